//! A table in the HTML that Outlook and phones can show: attributes and inline styles, and no stylesheet.

use super::axis::{Axis, Element};
use super::excerpt::{Excerpt, Shown};
use crate::document::{Document, Role, RowKind, Table};
use crate::project::{Align, Density, Theme};
use crate::render::html::WIDEST_SPAN;
use crate::render::html::labels::Place;
use crate::render::html::markup::{
    INDENT, align_name, attribute, data_bar, escaped, font_families, has_long_word, percentages, put, span_attributes,
    valign_name,
};

pub fn table(excerpt: &Excerpt<'_>, document: &Document) -> String {
    let mut out = String::new();
    write_legend(excerpt.table, &mut out);
    let padding = match document.theme.density() {
        Density::Compact => 3,
        Density::Normal => 5,
        Density::Comfortable => 8,
    };
    let axis = Axis::of(excerpt, document.theme.accent());
    let (padding, layout) = match &axis {
        Some(axis) => (0, format!("min-width:{:.0}px;table-layout:fixed;font-size:11px", axis.least_width())),
        // So that five or six columns still fit a phone.
        None if excerpt.columns > 4 => (padding.min(3), "min-width:280px;font-size:12px".to_owned()),
        None => (padding, "min-width:280px;font-size:13px".to_owned()),
    };
    let width = if axis.is_some() || excerpt.table.fills_width { " width=\"100%\"" } else { "" };
    let margin = match excerpt.table.align {
        Some(Align::Right) => ";margin-left:auto;margin-right:0",
        Some(Align::Center) => ";margin:0 auto",
        _ => "",
    };
    put!(&mut out, "<table{width} cellpadding=\"{padding}\" cellspacing=\"0\" border=\"0\" ");
    put!(
        &mut out,
        "style=\"border-collapse:collapse;{layout}{margin};font-family:{}\">\n",
        font_families(&document.theme)
    );
    for (index, line) in excerpt.lines.iter().enumerate() {
        put!(&mut out, "<tr valign=\"{}\">", if index < excerpt.table.header.len() { "bottom" } else { "top" });
        let cells = match &axis {
            Some(axis) => axis.elements(line),
            None => line.cells.iter().map(Element::of).collect(),
        };
        cells.iter().for_each(|cell| cell.write(line.kind, excerpt.table, document, &mut out));
        out.push_str("</tr>\n");
    }
    out.push_str("</table>");
    write_unlabelled(excerpt, &mut out);
    out
}

fn write_legend(table: &Table, out: &mut String) {
    const KEYS: usize = 30;
    if table.legend.is_empty() {
        return;
    }
    out.push_str("<p style=\"margin:0 0 8px;font-size:12px\">");
    for (color, name) in table.legend.iter().take(KEYS) {
        put!(out, "<span style=\"color:{color}\">■</span>&nbsp;{} &nbsp; ", escaped(name));
    }
    out.push_str(if table.legend.len() > KEYS { "…</p>\n" } else { "</p>\n" });
}

/// Names the blocks that had no room for their labels.
fn write_unlabelled(excerpt: &Excerpt<'_>, out: &mut String) {
    let cells = excerpt.lines.iter().flat_map(|line| &line.cells);
    for cell in cells.filter(|cell| matches!(cell.outside, Some(Place::Below { .. }))) {
        let (color, text) = (cell.look.fill.unwrap_or(Theme::MUTED), escaped(&cell.described()));
        put!(out, "\n<div style=\"font-size:11px\"><span style=\"color:{color}\">■</span> {text}</div>");
    }
}

impl Element<'_> {
    fn write(&self, kind: RowKind, table: &Table, document: &Document, out: &mut String) {
        let tag = if kind == RowKind::Header { "th" } else { "td" };
        for offset in (0..self.cols).step_by(WIDEST_SPAN as usize) {
            let cols = (self.cols - offset).min(WIDEST_SPAN);
            put!(out, "<{tag}");
            span_attributes(self.cell.rows, cols, out);
            if let Some(percent) = self.percent {
                put!(out, " width=\"{:.2}%\"", percent * cols as f32 / self.cols as f32);
            }
            if self.align != Align::Left || document.words.is_right_to_left() || kind == RowKind::Header {
                attribute("align", align_name(self.align), out);
            }
            if let Some(tooltip) = self.extra.and_then(|extra| extra.tooltip.as_ref()) {
                attribute("title", tooltip, out);
            }
            if let Some(valign) = self.cell.valign {
                attribute("valign", valign_name(valign), out);
            }
            self.write_style(table, document, out);
            let text = escaped(self.text).replace('\n', "<br>");
            match self.extra.and_then(|extra| extra.link.as_ref()?.web()).filter(|_| !text.is_empty()) {
                Some(link) => {
                    put!(out, "><a href=\"{}\" style=\"color:{}\">{text}</a>", escaped(link), self.cell.look.color)
                }
                None => put!(out, ">{text}"),
            }
            put!(out, "</{tag}>");
        }
    }

    fn write_style(&self, table: &Table, document: &Document, out: &mut String) {
        let Shown { look, role, is_atom, .. } = self.cell;
        if let Some(fill) = look.fill {
            put!(out, " bgcolor=\"{fill}\"");
        }
        put!(out, " style=\"border-bottom:1px solid {}", look.rule);
        if let Some(rule) = look.top_rule {
            put!(out, ";border-top:1px solid {rule}");
        }
        let is_right_to_left = document.words.is_right_to_left();
        if self.cell.indent > 0 {
            let side = if is_right_to_left { "right" } else { "left" };
            put!(out, ";padding-{side}:{}px", 5 + u32::from(self.cell.indent) * INDENT);
        }
        if let Some((ends, color)) =
            self.extra.and_then(|extra| extra.bar.zip(table.columns.get(self.cell.col as usize)?.data_bar))
        {
            put!(out, ";background:{}", data_bar(color, percentages(ends), is_right_to_left));
        }
        if self.percent.is_some() {
            out.push_str(match (self.text.is_empty(), role) {
                (true, _) => "",
                (false, Role::Header) if self.align != self.cell.align || self.align == Align::Center => {
                    ";padding:3px 1px;overflow:hidden"
                }
                (false, _) => ";padding:5px 3px;overflow:hidden",
            });
            if let Some(marker) = self.marker {
                put!(out, ";border-left:2px solid {marker}");
            } else if matches!(role, Role::Block | Role::Header) {
                put!(out, ";border-left:1px solid {}", look.rule);
            }
        }
        if !self.text.is_empty() {
            if look.color != Theme::INK {
                put!(out, ";color:{}", look.color);
            }
            let flags = [
                (look.bold, ";font-weight:bold"),
                (look.italic, ";font-style:italic"),
                (*is_atom, ";white-space:nowrap"),
                (has_long_word(self.text), ";min-width:8em;word-break:break-word"),
            ];
            out.extend(flags.into_iter().filter_map(|(set, declaration)| set.then_some(declaration)));
        }
        out.push('"');
    }
}

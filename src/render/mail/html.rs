//! A table in the HTML that Outlook and phones can show: attributes and inline styles, and no stylesheet.

use unicode_width::UnicodeWidthStr;

use super::excerpt::{Excerpt, Line, Shown};
use crate::layout::{Extra, Role, RowKind, Table};
use crate::project::{Align, Density, Theme};
use crate::render::Document;
use crate::render::html::WIDEST_SPAN;
use crate::render::html::blocks::{AXIS_CHARACTERS, Side};
use crate::render::html::markup::{align_name, attribute, escaped, font_families, put, span_attributes};

/// The share of a table's width that each column beside an axis takes, and that all of them take at most.
const LABEL_PERCENT: (f32, f32) = (13.0, 40.0);

pub fn table(excerpt: &Excerpt<'_>, document: &Document) -> String {
    let mut out = String::new();
    write_legend(excerpt.table, &mut out);
    let padding = match document.theme.density() {
        Density::Compact => 3,
        Density::Normal => 5,
        Density::Comfortable => 8,
    };
    let widths = Widths::of(excerpt);
    let (padding, layout) =
        if widths.is_some() { (0, "table-layout:fixed;font-size:11px") } else { (padding, "font-size:13px") };
    put!(&mut out, "<table width=\"100%\" cellpadding=\"{padding}\" cellspacing=\"0\" border=\"0\" ");
    put!(&mut out, "style=\"border-collapse:collapse;{layout};font-family:{}\">\n", font_families(&document.theme));
    for line in &excerpt.lines {
        out.push_str("<tr valign=\"top\">");
        let cells = match &widths {
            Some(widths) => axis_cells(line, excerpt, widths),
            None => line.cells.iter().map(Piece::of).collect(),
        };
        cells.iter().for_each(|cell| cell.write(line.kind, &mut out));
        out.push_str("</tr>\n");
    }
    out + "</table>"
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

/// The percentages of a table with an axis. Mail programs ignore `<col>`, so each cell states its own.
struct Widths {
    label: f32,
    unit: f32,
    unit_characters: f32,
}

impl Widths {
    fn of(excerpt: &Excerpt<'_>) -> Option<Self> {
        let units = Some(excerpt.units()).filter(|units| *units > 0)? as f32;
        let labels = excerpt.columns as f32 - units;
        let label = LABEL_PERCENT.0.min(LABEL_PERCENT.1 / labels);
        Some(Self { label, unit: (100.0 - label * labels) / units, unit_characters: AXIS_CHARACTERS / units })
    }
}

/// One element of a row.
struct Piece<'a> {
    cell: &'a Shown<'a>,
    text: &'a str,
    extra: Option<&'a Extra>,
    align: Align,
    cols: u32,
    percent: Option<f32>,
}

/// Joins blank neighbours and headers too narrow to read, which saves most of the bytes, and moves labels out of
/// narrow blocks.
fn axis_cells<'a>(line: &'a Line<'a>, excerpt: &Excerpt<'_>, widths: &Widths) -> Vec<Piece<'a>> {
    let mut pieces: Vec<Piece<'a>> = Vec::new();
    for cell in &line.cells {
        let on_axis = excerpt.is_on_axis(cell.col);
        let mut piece = Piece::of(cell);
        let room = cell.cols as f32 * widths.unit_characters;
        if on_axis && line.kind == RowKind::Header && room < cell.text.width().clamp(2, 4) as f32 {
            piece.text = "";
        }
        let is_empty =
            |piece: &Piece<'_>| piece.text.is_empty() && matches!(piece.cell.role, Role::Blank | Role::Header);
        let percent = (cell.col..cell.col + cell.cols)
            .map(|col| if excerpt.is_on_axis(col) { widths.unit } else { widths.label });
        let percent: f32 = percent.sum();
        match pieces.last_mut() {
            Some(last)
                if on_axis
                    && excerpt.is_on_axis(last.cell.col)
                    && is_empty(last)
                    && is_empty(&piece)
                    && (last.cell.role, last.cell.rows, last.cell.col + last.cols)
                        == (cell.role, cell.rows, cell.col) =>
            {
                last.cols += cell.cols;
                last.percent = last.percent.map(|own| own + percent);
            }
            _ => pieces.push(Piece { percent: Some(percent), ..piece }),
        }
    }
    for at in 0..pieces.len() {
        let (neighbour, align) = match pieces[at].cell.outside {
            Some(Side::After) => (at + 1, Align::Left),
            Some(Side::Before) => (at.wrapping_sub(1), Align::Right),
            None => continue,
        };
        if let Ok([block, blank]) = pieces.get_disjoint_mut([at, neighbour]) {
            (blank.text, blank.extra, blank.align) = (std::mem::take(&mut block.text), block.extra, align);
        }
    }
    pieces
}

impl<'a> Piece<'a> {
    fn of(cell: &'a Shown<'a>) -> Self {
        Self { cell, text: &cell.text, extra: cell.extra, align: cell.align, cols: cell.cols, percent: None }
    }

    fn write(&self, kind: RowKind, out: &mut String) {
        let tag = if kind == RowKind::Header { "th" } else { "td" };
        for offset in (0..self.cols).step_by(WIDEST_SPAN as usize) {
            let cols = (self.cols - offset).min(WIDEST_SPAN);
            put!(out, "<{tag}");
            span_attributes(self.cell.rows, cols, out);
            if let Some(percent) = self.percent {
                put!(out, " width=\"{:.2}%\"", percent * cols as f32 / self.cols as f32);
            }
            if self.align != Align::Left || kind == RowKind::Header {
                attribute("align", align_name(self.align), out);
            }
            if let Some(tooltip) = self.extra.and_then(|extra| extra.tooltip.as_ref()) {
                attribute("title", tooltip, out);
            }
            self.write_style(out);
            let text = escaped(self.text).replace('\n', "<br>");
            match self.extra.and_then(|extra| extra.link.as_ref()).filter(|_| !text.is_empty()) {
                Some(link) => {
                    put!(out, "><a href=\"{}\" style=\"color:{}\">{text}</a>", escaped(link), self.cell.look.color)
                }
                None => put!(out, ">{text}"),
            }
            put!(out, "</{tag}>");
        }
    }

    fn write_style(&self, out: &mut String) {
        let Shown { look, role, is_atom, .. } = self.cell;
        if let Some(fill) = look.fill {
            put!(out, " bgcolor=\"{fill}\"");
        }
        put!(out, " style=\"border-bottom:1px solid {}", look.rule);
        if let Some(rule) = look.top_rule {
            put!(out, ";border-top:1px solid {rule}");
        }
        if self.percent.is_some() {
            out.push_str(match (self.text.is_empty(), role) {
                (true, _) => "",
                (false, Role::Header) => ";padding:3px 1px;overflow:hidden",
                (false, _) => ";padding:5px 3px;overflow:hidden",
            });
            if matches!(role, Role::Block | Role::Header) {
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
            ];
            out.extend(flags.into_iter().filter_map(|(set, declaration)| set.then_some(declaration)));
        }
        out.push('"');
    }
}

//! The CSS of one table. Class names are short, because a million rows repeat them; `table.css` explains them.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::labels::{Outside, Place};
use super::markup::{INDENT, align_name, font_families, put, valign_name};
use crate::document::{Role, Style, Table, Width};
use crate::project::{Color, Density, Theme};
use crate::render::Look;

/// As many columns as a printed page holds at full size.
const PRINTED_COLUMNS: f32 = 13.0;
/// In characters. A longer calendar narrows its columns, as far as their titles allow, before it scrolls.
const WIDE_AXIS: f32 = 130.0;
const NARROW_UNIT: f32 = 4.5;
/// A calendar of no more weeks or months fits the window instead, and shows fewer of their titles.
const MOST_FITTED_UNITS: usize = 72;
const TITLED_UNIT: f32 = 3.5;
const THINNEST_UNIT: f32 = 1.6;
const NARROWEST_AXIS: f32 = 70.0;
const LABEL_OUTSIDE: &str = "--outside:1;--before-align:end;color:var(--ink)";

pub struct Rules {
    id: String,
    /// The distinct declarations of the table's styles. The first is the plain cell's, which is empty.
    looks: IndexSet<String>,
    /// For each style, its class and a space, or nothing.
    classes: Vec<String>,
    /// What the rows have called for. Values are rounded, so these stay small.
    label_widths: BTreeSet<u32>,
    label_rooms: BTreeSet<u32>,
    label_lines: BTreeSet<usize>,
    mark_offsets: BTreeSet<u32>,
    value_colors: IndexSet<Color>,
    /// Declarations that single elements need, such as where a bar lies.
    shared: IndexSet<String>,
}

impl Rules {
    pub fn new(id: String, table: &Table, theme: &Theme) -> Self {
        let mut looks = IndexSet::from([String::new()]);
        let class = |style| match looks.insert_full(declarations(style, theme)).0 {
            0 => String::new(),
            index => format!("s{index} "),
        };
        let classes = table.styles.iter().map(class).collect();
        let (label_widths, label_rooms, label_lines, mark_offsets, value_colors, shared) = Default::default();
        Self { id, looks, classes, label_widths, label_rooms, label_lines, mark_offsets, value_colors, shared }
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    #[inline]
    pub fn class(&self, style: u32) -> &str {
        self.classes.get(style as usize).map_or("", String::as_str)
    }

    /// The classes that move a label out of a block that is too narrow.
    pub fn label_classes(&mut self, outside: &Outside, out: &mut String) {
        self.label_widths.insert(outside.label_width);
        put!(out, " class=\"w{} ", outside.label_width);
        match outside.place {
            Place::Before(room) | Place::After(room) => {
                let percent = (room / outside.block_width * 100.0).clamp(10.0, 1e7) as u32;
                let percent = percent - percent % 10u32.pow(percent.ilog10() - 1);
                self.label_rooms.insert(percent);
                put!(out, "r{percent} {}\"", if matches!(outside.place, Place::After(_)) { "after" } else { "before" });
            }
            Place::Below { line, backwards } => {
                self.label_lines.insert(line);
                put!(out, "l{line} below{}\"", if backwards { " backwards" } else { "" });
            }
        }
    }

    /// The classes that draw the marker at `share` of a cell's width.
    pub fn mark_classes(&mut self, share: f32, out: &mut String) {
        let offset = (share * 10_000.0) as u32;
        self.mark_offsets.insert(offset);
        put!(out, "m m{offset} ");
    }

    /// The class for a colour that a format code gives to one value.
    pub fn color_class(&mut self, color: Color, out: &mut String) {
        put!(out, "v{} ", self.value_colors.insert_full(color).0);
    }

    /// A class, and a space, for these declarations.
    pub fn shared_class(&mut self, declarations: String, out: &mut String) {
        put!(out, "x{} ", self.shared.insert_full(declarations).0);
    }

    /// All that is known before the first row.
    pub fn opening(&self, table: &Table, theme: &Theme) -> String {
        let (id, mut css) = (&self.id, theme_rules(&self.id, theme));
        for (index, declarations) in self.looks.iter().enumerate().skip(1) {
            put!(&mut css, "#{id} .s{index}{{{declarations}}}\n");
        }
        for (index, (color, _)) in table.legend.iter().enumerate() {
            put!(&mut css, "#{id} .key{index}{{--fill:{color}}}\n");
        }
        let units = table.columns.iter().filter(|track| matches!(track.width, Width::Unit(_))).count();
        let put_unit = |index: usize, width: f32, css: &mut String| {
            put!(css, "#{id} .c{index}{{width:{}%;--unit:{width}ch}}\n", 100.0 / units as f32);
        };
        for (index, run) in table.columns.chunk_by(|one, next| one.width == next.width).enumerate() {
            match run[0].width {
                Width::Fit => {}
                Width::Fixed(width) => put!(&mut css, "#{id} .c{index}{{width:calc({width}ch + 20px)}}\n"),
                Width::Unit(width) if table.header.is_empty() => put_unit(index, width, &mut css),
                Width::Unit(width) if width > TITLED_UNIT && units <= MOST_FITTED_UNITS => {
                    put_unit(index, THINNEST_UNIT.max(NARROWEST_AXIS / units as f32).min(width), &mut css);
                    css.push_str(&thinning_rules(id));
                }
                Width::Unit(width) => {
                    put_unit(index, width.min((WIDE_AXIS / units as f32).max(NARROW_UNIT)), &mut css);
                }
            }
        }
        let zoom = PRINTED_COLUMNS / (table.columns.len() - units) as f32;
        if zoom < 1.0 {
            put!(&mut css, "@media print{{#{id} table{{zoom:{zoom:.3}}}}}\n");
        }
        css
    }

    pub fn closing(&self) -> String {
        let (id, mut css) = (&self.id, String::new());
        for (index, color) in self.value_colors.iter().enumerate() {
            put!(&mut css, "#{id} .v{index}{{color:{color}}}\n");
        }
        for (index, declarations) in self.shared.iter().enumerate() {
            put!(&mut css, "#{id} .x{index}{{{declarations}}}\n");
        }
        for width in &self.label_widths {
            put!(&mut css, "@container (max-width:{width}ch){{#{id} .w{width}{{{LABEL_OUTSIDE}}}}}\n");
        }
        for room in &self.label_rooms {
            put!(&mut css, "#{id} .r{room}{{--room:{room}%}}\n");
        }
        for line in &self.label_lines {
            put!(&mut css, "#{id} .l{line}{{--line:{line}}}\n");
        }
        for offset in &self.mark_offsets {
            put!(&mut css, "#{id} .m{offset}{{--mark:{}%}}\n", *offset as f32 / 100.0);
        }
        css
    }
}

/// As the columns narrow, every second or fourth title stays, and reaches over its neighbours.
fn thinning_rules(id: &str) -> String {
    let title = format!("#{id} thead tr:last-child th:not([colspan],[rowspan])");
    let every = |step: u8, width: &str| {
        format!(
            "@container ({width}){{{title}:is(:not(:nth-child({step}n+1)),:last-child) > div > span{{visibility:hidden}}}}\n"
        )
    };
    let (second, fourth) = (every(2, "2.2ch < width < 4ch"), every(4, "width <= 2.2ch"));
    format!("{title}{{border-right-width:0}}\n{title}:not(:last-child) > div{{overflow:visible}}\n{second}{fourth}")
}

/// The variables that the stylesheets use inside a block.
pub fn theme_rules(id: &str, theme: &Theme) -> String {
    let padding = match theme.density() {
        Density::Compact => 2,
        Density::Normal => 5,
        Density::Comfortable => 9,
    };
    let (accent, heading, font) = (theme.accent(), Look::accent_ink(theme), font_families(theme));
    let (ink, muted, rule, good, bad) = (Theme::INK, Theme::MUTED, Theme::RULE, Look::GOOD, Look::BAD);
    format!(
        "#{id}{{--accent:{accent};--heading:{heading};--ink:{ink};--muted:{muted};--rule:{rule};--good:{good};--bad:{bad};\
         --pad:{padding}px;font-family:{font}}}\n"
    )
}

/// How `style` differs from a plain cell.
fn declarations(style: &Style, theme: &Theme) -> String {
    let (look, mut css) = (Look::new(style, theme), String::new());
    if look.color != Theme::INK {
        put!(&mut css, "color:{};", look.color);
    }
    if let Some(fill) = look.fill {
        put!(&mut css, "{}:{fill};", if style.role == Role::Block { "--fill" } else { "background" });
    }
    if look.bold {
        css.push_str("font-weight:600;");
    }
    if look.italic {
        css.push_str("font-style:italic;");
    }
    if look.rule != Theme::RULE {
        put!(&mut css, "border-color:{};", look.rule);
    }
    if let Some(rule) = look.top_rule {
        put!(&mut css, "border-top:1px solid {rule};");
    }
    if let Some(align) = style.align {
        put!(&mut css, "text-align:{};", align_name(align));
    }
    if let Some(valign) = style.valign {
        put!(&mut css, "vertical-align:{};", valign_name(valign));
    }
    if style.indent > 0 {
        put!(&mut css, "padding-inline-start:calc(var(--gutter,10px) + {}px);", u32::from(style.indent) * INDENT);
    }
    css
}

//! Styles under the theme as Excel's cell formats, numbered as the workbook will number them.

use indexmap::IndexSet;
use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, FormatUnderline, Workbook, XlsxError};

use super::measure;
use crate::document::{Document, Role, Style};
use crate::fault::Warnings;
use crate::project::{Align, Color, Density, Theme, VerticalAlign};
use crate::render::Look;
use crate::render::xlsx::content::Code;
use crate::render::xlsx::xml;

/// Excel opens no workbook with more than 65,490. The rest is kept for cells that lose their colours.
const MOST_COLORED: usize = 60_000;
const LONGEST_FONT_NAME: usize = 31;

pub struct Formats {
    theme: Theme,
    font: Option<String>,
    pub is_right_to_left: bool,
    list: IndexSet<Format>,
    /// The formats that have a [`shade`] of their own, as they were before, and whether their cells are merged.
    shaded: IndexSet<(Format, bool)>,
    warnings: Warnings,
}

/// What a cell's value and position add to its style.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Variant {
    pub code: Code,
    pub align: Align,
    pub indent: u8,
    pub fit: Fit,
    pub is_tall: bool,
    pub is_link: bool,
    pub on_axis: bool,
    /// Too narrow for lines at its sides.
    pub is_sliver: bool,
    pub is_marked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fit {
    #[default]
    OneLine,
    Wrap,
    Shrink,
}

#[derive(Clone, Copy, PartialEq)]
pub struct RunFont {
    pub size: u8,
    pub ink: Color,
    pub bold: bool,
    pub italic: bool,
    pub underlined: bool,
}

impl RunFont {
    pub fn new(size: u8, ink: Color) -> Self {
        Self { size, ink, bold: false, italic: false, underlined: false }
    }
}

pub fn color(color: Color) -> rust_xlsxwriter::Color {
    let [red, green, blue] = color.0;
    rust_xlsxwriter::Color::RGB(u32::from_be_bytes([0, red, green, blue]))
}

/// As the XML of a sheet spells it.
pub fn argb(Color([red, green, blue]): Color) -> String {
    format!("FF{red:02X}{green:02X}{blue:02X}")
}

/// One of 32 colours that no eye tells apart. LibreOffice drops the right indent of a cell whose format differs from
/// its neighbour's in nothing but the number code, a border or a merge, which would leave numbers ragged.
pub fn shade(Color([red, green, blue]): Color, number: u8) -> Color {
    Color([red ^ (number >> 4 & 1), green ^ (number >> 2 & 3), blue ^ (number & 3)])
}

impl Formats {
    pub fn new(document: &Document) -> Self {
        let font = document.theme.font.as_ref().map(|font| xml::cut(&xml::one_line(font), LONGEST_FONT_NAME).into());
        let mut formats = Self {
            theme: document.theme.clone(),
            font,
            is_right_to_left: document.words.is_right_to_left(),
            list: IndexSet::new(),
            shaded: IndexSet::new(),
            warnings: document.warnings.clone(),
        };
        formats.number(formats.plain());
        formats
    }

    pub fn theme(&self) -> &Theme {
        &self.theme
    }

    pub fn font(&self) -> &str {
        self.font.as_deref().unwrap_or("Calibri")
    }

    /// In pixels, for one line of text.
    pub fn row_height(&self) -> u32 {
        match self.theme.density() {
            Density::Compact => measure::LINE,
            Density::Normal => measure::LINE + 4,
            Density::Comfortable => measure::LINE + 10,
        }
    }

    pub fn plain(&self) -> Format {
        self.font.as_ref().map_or_else(Format::new, |font| Format::new().set_font_name(font))
    }

    /// For text outside a table, on the side where lines start.
    pub fn lettering(&self, size: u8, ink: Color) -> Format {
        let format = self.plain().set_font_size(size).set_font_color(color(ink));
        format.set_align(FormatAlign::VerticalCenter).set_align(self.side(Align::Left))
    }

    /// Excel's left and right stay where they are on a sheet that runs from right to left, and ours change places.
    pub fn side(&self, align: Align) -> FormatAlign {
        match (align, self.is_right_to_left) {
            (Align::Center, _) => FormatAlign::Center,
            (Align::Left, false) | (Align::Right, true) => FormatAlign::Left,
            (Align::Right, false) | (Align::Left, true) => FormatAlign::Right,
        }
    }

    /// The XML of one run of rich text.
    pub fn write_run(&self, text: &str, font: RunFont, out: &mut String) {
        let flag = |is_set: bool, element: &'static str| if is_set { element } else { "" };
        let flags = [flag(font.bold, "<b/>"), flag(font.italic, "<i/>"), flag(font.underlined, "<u/>")].concat();
        let (size, ink, name) = (font.size, argb(font.ink), xml::escaped(self.font()));
        *out += &format!(r#"<r><rPr>{flags}<sz val="{size}"/><color rgb="{ink}"/><rFont val="{name}"/></rPr>"#);
        xml::write_text_element(text, out);
        out.push_str("</r>");
    }

    pub fn number(&mut self, format: Format) -> u32 {
        self.list.insert_full(format).0 as u32
    }

    pub fn of_ruled_row(&mut self) -> u32 {
        self.number(self.plain().set_border_bottom(FormatBorder::Thin).set_border_bottom_color(color(Theme::RULE)))
    }

    /// `code` is the text of the variant's.
    pub fn of_cell(&mut self, style: &Style, variant: Variant, code: &str) -> u32 {
        let format = self.build(style, variant, code);
        if self.list.len() < MOST_COLORED || self.list.contains(&format) {
            return self.number(format);
        }
        self.warnings.add("the workbook has more styles than Excel takes, so some cells lost their colours");
        let format = self.build(&Style { color: None, fill: None, ..style.clone() }, variant, code);
        self.number(format)
    }

    fn build(&mut self, style: &Style, variant: Variant, code: &str) -> Format {
        let look = Look::new(style, &self.theme);
        let is_plain_link = variant.is_link && look.fill.is_none() && style.color.is_none();
        let ink = if is_plain_link { Look::accent_ink(&self.theme) } else { look.color };
        let at_top = variant.is_tall && !matches!(style.role, Role::Header | Role::Block);
        // Digits line up on the right in any language.
        let side = if variant.align == Align::Right && !variant.on_axis {
            FormatAlign::Right
        } else {
            self.side(variant.align)
        };
        let mut format = self
            .plain()
            .set_num_format(code)
            .set_font_color(color(ink))
            .set_align(match style.valign {
                Some(VerticalAlign::Top) => FormatAlign::Top,
                None if at_top => FormatAlign::Top,
                Some(VerticalAlign::Middle) | None => FormatAlign::VerticalCenter,
                Some(VerticalAlign::Bottom) => FormatAlign::Bottom,
            })
            .set_align(side)
            .set_indent(variant.indent);
        format = match variant.fit {
            Fit::OneLine => format,
            Fit::Wrap => format.set_text_wrap(),
            Fit::Shrink => format.set_shrink(),
        };
        if let Some(fill) = look.fill {
            format = format.set_background_color(color(fill));
        }
        if look.bold {
            format = format.set_bold();
        }
        if look.italic {
            format = format.set_italic();
        }
        if variant.is_link {
            format = format.set_underline(FormatUnderline::Single);
        }
        format = self.with_rules(format, style.role, &look, variant);
        if side == FormatAlign::Right && variant.indent > 0 && style.color.or(style.fill).is_none() {
            let number = self.shaded.insert_full((format.clone(), variant.is_tall)).0;
            format = format.set_font_color(color(shade(ink, number as u8)));
        }
        format
    }

    fn with_rules(&self, mut format: Format, role: Role, look: &Look, variant: Variant) -> Format {
        if role == Role::Block {
            // A white edge keeps neighbours of one colour apart.
            let sides = if variant.is_sliver { FormatBorder::None } else { FormatBorder::Medium };
            format = format.set_border(FormatBorder::Medium).set_border_color(color(Color::WHITE));
            format = format.set_border_left(sides).set_border_right(sides);
        } else {
            format = format.set_border_bottom(FormatBorder::Thin).set_border_bottom_color(color(look.rule));
        }
        if let Some(rule) = look.top_rule {
            // Where two cells' edges meet, the heavier wins.
            format = format.set_border_top(FormatBorder::Medium).set_border_top_color(color(rule));
        }
        let (weight, left) = match role {
            _ if variant.is_marked && role != Role::Header => (FormatBorder::Medium, Look::accent_ink(&self.theme)),
            _ if variant.is_sliver => return format,
            Role::Header => (FormatBorder::Thin, look.rule),
            Role::Blank if variant.on_axis => (FormatBorder::Thin, look.rule.towards(Color::WHITE, 0.5)),
            _ => return format,
        };
        format.set_border_left(weight).set_border_left_color(color(left))
    }

    /// A workbook without sheets, in which each format has the number that it was given here.
    pub fn into_workbook(self) -> Result<Workbook, XlsxError> {
        const DEFAULT_COLUMN: u32 = 64;
        let mut workbook = Workbook::new();
        // Column widths count digits of the default font, so they follow the theme's font by themselves.
        workbook.set_default_format(&self.plain(), measure::LINE, DEFAULT_COLUMN)?;
        self.list.iter().for_each(|format| workbook.register_format(format));
        Ok(workbook)
    }
}

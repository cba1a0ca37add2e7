//! What stands above a table: the title, captions and the legend.

use rust_xlsxwriter::{Format, FormatAlign, XlsxError};

use super::content::Content;
use super::formats::{Formats, color};
use super::sheet::Sheet;
use super::xml::{self, Spot};
use super::{LONGEST_TEXT, measure};
use crate::document::Document;
use crate::project::{Color, Theme};
use crate::render::Look;

pub const TITLE_HEIGHT: u32 = 36;
const GAP_HEIGHT: u32 = 8;
/// In pixels: about what a small screen shows.
const LEGEND_WIDTH: u32 = 900;

pub struct Heading<'a> {
    pub sheet: &'a mut Sheet,
    pub formats: &'a mut Formats,
    pub document: &'a Document,
}

impl Heading<'_> {
    pub fn title(&mut self) -> Result<(), XlsxError> {
        let Document { title, subtitle, theme, .. } = self.document;
        self.sheet.title_width =
            (measure::widest_line(title, true) / 11 * 16).max(measure::widest_line(subtitle, false));
        self.line(title, self.font(16, Look::accent_ink(theme)).set_bold(), TITLE_HEIGHT)?;
        if !subtitle.is_empty() {
            self.line(subtitle, self.font(10, Theme::MUTED), measure::LINE)?;
        }
        self.gap()
    }

    pub fn section_title(&mut self, title: &str) -> Result<(), XlsxError> {
        self.line(title, self.font(13, Theme::INK).set_bold(), 30)
    }

    pub fn caption(&mut self, caption: &str) -> Result<(), XlsxError> {
        self.line(caption, self.font(12, Look::accent_ink(&self.document.theme)).set_bold(), 26)
    }

    pub fn remark(&mut self, remark: &str) -> Result<(), XlsxError> {
        self.gap()?;
        self.line(remark, self.font(10, Theme::MUTED).set_italic(), measure::LINE)
    }

    /// Lines of coloured squares and names, each in one cell so that the columns do not matter.
    pub fn legend(&mut self, legend: &[(Color, String)], most_lines: u32) -> Result<(), XlsxError> {
        let format = self.formats.number(self.font(10, Theme::MUTED));
        let (mut entries, end) = (legend.iter().peekable(), self.sheet.next_row + most_lines);
        while entries.peek().is_some() && self.sheet.next_row < end {
            let (mut runs, mut used) = (String::new(), 0);
            while let Some((swatch, name)) = entries.next_if(|_| used < LEGEND_WIDTH) {
                let name = format!("{}     ", xml::one_line(xml::cut(name, 255)));
                used += measure::width(&name, false) + 2 * measure::DIGIT;
                self.write_run("■ ", 12, *swatch, &mut runs);
                self.write_run(&name, 10, Theme::MUTED, &mut runs);
            }
            self.row(measure::LINE + 4, |spot, out| xml::write_rich_cell(spot, format, &runs, out))?;
        }
        if entries.peek().is_some() {
            self.sheet.warn("a legend is too long, and was cut");
        }
        if legend.is_empty() { Ok(()) } else { self.gap() }
    }

    fn write_run(&self, text: &str, size: u8, Color([red, green, blue]): Color, out: &mut String) {
        out.push_str(&format!(
            "<r><rPr><sz val=\"{size}\"/><color rgb=\"FF{red:02X}{green:02X}{blue:02X}\"/><rFont val=\""
        ));
        xml::escape(self.formats.font(), out);
        out.push_str("\"/></rPr>");
        xml::write_text_element(text, out);
        out.push_str("</r>");
    }

    pub fn gap(&mut self) -> Result<(), XlsxError> {
        self.space(GAP_HEIGHT)
    }

    pub fn space(&mut self, pixels: u32) -> Result<(), XlsxError> {
        self.row(pixels, |_, _| ())
    }

    fn font(&self, size: u8, ink: Color) -> Format {
        self.formats.plain().set_font_size(size).set_font_color(color(ink)).set_align(FormatAlign::VerticalCenter)
    }

    /// The text runs over the empty cells to its right.
    fn line(&mut self, text: &str, format: Format, pixels: u32) -> Result<(), XlsxError> {
        let (format, text) = (self.formats.number(format), xml::one_line(xml::cut(text, LONGEST_TEXT)));
        self.row(pixels, |spot, out| xml::write_cell(spot, format, &Content::text(&text), out))
    }

    fn row(&mut self, pixels: u32, write_cell: impl FnOnce(Spot, &mut String)) -> Result<(), XlsxError> {
        // The logo and charts are anchored by the heights that the frame knows.
        self.sheet.frame.set_row_height_pixels(self.sheet.next_row, pixels)?;
        let opened = self.sheet.open_row();
        write_cell(Spot { row: self.sheet.next_row, col: 0 }, &mut self.sheet.rows.text);
        self.sheet.close_row(opened, pixels);
        Ok(())
    }
}

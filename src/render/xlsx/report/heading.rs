//! What stands above a table: the title, captions and the legend.

use std::sync::Arc;

use rust_xlsxwriter::Format;

use super::book::Book;
use super::formats::RunFont;
use super::measure;
use super::sheet::Sheet;
use crate::document::Section;
use crate::project::{Color, Theme};
use crate::render::Look;
use crate::render::xlsx::content::{Content, LONGEST_TEXT};
use crate::render::xlsx::xml;

pub const TITLE_HEIGHT: u32 = 36;
pub const GAP_HEIGHT: u32 = 8;
/// In pixels: about what a small screen shows.
const LEGEND_WIDTH: u32 = 900;

pub struct Heading<'a> {
    pub sheet: &'a mut Sheet,
    pub book: &'a mut Book,
}

/// The title of a section, unless it would repeat the document's.
pub fn shown_title<'a>(section: &'a Section, book: &Book) -> Option<&'a str> {
    section.title.as_deref().filter(|title| *title != book.document.title && !book.document.xlsx.plain)
}

impl Heading<'_> {
    /// `part` is the title of the part that the sheet belongs to.
    pub fn title(&mut self, part: Option<&str>) {
        let document = Arc::clone(&self.book.document);
        let (title, subtitle) = (&document.title, &document.subtitle);
        let width = (measure::widest_line(title, true) / 11 * 16).max(measure::widest_line(subtitle, false));
        self.sheet.title_width = width.max(1);
        self.line(title, self.font(16, Look::accent_ink(&document.theme)).set_bold(), TITLE_HEIGHT);
        if !subtitle.is_empty() {
            self.line(subtitle, self.font(10, Theme::MUTED), measure::LINE);
        }
        self.sheet.empty_row(GAP_HEIGHT);
        if let Some(part) = part.filter(|part| part != title) {
            self.line(part, self.font(14, Theme::INK).set_bold(), 32);
        }
    }

    pub fn section_title(&mut self, section: &Section) {
        if let Some(title) = shown_title(section, self.book) {
            self.line(title, self.font(13, Theme::INK).set_bold(), 30);
        }
    }

    pub fn caption(&mut self, caption: &str) {
        self.line(caption, self.font(12, Look::accent_ink(&self.book.document.theme)).set_bold(), 26);
    }

    pub fn remark(&mut self, remark: &str) {
        self.sheet.empty_row(GAP_HEIGHT);
        self.line(remark, self.font(10, Theme::MUTED).set_italic(), measure::LINE);
    }

    /// Lines of coloured squares and names, each in one cell so that the columns do not matter.
    pub fn legend(&mut self, legend: &[(Color, String)], most_lines: u32) {
        let format = self.book.formats.number(self.font(10, Theme::MUTED));
        let (mut entries, end) = (legend.iter().peekable(), self.sheet.next_row + most_lines);
        while entries.peek().is_some() && self.sheet.next_row < end {
            let (mut runs, mut used) = (String::new(), 0);
            while let Some((swatch, name)) = entries.next_if(|_| used < LEGEND_WIDTH) {
                let name = format!("{}     ", xml::one_line(xml::cut(name, 255)));
                used += measure::width(&name, false) + 2 * measure::DIGIT;
                self.book.formats.write_run("■ ", RunFont::new(12, *swatch), &mut runs);
                self.book.formats.write_run(&name, RunFont::new(10, Theme::MUTED), &mut runs);
            }
            let col = self.sheet.left;
            self.sheet.open_row().rich_text(col, format, &runs, &mut self.book.strings);
            self.sheet.close_row(measure::LINE + 4);
        }
        if entries.peek().is_some() {
            self.sheet.warn("a legend is too long, and was cut");
        }
        if !legend.is_empty() {
            self.sheet.empty_row(GAP_HEIGHT);
        }
    }

    fn font(&self, size: u8, ink: Color) -> Format {
        self.book.formats.lettering(size, ink)
    }

    /// The text runs over the empty cells that follow it.
    fn line(&mut self, text: &str, format: Format, pixels: u32) {
        let (format, text) = (self.book.formats.number(format), xml::one_line(xml::cut(text, LONGEST_TEXT)));
        let col = self.sheet.left;
        self.sheet.open_row().value(col, format, Content::text(&text).stored, &mut self.book.strings);
        self.sheet.close_row(pixels);
    }
}

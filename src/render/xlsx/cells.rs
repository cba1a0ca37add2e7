//! The XML of cells. Each names its place, because several readers lose the cells that do not.

use super::address::write_column;
use super::content::Stored;
use super::strings::SharedStrings;
use super::xml;

/// The cells of one row, which are added from left to right.
#[derive(Default)]
pub struct RowCells {
    pub xml: String,
    /// What follows the column's letters in each cell, as in `7" s="`.
    after_column: String,
}

impl RowCells {
    #[inline]
    pub fn start(&mut self, row: u32) {
        self.xml.clear();
        self.after_column.clear();
        self.after_column.push_str(itoa::Buffer::new().format(row + 1));
        self.after_column.push_str("\" s=\"");
    }

    /// Starts a cell, up to the number of its format, which [`write_body`] adds with the rest.
    #[inline(always)]
    pub fn open(&mut self, col: u32) -> &mut String {
        self.xml.push_str("<c r=\"");
        write_column(col, &mut self.xml);
        self.xml.push_str(&self.after_column);
        &mut self.xml
    }

    #[inline]
    pub fn blank(&mut self, col: u32, format: u32) {
        let out = self.open(col);
        write_format(format, out);
        out.push_str("\"/>");
    }

    #[inline(always)]
    pub fn value(&mut self, col: u32, format: u32, stored: Stored<'_>, strings: &mut SharedStrings) {
        write_body(format, stored, strings, self.open(col));
    }

    /// `runs` is the XML of text in several styles.
    pub fn rich_text(&mut self, col: u32, format: u32, runs: &str, strings: &mut SharedStrings) {
        let out = self.open(col);
        write_format(format, out);
        write_item(runs, strings, out);
    }

    /// `result` is the digits of a number.
    pub fn formula(&mut self, col: u32, format: u32, formula: &str, result: &str) {
        let out = self.open(col);
        write_format(format, out);
        out.push_str("\"><f>");
        xml::escape(formula, out);
        out.extend(["</f><v>", result, "</v></c>"]);
    }
}

/// The part of a cell that does not depend on its place. It holds no tab and no line break.
#[inline(always)]
pub fn write_body(format: u32, stored: Stored<'_>, strings: &mut SharedStrings, out: &mut String) {
    write_format(format, out);
    match stored {
        Stored::Nothing => out.push_str("\"/>"),
        Stored::Bool(true) => out.push_str("\" t=\"b\"><v>1</v></c>"),
        Stored::Bool(false) => out.push_str("\" t=\"b\"><v>0</v></c>"),
        Stored::Number(digits) => {
            out.push_str("\"><v>");
            out.push_str(digits);
            out.push_str("</v></c>");
        }
        Stored::Text(text) if strings.has_room() => {
            let mut item = String::new();
            xml::write_text_element(text, &mut item);
            write_item(&item, strings, out);
        }
        Stored::Text(text) => {
            out.push_str("\" t=\"inlineStr\"><is>");
            xml::write_text_element(text, out);
            out.push_str("</is></c>");
        }
    }
}

fn write_item(item: &str, strings: &mut SharedStrings, out: &mut String) {
    if strings.has_room() {
        out.extend(["\" t=\"s\"><v>", itoa::Buffer::new().format(strings.add(item)), "</v></c>"]);
    } else {
        out.extend(["\" t=\"inlineStr\"><is>", item, "</is></c>"]);
    }
}

#[inline(always)]
fn write_format(number: u32, out: &mut String) {
    match number {
        ..10 => out.push(char::from(b'0' + number as u8)),
        _ => out.push_str(itoa::Buffer::new().format(number)),
    }
}

//! The XML of rows and cells, as short as the format allows.

use super::content::{Content, Stored};

/// Cell references are optional, and cost a third of a large file's time and size. Some previews on phones need
/// them, so they are written as far as such a preview reads.
const ROWS_WITH_REFERENCES: u32 = 10_000;

/// A cell's position, counted from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spot {
    pub row: u32,
    pub col: u32,
}

impl Spot {
    /// As `B7`.
    pub fn write(self, out: &mut String) {
        write_column(self.col, out);
        write_number(self.row + 1, out);
    }

    /// As `B7:C9`.
    pub fn write_range(self, last: Self, out: &mut String) {
        self.write(out);
        out.push(':');
        last.write(out);
    }
}

pub fn write_column(col: u32, out: &mut String) {
    if col >= 26 {
        write_column(col / 26 - 1, out);
    }
    out.push(char::from(b'A' + (col % 26) as u8));
}

#[inline]
pub fn write_number(number: u32, out: &mut String) {
    match number {
        ..10 => out.push(char::from(b'0' + number as u8)),
        _ => out.push_str(itoa::Buffer::new().format(number)),
    }
}

/// Returns the offset at which [`set_height`] can add to the tag.
#[inline]
pub fn open_row(row: u32, out: &mut String) -> usize {
    out.push_str("<row r=\"");
    write_number(row + 1, out);
    out.push_str("\">");
    out.len() - 1
}

pub fn set_height(tag_end: usize, pixels: u32, out: &mut String) {
    out.insert_str(tag_end, &format!(" ht=\"{}\" customHeight=\"1\"", f64::from(pixels) * 0.75));
}

/// For the cells that the row leaves out.
pub fn set_row_format(tag_end: usize, format: u32, out: &mut String) {
    out.insert_str(tag_end, &format!(" s=\"{format}\" customFormat=\"1\""));
}

/// Leaves the value of the style attribute open.
#[inline(always)]
fn open_cell(spot: Spot, follows_gap: bool, format: u32, out: &mut String) {
    if follows_gap || spot.row < ROWS_WITH_REFERENCES {
        out.push_str("<c r=\"");
        spot.write(out);
        out.push_str("\" s=\"");
    } else {
        out.push_str("<c s=\"");
    }
    write_number(format, out);
}

#[inline]
pub fn write_blank(spot: Spot, follows_gap: bool, format: u32, out: &mut String) {
    open_cell(spot, follows_gap, format, out);
    out.push_str("\"/>");
}

#[inline(always)]
pub fn write_cell(spot: Spot, format: u32, content: &Content<'_>, out: &mut String) {
    open_cell(spot, false, format, out);
    match content.stored {
        Stored::Nothing => out.push_str("\"/>"),
        Stored::Bool(true) => out.push_str("\" t=\"b\"><v>1</v></c>"),
        Stored::Bool(false) => out.push_str("\" t=\"b\"><v>0</v></c>"),
        Stored::Number(digits) => {
            out.push_str("\"><v>");
            out.push_str(digits);
            out.push_str("</v></c>");
        }
        Stored::Text(text) => {
            out.push_str("\" t=\"inlineStr\"><is>");
            write_text_element(text, out);
            out.push_str("</is></c>");
        }
    }
}

/// `runs` is the XML of text in several styles.
pub fn write_rich_cell(spot: Spot, format: u32, runs: &str, out: &mut String) {
    open_cell(spot, false, format, out);
    out.extend(["\" t=\"inlineStr\"><is>", runs, "</is></c>"]);
}

#[inline]
pub fn write_text_element(text: &str, out: &mut String) {
    let is_space = |byte: Option<&u8>| byte.is_some_and(|byte| *byte <= b' ');
    if is_space(text.as_bytes().first()) || is_space(text.as_bytes().last()) {
        out.push_str("<t xml:space=\"preserve\">");
    } else {
        out.push_str("<t>");
    }
    escape(text, out);
    out.push_str("</t>");
}

/// The bytes that may start something to escape. 0xEF starts U+FFFE and U+FFFF, which XML forbids.
const SUSPECT: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 256 {
        table[byte] = matches!(byte as u8, ..b' ' | b'&' | b'<' | b'>' | b'"' | b'_' | 0xef);
        byte += 1;
    }
    table
};

/// For elements and attributes alike. What XML cannot hold becomes Excel's `_xHHHH_`.
#[inline]
pub fn escape(text: &str, out: &mut String) {
    if text.bytes().any(|byte| SUSPECT[usize::from(byte)]) {
        escape_each(text, out);
    } else {
        out.push_str(text);
    }
}

fn escape_each(text: &str, out: &mut String) {
    for (at, character) in text.char_indices() {
        match character {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\t' => out.push_str("&#9;"),
            '\n' => out.push_str("&#10;"),
            '\r' => out.push_str("&#13;"),
            '_' if looks_escaped(&text.as_bytes()[at..]) => out.push_str("_x005F_"),
            ..' ' | '\u{fffe}' | '\u{ffff}' => out.push_str(&format!("_x{:04X}_", u32::from(character))),
            _ => out.push(character),
        }
    }
}

/// Any control character after the digits turns into an underscore too.
fn looks_escaped(text: &[u8]) -> bool {
    matches!(text, [b'_', b'x', a, b, c, d, b'_' | ..b' ', ..] if [a, b, c, d].iter().all(|digit| digit.is_ascii_hexdigit()))
}

/// The start of `text` that Excel counts as at most `units` long.
#[inline]
pub fn cut(text: &str, units: usize) -> &str {
    if text.len() <= units {
        return text;
    }
    let mut used = 0;
    let end = text.find(|character: char| {
        used += character.len_utf16();
        used > units
    });
    &text[..end.unwrap_or(text.len())]
}

/// For the parts that rust_xlsxwriter writes: one line, and nothing that XML forbids.
pub fn one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

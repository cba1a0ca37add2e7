//! Fixed width: every column has its place in the line, and a value that does not fit is never cut unasked.

use std::iter::repeat_n;

use super::control::ControlLines;
use super::text_file::TextFile;
use super::{RowWriter, Target, in_column, write_displayed};
use crate::document::{DataColumn, Row};
use crate::fault::{Fault, Result};
use crate::project::{Align, TextEncoding};
use crate::value::total::Number;
use crate::value::{Kind, Locale, Value};

pub fn create(target: &Target<'_>) -> Result<Box<dyn RowWriter>> {
    let options = &target.document.txt;
    check_encoding(options.encoding)?;
    let columns = target.table.schema.columns.iter().map(|keys| {
        let width = whole_width(keys.width).map_err(|fault| in_column(fault, keys))?;
        Ok(Column { keys: keys.clone(), width })
    });
    let columns = columns.collect::<Result<_>>()?;
    let lines = ControlLines::new(target, &options.header_line, &options.trailer_line, false)?;
    // UTF-16 cannot be read without its mark, and in UTF-8 one would shift the first line.
    let has_mark = options.encoding != TextEncoding::Utf8;
    let mut file = TextFile::create(target.path, options.encoding, options.line_ending, has_mark)?;
    lines.write_header(&mut file)?;
    Ok(Box::new(FixedWidth { file, lines, columns, locale: target.document.locale.clone(), text: String::new() }))
}

pub fn whole_width(width: Option<f32>) -> Result<usize> {
    match width {
        Some(width) if width.fract() == 0.0 => Ok(width as usize),
        Some(width) => Err(Fault::definition(format!("a txt file needs a whole `width`, and not {width}"))),
        None => Err(Fault::definition("a txt file needs its `width`")
            .help("list each column with one, as in `columns = [{ field = \"name\", width = 20 }]`")),
    }
}

pub fn check_encoding(encoding: TextEncoding) -> Result<()> {
    match encoding {
        TextEncoding::Legacy(page) if !page.is_ascii_compatible() => Err(Fault::definition(format!(
            "{encoding} shifts between character sets, so [txt] has no fixed widths in it"
        ))
        .help("use shift_jis, euc-jp or utf-8")),
        _ => Ok(()),
    }
}

struct FixedWidth {
    file: TextFile,
    lines: ControlLines,
    columns: Vec<Column>,
    locale: Locale,
    /// The open field, before it is padded.
    text: String,
}

struct Column {
    keys: DataColumn,
    width: usize,
}

impl RowWriter for FixedWidth {
    fn write_row(&mut self, row: Row<'_>) -> Result<()> {
        for (index, (column, cell)) in self.columns.iter().zip(row.cells()).enumerate() {
            let shown = match column.keys.shown_at {
                at if at == index => cell.value,
                at => row.cells().nth(at).map_or(cell.value, |label| label.value),
            };
            let is_of_numbers = cell.value.kind().or(column.keys.kind).is_some_and(Kind::is_number);
            let is_labelled = !cell.value.is_null() && cell.value.kind() != shown.kind();
            let text = column.text_of(shown, &self.locale, &mut self.text);
            let written = column.write(shown, text, is_of_numbers && !is_labelled, &mut self.file);
            written.map_err(|fault| in_column(fault, &column.keys))?;
        }
        self.file.end_line()?;
        self.lines.count(row)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.lines.write_trailer(&mut self.file)?;
        self.file.finish()
    }
}

impl Column {
    /// Without a `format`, the exact value in every locale.
    #[inline]
    fn text_of<'a>(&self, value: Value<'a>, locale: &Locale, buffer: &'a mut String) -> &'a str {
        buffer.clear();
        match (value, self.keys.format.code()) {
            (_, Some(_)) => write_displayed(value, &self.keys.format, locale, buffer),
            (Value::Text(text) | Value::Decimal(text), None) => return text,
            (Value::Money(..), None) => {
                Number::of(value).unwrap_or(Number::ZERO).as_exact(&mut String::new()).write_exact(buffer);
            }
            _ => value.write_exact(buffer),
        }
        buffer
    }

    #[inline]
    fn write(&self, value: Value<'_>, text: &str, is_of_numbers: bool, file: &mut TextFile) -> Result<()> {
        let is_number = value.kind().is_some_and(Kind::is_number);
        let (text, length) = self.fit(text, is_number, file)?;
        if text.bytes().fold(false, |found, byte| found | matches!(byte, b'\n' | b'\r')) {
            return Err(Fault::failure(format!("{:?} holds a line break", format!("{text:.60}")))
                .help("replace it in the query, since a txt file has one line for each row"));
        }
        let pad = match self.keys.pad {
            // Zeros would make a number of NULL.
            Some(pad) if !(pad.is_ascii_digit() && value.is_null()) => pad,
            _ => ' ',
        };
        let room = self.width - length;
        let natural = if is_of_numbers || pad.is_ascii_digit() { Align::Right } else { Align::Left };
        let before = match self.keys.align.unwrap_or(natural) {
            Align::Right => room,
            _ if is_number && pad.is_ascii_digit() => {
                return Err(Fault::definition(format!("a {pad} after a number would change it")).help("remove `align`"));
            }
            Align::Center => room / 2,
            Align::Left => 0,
        };
        // Zeros stand between a number and its sign or currency.
        let prefix =
            if is_number && pad == '0' { text.find(|c: char| c.is_ascii_digit() || ".,".contains(c)) } else { None };
        let (prefix, rest) = text.split_at(prefix.unwrap_or(0));
        file.text.push_str(prefix);
        fill(pad, before, &mut file.text);
        file.text.push_str(rest);
        fill(pad, room - before, &mut file.text);
        Ok(())
    }

    /// What is written of `text`, and the width that this takes.
    #[inline]
    fn fit<'a>(&self, text: &'a str, is_number: bool, file: &TextFile) -> Result<(&'a str, usize)> {
        if self.keys.cut && !is_number && text.len() > self.width {
            return self.cut(text, file);
        }
        match file.length_of(text)? {
            length if length <= self.width => Ok((text, length)),
            length => {
                let hint = if is_number { "a number is never cut" } else { "or let `cut = true` shorten it" };
                Err(Fault::failure(format!("\"{text:.60}\" needs a width of {length}, and has {}", self.width))
                    .help(format!("raise `width`; {hint}")))
            }
        }
    }

    /// Never cuts inside a character.
    fn cut<'a>(&self, text: &'a str, file: &TextFile) -> Result<(&'a str, usize)> {
        let (mut end, mut length) = (0, 0);
        for character in text.chars() {
            if length == self.width {
                break;
            }
            let longer = length + file.length_of(&text[end..end + character.len_utf8()])?;
            if longer > self.width {
                break;
            }
            (end, length) = (end + character.len_utf8(), longer);
        }
        Ok((&text[..end], length))
    }
}

#[inline]
fn fill(pad: char, count: usize, out: &mut String) {
    const SPACES: &str = "                                                                ";
    match SPACES.get(..count) {
        Some(spaces) if pad == ' ' => out.push_str(spaces),
        _ => out.extend(repeat_n(pad, count)),
    }
}

//! CSV: the rows as data, or the table as a reader sees it.

use std::sync::Arc;

use super::control::ControlLines;
use super::text_file::TextFile;
use super::{RowWriter, Target};
use crate::document::{Cell, Row, RowKind, Table};
use crate::fault::{Fault, Result};
use crate::project::{CsvOptions, CsvShape, Quoting};
use crate::value::{Locale, Value};

pub fn create(target: &Target<'_>) -> Result<Box<dyn RowWriter>> {
    let options = &target.document.csv;
    check_shape(options, &target.document.locale)?;
    let mut file = TextFile::create(target.path, options.encoding, options.line_ending, options.bom)?;
    let lines = ControlLines::new(target, &options.header_line, &options.trailer_line, options.guard)?;
    lines.write_header(&mut file)?;
    let (syntax, table) = (Syntax::new(options), Arc::clone(target.table));
    let locale = target.document.locale.clone();
    Ok(Box::new(Csv { file, lines, syntax, table, locale, has_begun: false }))
}

/// Refuses the keys that the table as shown cannot honour.
pub fn check_shape(options: &CsvOptions, locale: &Locale) -> Result<()> {
    if options.shape == CsvShape::Data {
        return Ok(());
    }
    if options.decimal_comma && locale.decimal_mark() != ',' {
        return Err(Fault::definition("with `shape = \"shown\"`, the locale chooses the decimal mark of a CSV file")
            .help("remove `decimal_comma`, and set a `locale` such as \"de-DE\""));
    }
    match &options.trailer_line {
        Some(line) if line.variables().iter().any(|name| name == "totals") => {
            Err(Fault::definition("with `shape = \"shown\"`, a trailer has no `totals`")
                .at(&line.place)
                .help("the table shows its own; `rows` is still there"))
        }
        _ => Ok(()),
    }
}

struct Csv {
    file: TextFile,
    lines: ControlLines,
    syntax: Syntax,
    table: Arc<Table>,
    locale: Locale,
    has_begun: bool,
}

impl RowWriter for Csv {
    /// Data has one header. As shown, each table has its own, beneath what tells it from the others.
    fn begin_table(&mut self, table: &Arc<Table>, part: Option<&str>) -> Result<()> {
        self.table = Arc::clone(table);
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        match self.syntax.options.shape {
            _ if !self.syntax.options.header => Ok(()),
            CsvShape::Data => table.header.iter().filter(|_| is_first).try_for_each(|row| self.write_data(row)),
            CsvShape::Shown => {
                for caption in part.into_iter().chain(table.caption.as_deref()) {
                    self.write_shown(std::iter::once(Cell::new(0, Value::Text(caption), u32::MAX)))?;
                }
                table.header.iter().try_for_each(|row| self.write_shown(row.cells()))
            }
        }
    }

    fn write_row(&mut self, row: Row<'_>) -> Result<()> {
        match self.syntax.options.shape {
            CsvShape::Data => self.write_data(row)?,
            CsvShape::Shown if row.kind == RowKind::Note => return Ok(()),
            CsvShape::Shown => self.write_shown(row.cells())?,
        }
        self.lines.count(row)
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        self.lines.write_trailer(&mut self.file)?;
        self.file.finish()
    }
}

impl Csv {
    #[inline]
    fn write_data(&mut self, row: Row<'_>) -> Result<()> {
        let out = &mut self.file.text;
        for (index, cell) in row.cells().enumerate() {
            if index > 0 {
                out.push(self.syntax.options.delimiter.0);
            }
            self.syntax.write_exact(cell.value, out);
        }
        self.end_row(row.cells())
    }

    /// A merged cell stands in its first field, and leaves the others empty.
    fn write_shown<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>> + Clone) -> Result<()> {
        let (delimiter, mut at, mut text) = (self.syntax.options.delimiter.0, 0, String::new());
        for cell in cells.clone() {
            self.file.text.extend((at..cell.col).map(|_| delimiter));
            at = cell.col;
            self.show(cell, &mut text);
            if !text.is_empty() {
                let guarded = self.syntax.options.guard && matches!(cell.value, Value::Text(_)) && is_formula(&text);
                self.syntax.write_field(&text, guarded, &mut self.file.text);
            }
        }
        self.file.text.extend((at + 1..self.table.columns.len() as u32).map(|_| delimiter));
        self.end_row(cells)
    }

    fn show(&self, cell: Cell<'_>, out: &mut String) {
        out.clear();
        let Some(style) = self.table.styles.get(cell.style as usize) else { return cell.value.write_exact(out) };
        super::write_displayed(cell.value, &style.format, &self.locale, out);
        if !matches!(cell.value, Value::Text(_)) {
            // The room that a code leaves only lines figures up.
            out.truncate(out.trim_end().len());
            out.drain(..out.len() - out.trim_start().len());
        }
        if style.indent > 0 && !out.is_empty() {
            out.insert_str(0, &"  ".repeat(style.indent.into()));
        }
    }

    #[inline]
    fn end_row<'a>(&mut self, cells: impl Iterator<Item = Cell<'a>>) -> Result<()> {
        // Readers skip an empty line, and the row would be lost.
        if self.file.line_is_empty() {
            self.file.text.push_str("\"\"");
        }
        self.file.end_line().map_err(|fault| self.in_column(fault, cells))
    }

    /// Names the column that holds a character which the encoding lacks, if that is the fault.
    #[cold]
    fn in_column<'a>(&self, fault: Fault, mut cells: impl Iterator<Item = Cell<'a>>) -> Fault {
        let mut text = String::new();
        let Some(Cell { col, .. }) = cells.find(|cell| {
            self.show(*cell, &mut text);
            self.file.length_of(&text).is_err()
        }) else {
            return fault;
        };
        let titles = self.table.header.iter().flat_map(Row::cells).filter(|title| title.col == col);
        match (self.table.schema.columns.get(col as usize), titles.last()) {
            (Some(column), _) => super::in_column(fault, column),
            (None, Some(title)) => fault.context(format_args!("column \"{}\"", title.value)),
            (None, None) => fault.context(format_args!("column {}", col + 1)),
        }
    }
}

/// Values into fields.
struct Syntax {
    options: CsvOptions,
    /// The bytes that put a field in quotes. The first byte stands for a delimiter of several.
    special: [bool; 256],
    /// No number, date or time can need quotes or another decimal mark.
    scalars_are_plain: bool,
    scalar: String,
}

impl Syntax {
    fn new(options: &CsvOptions) -> Self {
        let delimiter = options.delimiter.0;
        let mut special = [options.quote == Quoting::All; 256];
        for byte in delimiter.to_string().bytes().take(1).chain(*b"\"\r\n") {
            special[usize::from(byte)] = true;
        }
        let scalars_are_plain =
            options.quote == Quoting::Needed && !options.decimal_comma && !"+-.: \\".contains(delimiter);
        Self { options: options.clone(), special, scalars_are_plain, scalar: String::new() }
    }

    #[inline]
    fn write_exact(&mut self, value: Value<'_>, out: &mut String) {
        match value {
            Value::Null => {}
            Value::Text(text) => self.write_field(text, self.options.guard && is_formula(text), out),
            Value::Duration(text) | Value::Money(text, _) => self.write_field(text, false, out),
            value if self.scalars_are_plain => value.write_exact(out),
            value => self.write_scalar(value, out),
        }
    }

    fn write_scalar(&mut self, value: Value<'_>, out: &mut String) {
        self.scalar.clear();
        value.write_exact(&mut self.scalar);
        if self.options.decimal_comma
            && matches!(value, Value::Float(_) | Value::Decimal(_))
            && let Some(point) = self.scalar.find('.')
        {
            self.scalar.replace_range(point..=point, ",");
        }
        self.write_field(&self.scalar, false, out);
    }

    #[inline]
    fn write_field(&self, text: &str, guarded: bool, out: &mut String) {
        // Quotes tell empty text from NULL.
        let quoted = text.bytes().fold(text.is_empty(), |found, byte| found | self.special[usize::from(byte)]);
        if !quoted && !guarded {
            return out.push_str(text);
        }
        let quote = if quoted || self.options.delimiter.0 == '\'' { "\"" } else { "" };
        out.push_str(quote);
        if guarded {
            out.push('\'');
        }
        for piece in text.split_inclusive('"') {
            out.push_str(piece);
            if piece.ends_with('"') {
                out.push('"');
            }
        }
        out.push_str(quote);
    }
}

#[inline]
pub fn is_formula(text: &str) -> bool {
    if text.as_bytes().first().is_none_or(u8::is_ascii_alphanumeric) {
        return false;
    }
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_negative_number = text.strip_prefix('-').is_some_and(|number| number.splitn(2, '.').all(is_digits));
    let starts_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    text.starts_with(['\t', '\r']) || (starts_formula && !is_negative_number)
}

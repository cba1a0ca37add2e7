//! CSV: the rows as data, in one file for each section.

use std::borrow::Cow;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{RenderedFile, Renderer};
use crate::document::{CellRows, Document, Row, Sink, Table};
use crate::fault::{Fault, OrFail, Result};
use crate::project::{CsvEncoding, CsvOptions, LineEnding, Quoting};
use crate::value::Value;

/// Bytes of a title in a file name, which may have 255 in all.
const LONGEST_PART: usize = 120;

pub fn open(document: &Arc<Document>, folder: &Path, stem: &str) -> Result<Box<dyn Renderer>> {
    Ok(Box::new(Csv {
        document: Arc::clone(document),
        folder: folder.to_owned(),
        stem: stem.to_owned(),
        files: Vec::new(),
        open: None,
    }))
}

struct Csv {
    document: Arc<Document>,
    folder: PathBuf,
    stem: String,
    files: Vec<RenderedFile>,
    open: Option<SectionFile>,
}

impl Csv {
    fn name_file(&self, table: &Table) -> RenderedFile {
        if self.document.section_count <= 1 {
            return RenderedFile { path: self.folder.join(format!("{}.csv", self.stem)), part: None };
        }
        let number = table.section.index + 1;
        let title = table.section.title.as_deref().map(str::trim).filter(|title| !title.is_empty());
        let mut part = title
            .map_or_else(|| number.to_string(), |title| title[..title.floor_char_boundary(LONGEST_PART)].to_owned());
        // Titles that differ only in case or punctuation may end up as one file name.
        let essence = |part: &str| part.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        while self.files.iter().filter_map(|file| file.part.as_deref()).any(|taken| essence(taken) == essence(&part)) {
            part = format!("{part}-{number}");
        }
        let clean = part.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
        RenderedFile { path: self.folder.join(format!("{}-{clean}.csv", self.stem)), part: Some(part) }
    }
}

impl Sink for Csv {
    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        if self.open.as_ref().is_some_and(|file| file.section == table.section.index) {
            return Ok(());
        }
        let named = self.name_file(table);
        self.open = Some(SectionFile::create(&named.path, table, &self.document.csv)?);
        self.files.push(named);
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        self.open.as_mut().map_or(Ok(()), |file| file.write(rows))
    }

    fn end_table(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Renderer for Csv {
    fn finish(self: Box<Self>) -> Result<Vec<RenderedFile>> {
        Ok(self.files)
    }
}

struct SectionFile {
    section: usize,
    path: PathBuf,
    file: File,
    syntax: Syntax,
    rows_written: u64,
    text: String,
    encoded: Vec<u8>,
}

impl SectionFile {
    fn create(path: &Path, table: &Table, options: &CsvOptions) -> Result<Self> {
        let mut created = Self {
            section: table.section.index,
            path: path.to_owned(),
            file: File::create(path).or_fail(|| format!("cannot create {}", path.display()))?,
            syntax: Syntax::new(options),
            rows_written: 0,
            text: String::new(),
            encoded: Vec::new(),
        };
        let mark: &[u8] = match options.encoding {
            CsvEncoding::Utf8 if options.bom => b"\xef\xbb\xbf",
            CsvEncoding::Utf16Le if options.bom => b"\xff\xfe",
            CsvEncoding::Utf16Be if options.bom => b"\xfe\xff",
            _ => b"",
        };
        created.file.write_all(mark).or_fail(|| format!("cannot write {}", path.display()))?;
        if options.header {
            created.write(&table.header)?;
        }
        Ok(created)
    }

    fn write(&mut self, rows: &CellRows) -> Result<()> {
        let encoding = self.syntax.options.encoding;
        self.text.clear();
        self.encoded.clear();
        for row in rows.iter() {
            self.syntax.write_row(row, &mut self.text);
            self.rows_written += 1;
            if encoding != CsvEncoding::Utf8 {
                if !encode(&self.text, encoding, &mut self.encoded) {
                    return Err(self.missing_character(encoding));
                }
                self.text.clear();
            }
        }
        let bytes = if encoding == CsvEncoding::Utf8 { self.text.as_bytes() } else { &self.encoded };
        self.file.write_all(bytes).or_fail(|| format!("cannot write {}", self.path.display()))
    }

    fn missing_character(&self, encoding: CsvEncoding) -> Fault {
        let lacks = |c: &char| !encode(c.encode_utf8(&mut [0; 4]), encoding, &mut Vec::new());
        let character = self.text.chars().find(lacks).unwrap_or(char::REPLACEMENT_CHARACTER);
        let (row, section, code) = (self.rows_written, self.section + 1, u32::from(character));
        Fault::failure(format!(
            "row {row} of section {section}'s CSV file holds {character:?} (U+{code:04X}), which {encoding} lacks"
        ))
        .help("set encoding = \"utf-8\" under [csv], or replace the character in the query")
    }
}

/// Appends `text`, and says whether a reader would get every character back.
fn encode(text: &str, encoding: CsvEncoding, out: &mut Vec<u8>) -> bool {
    let (bytes, exact) = match encoding {
        CsvEncoding::Utf16Le | CsvEncoding::Utf16Be => {
            let order = if encoding == CsvEncoding::Utf16Le { u16::to_le_bytes } else { u16::to_be_bytes };
            out.extend(text.encode_utf16().flat_map(order));
            return true;
        }
        CsvEncoding::Utf8 => (Cow::Borrowed(text.as_bytes()), true),
        CsvEncoding::Ascii => (Cow::Borrowed(text.as_bytes()), text.is_ascii()),
        CsvEncoding::IsoPartOf(page) | CsvEncoding::Legacy(page) => {
            let (bytes, ..) = page.encode(text);
            let is_iso = matches!(encoding, CsvEncoding::IsoPartOf(_));
            // Reading back also catches look-alikes, such as the backslash that Shift JIS writes for a yen sign.
            let exact = page.decode_without_bom_handling(&bytes).0 == text
                && !(is_iso && bytes.iter().any(|byte| (0x80..0xa0).contains(byte)));
            (bytes, exact)
        }
    };
    out.extend_from_slice(&bytes);
    exact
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

    fn write_row(&mut self, row: Row<'_>, out: &mut String) {
        let start = out.len();
        for (index, cell) in row.cells().enumerate() {
            if index > 0 {
                out.push(self.options.delimiter.0);
            }
            match cell.value {
                Value::Null => {}
                Value::Text(text) => self.write_field(text, self.options.guard && is_formula(text), out),
                value if self.scalars_are_plain => value.write_exact(out),
                value => self.write_scalar(value, out),
            }
        }
        // Readers skip an empty line, and the row would be lost.
        if out.len() == start {
            out.push_str("\"\"");
        }
        if self.options.line_ending == LineEnding::Crlf {
            out.push('\r');
        }
        out.push('\n');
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::{Cell, RowKind};
    use crate::project::keys::from_toml;

    fn render(options: &str, rows: &[&[Value<'_>]]) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir().unwrap();
        let document = Arc::new(Document { csv: from_toml(options), ..Document::sample() });
        let mut batch = CellRows::default();
        for row in rows {
            (0..).zip(*row).for_each(|(col, value)| batch.push(Cell::new(col, *value, 0)));
            batch.end_row(RowKind::Detail);
        }
        let mut csv = open(&document, folder.path(), "r")?;
        csv.begin_table(&Arc::default())?;
        csv.rows(&batch.take())?;
        Ok(std::fs::read(&csv.finish()?[0].path).unwrap())
    }

    fn line(options: &str, row: &[Value<'_>]) -> String {
        String::from_utf8(render(&format!("bom = false\nline_ending = 'lf'\n{options}"), &[row]).unwrap()).unwrap()
    }

    #[test]
    fn fields_are_quoted_only_where_they_could_be_misread() {
        let row = [Value::Text("a,b"), Value::Text("say \"x\""), Value::Null, Value::Text(""), Value::Decimal("1.50")];
        assert_eq!(line("", &row), "\"a,b\",\"say \"\"x\"\"\",,\"\",1.50\n");
        assert_eq!(line("delimiter = ';'\ndecimal_comma = true", &row), "a,b;\"say \"\"x\"\"\";;\"\";1,50\n");
        assert_eq!(line("decimal_comma = true", &row[4..]), "\"1,50\"\n");
        assert_eq!(line("quote = 'all'\ndelimiter = 'tab'", &row[2..]), "\t\"\"\t\"1.50\"\n");
        assert_eq!(line("", &[Value::Null]), "\"\"\n");
    }

    #[test]
    fn formulas_are_guarded_and_numbers_are_not() {
        let row = ["=1+1", " @a", "-2+3", "-2.5", "\tx", "+a,b"].map(Value::Text);
        assert_eq!(line("", &row), "'=1+1,' @a,'-2+3,-2.5,'\tx,\"'+a,b\"\n");
        assert_eq!(line("guard = false", &row[..1]), "=1+1\n");
    }

    #[test]
    fn encodings_are_exact_or_refused() {
        let in_encoding = |name: &str, text| render(&format!("encoding = '{name}'"), &[&[Value::Text(text)]]);
        assert_eq!(in_encoding("utf-8", "é").unwrap(), b"\xef\xbb\xbf\xc3\xa9\r\n");
        assert_eq!(in_encoding("utf-16", "é").unwrap(), b"\xff\xfe\xe9\0\r\0\n\0");
        assert_eq!(in_encoding("cp1252", "é€").unwrap(), b"\xe9\x80\r\n");
        for (name, text, code) in
            [("latin1", "é€", "U+20AC"), ("ascii", "é", "U+00E9"), ("cp1252", "ő", "U+0151"), ("sjis", "¥", "U+00A5")]
        {
            let fault = in_encoding(name, text).unwrap_err().to_string();
            assert!(fault.contains(code) && fault.contains("row 1"), "{fault}");
        }
    }

    #[test]
    fn sections_of_one_title_get_files_of_their_own() {
        let folder = tempfile::tempdir().unwrap();
        let mut csv = open(&Arc::new(Document { section_count: 3, ..Document::sample() }), folder.path(), "r").unwrap();
        for (section, title) in [(0, Some("A/B")), (1, Some("a:b")), (2, None)] {
            csv.begin_table(&Arc::new(Table {
                section: Arc::new(crate::document::Section {
                    index: section,
                    title: title.map(str::to_owned),
                    ..Default::default()
                }),
                ..Table::default()
            }))
            .unwrap();
        }
        let parts: Vec<_> = csv.finish().unwrap().into_iter().filter_map(|file| file.part).collect();
        assert_eq!(parts, ["A/B", "a:b-2", "3"]);
    }
}

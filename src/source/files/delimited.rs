//! CSV and its kin, in any usual encoding and with any usual delimiter.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, Write};
use std::path::Path;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::header::most_common;
use super::load::Load;
use super::{OnRow, Sheet};
use crate::fault::{Fault, OrFail, Result};
use crate::project::FileTable;
use crate::value::Value;

/// The first is taken where nothing tells them apart.
const DELIMITERS: [u8; 4] = *b"\t;|,";
const SAMPLE_BYTES: u64 = 256 << 10;
/// The copy's last line. A quote that is never closed swallows it, which the csv crate would not tell.
const END_MARK: &str = "\u{1}end";

struct Delimited {
    /// In UTF-8 with `\n`, and safe from changes to the file.
    copy: File,
    delimiter: u8,
    /// Excel's `sep=;`.
    starts_with_hint: bool,
}

pub fn check_keys(keys: &FileTable) -> Result<()> {
    if let Some(name) = keys.encoding.as_ref().filter(|name| Encoding::for_label(name.as_bytes()).is_none()) {
        let fault = Fault::definition(format!("there is no encoding \"{name}\""));
        return Err(fault.help("write utf-8, utf-16, windows-1252, shift_jis or the like").at(&name.place));
    }
    match &keys.delimiter {
        Some(delimiter) if !delimiter.0.is_ascii() => {
            Err(Fault::definition("the delimiter of a file that is read must be ASCII").at(&delimiter.place))
        }
        _ => Ok(()),
    }
}

pub fn open(path: &Path, load: &Load<'_>) -> Result<Box<dyn Sheet>> {
    if load.keys.sheet.is_some() {
        return Err(Fault::definition("it has no sheets, and so takes no `sheet`"));
    }
    let mut copy = decoded_copy(&mut File::open(path).or_fail(|| "cannot open it")?, load)?;
    let sample = start_of(&mut copy, SAMPLE_BYTES)?;
    let hint = match sample.strip_prefix(b"\"").unwrap_or(&sample) {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\n' | b'"', ..] => Some(*delimiter),
        _ => None,
    };
    let given = load.keys.delimiter.as_ref().map(|delimiter| delimiter.0 as u8).or(hint);
    Ok(Box::new(Delimited {
        copy,
        delimiter: given.unwrap_or_else(|| guess_delimiter(&sample)),
        starts_with_hint: hint.is_some(),
    }))
}

fn start_of(file: &mut File, bytes: u64) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    file.rewind().and_then(|()| file.take(bytes).read_to_end(&mut start)).or_fail(|| "cannot read it")?;
    Ok(start)
}

fn decoded_copy(file: &mut File, load: &Load<'_>) -> Result<File> {
    let given = load.keys.encoding.as_ref().and_then(|name| Encoding::for_label(name.as_bytes()));
    let start = start_of(file, 4)?;
    let known = match start[..] {
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] | [0x1f, 0x8b, ..] => {
            return Err(Fault::failure("it is a workbook or an archive, and not text")
                .help("save it as CSV, or as xlsx under that ending"));
        }
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => {
            return Err(Fault::failure("it is in UTF-32").help("save it as UTF-8"));
        }
        [1..=0xfd, 0, ..] => given.or(Some(UTF_16LE)),
        [0, 1..=0xff, ..] => given.or(Some(UTF_16BE)),
        _ => Encoding::for_bom(&start).map(|(encoding, _)| encoding).or(given),
    };
    let encoding = known.unwrap_or(UTF_8);
    let help = || load.key_help("encoding = \"…\"");
    let malformed =
        |Malformed { line, .. }| Fault::failure(format!("line {line} is not valid {}", encoding.name())).help(help());
    match decode(file, encoding, load)? {
        // What Excel saves in western countries.
        Err(Malformed { line, follows_ascii: true }) if known.is_none() => {
            load.warn(format_args!(
                "line {line} is not UTF-8, so the file is read as windows-1252; to settle it, {}",
                help()
            ));
            decode(file, WINDOWS_1252, load)?.map_err(malformed)
        }
        outcome => outcome.map_err(malformed),
    }
}

struct Malformed {
    line: usize,
    /// Whether nothing before it shows that the encoding was the right one.
    follows_ascii: bool,
}

fn decode(file: &mut File, encoding: &'static Encoding, load: &Load<'_>) -> Result<Result<File, Malformed>> {
    let cannot_copy = || "cannot copy it to a temporary file";
    let mut copy = BufWriter::new(tempfile::tempfile().or_fail(cannot_copy)?);
    let (mut decoder, mut bytes, mut text) =
        (encoding.new_decoder(), vec![0; 64 << 10], String::with_capacity(256 << 10));
    let (mut line, mut follows_ascii, mut follows_return) = (1, true, false);
    file.rewind().or_fail(|| "cannot read it")?;
    loop {
        load.watch.check()?;
        let count = file.read(&mut bytes).or_fail(|| "cannot read it")?;
        text.clear();
        let (result, _) = decoder.decode_to_string_without_replacement(&bytes[..count], &mut text, count == 0);
        let rest = text.strip_prefix('\n').filter(|_| follows_return).unwrap_or(&text);
        // DOS ends a file with the last of these.
        let plain = rest.replace("\r\n", "\n").replace('\r', "\n").replace('\u{1a}', "");
        (line, follows_ascii) = (line + plain.matches('\n').count(), follows_ascii && plain.is_ascii());
        follows_return = text.ends_with('\r');
        if result != DecoderResult::InputEmpty {
            return Ok(Err(Malformed { line, follows_ascii }));
        }
        if plain.contains('\0') {
            return Err(
                Fault::failure("it holds NUL bytes, and so is not text").help(load.key_help("encoding = \"…\""))
            );
        }
        copy.write_all(plain.as_bytes()).or_fail(cannot_copy)?;
        if count == 0 {
            writeln!(copy, "\n{END_MARK}").or_fail(cannot_copy)?;
            return copy.into_inner().map(Ok).or_fail(cannot_copy);
        }
    }
}

fn records<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text)
}

/// The one that gives the most rows the same number of fields.
fn guess_delimiter(sample: &[u8]) -> u8 {
    let agreeing_rows = |delimiter: &u8| {
        let widths: Vec<usize> =
            records(sample, *delimiter).byte_records().flatten().map(|record| record.len()).collect();
        let (width, rows) = most_common(widths.iter().copied().filter(|width| *width > 1));
        // A few values that hold the character do not make it the delimiter of a single column.
        let is_usual = 2 * rows + 2 >= widths.len() || widths.first() == Some(&width);
        if is_usual { (rows, width) } else { (0, 0) }
    };
    DELIMITERS.into_iter().rev().max_by_key(agreeing_rows).unwrap_or(b',')
}

impl Sheet for Delimited {
    fn read(&mut self, on_row: OnRow<'_>) -> Result<()> {
        self.copy.rewind().or_fail(|| "cannot read its copy")?;
        let (mut reader, mut record, mut line) = (records(&self.copy, self.delimiter), csv::StringRecord::new(), 1);
        while reader.read_record(&mut record).or_fail(|| "cannot read its copy")? {
            let breaks = memchr::memchr_iter(b'\n', record.as_slice().as_bytes()).count() as u64;
            line = reader.position().line().saturating_sub(1 + breaks);
            if record.as_slice() == END_MARK {
                return Ok(());
            }
            let is_skipped = record.as_slice().trim().is_empty() || self.starts_with_hint && line == 1;
            let is_open = breaks > 0 && record.as_slice().trim_end().ends_with(END_MARK);
            if !is_skipped && !is_open && !on_row(line, &record.iter().map(Value::Text).collect::<Vec<_>>())? {
                return Ok(());
            }
        }
        Err(Fault::failure(format!("a quote in line {} is never closed", line + 1))
            .help("write a quote inside a value twice"))
    }

    fn delimiter(&self) -> Option<u8> {
        Some(self.delimiter)
    }
}

//! The one place that reads text files, however they were saved.

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{ByteCount, Secret};
use crate::fault::{Fault, Result, SourceFile};
use crate::limits;

/// Reads `path`, which starts at `root` unless it is absolute.
pub fn read_text(root: &Path, path: &Path) -> Result<Arc<SourceFile>> {
    let name = path.strip_prefix(root).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let mut bytes = Vec::new();
    File::open(root.join(path))
        .and_then(|file| file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Fault::definition(format!("cannot read {name}: {error}")))?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        return Err(Fault::definition(format!("{name} is larger than the limit of {}", ByteCount(limits::FILE_BYTES))));
    }
    let text = decode(&bytes, &name)?;
    Ok(SourceFile::new(name, text))
}

/// As [`read_text`], for a file that must lie in the project.
pub fn read_project_text(root: &Path, path: &Path) -> Result<Arc<SourceFile>> {
    if !path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)) {
        return Err(Fault::definition(format!("{} is not a path inside the project", path.display()))
            .help("start it from the project's folder, as in \"templates/letter.toml\""));
    }
    read_text(root, path)
}

/// Reads a password file, without the line end that editors add.
pub fn read_secret(root: &Path, path: &Path) -> Result<Secret> {
    Ok(Secret::new(read_text(root, path)?.text.trim_end_matches('\n')))
}

/// Text with `\n` line ends from bytes in UTF-8, UTF-16 or the encoding that an XML declaration names.
pub fn decode(bytes: &[u8], name: &str) -> Result<String> {
    let (encoding, bytes) = match (Encoding::for_bom(bytes), bytes) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => {
            return Err(Fault::definition(format!("{name} is in UTF-32")).help("save it as UTF-8"));
        }
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, [1..=255, 0, ..]) => (UTF_16LE, bytes),
        (None, [0, 1..=255, ..]) => (UTF_16BE, bytes),
        (None, _) => (declared_encoding(bytes, name)?, bytes),
    };
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
        let (lossy, _) = encoding.decode_without_bom_handling(bytes);
        let line = lossy.split('\u{fffd}').next().unwrap_or_default().matches('\n').count() + 1;
        let remedy = match name.to_lowercase().ends_with(".xml") {
            true => "save it as UTF-8, or name its encoding: <?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>",
            false => "save it as UTF-8",
        };
        return Err(Fault::definition(format!("{name}:{line}: this line is not valid {}", encoding.name()))
            .help(format!("the file seems to be in a legacy encoding such as Windows-1252 or GBK; {remedy}")));
    };
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

fn declared_encoding(bytes: &[u8], name: &str) -> Result<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let after_key = declaration.and_then(|declaration| declaration.split_once("encoding"));
    let Some(label) = after_key.and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)) else { return Ok(UTF_8) };
    match Encoding::for_label_no_replacement(label.as_bytes()) {
        // The declaration could be read as ASCII, so an editor has since saved a "UTF-16" file as UTF-8.
        Some(encoding) if encoding.output_encoding() == UTF_8 => Ok(UTF_8),
        Some(encoding) => Ok(if is_saved_as_utf8(bytes, encoding) { UTF_8 } else { encoding }),
        None => {
            Err(Fault::definition(format!("{name}:1: the encoding \"{label}\" is not known")).help("save it as UTF-8"))
        }
    }
}

/// Whether an editor has converted the file and left its declaration as it was.
fn is_saved_as_utf8(bytes: &[u8], declared: &'static Encoding) -> bool {
    let Ok(text) = str::from_utf8(bytes) else { return false };
    if declared.is_single_byte() {
        return true;
    }
    // A few characters of GBK can be valid UTF-8 by chance, but hardly as two ideographs or kana in a row.
    let is_east_asian = |letter: char| matches!(letter, '\u{3041}'..='\u{9fff}' | '\u{ac00}'..='\u{d7a3}');
    text.chars().zip(text.chars().skip(1)).any(|(one, next)| is_east_asian(one) && is_east_asian(next))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_marked_form_reads_as_clean_text() {
        let text = "a = \"Müller\"\r\n";
        let units = || text.encode_utf16();
        let forms: [Vec<u8>; 5] = [
            text.into(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [0xff, 0xfe].into_iter().chain(units().flat_map(u16::to_le_bytes)).collect(),
            units().flat_map(u16::to_le_bytes).collect(),
            units().flat_map(u16::to_be_bytes).collect(),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes, "r.toml").unwrap(), "a = \"Müller\"\n");
        }
    }

    #[test]
    fn xml_is_read_in_its_declared_encoding() {
        for (label, word) in [("GBK", "销售"), ("Shift_JIS", "売上"), ("ISO-8859-1", "Müller")] {
            let text = format!("<?xml version='1.0' encoding='{label}'?><a>{word}</a>");
            let (bytes, ..) = Encoding::for_label(label.as_bytes()).unwrap().encode(&text);
            assert_eq!(decode(&bytes, "m.xml").unwrap(), text);
        }
    }

    #[test]
    fn an_undeclared_legacy_encoding_is_refused_with_its_line() {
        let fault = decode(b"a = 1\nb = \"M\xfcller\"", "r.toml").unwrap_err().to_string();
        assert!(fault.starts_with("r.toml:2:") && fault.contains("save it as UTF-8"), "{fault}");
    }
}

//! A text file in an encoding, which refuses a character that a reader would not get back.

use std::borrow::Cow;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::fault::{Fault, OrFail, Result};
use crate::project::{LineEnding, TextEncoding};
use crate::render::growing_file::GrowingFile;

/// Bytes that are gathered for one write.
const BLOCK: usize = 128 << 10;

pub struct TextFile {
    /// Where writers append. It is not yet encoded.
    pub text: String,
    /// Where the open line starts in `text`.
    line_start: usize,
    /// Whole lines that wait to be written. UTF-8 stays in `text` instead.
    encoded: Vec<u8>,
    encoding: TextEncoding,
    line_ending: &'static str,
    file: GrowingFile,
    path: PathBuf,
}

impl TextFile {
    /// Only UTF-8 and UTF-16 have a byte-order mark.
    pub fn create(path: &Path, encoding: TextEncoding, line_ending: LineEnding, has_mark: bool) -> Result<Self> {
        let mark: &[u8] = match encoding {
            TextEncoding::Utf8 if has_mark => b"\xef\xbb\xbf",
            TextEncoding::Utf16Le if has_mark => b"\xff\xfe",
            TextEncoding::Utf16Be if has_mark => b"\xfe\xff",
            _ => b"",
        };
        Ok(Self {
            text: String::new(),
            line_start: 0,
            encoded: mark.to_vec(),
            encoding,
            line_ending: if line_ending == LineEnding::Crlf { "\r\n" } else { "\n" },
            file: GrowingFile::create(path).or_fail(|| format!("cannot create {}", path.display()))?,
            path: path.to_owned(),
        })
    }

    pub fn utf8(path: &Path) -> Result<Self> {
        Self::create(path, TextEncoding::Utf8, LineEnding::Lf, false)
    }

    #[inline]
    pub fn line_is_empty(&self) -> bool {
        self.text.len() == self.line_start
    }

    #[inline]
    pub fn end_line(&mut self) -> Result<()> {
        self.text.push_str(self.line_ending);
        self.pass_on()
    }

    /// Encodes what has been appended, and writes it once there is enough.
    #[inline]
    pub fn pass_on(&mut self) -> Result<()> {
        match self.encoding {
            TextEncoding::Utf8 => {}
            TextEncoding::Utf16Le => self.encoded.extend(self.text.encode_utf16().flat_map(u16::to_le_bytes)),
            TextEncoding::Utf16Be => self.encoded.extend(self.text.encode_utf16().flat_map(u16::to_be_bytes)),
            _ => self.encoded.extend_from_slice(&legacy_bytes(&self.text, self.encoding)?),
        }
        if self.encoding != TextEncoding::Utf8 {
            self.text.clear();
        }
        if self.text.len() + self.encoded.len() >= BLOCK {
            self.write()?;
        }
        self.line_start = self.text.len();
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        let written = self.file.write_all(&self.encoded).and_then(|()| self.file.write_all(self.text.as_bytes()));
        self.encoded.clear();
        self.text.clear();
        written.or_fail(|| format!("cannot write {}", self.path.display()))
    }

    pub fn finish(mut self) -> Result<()> {
        self.pass_on()?;
        self.write()?;
        self.file.flush().or_fail(|| format!("cannot write {}", self.path.display()))
    }

    /// The width that `text` takes: its characters in Unicode, and its bytes in a legacy encoding.
    #[inline]
    pub fn length_of(&self, text: &str) -> Result<usize> {
        match self.encoding {
            _ if text.is_ascii() => Ok(text.len()),
            encoding if encoding.is_unicode() => Ok(text.chars().count()),
            encoding => legacy_bytes(text, encoding).map(|bytes| bytes.len()),
        }
    }
}

fn legacy_bytes(text: &str, encoding: TextEncoding) -> Result<Cow<'_, [u8]>> {
    encode(text, encoding).ok_or_else(|| {
        let is_lacking = |character: &char| encode(character.encode_utf8(&mut [0; 4]), encoding).is_none();
        let character = text.chars().find(is_lacking).unwrap_or(char::REPLACEMENT_CHARACTER);
        Fault::failure(format!("{encoding} lacks {character:?} (U+{:04X})", u32::from(character)))
            .help("set encoding = \"utf-8\", or replace the character in the query")
    })
}

/// `None` unless a reader would get every character back.
fn encode(text: &str, encoding: TextEncoding) -> Option<Cow<'_, [u8]>> {
    let (TextEncoding::IsoPartOf(page) | TextEncoding::Legacy(page)) = encoding else {
        return text.is_ascii().then_some(text.as_bytes().into());
    };
    let (bytes, ..) = page.encode(text);
    let is_iso = matches!(encoding, TextEncoding::IsoPartOf(_));
    // Reading back also catches look-alikes, such as the backslash that Shift JIS writes for a yen sign.
    let is_exact = page.decode_without_bom_handling(&bytes).0 == text
        && !(is_iso && bytes.iter().any(|byte| (0x80..0xa0).contains(byte)));
    is_exact.then_some(bytes)
}

//! The bytes of a mail or a request: a little text around files that are read only as they are sent.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::fault::{OrFail, Result};

/// The bytes that fill one 76-character line of base64.
const LINE_BYTES: u64 = 57;
const CHUNK_BYTES: u64 = LINE_BYTES * 1024;

#[derive(Clone, Default)]
pub struct Content {
    segments: Vec<Segment>,
    size: u64,
}

#[derive(Clone)]
enum Segment {
    Text(Vec<u8>),
    File(PathBuf, Encoding),
}

#[derive(Clone, Copy)]
pub enum Encoding {
    Binary,
    /// In lines that end in CRLF.
    Base64,
}

impl Content {
    pub fn push_text(&mut self, text: impl Into<Vec<u8>>) {
        let text = text.into();
        self.size += text.len() as u64;
        self.segments.push(Segment::Text(text));
    }

    pub fn push_file(&mut self, path: &Path, encoding: Encoding) -> Result<()> {
        let size = file_size(path)?;
        self.size += match encoding {
            Encoding::Binary => size,
            Encoding::Base64 => size.div_ceil(3) * 4 + size.div_ceil(LINE_BYTES) * 2,
        };
        self.segments.push(Segment::File(path.to_owned(), encoding));
        Ok(())
    }

    /// Exactly the bytes that [`Self::chunks`] gives.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn chunks(&self) -> Chunks {
        Chunks { segments: self.segments.clone().into_iter(), open: None }
    }
}

pub fn file_size(kept: &Path) -> Result<u64> {
    Ok(fs::metadata(kept).or_fail(|| format!("cannot read the kept file {}", kept.display()))?.len())
}

pub struct Chunks {
    segments: std::vec::IntoIter<Segment>,
    open: Option<(File, Encoding)>,
}

impl Chunks {
    fn read(&mut self) -> io::Result<Option<Vec<u8>>> {
        loop {
            if let Some((file, encoding)) = &mut self.open {
                let mut bytes = Vec::with_capacity(CHUNK_BYTES as usize);
                if file.take(CHUNK_BYTES).read_to_end(&mut bytes)? > 0 {
                    return Ok(Some(encoding.apply(bytes)));
                }
                self.open = None;
            }
            match self.segments.next() {
                Some(Segment::File(path, encoding)) => self.open = Some((File::open(path)?, encoding)),
                Some(Segment::Text(text)) => return Ok(Some(text)),
                None => return Ok(None),
            }
        }
    }
}

impl Iterator for Chunks {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

impl Encoding {
    fn apply(self, bytes: Vec<u8>) -> Vec<u8> {
        match self {
            Self::Binary => bytes,
            Self::Base64 => {
                let mut lines = String::with_capacity(bytes.len() / 2 * 3);
                for line in bytes.chunks(LINE_BYTES as usize) {
                    STANDARD.encode_string(line, &mut lines);
                    lines.push_str("\r\n");
                }
                lines.into_bytes()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_size_is_exact_at_every_edge() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for length in [0, 1, 56, 57, 58, CHUNK_BYTES, CHUNK_BYTES + 1] {
            let bytes: Vec<u8> = (0..length).map(|n| n as u8).collect();
            fs::write(&file, &bytes).unwrap();
            let mut content = Content::default();
            content.push_file(file.path(), Encoding::Base64).unwrap();
            let sent = String::from_utf8(content.chunks().flat_map(Result::unwrap).collect()).unwrap();
            assert_eq!(sent.len() as u64, content.size());
            assert_eq!(STANDARD.decode(sent.replace("\r\n", "")).unwrap(), bytes);
        }
    }
}

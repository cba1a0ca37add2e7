//! How the text files of `[csv]` and `[txt]` are encoded.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::key_from_text;
use crate::fault::{Fault, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LineEnding {
    Crlf,
    Lf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextEncoding {
    Utf8,
    Utf16Le,
    Utf16Be,
    Ascii,
    /// An ISO 8859 set, given as the Windows code page that adds the bytes 0x80 to 0x9F to it.
    IsoPartOf(&'static encoding_rs::Encoding),
    Legacy(&'static encoding_rs::Encoding),
}

key_from_text!(TextEncoding);

impl TextEncoding {
    pub fn is_unicode(self) -> bool {
        matches!(self, Self::Utf8 | Self::Utf16Le | Self::Utf16Be)
    }
}

impl FromStr for TextEncoding {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let label = text.trim().to_lowercase();
        let label = match label.replace(['-', '_', ' '], "").as_str() {
            "ascii" | "usascii" | "ansix3.41968" => return Ok(Self::Ascii),
            "utf8" | "utf8sig" | "utf8bom" => return Ok(Self::Utf8),
            "utf16" | "utf16le" => return Ok(Self::Utf16Le),
            "utf16be" => return Ok(Self::Utf16Be),
            "latin1" => "iso-8859-1",
            "latin9" => "iso-8859-15",
            "cp932" => "shift_jis",
            _ => &label,
        };
        // The web's labels take ISO 8859-1 for windows-1252, which a strict reader does not.
        let names_code_page = ["windows", "cp12", "x-cp", "dos"].iter().any(|prefix| label.starts_with(prefix));
        match encoding_rs::Encoding::for_label(label.as_bytes()).filter(|found| found.output_encoding() == *found) {
            Some(found) if found == encoding_rs::UTF_8 => Ok(Self::Utf8),
            Some(found) if found.name().starts_with("windows") && !names_code_page => Ok(Self::IsoPartOf(found)),
            Some(found) => Ok(Self::Legacy(found)),
            None => Err(Fault::definition(format!("\"{text}\" is not an encoding"))
                .help("use a name such as utf-8, utf-16, windows-1252, iso-8859-15, shift_jis or ascii")),
        }
    }
}

impl fmt::Display for TextEncoding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Utf8 => out.write_str("UTF-8"),
            Self::Utf16Le | Self::Utf16Be => out.write_str("UTF-16"),
            Self::Ascii => out.write_str("ASCII"),
            Self::IsoPartOf(page) => write!(out, "the ISO 8859 part of {}", page.name()),
            Self::Legacy(encoding) => out.write_str(encoding.name()),
        }
    }
}

//! `[csv]`, in the config or a report.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Template;
use super::keys::key_from_text;
use crate::fault::{At, Fault, Result};

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CsvOptions {
    /// Start with a byte-order mark, by which Excel recognises UTF-8. Only UTF-8 and UTF-16 have one.
    pub bom: bool,
    /// One character between fields, or `tab`.
    pub delimiter: Delimiter,
    /// Such as `utf-8`, `utf-16`, `windows-1252` or `shift_jis`. A character that it lacks fails the run.
    pub encoding: CsvEncoding,
    /// Put `'` before text that a spreadsheet would run as a formula.
    pub guard: bool,
    /// Write the row of column titles.
    pub header: bool,
    /// Which fields stand in quotes.
    pub quote: Quoting,
    /// What ends a row.
    pub line_ending: LineEnding,
    /// Write numbers as `1,5`, for spreadsheets that expect it.
    pub decimal_comma: bool,
    /// The rows as data, or the table as a reader sees it.
    pub shape: CsvShape,
    /// A template for a line before all others.
    pub header_line: Option<At<Template>>,
    /// A template for a line after the rows. It also sees `rows` and `totals.FIELD`.
    pub trailer_line: Option<At<Template>>,
}

impl Default for CsvOptions {
    fn default() -> Self {
        Self {
            bom: true,
            delimiter: Delimiter(','),
            encoding: CsvEncoding::Utf8,
            guard: true,
            header: true,
            quote: Quoting::Needed,
            line_ending: LineEnding::Crlf,
            decimal_comma: false,
            shape: CsvShape::Data,
            header_line: None,
            trailer_line: None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum CsvShape {
    /// The detail rows with their exact values.
    Data,
    /// Pivoted, formatted and with totals.
    Shown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Quoting {
    /// Those that could be misread without.
    Needed,
    /// All but NULL.
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LineEnding {
    Crlf,
    Lf,
}

key_from_text!(Delimiter, CsvEncoding);

/// Never a quote, a line break, a letter or a digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub char);

impl FromStr for Delimiter {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let character = match text.trim().to_lowercase().as_str() {
            "tab" | "\\t" => Some('\t'),
            "comma" => Some(','),
            "semicolon" => Some(';'),
            "pipe" => Some('|'),
            _ => text.parse().or_else(|_| text.trim().parse()).ok(),
        };
        character.filter(|c| !matches!(c, '"' | '\r' | '\n') && !c.is_alphanumeric()).map(Self).ok_or_else(|| {
            Fault::definition(format!("{text:?} cannot separate fields"))
                .help("write one character, such as \",\", \";\" or \"|\", or the word \"tab\"")
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CsvEncoding {
    Utf8,
    Utf16Le,
    Utf16Be,
    Ascii,
    /// An ISO 8859 set, given as the Windows code page that adds the bytes 0x80 to 0x9F to it.
    IsoPartOf(&'static encoding_rs::Encoding),
    Legacy(&'static encoding_rs::Encoding),
}

impl FromStr for CsvEncoding {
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

impl fmt::Display for CsvEncoding {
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

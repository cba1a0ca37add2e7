//! `[csv]`, in the config or a report.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::key_from_text;
use super::{LineEnding, Template, TextEncoding};
use crate::fault::{At, Fault, Result};

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CsvOptions {
    /// Start with a byte-order mark, by which Excel recognises UTF-8. Only UTF-8 and UTF-16 have one.
    pub bom: bool,
    /// One character between fields, or `tab`.
    pub delimiter: Delimiter,
    /// Such as `utf-8`, `utf-16`, `windows-1252` or `shift_jis`. A character that it lacks fails the run.
    pub encoding: TextEncoding,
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
            encoding: TextEncoding::Utf8,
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

key_from_text!(Delimiter);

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

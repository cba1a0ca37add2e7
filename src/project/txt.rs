//! `[txt]`, in the config or a report, and what a column needs for fixed width.

use std::str::FromStr;

use schemars::JsonSchema;
use serde::Deserialize;

use super::keys::key_from_text;
use super::{LineEnding, Template, TextEncoding};
use crate::fault::{At, Fault, Result};

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TxtOptions {
    /// Such as `utf-8`, `ascii` or `shift_jis`. Widths count characters in Unicode, and bytes in all others.
    pub encoding: TextEncoding,
    /// What ends a row. The default is `lf`.
    pub line_ending: LineEnding,
    /// A template for a line before the rows.
    pub header_line: Option<At<Template>>,
    /// A template for a line after the rows. It also sees `rows` and `totals.FIELD`.
    pub trailer_line: Option<At<Template>>,
}

impl Default for TxtOptions {
    fn default() -> Self {
        Self { encoding: TextEncoding::Utf8, line_ending: LineEnding::Lf, header_line: None, trailer_line: None }
    }
}

/// What fills a column of fixed width: a printable ASCII character, which is one byte in every legacy encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pad(pub char);

key_from_text!(Pad);

impl FromStr for Pad {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().ok().filter(|pad| matches!(pad, ' '..='~')).map(Self).ok_or_else(|| {
            Fault::definition(format!("{text:?} cannot fill a column"))
                .help("write one ASCII character, such as \"0\" or \" \"")
        })
    }
}

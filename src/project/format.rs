//! The output formats.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::fault::{Fault, Result};

/// An output format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    /// An Excel workbook.
    Xlsx,
    /// A PDF document.
    Pdf,
    /// One self-contained page.
    Html,
    /// Detail rows as data.
    Csv,
}

impl Format {
    pub(crate) const ALL: [Self; 4] = [Self::Xlsx, Self::Pdf, Self::Html, Self::Csv];

    /// The file name extension, without a dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Xlsx => "xlsx",
            Self::Pdf => "pdf",
            Self::Html => "html",
            Self::Csv => "csv",
        }
    }

    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            Self::Pdf => "application/pdf",
            Self::Html => "text/html",
            Self::Csv => "text/csv",
        }
    }
}

impl std::str::FromStr for Format {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|format| format.extension().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
            Fault::definition(format!("\"{text}\" is not a format")).help(crate::fault::suggest(
                text,
                "The formats are",
                Self::ALL.map(Self::extension),
            ))
        })
    }
}

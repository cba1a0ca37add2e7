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
    /// A list of objects.
    Json,
    /// One object on each line.
    Jsonl,
    /// An element for each row.
    Xml,
    /// Columns of fixed width.
    Txt,
    /// Typed columns.
    Parquet,
}

impl Format {
    pub(crate) const ALL: [Self; 9] =
        [Self::Xlsx, Self::Pdf, Self::Html, Self::Csv, Self::Json, Self::Jsonl, Self::Xml, Self::Txt, Self::Parquet];
    /// What a report is previewed in when nothing names a format.
    pub(crate) const USUAL: [Self; 4] = [Self::Xlsx, Self::Pdf, Self::Html, Self::Csv];

    /// Whether it holds only rows, in one file for each section that has a table.
    pub(crate) fn gives_rows(self) -> bool {
        matches!(self, Self::Csv | Self::Json | Self::Jsonl | Self::Xml | Self::Txt | Self::Parquet)
    }

    /// The file name extension, without a dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Xlsx => "xlsx",
            Self::Pdf => "pdf",
            Self::Html => "html",
            Self::Csv => "csv",
            Self::Json => "json",
            Self::Jsonl => "jsonl",
            Self::Xml => "xml",
            Self::Txt => "txt",
            Self::Parquet => "parquet",
        }
    }

    pub(crate) fn media_type(self) -> &'static str {
        match self {
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
            Self::Pdf => "application/pdf",
            Self::Html => "text/html",
            Self::Csv => "text/csv",
            Self::Json => "application/json",
            Self::Jsonl => "application/jsonl",
            Self::Xml => "application/xml",
            Self::Txt => "text/plain",
            Self::Parquet => "application/vnd.apache.parquet",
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

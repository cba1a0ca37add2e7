//! What layouts make and renderers read, and nothing else.
//!
//! A [`Document`] is a stream of [`Part`]s, which a [`Sink`] receives. A part is a stream of blocks: a [`Block`] comes
//! whole, and a [`Table`] is followed by its [`CellRows`]. Each names the [`Section`] that it belongs to, and a
//! renderer shows a section's heading where that changes.

mod block;
mod cell;
mod chart;
mod data;
mod formula;
mod roadmap;
mod sink;
mod table;

use std::path::PathBuf;
use std::sync::Arc;

use jiff::ZonedDateTime;

pub use self::block::*;
pub use self::cell::*;
pub use self::chart::*;
pub use self::data::*;
pub use self::formula::*;
pub use self::roadmap::*;
pub use self::sink::*;
pub use self::table::*;
use crate::fault::{At, Warnings};
use crate::project::{CsvOptions, Paper, PdfOptions, Scope, Theme, TxtOptions, Words, XlsxOptions};
use crate::value::Locale;

/// The report as a whole.
#[derive(Clone, Debug)]
pub struct Document {
    /// The project's folder, where `templates/` and font files are found.
    pub root: PathBuf,
    pub name: String,
    pub title: String,
    /// One line beneath the title: the description, the period and the other parameters. It may be empty.
    pub subtitle: String,
    /// The run's scheduled time in the report's zone. No file reads the clock, so equal runs give equal bytes.
    pub as_of: ZonedDateTime,
    pub section_count: usize,
    pub locale: Locale,
    /// They also know the document's language, and whether it runs from right to left.
    pub words: Arc<Words>,
    pub theme: Theme,
    pub logo: Option<Arc<Image>>,
    pub paper: Paper,
    pub csv: CsvOptions,
    pub txt: TxtOptions,
    pub xlsx: XlsxOptions,
    pub pdf: PdfOptions,
    pub scope: Scope,
    pub warnings: Warnings,
}

/// The sections of a report, once. A document has one part, or one for each row of `[repeat]`.
#[derive(Clone, Debug, Default)]
pub struct Part {
    /// From 0.
    pub index: usize,
    /// What tells it from the other parts. `None` for the only part of a report without `[repeat]`.
    pub title: Option<String>,
    /// What page headers and footers see: the document's names, with those of the part's row.
    pub scope: Scope,
}

/// What the blocks of one section share.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// Its position in the report. The positions in a part ascend, and may have gaps.
    pub index: usize,
    pub title: Option<String>,
    pub new_page: bool,
    /// Sections that name one sheet share it, even with others between them.
    pub sheet: Option<String>,
    /// The table, defined name or cell of a workbook template that gets its rows.
    pub into: Option<At<String>>,
}

#[cfg(any(test, fuzzing))]
impl Document {
    pub fn sample() -> Self {
        Self {
            root: PathBuf::from("no-such-project"),
            name: "sample".to_owned(),
            title: "Sample".to_owned(),
            subtitle: "As of 2027-03-01".to_owned(),
            as_of: "2027-03-01T07:00Z[UTC]".parse().unwrap(),
            section_count: 1,
            locale: Locale::default(),
            theme: Theme::default(),
            logo: None,
            paper: Paper::default(),
            csv: CsvOptions::default(),
            txt: TxtOptions::default(),
            xlsx: XlsxOptions::default(),
            pdf: PdfOptions::default(),
            words: Arc::default(),
            scope: Scope::default(),
            warnings: Warnings::default(),
        }
    }
}

//! What a renderer knows of the report as a whole.

use std::path::PathBuf;
use std::sync::Arc;

use jiff::ZonedDateTime;

use crate::fault::Warnings;
use crate::layout::Image;
use crate::project::{CsvOptions, Paper, Scope, Theme};
use crate::value::Locale;

#[derive(Clone, Debug)]
pub struct Document {
    /// The project's folder, where `templates/` and font files are found.
    pub root: PathBuf,
    pub name: String,
    pub title: String,
    /// One line beneath the title: the description, the period and the other parameters.
    pub subtitle: String,
    /// The run's scheduled time in the report's zone. No file reads the clock, so equal runs give equal bytes.
    pub as_of: ZonedDateTime,
    pub section_count: usize,
    pub locale: Locale,
    pub theme: Theme,
    pub logo: Option<Arc<Image>>,
    pub paper: Paper,
    pub csv: CsvOptions,
    pub scope: Scope,
    pub warnings: Warnings,
}

#[cfg(test)]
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
            scope: Scope::default(),
            warnings: Warnings::default(),
        }
    }
}

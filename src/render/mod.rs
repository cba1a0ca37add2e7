//! Rows of cells into bytes. Does not know which layout made them.

pub mod csv;
pub mod drawing;
pub mod html;
mod look;
pub mod mail;
pub mod pdf;
pub mod xlsx;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use look::Look;

use crate::document::{Document, Sink};
use crate::fault::{Fault, Result};
use crate::project::{Format, Secret};

/// Starts the files of one format in `folder`. Their names start with `stem`.
pub fn open(
    format: Format,
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    match format {
        Format::Xlsx => xlsx::open(document, folder, stem, password),
        Format::Pdf => pdf::open(document, folder, stem, password),
        Format::Html => html::open(document, folder, stem),
        Format::Csv => csv::open(document, folder, stem),
        other => Err(Fault::definition(format!("this build cannot write {} files", other.extension()))),
    }
}

/// A sink that writes files. Dropping it unfinished abandons them; the caller removes their folder.
pub trait Renderer: Sink {
    /// Completes the files. Every write error has surfaced once this returns.
    fn finish(self: Box<Self>) -> Result<Vec<RenderedFile>>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RenderedFile {
    pub path: PathBuf,
    /// What tells it from its siblings when a format gives one file for each section: the section's title or number.
    pub part: Option<String>,
}

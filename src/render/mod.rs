//! A document into files. Does not know which layout made it.
//!
//! [`open`] gives the [`Renderer`] of a format. `xlsx`, `pdf`, `html` and `mail` show a document to people, and share
//! `look` and `drawing`. `rows` holds the formats that programs read.

pub mod drawing;
mod growing_file;
pub mod html;
mod look;
pub mod mail;
pub mod pdf;
pub mod rows;
pub mod xlsx;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use look::Look;

use crate::document::{Document, Sink};
use crate::fault::Result;
use crate::project::{Format, Secret};

/// Starts the files of one format in `folder`. Their names start with `stem`.
pub fn open(
    format: Format,
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    let of_rows = |create| Ok(rows::open(format, create, document, folder, stem));
    match format {
        Format::Xlsx => xlsx::open(document, folder, stem, password),
        Format::Pdf => pdf::open(document, folder, stem, password),
        Format::Html => html::open(document, folder, stem),
        Format::Csv => of_rows(rows::csv::create),
        Format::Json => of_rows(rows::json::create),
        Format::Jsonl => of_rows(rows::json::create_lines),
        Format::Xml => of_rows(rows::xml::create),
        Format::Txt => of_rows(rows::txt::create),
        Format::Parquet => of_rows(rows::parquet::create),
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

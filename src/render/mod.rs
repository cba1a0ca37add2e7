//! Rows of cells into bytes. Does not know which layout made them.

pub mod csv;
pub mod drawing;
pub mod html;
mod look;
pub mod mail;
pub mod pdf;
pub mod xlsx;

use std::path::PathBuf;

pub use look::Look;

use crate::document::Sink;
use crate::fault::Result;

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

//! Excel workbooks.
//!
//! Cells are written the same way into either kind of workbook: `content` decides what a value is stored as, `cells`
//! writes its XML, and `strings` keeps the shared text. `package` deflates the parts and makes the file.
//!
//! `report` lays a document out in a workbook of its own. `template` fills a workbook that a user made.

mod address;
mod cells;
mod content;
mod package;
mod report;
mod strings;
mod xml;

use std::path::Path;
use std::sync::Arc;

use super::Renderer;
use crate::document::Document;
use crate::fault::Result;
use crate::project::Secret;

pub fn open(
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    Ok(Box::new(report::ReportWriter::new(document, folder, stem, password)?))
}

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
mod template;
mod xml;

use std::path::Path;
use std::sync::Arc;

#[cfg(any(test, fuzzing))]
pub use self::template::fill_any;
use super::Renderer;
use crate::document::{Document, Section};
use crate::fault::{Fault, Result};
use crate::project::Secret;

pub fn open(
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    Ok(match &document.xlsx.template {
        Some(path) => Box::new(template::TemplateWriter::new(document, path, folder, stem, password)?),
        None => Box::new(report::ReportWriter::new(document, folder, stem, password)?),
    })
}

/// What can be known without rows: that the template opens, and has what the sections name.
pub fn check(document: &Document, sections: &[Section]) -> Vec<Fault> {
    match &document.xlsx.template {
        Some(path) => template::check(document, path, sections),
        None => sections.iter().filter_map(|section| report::check_section(section).err()).collect(),
    }
}

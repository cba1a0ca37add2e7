//! PDF: pages written as they fill.

use std::path::Path;
use std::sync::Arc;

use super::{Document, Renderer};
use crate::fault::{Fault, Result};
use crate::project::Secret;

pub fn open(_: &Arc<Document>, _: &Path, _: &str, _: Option<&Secret>) -> Result<Box<dyn Renderer>> {
    Err(Fault::failure("PDF output is not available yet"))
}

/// Faults in the fonts, the margins and the header and footer templates.
pub fn check(_: &Document) -> Vec<Fault> {
    Vec::new()
}

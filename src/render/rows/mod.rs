//! The formats that give only rows, in one file for each section: CSV, JSON, XML, fixed width and Parquet.
//!
//! A format is a [`RowWriter`] and a function that creates one. `files` is the renderer that they share: it names the
//! files, and gathers a section's rows from all parts. `text_file` encodes lines, `control` writes header and trailer
//! lines, and `nest` turns rows into the objects of JSON and XML.

mod check;
mod control;
pub mod csv;
mod files;
pub mod json;
mod nest;
#[cfg(feature = "parquet")]
pub mod parquet;
#[cfg(test)]
mod tests;
mod text_file;
pub mod txt;
pub mod xml;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

pub use self::check::check;
pub use self::files::open;
use crate::document::{DataColumn, Document, Row, Table};
use crate::fault::{Fault, Result};
use crate::value::{DisplayFormat, Locale, Value};

/// Writes the file of one section. It gets one table from each part, or several from a split timeline.
pub trait RowWriter: Send {
    /// `part` is the title of the part, given with its first table.
    fn begin_table(&mut self, _table: &Arc<Table>, _part: Option<&str>) -> Result<()> {
        Ok(())
    }

    /// The caller adds the row's number to a fault.
    fn write_row(&mut self, row: Row<'_>) -> Result<()>;

    /// Every write error has surfaced once this returns.
    fn finish(self: Box<Self>) -> Result<()>;
}

/// The file that a writer is to create.
pub struct Target<'a> {
    pub document: &'a Document,
    /// The section's first table. Later ones have the same [`Schema`](crate::document::Schema).
    pub table: &'a Arc<Table>,
    pub path: &'a Path,
}

pub type Create = fn(&Target<'_>) -> Result<Box<dyn RowWriter>>;

#[cfg(not(feature = "parquet"))]
pub mod parquet {
    pub fn create(_: &super::Target<'_>) -> super::Result<Box<dyn super::RowWriter>> {
        Err(super::check::no_parquet())
    }
}

fn in_column(fault: Fault, column: &DataColumn) -> Fault {
    let fault = fault.context(format_args!("column \"{}\"", column.name));
    match &column.place {
        Some(place) => fault.at(place),
        None => fault,
    }
}

/// The names of one object's members. A name that is taken gets a number, so that no value is lost.
#[derive(Default)]
struct Names(HashSet<String>);

impl Names {
    fn take(&mut self, wanted: &str) -> String {
        let numbered = (2..).map(|number| format!("{wanted}_{number}"));
        std::iter::once(wanted.to_owned()).chain(numbered).find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// Appends a value as it is displayed, with plain spaces where a code or a locale has typographic ones.
fn write_displayed(value: Value<'_>, format: &DisplayFormat, locale: &Locale, out: &mut String) {
    const SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
    let start = out.len();
    format.write(value, locale, out);
    let is_own = matches!(value, Value::Text(text) if text.contains(SPACES));
    if !out[start..].is_ascii() && !is_own {
        let plain = out[start..].replace(SPACES, " ");
        out.replace_range(start.., &plain);
    }
}

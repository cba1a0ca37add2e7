//! What tells the rows of a wide table apart, so that its further bands can repeat it.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::Arc;

use crate::document::{CellRows, RowKind, Table};

/// A row that needs more columns than these, beyond its labels, is better known by a number.
const MOST_FURTHER_COLUMNS: usize = 2;

/// The fewest leading columns in which the sample's detail rows all differ, the labels among them.
pub fn naming_columns(table: &Table, sample: &[Arc<CellRows>]) -> Option<usize> {
    let most = (table.label_columns + MOST_FURTHER_COLUMNS).min(table.columns.len());
    (table.label_columns.max(1)..=most).find(|count| tell_rows_apart(*count, sample))
}

fn tell_rows_apart(count: usize, sample: &[Arc<CellRows>]) -> bool {
    // A cell that reaches down keeps its place in `name`.
    let (mut name, mut heading, mut seen) = (vec![String::new(); count], 0, HashSet::new());
    sample.iter().flat_map(|batch| batch.iter()).all(|row| {
        for cell in row.cells().take_while(|cell| (cell.col as usize) < count) {
            let text = &mut name[cell.col as usize];
            text.clear();
            let _ = write!(text, "{}", cell.value);
        }
        heading += usize::from(row.kind == RowKind::Heading);
        row.kind != RowKind::Detail || seen.insert((heading, name.clone()))
    })
}

//! Header rows with spanning titles.

use crate::document::{Cell, CellRows, RowKind};
use crate::value::total::is_same;
use crate::value::{Scalar, Value};

/// The titles above one column, each with its style. The last is the column's own.
pub type Heading = Vec<(Scalar, u32)>;

/// Neighbours share the outer titles that they have in common, and a column's own title reaches down to the body.
pub fn header_rows(headings: &[Heading]) -> CellRows {
    let height = headings.iter().map(Vec::len).max().unwrap_or(0);
    let mut rows = CellRows::default();
    for depth in 0..height {
        let mut col = 0;
        for run in headings.chunk_by(|a, b| shares_title(a, b, depth)) {
            if let Some((title, style)) = run[0].get(depth) {
                let reach = if run[0].len() == depth + 1 { height - depth } else { 1 };
                rows.push(Cell::new(col, title.as_value(), *style).spanning(reach as u32, run.len() as u32));
            }
            col += run.len() as u32;
        }
        rows.end_row(RowKind::Header);
    }
    rows
}

pub fn title(text: &str, style: u32) -> (Scalar, u32) {
    (Value::Text(text).to_scalar(), style)
}

fn shares_title(a: &Heading, b: &Heading, depth: usize) -> bool {
    a.len().min(b.len()) > depth + 1
        && a.iter().zip(b).take(depth + 1).all(|(a, b)| is_same(a.0.as_value(), b.0.as_value()))
}

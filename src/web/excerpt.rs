//! The first rows of a table, for a page that must stay light.

use std::sync::Arc;

use crate::document::{Block, CellRows, RowKind, Sink, Table};
use crate::fault::Result;

/// A bound on memory where cells are large.
const MOST_BYTES: usize = 32 << 20;

/// Passes on up to `most` rows of detail, and counts those that it leaves out.
pub struct Excerpt<S> {
    pub inner: S,
    most: u32,
    /// A total at the foot of a later page would pass for the whole table's.
    shows_totals: bool,
    pub shown: u32,
    pub left_out: u64,
    bytes: usize,
}

impl<S> Excerpt<S> {
    pub fn new(inner: S, most: u32, shows_totals: bool) -> Self {
        Self { inner, most, shows_totals, shown: 0, left_out: 0, bytes: 0 }
    }
}

impl<S: Sink> Sink for Excerpt<S> {
    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.inner.block(block)
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.inner.begin_table(table)
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let mut kept = CellRows::default();
        for row in rows.iter() {
            let is_detail = row.kind == RowKind::Detail;
            if self.left_out > 0 || is_detail && (self.shown >= self.most || self.bytes > MOST_BYTES) {
                self.left_out += u64::from(is_detail);
            } else if self.shows_totals || row.kind != RowKind::Total {
                // A browser ends a span that reaches past the last row by itself.
                row.cells().for_each(|cell| kept.push(cell));
                kept.end_row_at_depth(row.kind, row.depth);
                self.shown += u32::from(is_detail);
            }
        }
        self.bytes += kept.size();
        if kept.is_empty() { Ok(()) } else { self.inner.rows(&Arc::new(kept)) }
    }

    fn end_table(&mut self) -> Result<()> {
        self.inner.end_table()
    }
}

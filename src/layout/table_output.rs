//! Cells on their way to a sink.

use std::sync::Arc;

use super::styles::Styles;
use crate::document::{Cell, CellRows, Role, RowKind, Sink, Table};
use crate::fault::Result;
use crate::project::{Word, Words};
use crate::value::Value;

/// Collects the rows of one table, and hands them on in batches.
pub struct TableOutput {
    rows: CellRows,
    columns: u32,
    note_style: u32,
}

impl TableOutput {
    pub fn begin(table: Table, mut styles: Styles, sink: &mut dyn Sink) -> Result<Self> {
        let (columns, note_style) = (table.columns.len() as u32, styles.plain(Role::Note));
        sink.begin_table(&Arc::new(Table { styles: styles.into_vec(), ..table }))?;
        Ok(Self { rows: CellRows::default(), columns, note_style })
    }

    #[inline(always)]
    pub fn cell(&mut self, cell: Cell<'_>) {
        self.rows.push(cell);
    }

    #[inline]
    pub fn end_row(&mut self, kind: RowKind, sink: &mut dyn Sink) -> Result<()> {
        self.rows.end_row(kind);
        if self.rows.is_full() { sink.rows(&self.rows.take()) } else { Ok(()) }
    }

    /// Ends a table that has no rows by saying so.
    pub fn no_rows(mut self, words: &Words, sink: &mut dyn Sink) -> Result<()> {
        self.cell(Cell::new(0, Value::Text(words.get(Word::NoRows)), self.note_style).spanning(1, self.columns));
        self.end_row(RowKind::Note, sink)?;
        self.finish(sink)
    }

    pub fn finish(self, sink: &mut dyn Sink) -> Result<()> {
        if !self.rows.is_empty() {
            sink.rows(&Arc::new(self.rows))?;
        }
        sink.end_table()
    }
}

//! Cells on their way to a sink.

use std::sync::Arc;

use super::styles::Styles;
use crate::document::{Cell, CellRows, Extra, Formula, Role, RowKind, Sink, Table};
use crate::fault::Result;
use crate::project::{Word, Words};
use crate::value::Value;

/// Collects the rows of one table, and hands them on in batches.
pub struct TableOutput {
    rows: CellRows,
    columns: u32,
    note_style: u32,
    /// Rows so far.
    row: u32,
}

impl TableOutput {
    pub fn begin(table: Table, mut styles: Styles, sink: &mut dyn Sink) -> Result<Self> {
        let (columns, note_style) = (table.columns.len() as u32, styles.plain(Role::Note));
        sink.begin_table(&Arc::new(Table { styles: styles.into_vec(), ..table }))?;
        Ok(Self { rows: CellRows::default(), columns, note_style, row: 0 })
    }

    #[inline(always)]
    pub fn cell(&mut self, cell: Cell<'_>) {
        self.rows.push(cell);
    }

    #[inline]
    pub fn end_row(&mut self, kind: RowKind, sink: &mut dyn Sink) -> Result<()> {
        self.end_row_at_depth(kind, 0, sink)
    }

    /// The position of the open row in the table's body.
    pub fn row(&self) -> u32 {
        self.row
    }

    pub fn columns(&self) -> u32 {
        self.columns
    }

    /// A cell with the formula that a workbook gives it, if there is one.
    pub fn figure(&mut self, cell: Cell<'_>, formula: Option<Formula>) {
        let extra = formula.filter(|_| !cell.value.is_null()).map(|it| Extra { formula: Some(it), ..Extra::default() });
        self.cell(Cell { extra: extra.as_ref(), ..cell });
    }

    #[inline]
    pub fn end_row_at_depth(&mut self, kind: RowKind, depth: usize, sink: &mut dyn Sink) -> Result<()> {
        self.rows.end_row_at_depth(kind, depth.min(u16::MAX.into()) as u16);
        self.row = self.row.saturating_add(1);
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

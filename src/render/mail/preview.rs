//! The first rows of each table, kept while the report streams by.

use std::borrow::Cow;
use std::sync::Arc;

use crate::document::{Cell, CellRows, Extra, Row, RowKind, Sink, Table, Width};
use crate::fault::Result;
use crate::value::Value;

/// The most that a mail shows of one table.
pub const ROWS: usize = 50;
/// Not counting the steps of an axis, which shrink to fit.
const COLUMNS: usize = 12;
const TABLES: usize = 20;
const TEXT_BYTES: usize = 400;
const LINK_BYTES: usize = 2_000;
/// Of one table. Far more than a mail can show.
const KEPT_BYTES: usize = 1 << 20;

/// Keeps the first rows and the grand total of each table, and counts the rest.
#[derive(Default)]
pub struct Preview {
    tables: Vec<Kept>,
    /// The tables beyond those, and their rows.
    more: (u64, u64),
}

pub struct Kept {
    pub table: Arc<Table>,
    /// How many of its columns are kept.
    pub columns: u32,
    pub rows: CellRows,
    /// The last row, if it is a grand total that came after `rows`.
    pub total: CellRows,
    pub detail_rows: u64,
}

impl Preview {
    pub(super) fn tables(&self) -> &[Kept] {
        &self.tables
    }

    /// The number of tables after the first `shown`, and of their rows.
    pub(super) fn beyond(&self, shown: usize) -> (u64, u64) {
        self.tables.iter().skip(shown).fold(self.more, |(tables, rows), kept| (tables + 1, rows + kept.detail_rows))
    }
}

impl Sink for Preview {
    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        if self.tables.len() == TABLES {
            self.more.0 += 1;
            return Ok(());
        }
        let mut full_columns = (0..).zip(&table.columns).filter(|(_, track)| !matches!(track.width, Width::Unit(_)));
        let columns = full_columns.nth(COLUMNS).map_or(table.columns.len() as u32, |(col, _)| col);
        let (rows, total) = Default::default();
        self.tables.push(Kept { table: Arc::clone(table), columns, rows, total, detail_rows: 0 });
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let details = rows.iter().filter(|row| row.kind == RowKind::Detail).count() as u64;
        let Some(kept) = self.tables.last_mut().filter(|_| self.more.0 == 0) else {
            self.more.1 += details;
            return Ok(());
        };
        kept.detail_rows += details;
        for row in rows.iter() {
            if kept.rows.len() < ROWS && kept.rows.size() < KEPT_BYTES {
                copy(row, kept.columns, &mut kept.rows);
            } else if row.kind == RowKind::Total {
                kept.total = CellRows::default();
                copy(row, kept.columns, &mut kept.total);
            }
        }
        Ok(())
    }

    fn end_table(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Leaves images out, since mail programs refuse inline ones, and shortens long values.
fn copy(row: Row<'_>, columns: u32, to: &mut CellRows) {
    for cell in row.cells().take_while(|cell| cell.col < columns) {
        let text = match cell.value {
            Value::Text(text) | Value::Decimal(text) if text.len() > TEXT_BYTES => Some(shortened(text, TEXT_BYTES)),
            Value::Bytes(bytes) if bytes.len() > TEXT_BYTES / 2 => Some(format!("({} bytes)", bytes.len()).into()),
            _ => None,
        };
        let extra = cell.extra.map(|extra| Extra {
            link: extra
                .link
                .as_ref()
                .filter(|link| link.web().is_some_and(|address| address.len() <= LINK_BYTES))
                .cloned(),
            tooltip: extra.tooltip.as_ref().map(|tooltip| shortened(tooltip, TEXT_BYTES).into_owned()),
            bar: extra.bar,
            ..Extra::default()
        });
        to.push(Cell { value: text.as_deref().map_or(cell.value, Value::Text), extra: extra.as_ref(), ..cell });
    }
    to.end_row(row.kind);
}

/// At most `bytes` of `text`, and an ellipsis if that is not all.
pub fn shortened(text: &str, bytes: usize) -> Cow<'_, str> {
    if text.len() <= bytes { text.into() } else { format!("{}…", &text[..text.floor_char_boundary(bytes)]).into() }
}

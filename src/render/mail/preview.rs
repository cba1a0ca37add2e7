//! The first blocks of a document, with the first rows of each table, kept while the report streams by.

use std::borrow::Cow;
use std::sync::Arc;

use crate::document::{Block, Cell, CellRows, Extra, Part, Row, RowKind, Sink, Table, Width};
use crate::fault::Result;
use crate::value::Value;

/// The most that a mail shows of one table.
pub const ROWS: usize = 50;
/// Not counting the steps of an axis, which shrink to fit.
const COLUMNS: usize = 12;
/// Of those, how many are kept for the last columns that have totals.
const TOTAL_COLUMNS: usize = 4;
const TABLES: usize = 20;
const ITEMS: usize = 60;
const TEXT_BYTES: usize = 400;
const LINK_BYTES: usize = 2_000;
/// Of one table. Far more than a mail can show.
const KEPT_BYTES: usize = 1 << 20;

/// Keeps the first rows and the grand total of each table, and counts the rest.
#[derive(Default)]
pub struct Preview {
    items: Vec<Item>,
    /// What came after those.
    more: LeftOut,
}

pub enum Item {
    /// The title of a part.
    Part(String),
    Block(Arc<Block>),
    Table(Box<Kept>),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct LeftOut {
    pub tables: u64,
    pub rows: u64,
    pub has_others: bool,
}

pub struct Kept {
    /// With only the columns that are kept.
    pub table: Table,
    /// For each of the document's columns, and for their end, how many kept columns lie before it.
    positions: Vec<u32>,
    pub rows: CellRows,
    /// The summaries and the grand total that came after `rows`.
    pub totals: CellRows,
    pub detail_rows: u64,
}

impl Preview {
    pub(super) fn items(&self) -> &[Item] {
        &self.items
    }

    /// What comes after the first `shown` items.
    pub(super) fn beyond(&self, shown: usize) -> LeftOut {
        self.items.iter().skip(shown).fold(self.more, |more, item| match item {
            Item::Table(kept) => LeftOut { tables: more.tables + 1, rows: more.rows + kept.detail_rows, ..more },
            _ => LeftOut { has_others: true, ..more },
        })
    }

    fn has_room(&self) -> bool {
        self.more == LeftOut::default() && self.items.len() < ITEMS
    }

    fn add(&mut self, item: Item) {
        if self.has_room() { self.items.push(item) } else { self.more.has_others = true }
    }
}

impl Kept {
    /// A wide table keeps its first columns, and its last ones with totals.
    fn new(table: &Table) -> Self {
        let is_unit = |col: &usize| matches!(table.columns[*col].width, Width::Unit(_));
        let full: Vec<usize> = (0..table.columns.len()).filter(|col| !is_unit(col)).collect();
        let totals: Vec<usize> =
            full.iter().copied().rev().filter(|col| table.columns[*col].has_totals).take(TOTAL_COLUMNS).collect();
        let mut others = full.into_iter().filter(|col| !totals.contains(col));
        let mut leading: Vec<usize> = others.by_ref().take(COLUMNS - totals.len()).collect();
        // A month with half of its measures would mislead, unless it is the only one.
        if let Some((cut, row)) = others.next().zip(table.header.len().checked_sub(2))
            && let Some(header) = table.header.row(row).cells().find(|cell| (cell.col + cell.cols) as usize > cut)
            && header.col as usize > table.label_columns
        {
            leading.retain(|col| *col < header.col as usize);
        }
        let kept: Vec<usize> = (0..table.columns.len())
            .filter(|col| is_unit(col) || totals.contains(col) || leading.contains(col))
            .collect();
        let positions =
            (0..=table.columns.len()).map(|col| kept.partition_point(|kept| *kept < col) as u32).collect::<Vec<_>>();
        let mut header = CellRows::default();
        table.header.iter().for_each(|row| copy(row, &positions, &mut header));
        let columns = kept.iter().map(|col| table.columns[*col].clone()).collect();
        let (rows, totals) = Default::default();
        Self { table: Table { columns, header, ..table.clone() }, positions, rows, totals, detail_rows: 0 }
    }

    pub fn columns_left_out(&self) -> u64 {
        (self.positions.len() - 1 - self.table.columns.len()) as u64
    }
}

impl Sink for Preview {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        part.title.iter().for_each(|title| self.add(Item::Part(title.clone())));
        Ok(())
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.add(Item::Block(Arc::clone(block)));
        Ok(())
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        if self.has_room() && self.items.iter().filter(|item| matches!(item, Item::Table(_))).count() < TABLES {
            self.items.push(Item::Table(Box::new(Kept::new(table))));
        } else {
            self.more.tables += 1;
        }
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let details = rows.iter().filter(|row| row.kind == RowKind::Detail).count() as u64;
        let Some(Item::Table(kept)) = self.items.last_mut().filter(|_| self.more.tables == 0) else {
            self.more.rows += details;
            return Ok(());
        };
        kept.detail_rows += details;
        for row in rows.iter() {
            if kept.rows.len() < ROWS && kept.rows.size() < KEPT_BYTES {
                copy(row, &kept.positions, &mut kept.rows);
            } else if is_total(row.kind) && kept.totals.len() < ROWS {
                copy(row, &kept.positions, &mut kept.totals);
            }
        }
        Ok(())
    }

    fn end_table(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Such a row is shown even where the rows above it are not.
pub fn is_total(kind: RowKind) -> bool {
    matches!(kind, RowKind::Total | RowKind::Summary)
}

/// Leaves the images of cells out, and shortens long values.
fn copy(row: Row<'_>, positions: &[u32], to: &mut CellRows) {
    for cell in row.cells() {
        let [col, end] = [cell.col, cell.col + cell.cols].map(|col| positions[col as usize]);
        let text = match cell.value {
            _ if col == end => continue,
            Value::Text(text) | Value::Decimal(text) if text.len() > TEXT_BYTES => Some(shortened(text, TEXT_BYTES)),
            Value::Bytes(bytes) if bytes.len() > TEXT_BYTES / 2 => Some(format!("({} bytes)", bytes.len()).into()),
            _ => None,
        };
        let extra = cell.extra.map(|extra| Extra {
            link: extra.link.clone().filter(|link| link.web().is_some_and(|address| address.len() <= LINK_BYTES)),
            tooltip: extra.tooltip.as_ref().map(|tooltip| shortened(tooltip, TEXT_BYTES).into_owned()),
            bar: extra.bar,
            bars: extra.bars.clone(),
            ..Extra::default()
        });
        let value = text.as_deref().map_or(cell.value, Value::Text);
        to.push(Cell { value, extra: extra.as_ref(), col, cols: end - col, ..cell });
    }
    to.end_row(row.kind);
}

/// At most `bytes` of `text`, and an ellipsis if that is not all.
pub fn shortened(text: &str, bytes: usize) -> Cow<'_, str> {
    if text.len() <= bytes { text.into() } else { format!("{}…", &text[..text.floor_char_boundary(bytes)]).into() }
}

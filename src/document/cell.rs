//! The rows of a table, as batches of cells whose spans are resolved.

use std::sync::Arc;

use super::{Bar, Formula};
use crate::value::{Arena, Slot, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RowKind {
    #[default]
    Detail,
    /// In [`Table::header`], or repeated at the foot.
    Header,
    /// Names the group whose rows follow, and so never ends a page.
    Heading,
    Subtotal,
    /// Computed from the subtotals above it, as a gross profit is. No total counts it.
    Summary,
    Total,
    Note,
}

/// A cell, listed in the row where it starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell<'a> {
    pub value: Value<'a>,
    pub col: u32,
    /// Columns and rows covered, each at least 1.
    pub cols: u32,
    pub rows: u32,
    pub style: u32,
    pub extra: Option<&'a Extra>,
}

impl<'a> Cell<'a> {
    #[inline]
    pub fn new(col: u32, value: Value<'a>, style: u32) -> Self {
        Self { value, col, cols: 1, rows: 1, style, extra: None }
    }

    pub fn spanning(self, rows: u32, cols: u32) -> Self {
        Self { rows, cols, ..self }
    }
}

/// What few cells have.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Extra {
    pub link: Option<Link>,
    pub tooltip: Option<String>,
    /// Shown in place of the value, which is its alternative text.
    pub image: Option<Arc<Image>>,
    /// A data bar behind the text, from and to these shares of the cell's width.
    pub bar: Option<(f32, f32)>,
    /// Of a roadmap, from left to right. Only PDF and HTML get more than one in a cell, and draw these in its place.
    pub bars: Vec<Bar>,
    /// Present only for a format that asks for formulas.
    pub formula: Option<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Link {
    /// Always http, https or mailto.
    Web(String),
    /// The start of the section with this index, in the same part. It may come later, or not be shown at all.
    Section(usize),
    /// A path and query in the console, such as `/reports/orders?p.city=Oslo`. Other outputs show no link.
    Console(String),
}

impl Link {
    pub fn web(&self) -> Option<&str> {
        if let Self::Web(address) = self { Some(address) } else { None }
    }
}

#[derive(Debug, PartialEq)]
pub struct Image {
    pub encoding: ImageEncoding,
    pub bytes: Vec<u8>,
    /// In pixels, each at least 1.
    pub width: u32,
    pub height: u32,
    pub colors: ImageColors,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageColors {
    Gray,
    Rgb,
    Cmyk,
    /// As Adobe's programs store it in a JPEG.
    InvertedCmyk,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageEncoding {
    Png,
    Jpeg,
}

/// A batch of rows. Each lists its own cells from left to right, and together with the cells that reach down
/// from earlier rows they cover every column exactly once.
#[derive(Clone, Debug, Default)]
pub struct CellRows {
    /// Each row's kind and depth, and the end of its cells.
    rows: Vec<(RowKind, u16, u32)>,
    cells: Vec<StoredCell>,
    extras: Vec<Extra>,
    extra_bytes: usize,
    arena: Arena,
}

#[derive(Clone, Copy, Debug)]
struct StoredCell {
    slot: Slot,
    col: u32,
    cols: u32,
    rows: u32,
    style: u32,
    /// Past the end of `extras` when the cell has none.
    extra: u32,
}

/// One row of a [`CellRows`].
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub kind: RowKind,
    /// The groups or tree nodes that hide this row when they are folded. A group's own heading and subtotal lie
    /// outside it.
    pub depth: u16,
    cells: &'a [StoredCell],
    batch: &'a CellRows,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell<'a>> + DoubleEndedIterator + Clone {
        self.cells.iter().map(
            #[inline(always)]
            move |cell| Cell {
                value: self.batch.arena.get(&cell.slot),
                col: cell.col,
                cols: cell.cols,
                rows: cell.rows,
                style: cell.style,
                extra: self.batch.extras.get(cell.extra as usize),
            },
        )
    }
}

impl CellRows {
    const FULL_BYTES: usize = 384 << 10;

    /// Adds a cell to the open row.
    #[inline(always)]
    pub fn push(&mut self, cell: Cell<'_>) {
        let extra = cell.extra.map_or(u32::MAX, |extra| self.store_extra(extra));
        let Cell { col, cols, rows, style, .. } = cell;
        self.cells.push(StoredCell { slot: self.arena.store(cell.value), col, cols, rows, style, extra });
    }

    fn store_extra(&mut self, extra: &Extra) -> u32 {
        let texts = extra.link.as_ref().and_then(Link::web).into_iter().chain(extra.tooltip.as_deref());
        let texts = texts.map(str::len).sum::<usize>();
        self.extra_bytes += size_of::<Extra>()
            + extra.bars.len() * 2 * size_of::<Bar>()
            + texts
            + extra.image.as_ref().map_or(0, |image| image.bytes.len());
        self.extras.push(extra.clone());
        self.extras.len() as u32 - 1
    }

    #[inline]
    pub fn end_row(&mut self, kind: RowKind) {
        self.end_row_at_depth(kind, 0);
    }

    #[inline]
    pub fn end_row_at_depth(&mut self, kind: RowKind, depth: u16) {
        self.rows.push((kind, depth, self.cells.len() as u32));
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Bytes held.
    pub fn size(&self) -> usize {
        self.cells.len() * size_of::<StoredCell>() + self.rows.len() * 8 + self.arena.size() + self.extra_bytes
    }

    /// Whether to hand the batch on. Ask between rows.
    pub fn is_full(&self) -> bool {
        self.size() >= Self::FULL_BYTES
    }

    /// Hands the rows over, and leaves an empty batch with room for as many.
    pub fn take(&mut self) -> Arc<Self> {
        let cells = Vec::with_capacity(self.cells.len() + self.cells.len() / 8);
        let next = Self { cells, arena: self.arena.with_like_room(), ..Self::default() };
        Arc::new(std::mem::replace(self, next))
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.rows[before].2);
        let (kind, depth, end) = self.rows[index];
        Row { kind, depth, cells: &self.cells[start as usize..end as usize], batch: self }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }
}

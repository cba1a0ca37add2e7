//! The one cell model: what every layout makes and every renderer shows.

use std::sync::Arc;

use crate::fault::Result;
use crate::project::{Align, ChartKind, Color};
use crate::value::{Arena, DisplayFormat, Slot, Value};

/// Receives tables in order: `begin`, any number of `rows`, `end`.
pub trait Sink: Send {
    fn begin(&mut self, table: &Arc<Table>) -> Result<()>;
    /// A cell's span may reach into later calls, but never past the table's last row.
    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()>;
    fn end(&mut self) -> Result<()>;
}

/// All that is known of a table before its first row.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The section's position in its report. A split timeline gives several tables with one index.
    pub section: usize,
    pub section_title: Option<String>,
    /// What tells this table from the others of its section, such as `2027`.
    pub caption: Option<String>,
    pub columns: Vec<Track>,
    /// Indexed by [`Cell::style`]. Complete from the start.
    pub styles: Vec<Style>,
    /// Repeated on every page and sheet. May be empty.
    pub header: CellRows,
    /// Leading columns that say what a row is. They stay in view, and repeat where a wide table continues.
    pub label_columns: usize,
    /// One header row and no spans in the body, so a reader may sort and filter its detail rows.
    pub flat: bool,
    pub legend: Vec<(Color, String)>,
    /// Drawn with the table, whose first column holds the categories and whose others hold the series.
    pub chart: Option<Chart>,
}

/// One column of a table.
#[derive(Clone, Debug, Default)]
pub struct Track {
    pub width: Width,
    /// Drawn with an accent line down its whole length, as the column of today is.
    pub marked: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Width {
    /// As wide as its content.
    #[default]
    Fit,
    /// In characters.
    Fixed(f32),
    /// A step on an axis. All such columns are equally wide whatever they hold, and together fill the page.
    /// This many characters are comfortable; on paper they shrink without limit before the table continues.
    Unit(f32),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Style {
    pub role: Role,
    /// `None` puts numbers on the right and all else on the left.
    pub align: Option<Align>,
    pub format: DisplayFormat,
    pub bold: bool,
    pub italic: bool,
    pub color: Option<Color>,
    pub fill: Option<Color>,
}

/// What a cell is for. The theme decides how each role looks; a style's own colours win over it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Role {
    #[default]
    Data,
    Header,
    /// Names a group, or gives its total, at the top of its span. Repeated after a page break.
    Label,
    Subtotal,
    Total,
    /// A filled block such as a bar. Its text never widens a column, and may run over blank neighbours.
    Block,
    /// Nothing is here.
    Blank,
    /// A remark across the table, such as `No rows`.
    Note,
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub kind: ChartKind,
    /// As displayed.
    pub categories: Vec<String>,
    pub series: Vec<Series>,
    /// For the value axis.
    pub format: DisplayFormat,
}

#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    /// One for each category, finite or absent.
    pub values: Vec<Option<f64>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RowKind {
    #[default]
    Detail,
    /// In [`Table::header`], or repeated at the foot.
    Header,
    Subtotal,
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
    /// Always http, https or mailto.
    pub link: Option<String>,
    pub tooltip: Option<String>,
    /// Shown in place of the value, which is its alternative text.
    pub image: Option<Arc<Image>>,
}

#[derive(Debug, PartialEq)]
pub struct Image {
    pub encoding: ImageEncoding,
    pub bytes: Vec<u8>,
    /// In pixels, each at least 1.
    pub width: u32,
    pub height: u32,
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
    /// Each row's kind, and the end of its cells.
    rows: Vec<(RowKind, u32)>,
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
    cells: &'a [StoredCell],
    batch: &'a CellRows,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn cells(self) -> impl ExactSizeIterator<Item = Cell<'a>> + DoubleEndedIterator + Clone {
        self.cells.iter().map(move |cell| Cell {
            value: self.batch.arena.get(&cell.slot),
            col: cell.col,
            cols: cell.cols,
            rows: cell.rows,
            style: cell.style,
            extra: self.batch.extras.get(cell.extra as usize),
        })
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
        let texts = [&extra.link, &extra.tooltip].into_iter().flatten().map(String::len).sum::<usize>();
        self.extra_bytes += size_of::<Extra>() + texts + extra.image.as_ref().map_or(0, |image| image.bytes.len());
        self.extras.push(extra.clone());
        self.extras.len() as u32 - 1
    }

    #[inline]
    pub fn end_row(&mut self, kind: RowKind) {
        self.rows.push((kind, self.cells.len() as u32));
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
        let next = Self { cells: Vec::with_capacity(self.cells.len() + self.cells.len() / 8), ..Self::default() };
        Arc::new(std::mem::replace(self, next))
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        let start = index.checked_sub(1).map_or(0, |before| self.rows[before].1);
        let (kind, end) = self.rows[index];
        Row { kind, cells: &self.cells[start as usize..end as usize], batch: self }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }
}

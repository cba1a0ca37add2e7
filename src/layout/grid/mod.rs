//! A sparse table of cells that span rows and columns and never overlap.
//!
//! A [`Grid`] stores its cells and not its area, so a few cells may lie millions of rows apart. Each of its four
//! edges refuses a cell that crosses it, clips the cell, or grows. [`Grid::tiles`] reads it back with its gaps.
//!
//! ```
//! use reportd::grid::{Area, Cell, Edge, Error, Grid, Side};
//!
//! // Twelve months, numbered from 1, and as many lanes as are needed.
//! let mut year = Grid::new(Area::at(0, 1).spanning(0, 12))?;
//! year.set_edge(Side::Right, Edge::Clip);
//! year.set_edge(Side::Bottom, Edge::Grow);
//!
//! let placed = year.place(Cell::new(Area::at(0, 10).spanning(1, 6), "Migration"))?;
//! assert_eq!(placed.area, Some(Area::at(0, 10).spanning(1, 3)));
//! assert_eq!(placed.clipped, [Side::Right]);
//!
//! let clash = year.place(Cell::new(Area::at(0, 12), "Audit"));
//! assert_eq!(clash, Err(Error::Overlap(Area::at(0, 10).spanning(1, 3))));
//! assert_eq!(year.cell_at(0, 12).map(|cell| cell.content), Some("Migration"));
//! # Ok::<(), Error>(())
//! ```

mod area;
mod index;
#[cfg(test)]
mod tests;
mod tiles;

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

pub use area::{Area, Side};
use index::Index;
pub use tiles::{Coalesce, Tile};

pub use crate::project::Edge;

/// Content of any type on a rectangle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell<T> {
    /// Where it lies. In a grid, this is what is left after clipping.
    pub area: Area,
    /// What it is for.
    pub kind: Kind,
    /// Named values for whoever draws it, such as a colour.
    pub properties: BTreeMap<String, String>,
    /// What it holds.
    pub content: T,
}

/// What a cell is for. A grid treats all kinds alike.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A box that holds something.
    #[default]
    Block,
    /// Names the cells beneath it.
    Header,
    /// Names the cells beside it.
    Label,
    /// Keeps its place free.
    Blank,
}

impl<T> Cell<T> {
    /// A block without properties.
    pub fn new(area: Area, content: T) -> Self {
        Self { area, kind: Kind::default(), properties: BTreeMap::new(), content }
    }
}

/// Where a cell landed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement {
    /// `None` when all of it lay beyond a clipping edge, so that it was dropped.
    pub area: Option<Area>,
    /// The edges that cut it, clockwise from the top.
    pub clipped: Vec<Side>,
}

/// Why a grid refused a change. The grid is as it was before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    /// The cell has no rows or no columns.
    ZeroSpan,
    /// The cell crosses this fixed edge.
    BeyondEdge(Side),
    /// The cell would overlap the one that has this area.
    Overlap(Area),
    /// A row or column would reach `i32::MAX` or fall below `i32::MIN`.
    OutOfRange,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ZeroSpan => write!(out, "a cell has a span of zero"),
            Self::BeyondEdge(side) => write!(out, "a cell lies beyond the fixed {side} edge"),
            Self::Overlap(other) => write!(out, "a cell overlaps the one at {other}"),
            Self::OutOfRange => write!(out, "rows and columns must lie from {} to {}", i32::MIN, i32::MAX - 1),
        }
    }
}

impl std::error::Error for Error {}

/// Cells inside a rectangle, of which no two overlap. See the [module](self) for an example.
#[derive(Clone, Debug)]
pub struct Grid<T> {
    bounds: Area,
    /// In the order of [`Side::ALL`].
    edges: [Edge; 4],
    /// Each is inside `bounds`, and is not empty.
    cells: Vec<Cell<T>>,
    index: Index,
}

impl<T> Grid<T> {
    /// An empty grid with four fixed edges. It may start with no rows or columns.
    pub fn new(bounds: Area) -> Result<Self, Error> {
        if !bounds.is_in_range() {
            return Err(Error::OutOfRange);
        }
        Ok(Self { bounds, edges: [Edge::Fixed; 4], cells: Vec::new(), index: Index::default() })
    }

    /// Its origin and size.
    pub fn bounds(&self) -> Area {
        self.bounds
    }

    /// Decides what happens to the cells that cross one edge from now on.
    pub fn set_edge(&mut self, side: Side, edge: Edge) {
        self.edges[side as usize] = edge;
    }

    /// The cells in the order in which they were placed.
    pub fn cells(&self) -> &[Cell<T>] {
        &self.cells
    }

    /// The cell that covers a position.
    pub fn cell_at(&self, row: i32, col: i32) -> Option<&Cell<T>> {
        self.index.find(Area::at(row, col)).map(|position| &self.cells[position])
    }

    /// Adds a cell. Clipping comes first, so a part that is cut off neither grows the grid nor meets a fixed edge.
    pub fn place(&mut self, cell: Cell<T>) -> Result<Placement, Error> {
        if cell.area.size() == 0 {
            return Err(Error::ZeroSpan);
        }
        if !cell.area.is_in_range() {
            return Err(Error::OutOfRange);
        }
        let clipped: Vec<Side> = self.crossed(cell.area, Edge::Clip).collect();
        let clip = |area: Area, side: &Side| area.moved(*side, -area.beyond(self.bounds, *side));
        let Some(area) = clipped.iter().try_fold(cell.area, clip).filter(|area| area.size() > 0) else {
            return Ok(Placement { area: None, clipped });
        };
        if let Some(side) = self.crossed(area, Edge::Fixed).next() {
            return Err(Error::BeyondEdge(side));
        }
        if let Some(other) = self.index.find(area) {
            return Err(Error::Overlap(self.cells[other].area));
        }
        let grow = |bounds: Area, side| bounds.moved(side, area.beyond(bounds, side));
        let grown = self.crossed(area, Edge::Grow).try_fold(self.bounds, grow);
        self.bounds = grown.ok_or(Error::OutOfRange)?;
        self.index.insert(area, self.cells.len());
        self.cells.push(Cell { area, ..cell });
        Ok(Placement { area: Some(area), clipped })
    }

    fn crossed(&self, area: Area, edge: Edge) -> impl Iterator<Item = Side> {
        Side::ALL
            .into_iter()
            .filter(move |side| self.edges[*side as usize] == edge && area.beyond(self.bounds, *side) > 0)
    }

    /// Adds empty rows or columns at any edge, fixed or not. Every cell keeps its indexes.
    ///
    /// ```
    /// use reportd::grid::{Area, Grid, Side};
    ///
    /// let mut grid = Grid::<String>::new(Area::at(0, 0).spanning(2, 2))?;
    /// grid.extend(Side::Top, 3)?;
    /// assert_eq!(grid.bounds(), Area::at(-3, 0).spanning(5, 2));
    /// # Ok::<(), reportd::grid::Error>(())
    /// ```
    pub fn extend(&mut self, side: Side, count: u32) -> Result<(), Error> {
        self.bounds = self.bounds.moved(side, count.into()).ok_or(Error::OutOfRange)?;
        Ok(())
    }

    /// Drops the empty rows or columns at one edge. Every cell keeps its indexes.
    pub fn trim(&mut self, side: Side) {
        let margin = self.cells.iter().map(|cell| -cell.area.beyond(self.bounds, side)).min();
        let all = if matches!(side, Side::Top | Side::Bottom) { self.bounds.rows } else { self.bounds.cols };
        self.bounds = self.bounds.moved(side, -margin.unwrap_or(all.into())).unwrap_or(self.bounds);
    }

    /// Drops every empty row and column, at the edges and inside. The cells move towards the origin.
    ///
    /// ```
    /// use reportd::grid::{Area, Cell, Grid};
    ///
    /// let mut grid = Grid::new(Area::at(0, 0).spanning(1_000_000, 1_000_000))?;
    /// grid.place(Cell::new(Area::at(5, 5), 'a'))?;
    /// grid.place(Cell::new(Area::at(900_000, 70).spanning(2, 1), 'b'))?;
    /// grid.compact();
    /// assert_eq!(grid.bounds(), Area::at(0, 0).spanning(3, 2));
    /// assert_eq!(grid.cells()[1].area, Area::at(1, 1).spanning(2, 1));
    /// # Ok::<(), reportd::grid::Error>(())
    /// ```
    pub fn compact(&mut self) {
        let mut areas: Vec<&mut Area> = self.cells.iter_mut().map(|cell| &mut cell.area).collect();
        self.bounds.rows = close_up(&mut areas, self.bounds.row, Area::row_range, |area| &mut area.row);
        self.bounds.cols = close_up(&mut areas, self.bounds.col, Area::col_range, |area| &mut area.col);
        self.reindex();
    }

    /// Swaps rows and columns: the top edge becomes the left one, and the bottom edge the right one.
    pub fn flip(&mut self) {
        self.bounds = self.bounds.flipped();
        self.edges.reverse();
        self.cells.iter_mut().for_each(|cell| cell.area = cell.area.flipped());
        self.reindex();
    }

    fn reindex(&mut self) {
        self.index = Index::default();
        for (position, cell) in self.cells.iter().enumerate() {
            self.index.insert(cell.area, position);
        }
    }
}

/// Moves areas towards `origin` along one axis until no step of it is empty, and gives the length that is left.
fn close_up(
    areas: &mut [&mut Area],
    origin: i32,
    range: fn(Area) -> Range<i64>,
    start: fn(&mut Area) -> &mut i32,
) -> u32 {
    areas.sort_unstable_by_key(|area| range(**area).start);
    let (mut covered_to, mut dropped) = (i64::from(origin), 0);
    for area in areas {
        let range = range(**area);
        dropped += (range.start - covered_to).max(0);
        covered_to = covered_to.max(range.end);
        *start(area) = (range.start - dropped) as i32;
    }
    (covered_to - dropped - i64::from(origin)) as u32
}

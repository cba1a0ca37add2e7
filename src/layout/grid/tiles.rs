//! A grid as rectangles that cover every position exactly once.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::ops::Range;

use super::{Area, Cell, Grid};

/// How empty positions are merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Coalesce {
    /// Each is a tile of its own.
    #[default]
    Never,
    /// Neighbours in a row are one tile.
    Across,
    /// Neighbours in a row are one tile, which also takes in equally wide ones beneath it.
    Both,
}

/// A cell, or empty positions.
#[derive(Debug)]
pub struct Tile<'a, T> {
    /// The positions covered.
    pub area: Area,
    /// `None` where nothing was placed.
    pub cell: Option<&'a Cell<T>>,
}

impl<T> Grid<T> {
    /// The cells and the gaps between them, in reading order. They cover the grid with no overlap and no hole.
    ///
    /// ```
    /// use reportd::grid::{Area, Cell, Coalesce, Grid};
    ///
    /// let mut grid = Grid::new(Area::at(0, 0).spanning(2, 3))?;
    /// grid.place(Cell::new(Area::at(0, 0).spanning(2, 1), "label"))?;
    /// assert_eq!(grid.tiles(Coalesce::Never).count(), 5);
    /// assert_eq!(grid.tiles(Coalesce::Across).count(), 3);
    /// let areas: Vec<Area> = grid.tiles(Coalesce::Both).map(|tile| tile.area).collect();
    /// assert_eq!(areas, [Area::at(0, 0).spanning(2, 1), Area::at(0, 1).spanning(2, 2)]);
    /// # Ok::<(), reportd::grid::Error>(())
    /// ```
    pub fn tiles(&self, coalesce: Coalesce) -> impl Iterator<Item = Tile<'_, T>> {
        let cells = self.cells.iter().enumerate().map(|(position, cell)| (cell.area, Some(position)));
        let mut waiting: BinaryHeap<_> =
            cells.chain(self.gaps().into_iter().map(|gap| (gap, None))).map(Reverse).collect();
        // What is left of the row of a gap that is being handed out position by position.
        let mut run: Option<Area> = None;
        std::iter::from_fn(move || {
            let (mut area, position) = run.take().map(|rest| (rest, None)).or_else(|| Some(waiting.pop()?.0))?;
            if position.is_none() && coalesce != Coalesce::Both && area.rows > 1 {
                waiting.push(Reverse((Area { row: area.row + 1, rows: area.rows - 1, ..area }, None)));
                area.rows = 1;
            }
            if position.is_none() && coalesce == Coalesce::Never && area.cols > 1 {
                run = Some(Area { col: area.col + 1, cols: area.cols - 1, ..area });
                area.cols = 1;
            }
            Some(Tile { area, cell: position.map(|position| &self.cells[position]) })
        })
    }

    /// Sweeps down the rows at which a cell starts or ends.
    fn gaps(&self) -> Vec<Area> {
        if self.bounds.size() == 0 {
            return Vec::new();
        }
        let rows = self.bounds.row_range();
        let edges = self.cells.iter().map(|cell| cell.area);
        let edges = edges.flat_map(|area| [(area.row_range().end, false, area), (area.row_range().start, true, area)]);
        let mut edges: Vec<(i64, bool, Area)> = edges.collect();
        edges.sort_unstable();

        let mut sweep = Sweep::default();
        sweep.free(self.bounds.col_range(), rows.start);
        for (row, starts, area) in edges {
            if starts { sweep.occupy(area.col_range(), row) } else { sweep.free(area.col_range(), row) }
        }
        while let Some(&col) = sweep.open.keys().next() {
            sweep.close(col, rows.end);
        }
        sweep
            .closed
            .into_iter()
            .filter_map(|((end, left, right), top)| Area::from_ranges(top..end, left..right))
            .collect()
    }
}

#[derive(Default)]
struct Sweep {
    /// The free runs of the current row by first column, each with its end and the row since which it is free.
    open: BTreeMap<i64, (i64, i64)>,
    /// The top row of each finished gap, by the end of its rows and by its columns.
    closed: BTreeMap<(i64, i64, i64), i64>,
}

impl Sweep {
    fn free(&mut self, mut cols: Range<i64>, row: i64) {
        if let Some((&left, _)) = self.open.range(..cols.start).next_back().filter(|(_, run)| run.0 == cols.start) {
            self.close(left, row);
            cols.start = left;
        }
        cols.end = self.close(cols.end, row).unwrap_or(cols.end);
        self.start(cols, row);
    }

    fn occupy(&mut self, cols: Range<i64>, row: i64) {
        if let Some((&left, &(right, _))) = self.open.range(..=cols.start).next_back() {
            self.close(left, row);
            self.start(left..cols.start, row);
            self.start(cols.end..right, row);
        }
    }

    /// A run that was closed in this same row carries on.
    fn start(&mut self, cols: Range<i64>, row: i64) {
        if !cols.is_empty() {
            let top = self.closed.remove(&(row, cols.start, cols.end)).unwrap_or(row);
            self.open.insert(cols.start, (cols.end, top));
        }
    }

    /// Ends the run that starts at `col`, and gives the end of its columns.
    fn close(&mut self, col: i64, row: i64) -> Option<i64> {
        let (right, top) = self.open.remove(&col)?;
        if top < row {
            self.closed.insert((row, col, right), top);
        }
        Some(right)
    }
}

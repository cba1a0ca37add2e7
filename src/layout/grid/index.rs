//! Finds the cell in an area, in memory that grows with the cells and not with their spans.
//!
//! This is an interval tree without nodes. Each cell is filed under the roundest row that it covers, in binary.
//! The cells under one row all cross it, so their columns are disjoint and can be searched in order.

use std::collections::BTreeMap;

use super::Area;

#[derive(Clone, Debug, Default)]
pub struct Index {
    /// By row, and then by first column: a cell's area and its position among the grid's cells.
    lines: BTreeMap<(u64, i64), (Area, usize)>,
    tallest: u32,
}

/// The first and last row, counted so that all are positive. The area is not empty.
fn rows_of(area: Area) -> (u64, u64) {
    let first = (i64::from(area.row) - i64::from(i32::MIN)) as u64 + 1;
    (first, first + u64::from(area.rows) - 1)
}

impl Index {
    /// `area` is not empty, and overlaps no other.
    pub fn insert(&mut self, area: Area, position: usize) {
        let (first, last) = rows_of(area);
        let bit = ((first - 1) ^ last).ilog2();
        self.lines.insert((last >> bit << bit, area.col.into()), (area, position));
        self.tallest = self.tallest.max(area.rows);
    }

    /// Some cell that overlaps `area`, which is not empty.
    pub fn find(&self, area: Area) -> Option<usize> {
        let (first, last) = rows_of(area);
        let next_line = |from: u64| self.lines.range((from, i64::MIN)..).next().map(|((line, _), _)| *line);
        let inside = std::iter::successors(next_line(first), |line| next_line(line + 1)).take_while(|it| *it <= last);
        // A cell that reaches in from outside is filed under a rounding of the first or the last row.
        let reach = u64::from(self.tallest);
        let above = (1..=32).map(|bit| first >> bit << bit).take_while(|line| first - line < reach);
        let below = (1..=32).map(|bit| last.next_multiple_of(1 << bit)).take_while(|line| line - last < reach);
        inside.chain(above).chain(below).find_map(|line| self.find_on(line, area))
    }

    fn find_on(&self, line: u64, area: Area) -> Option<usize> {
        let cols = area.col_range();
        let leftwards = self.lines.range((line, i64::MIN)..(line, cols.end)).rev().map(|(_, entry)| entry);
        let mut candidates = leftwards.take_while(|(other, _)| other.col_range().end > cols.start);
        candidates.find(|(other, _)| other.intersection(area).is_some()).map(|(_, position)| *position)
    }
}

//! Column widths, which grow with every row. Text wraps at a limit; a number always gets its room.

use std::collections::BTreeMap;
use std::ops::Range;

use super::measure::{DIGIT, INDENT};
use crate::document::{Table, Width};
use crate::limits;

/// Text widens a fitted column no further: about 60 characters.
const WIDEST_FIT: u32 = 440;
const NARROWEST_FIT: u32 = 40;
/// Excel's limit of 255 characters.
const WIDEST: u32 = 255 * DIGIT;
/// A short time axis stretches towards the width of a landscape page.
const SHORT_AXIS: u32 = 900;
/// One of more steps gives up their titles, and shrinks to a width at which the page can still be read.
pub const MOST_TITLED_STEPS: u32 = 120;
const LONG_AXIS: u32 = 1500;
const NARROWEST_STEP: u32 = 3;

#[derive(Default)]
pub struct Widths {
    columns: Vec<Column>,
    /// What merged cells need, by their number of columns and the first of them, so that narrow ones settle first.
    spanning: BTreeMap<(usize, usize), u32>,
}

#[derive(Clone, Copy, Default)]
struct Column {
    pixels: u32,
    /// How far text may widen it.
    limit: u32,
    is_unit: bool,
}

/// The columns of a table's time axis. A grid has no header and no such axis, and its cells keep their room.
pub fn axis_steps(table: &Table) -> u32 {
    let steps = table.columns.iter().filter(|track| matches!(track.width, Width::Unit(_)));
    if table.header.is_empty() { 0 } else { steps.count() as u32 }
}

impl Widths {
    /// Tables on one sheet share its columns.
    pub fn add_table(&mut self, table: &Table, left: usize) {
        let (tracks, steps) = (&table.columns, axis_steps(table));
        let step = |comfortable: u32| match steps {
            0 => comfortable,
            1..=MOST_TITLED_STEPS => (SHORT_AXIS / steps).clamp(comfortable, comfortable * 3 / 2),
            _ => (LONG_AXIS / steps).max(NARROWEST_STEP),
        };
        self.columns.resize(self.columns.len().max(left + tracks.len()), Column::default());
        let pixels_of = |characters: f32| ((characters * DIGIT as f32).ceil() as u32).clamp(DIGIT, WIDEST);
        for (column, track) in self.columns[left..].iter_mut().zip(tracks) {
            let (pixels, limit) = match track.width {
                Width::Fit => (NARROWEST_FIT, WIDEST_FIT),
                Width::Fixed(characters) => (pixels_of(characters) + INDENT + 5, 0),
                Width::Unit(characters) => (step(pixels_of(characters) + 5), 0),
            };
            column.pixels = column.pixels.max(pixels);
            column.limit = column.limit.max(limit).max(pixels);
            column.is_unit = matches!(track.width, Width::Unit(_));
        }
    }

    #[inline]
    fn columns(&self, span: Range<usize>) -> impl Iterator<Item = &Column> {
        self.columns.get(span).unwrap_or_default().iter()
    }

    /// The room that a cell has already.
    #[inline]
    pub fn room(&self, span: Range<usize>) -> u32 {
        self.columns(span).map(|column| column.pixels).sum()
    }

    /// The room that text may claim. Over several columns it wraps as soon as it would in one.
    pub fn most_room(&self, span: Range<usize>) -> u32 {
        let limit = self.columns(span.clone()).map(|column| column.limit).sum::<u32>();
        limit.min(WIDEST_FIT).max(self.room(span))
    }

    pub fn claim(&mut self, span: Range<usize>, pixels: u32) {
        let claimed = match self.columns.get_mut(span.clone()) {
            Some([column]) => &mut column.pixels,
            _ => self.spanning.entry((span.len(), span.start)).or_default(),
        };
        *claimed = pixels.max(*claimed);
    }

    pub fn total(&self) -> u32 {
        self.room(0..self.columns.len())
    }

    /// The columns from `first` that end nearest to `right` pixels from the sheet's edge, and are at least `least`
    /// pixels wide. Where the sheet has too few, it gets more of at most `filler` pixels.
    pub fn take(&mut self, first: u32, right: u32, least: u32, filler: u32) -> Range<u32> {
        let left = self.room(0..first as usize);
        let (mut end, mut edge) = (first as usize, left);
        loop {
            let missing = right.max(left + least).saturating_sub(edge);
            let next =
                self.columns.get(end).map_or(missing.clamp(NARROWEST_FIT.min(filler), filler), |column| column.pixels);
            let is_enough = end > first as usize && edge >= left + least;
            if is_enough && edge + next / 2 >= right || end == limits::COLUMNS {
                return first..end as u32;
            }
            if end == self.columns.len() {
                self.columns.push(Column { pixels: next, limit: next, is_unit: false });
            }
            (end, edge) = (end + 1, edge + next);
        }
    }

    /// Widens the first `count` columns in proportion, until the sheet has this many pixels.
    pub fn stretch(&mut self, count: usize, pixels: u32) {
        let (missing, own) = (pixels.saturating_sub(self.total()), self.room(0..count).max(1));
        self.columns.iter_mut().take(count).for_each(|column| column.pixels += (missing * column.pixels).div_ceil(own));
    }

    /// Gives merged cells the room that they claimed.
    pub fn settle(&mut self) {
        for ((count, first), needed) in std::mem::take(&mut self.spanning) {
            let missing = needed.saturating_sub(self.room(first..first + count));
            let columns = self.columns.get_mut(first..first + count).unwrap_or_default();
            let any_may_grow = columns.iter().any(|column| column.pixels < column.limit);
            let mut growing: Vec<_> =
                columns.iter_mut().filter(|column| column.pixels < column.limit || !any_may_grow).collect();
            let share = missing.div_ceil(growing.len().max(1) as u32);
            growing.iter_mut().for_each(|column| column.pixels += share);
        }
        let unit = self.columns.iter().filter(|column| column.is_unit).map(|column| column.pixels).max().unwrap_or(0);
        for column in &mut self.columns {
            column.pixels = if column.is_unit { unit } else { column.pixels }.min(WIDEST);
        }
    }

    /// The final width of each column.
    pub fn into_pixels(mut self) -> Vec<u32> {
        self.settle();
        self.columns.iter().map(|column| column.pixels).collect()
    }
}

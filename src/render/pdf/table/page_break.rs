//! Where a page ends.

use super::pending::PendingRows;
use crate::document::RowKind;

/// Heights are sums of many lengths.
pub const TOLERANCE: f32 = 0.01;
/// A row that splits starts on a page only if this much of it fits there.
const LEAST_PART: f32 = 40.0;

/// The rows of one page.
pub struct PageBreak {
    /// Where each ends, from the top of the first.
    pub bottoms: Vec<f32>,
    /// The last of them goes on on the next page.
    pub splits_row: bool,
}

impl PageBreak {
    pub fn height(&self) -> f32 {
        self.bottoms.last().copied().unwrap_or(0.0)
    }

    pub fn finished_rows(&self) -> usize {
        self.bottoms.len() - usize::from(self.splits_row)
    }

    /// Without a header that is repeated at the foot, and without a note.
    pub fn height_above_foot(&self, rows: &PendingRows) -> f32 {
        let mut ends = self.bottoms.iter().zip(&rows.rows);
        ends.rfind(|(_, row)| !matches!(row.kind, RowKind::Header | RowKind::Note)).map_or(0.0, |(bottom, _)| *bottom)
    }
}

/// The waiting rows, one beneath the other.
pub struct Paginator<'a> {
    rows: &'a PendingRows,
    bottoms: Vec<f32>,
    /// Where each row would end as the last of its page, with room for the labels that reach beyond it.
    closings: Vec<f32>,
}

impl<'a> Paginator<'a> {
    pub fn new(rows: &'a PendingRows) -> Self {
        let count = rows.rows.len();
        let mut spans: Vec<_> = rows.bands.iter().flatten().filter(|cell_box| cell_box.rows.len() > 1).collect();
        spans.sort_by_key(|cell_box| cell_box.rows.start);
        let mut spans = spans.into_iter().peekable();
        let (mut bottoms, mut closings, mut top) = (vec![0.0_f32; count], vec![0.0_f32; count], 0.0);
        for (index, row) in rows.rows.iter().enumerate() {
            while let Some(cell_box) = spans.next_if(|cell_box| cell_box.rows.start == index) {
                let end = top + cell_box.height();
                if let Some(bottom) = bottoms.get_mut(cell_box.rows.end - 1) {
                    *bottom = bottom.max(end);
                }
                if cell_box.repeats {
                    closings[index..cell_box.rows.end.min(count)]
                        .iter_mut()
                        .for_each(|closing| *closing = closing.max(end));
                }
            }
            top = bottoms[index].max(top + row.height);
            (bottoms[index], closings[index]) = (top, closings[index].max(top));
        }
        Self { rows, bottoms, closings }
    }

    /// Of the first `count` rows, or of all if they are fewer.
    pub fn height_of(&self, count: usize) -> f32 {
        self.closings.iter().take(count).next_back().copied().unwrap_or(0.0)
    }

    pub fn whole(self) -> PageBreak {
        let count = self.bottoms.len();
        self.after(count)
    }

    /// The rows for a page with `room` left, where an empty page has `capacity`.
    pub fn page(mut self, room: f32, capacity: f32) -> PageBreak {
        let fitting = self.closings.iter().take_while(|closing| **closing <= room + TOLERANCE).count();
        if fitting == self.bottoms.len() {
            return self.whole();
        }
        let top = fitting.checked_sub(1).map_or(0.0, |last| self.bottoms[last]);
        let first = self.rows.repeated_headings;
        if fitting <= first || (self.bottoms[fitting] - top > capacity && room - top >= LEAST_PART) {
            self.bottoms.truncate(fitting);
            self.bottoms.push(room);
            return PageBreak { bottoms: self.bottoms, splits_row: true };
        }
        // Totals, and a header at the foot, take a row with them to the next page. A heading goes with its rows.
        let may_open_page = |next: &usize| {
            let (before, next) = (self.rows.rows[next - 1].kind, self.rows.rows[*next].kind);
            before != RowKind::Heading && matches!(next, RowKind::Detail | RowKind::Heading)
        };
        let count = (first + 1..=fitting).rfind(may_open_page);
        self.after(count.unwrap_or(fitting))
    }

    fn after(mut self, count: usize) -> PageBreak {
        self.bottoms.truncate(count);
        if let Some(last) = self.bottoms.last_mut() {
            *last = self.closings[count - 1];
        }
        PageBreak { bottoms: self.bottoms, splits_row: false }
    }
}

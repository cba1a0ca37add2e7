//! Totals as formulas. A total gets one only where Excel would compute the value that is stored with it.
//!
//! An aggregate is a `SUBTOTAL`, which skips the other `SUBTOTAL`s in its range. Any other filled cell that is no
//! detail is cut out of the range.

use std::collections::VecDeque;
use std::ops::Range;

use super::sheet::Sheet;
use crate::document::{Aggregate, Arithmetic, Cell, Formula, RowKind};
use crate::render::xlsx::address::{Address, sheet_prefix};
use crate::render::xlsx::content::Stored;
use crate::value::Value;
use crate::value::total::Number;

/// Excel's limits for one function and one formula.
const MOST_RANGES: usize = 254;
const LONGEST: usize = 8192;

/// What is known of one table's rows so far. Rows and columns count as in a [`Formula`].
pub struct Formulas {
    row: u32,
    left: u32,
    row_limit: u32,
    /// In order. A new one starts where the table goes on in another place.
    stretches: Vec<Stretch>,
    columns: Vec<Column>,
}

/// Rows of the table that adjoin on one sheet.
struct Stretch {
    first: u32,
    sheet: String,
    sheet_row: u32,
}

#[derive(Clone, Default)]
struct Column {
    /// The latest rows that must be cut out of a range, in order.
    cut_out: VecDeque<u32>,
    /// The first row from which `cut_out` is complete.
    known_from: u32,
    /// The row after the last detail that reportd totals as a number and Excel does not.
    numeric_from: u32,
    /// The row after the last detail that is itself a `SUBTOTAL`.
    plain_from: u32,
    /// The end of the furthest range that was written ahead of its rows.
    promised_until: u32,
}

impl Formulas {
    pub fn new(columns: usize, left: u32, row_limit: u32) -> Self {
        Self { row: 0, left, row_limit, stretches: Vec::new(), columns: vec![Column::default(); columns] }
    }

    /// Call before each row beneath the header.
    pub fn start_row(&mut self, sheet: &Sheet) {
        self.row += u32::from(!self.stretches.is_empty());
        let goes_on =
            |last: &Stretch| last.sheet_row + (self.row - last.first) == sheet.next_row && last.sheet == sheet.name;
        if !self.stretches.last().is_some_and(goes_on) {
            self.stretches.push(Stretch { first: self.row, sheet: sheet.name.clone(), sheet_row: sheet.next_row });
        }
    }

    /// Takes note of a cell of the open row, and gives its formula if it may have one.
    pub fn add(&mut self, cell: &Cell<'_>, kind: RowKind, stored: Stored<'_>, sheet: &Sheet) -> Option<String> {
        let wanted =
            cell.extra.and_then(|extra| extra.formula.as_ref()).filter(|_| matches!(stored, Stored::Number(_)));
        let text = wanted.and_then(|formula| self.whole(formula));
        let is_subtotal = text.as_ref().is_some_and(|text| text.contains("SUBTOTAL("));
        let (row, column) = (self.row, &mut self.columns[(cell.col - self.left) as usize]);
        match (kind, stored) {
            (_, Stored::Nothing) => {}
            (RowKind::Detail, Stored::Number(_)) if is_subtotal => column.plain_from = row + 1,
            (RowKind::Detail, Stored::Number(_)) => {}
            (RowKind::Detail, _) if matches!(cell.value, Value::Text(_)) && Number::of(cell.value).is_none() => {}
            (RowKind::Detail, _) => {
                column.numeric_from = row + 1;
                if row < column.promised_until {
                    sheet.warn("a group's formula leaves out numbers that are stored as text");
                }
            }
            _ if is_subtotal => {}
            _ => {
                column.cut_out.push_back(row);
                if column.cut_out.len() > 2 * MOST_RANGES {
                    column.known_from = column.cut_out.pop_front().map_or(0, |forgotten| forgotten + 1);
                }
            }
        }
        text
    }

    fn whole(&mut self, formula: &Formula) -> Option<String> {
        let text = self.text(formula)?;
        let text = if divides(formula) { format!("IFERROR({text},\"\")") } else { text };
        (text.len() <= LONGEST).then_some(text)
    }

    fn text(&mut self, formula: &Formula) -> Option<String> {
        Some(match formula {
            Formula::Number(digits) => digits.clone(),
            Formula::Cell { row, col } => self.ranges(*row..row + 1, &(*col..col + 1))?.pop()?,
            Formula::Aggregate { function, rows, columns } => self.aggregate(*function, rows, columns)?,
            Formula::Arithmetic(left, operator, right) => {
                let sign = match operator {
                    Arithmetic::Add => '+',
                    Arithmetic::Subtract => '-',
                    Arithmetic::Multiply => '*',
                    Arithmetic::Divide => '/',
                };
                format!("{}{sign}{}", self.operand(left)?, self.operand(right)?)
            }
        })
    }

    fn operand(&mut self, formula: &Formula) -> Option<String> {
        let text = self.text(formula)?;
        Some(if matches!(formula, Formula::Arithmetic(..)) { format!("({text})") } else { text })
    }

    fn aggregate(&mut self, function: Aggregate, rows: &Range<u32>, columns: &Range<u32>) -> Option<String> {
        let covered = self.columns.get_mut(columns.start as usize..columns.end as usize)?;
        let mut cut_out = Vec::new();
        for column in covered {
            let numeric_from = if function == Aggregate::Count { 0 } else { column.numeric_from };
            // Across several columns, the details that are totals are meant to be skipped.
            let plain_from = if columns.len() == 1 { column.plain_from } else { 0 };
            if rows.start < column.known_from.max(numeric_from).max(plain_from) {
                return None;
            }
            if function != Aggregate::Count {
                column.promised_until = column.promised_until.max(rows.end);
            }
            cut_out.extend(column.cut_out.iter().copied().filter(|row| rows.contains(row)));
        }
        cut_out.sort_unstable();
        let (mut ranges, mut start) = (Vec::new(), rows.start);
        for end in cut_out.into_iter().chain([rows.end]) {
            ranges.extend(self.ranges(start..end, columns)?);
            start = end + 1;
        }
        // The numbers from 101 would also skip the rows of a folded group.
        let number = match function {
            Aggregate::Average => 1,
            Aggregate::Count => 3,
            Aggregate::Max => 4,
            Aggregate::Min => 5,
            Aggregate::Sum => 9,
        };
        (1..=MOST_RANGES).contains(&ranges.len()).then(|| format!("SUBTOTAL({number},{})", ranges.join(",")))
    }

    /// The references to those cells, one for each stretch. `None` if some will be on a sheet that has no name yet.
    fn ranges(&self, rows: Range<u32>, columns: &Range<u32>) -> Option<Vec<String>> {
        let here = &self.stretches.last()?.sheet;
        let mut ranges = Vec::new();
        for (index, stretch) in self.stretches.iter().enumerate() {
            let end = self.stretches.get(index + 1).map_or(rows.end, |next| next.first.min(rows.end));
            let start = rows.start.max(stretch.first);
            if start >= end || columns.is_empty() {
                continue;
            }
            let cell =
                |row: u32, col: u32| Address { row: stretch.sheet_row + (row - stretch.first), col: self.left + col };
            let area = cell(start, columns.start).to(cell(end - 1, columns.end - 1));
            if area.last.row >= self.row_limit {
                return None;
            }
            let prefix = if stretch.sheet == *here { String::new() } else { sheet_prefix(&stretch.sheet) };
            ranges.push(format!("{prefix}{area}"));
        }
        Some(ranges)
    }
}

fn divides(formula: &Formula) -> bool {
    match formula {
        Formula::Arithmetic(left, operator, right) => {
            *operator == Arithmetic::Divide || divides(left) || divides(right)
        }
        _ => false,
    }
}

//! The days that a roadmap shows, and the columns that they fall into.

use jiff::Span;
use jiff::civil::{Date, date};

use crate::fault::{At, Fault, Result};
use crate::limits;
use crate::project::{DateExpr, Inputs, Split, TimeUnit, TimelineKeys};

/// A Monday, so that weeks count from it too.
const DAY_ZERO: Date = date(1, 1, 1);

/// From one day to another, both included. A missing end is open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Days {
    pub first: Option<Date>,
    pub last: Option<Date>,
}

impl Days {
    /// The edges that `from` and `to` fix in this run.
    pub fn of_keys(keys: &TimelineKeys, inputs: &Inputs) -> Result<Self> {
        let edge = |key: &Option<At<DateExpr>>| key.as_ref().map_or(Ok(None), |key| inputs.date(key));
        Ok(Self { first: edge(&keys.from)?, last: edge(&keys.to)? })
    }

    pub fn is_backwards(self) -> bool {
        self.first.zip(self.last).is_some_and(|(first, last)| last < first)
    }

    pub fn meets(self, other: Self) -> bool {
        !Self { last: other.last, ..self }.is_backwards() && !Self { first: other.first, ..self }.is_backwards()
    }

    /// Grows to hold the known ends of `other`.
    pub fn take_in(&mut self, other: Self) {
        for day in [other.first, other.last].into_iter().flatten() {
            self.first = Some(self.first.map_or(day, |first| first.min(day)));
            self.last = Some(self.last.map_or(day, |last| last.max(day)));
        }
    }
}

/// Days with two known ends, cut into columns.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub first: Date,
    /// Not before `first`.
    pub last: Date,
    pub unit: TimeUnit,
}

impl Window {
    /// An edge that is not `fixed` goes where the bars reach. With no date at all, the window is `today`.
    pub fn fit(fixed: Days, mut reach: Days, today: Date, unit: TimeUnit) -> Self {
        reach.take_in(fixed);
        Self {
            first: fixed.first.or(reach.first).unwrap_or(today),
            last: fixed.last.or(reach.last).unwrap_or(today),
            unit,
        }
    }

    pub fn days(self) -> Days {
        Days { first: Some(self.first), last: Some(self.last) }
    }

    pub fn columns(self) -> u32 {
        self.column_of(self.last) + 1
    }

    /// A day beyond an edge gets the column at that edge.
    pub fn column_of(self, day: Date) -> u32 {
        (self.ordinal(day.clamp(self.first, self.last)) - self.ordinal(self.first)).unsigned_abs()
    }

    fn ordinal(self, day: Date) -> i32 {
        let days = || (day.duration_since(DAY_ZERO).as_hours() / 24) as i32;
        let months = i32::from(day.year()) * 12 + i32::from(day.month() - 1);
        match self.unit {
            TimeUnit::Day => days(),
            TimeUnit::Week => days().div_euclid(7),
            TimeUnit::Month => months,
            TimeUnit::Quarter => months.div_euclid(3),
        }
    }

    /// The day that gives a column its year and month. As in ISO 8601, that is a week's Thursday.
    pub fn day_of(self, column: u32) -> Date {
        let column = i64::from(column);
        let to_thursday = 3 - i64::from(self.first.weekday().to_monday_zero_offset());
        self.first.saturating_add(match self.unit {
            TimeUnit::Day => Span::new().days(column),
            TimeUnit::Week => Span::new().days(column * 7 + to_thursday),
            TimeUnit::Month => Span::new().months(column),
            TimeUnit::Quarter => Span::new().months(column * 3),
        })
    }

    /// The window of each table, with its caption.
    pub fn parts(self, split: Option<Split>) -> Vec<(Option<String>, Self)> {
        let Some(split) = split else { return vec![(None, self)] };
        let mut parts = Vec::new();
        let mut next = Some(self.first);
        while let Some(first) = next.filter(|first| *first <= self.last) {
            let (caption, last) = match split {
                Split::Year => (first.year().to_string(), first.last_of_year()),
                Split::Quarter => {
                    let quarter = quarter_of(first);
                    (format!("{} Q{quarter}", first.year()), date(first.year(), quarter * 3, 1).last_of_month())
                }
            };
            parts.push((Some(caption), Self { first, last: last.min(self.last), ..self }));
            next = last.tomorrow().ok();
        }
        parts
    }

    /// Refuses more columns than a table may have.
    pub fn check_columns(self, label_columns: usize) -> Result<()> {
        let columns = self.columns() as usize + label_columns;
        if columns <= limits::COLUMNS {
            return Ok(());
        }
        Err(self.too_large(format!("{columns} columns, and the limit is {}", limits::COLUMNS)))
    }

    /// Refuses more cells than a layout may hold. `cells` may be a count so far.
    pub fn check_cells(self, cells: u64) -> Result<()> {
        if cells <= limits::HELD_CELLS {
            return Ok(());
        }
        Err(self.too_large(format!("more cells than the limit of {}", limits::HELD_CELLS)))
    }

    pub fn too_large(self, need: String) -> Fault {
        let larger = match self.unit {
            TimeUnit::Day => ", use `unit = \"week\"` or \"month\"",
            TimeUnit::Week => ", use `unit = \"month\"`",
            TimeUnit::Month => ", use `unit = \"quarter\"`",
            TimeUnit::Quarter => "",
        };
        Fault::definition(format!("the timeline from {} to {} needs {need}", self.first, self.last))
            .help(format!("narrow the window with `from` and `to`{larger}, or select fewer rows"))
    }
}

pub fn quarter_of(day: Date) -> i8 {
    (day.month() + 2) / 3
}

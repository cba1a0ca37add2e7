//! The days that a roadmap shows, and the columns that they fall into.

use jiff::Span;
use jiff::civil::Date;

use crate::fault::{Fault, Result};
use crate::limits;
use crate::project::{Calendar, Inputs, Split, TimeUnit, TimelineKeys, Word, Words};

/// Counts days from a fixed one.
pub fn day_number(day: Date) -> i32 {
    (day.duration_since(Date::MIN).as_hours() / 24) as i32
}

/// From one day to another, both included. A missing end is open.
#[derive(Clone, Copy, Debug, Default)]
pub struct Days {
    pub first: Option<Date>,
    pub last: Option<Date>,
}

impl Days {
    /// The edges that `from` and `to` fix in this run.
    pub fn of_keys(keys: &TimelineKeys, inputs: &Inputs) -> Result<Self> {
        keys.window(inputs).map(|[first, last]| Self { first, last })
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
    pub calendar: Calendar,
}

impl Window {
    /// An edge that is not `fixed` goes where the bars reach. With no date at all, the window is `today`.
    pub fn fit(fixed: Days, mut reach: Days, today: Date, unit: TimeUnit, calendar: Calendar) -> Self {
        reach.take_in(fixed);
        Self {
            first: fixed.first.or(reach.first).unwrap_or(today),
            last: fixed.last.or(reach.last).unwrap_or(today),
            unit,
            calendar,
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
        let months = |day: Date| i32::from(day.year()) * 12 + i32::from(day.month() - 1);
        match self.unit {
            TimeUnit::Day => day_number(day),
            TimeUnit::Week => day_number(self.calendar.week_start(day)).div_euclid(7),
            TimeUnit::Month => months(day),
            TimeUnit::Quarter => months(self.calendar.quarter_start(day)).div_euclid(3),
        }
    }

    /// The first day of a column's unit, which for the first column may lie before the window.
    fn start_of(self, column: u32) -> Date {
        let column = i64::from(column);
        match self.unit {
            TimeUnit::Day => self.first.saturating_add(Span::new().days(column)),
            TimeUnit::Week => self.calendar.week_start(self.first).saturating_add(Span::new().weeks(column)),
            TimeUnit::Month => self.first.first_of_month().saturating_add(Span::new().months(column)),
            TimeUnit::Quarter => self.calendar.quarter_start(self.first).saturating_add(Span::new().months(column * 3)),
        }
    }

    /// The day that gives a column its year and month. As in ISO 8601, that is a week's fourth.
    pub fn day_of(self, column: u32) -> Date {
        self.start_of(column).saturating_add(Span::new().days(if self.unit == TimeUnit::Week { 3 } else { 0 }))
    }

    /// Where a day starts and ends, in columns from the window's first. The days of the window fill its columns.
    pub fn position(self, day: Date) -> (f32, f32) {
        let (day, column) = (day.clamp(self.first, self.last), self.column_of(day));
        let start = day_number(self.start_of(column).max(self.first));
        let end = if column + 1 == self.columns() {
            day_number(self.last) + 1
        } else {
            day_number(self.start_of(column + 1))
        };
        let at = |number: i32| column as f32 + (number - start) as f32 / (end - start) as f32;
        (at(day_number(day)), at(day_number(day) + 1))
    }

    /// `2027`, or `FY 2027/28` for a year that starts after January.
    pub fn year_name(self, day: Date, words: &Words) -> String {
        let year = self.calendar.year_start(day).year();
        if !self.calendar.is_fiscal() {
            return year.to_string();
        }
        words.fill(Word::FiscalYear, &[("year", &format!("{year}/{:02}", (year + 1) % 100))])
    }

    pub fn quarter_name(self, day: Date, words: &Words) -> String {
        words.fill(Word::Quarter, &[("number", &self.calendar.quarter(day).to_string())])
    }

    /// The window of each table, with its caption.
    pub fn parts(self, split: Option<Split>, words: &Words) -> Vec<(Option<String>, Self)> {
        let Some(split) = split else { return vec![(None, self)] };
        let mut parts = Vec::new();
        let mut next = Some(self.first);
        while let Some(first) = next.filter(|first| *first <= self.last) {
            let year = self.year_name(first, words);
            let (caption, start, months) = match split {
                Split::Year => (year, self.calendar.year_start(first), 12),
                Split::Quarter => {
                    (format!("{year} {}", self.quarter_name(first, words)), self.calendar.quarter_start(first), 3)
                }
            };
            next = start.checked_add(Span::new().months(months)).ok();
            let last = next.and_then(|next| next.yesterday().ok()).map_or(self.last, |last| last.min(self.last));
            parts.push((Some(caption), Self { first, last, ..self }));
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

//! Where weeks and years start.

use jiff::Span;
use jiff::civil::{Date, Weekday};
use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum WeekStart {
    #[default]
    Monday,
    Tuesday,
    Wednesday,
    Thursday,
    Friday,
    Saturday,
    Sunday,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum YearStart {
    #[default]
    January,
    February,
    March,
    April,
    May,
    June,
    July,
    August,
    September,
    October,
    November,
    December,
}

/// The default is ISO 8601's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    pub week_starts: WeekStart,
    pub year_starts: YearStart,
}

impl Calendar {
    pub fn is_fiscal(self) -> bool {
        self.year_starts != YearStart::January
    }

    /// From 0 on the first day of its week.
    pub fn day_in_week(self, day: Date) -> i8 {
        day.weekday().since(Weekday::Monday.wrapping_add(self.week_starts as i64))
    }

    /// From 0 in the first month of its year.
    pub fn month_in_year(self, day: Date) -> i8 {
        (day.month() - 1 - self.year_starts as i8).rem_euclid(12)
    }

    pub fn week_start(self, day: Date) -> Date {
        day.saturating_sub(Span::new().days(self.day_in_week(day)))
    }

    pub fn quarter_start(self, day: Date) -> Date {
        day.first_of_month().saturating_sub(Span::new().months(self.month_in_year(day) % 3))
    }

    pub fn year_start(self, day: Date) -> Date {
        day.first_of_month().saturating_sub(Span::new().months(self.month_in_year(day)))
    }

    /// From 1.
    pub fn quarter(self, day: Date) -> i8 {
        self.month_in_year(day) / 3 + 1
    }

    /// From 1. As in ISO 8601, a week belongs to the year that has its fourth day.
    pub fn week(self, day: Date) -> i64 {
        let middle = self.week_start(day).saturating_add(Span::new().days(3));
        middle.duration_since(self.year_start(middle)).as_hours() / 24 / 7 + 1
    }
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::date;

    use super::*;

    #[test]
    fn the_usual_weeks_are_those_of_iso() {
        for day in date(2020, 12, 20).series(1.day()).take(2300) {
            assert_eq!(Calendar::default().week(day), i64::from(day.iso_week_date().week()), "{day}");
        }
    }

    #[test]
    fn a_fiscal_year_moves_its_quarters() {
        let (calendar, day) =
            (Calendar { week_starts: WeekStart::Sunday, year_starts: YearStart::February }, date(2027, 1, 2));
        assert_eq!((calendar.year_start(day), calendar.quarter_start(day)), (date(2026, 2, 1), date(2026, 11, 1)));
        assert_eq!((calendar.quarter(day), calendar.week_start(day)), (4, date(2026, 12, 27)));
    }
}

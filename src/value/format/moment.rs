//! A date or a time as Excel counts it: in days since the last day of 1899.

use jiff::SignedDuration;
use jiff::civil::{Date, Time, date};

use super::Digits;
use super::calendar::Day;
use crate::value::Value;

/// In nanoseconds.
pub const SECOND: i64 = 1_000_000_000;
pub const DAY: i64 = 86_400 * SECOND;
/// Day 0 for all dates from March 1900. Before that Excel counts a 29 February that never was.
const EPOCH: Date = date(1899, 12, 30);
const FIRST_TRUE_DAY: i64 = 61;
const LAST_DAY: i64 = 2_958_465;

/// Excel's number for a date, which is 1 for 1 January 1900. `None` before that.
#[inline]
pub fn serial_day(day: Date) -> Option<i64> {
    let days = day.duration_since(EPOCH).as_secs() / 86_400;
    Some(days - i64::from(days < FIRST_TRUE_DAY)).filter(|serial| *serial > 0)
}

/// A date and a time of day, which is also a length of time since Excel's day 0.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    origin: Origin,
    /// From 0 to [`LAST_DAY`].
    pub days: i64,
    /// Less than a day.
    pub nanos: i64,
    pub is_negative: bool,
}

#[derive(Clone, Copy, Debug)]
enum Origin {
    Date(Date),
    TimeOfDay,
    Number,
}

impl Moment {
    #[inline]
    pub fn of(value: Value<'_>) -> Option<Self> {
        let (date, time) = match value {
            Value::Date(date) => (Some(date), Time::midnight()),
            Value::Time(time) => (None, time),
            Value::DateTime(clock) | Value::Instant(clock, _) => (Some(clock.date()), clock.time()),
            _ => return None,
        };
        Some(Self {
            origin: date.map_or(Origin::TimeOfDay, Origin::Date),
            days: date.and_then(serial_day).unwrap_or(0),
            nanos: time.duration_since(Time::midnight()).as_nanos() as i64,
            is_negative: false,
        })
    }

    /// A number counts days. `None` past the year 9999.
    pub fn of_days(number: Digits<'_>) -> Option<Self> {
        // Fifteen digits tell a date's time no finer, and so a third of a day is 8:00 and not 7:59.
        const STEP: i64 = 10_000;
        const STEPS: u128 = (DAY / STEP) as u128;
        if number.whole_len() > 7 {
            return None;
        }
        let steps = (number.slice(7, -18) * STEPS + 10_u128.pow(18) / 2) / 10_u128.pow(18);
        let (days, nanos) = ((steps / STEPS) as i64, (steps % STEPS) as i64 * STEP);
        (days <= LAST_DAY).then_some(Self { origin: Origin::Number, days, nanos, is_negative: number.is_negative() })
    }

    /// To the nearest multiple of `unit` nanoseconds. A date or a time of day stays within its day.
    #[inline]
    pub fn rounded(self, unit: i64) -> Self {
        match ((self.nanos + unit / 2) / unit * unit, self.origin) {
            (nanos @ ..DAY, _) => Self { nanos, ..self },
            (_, Origin::Number) if self.days < LAST_DAY => Self { days: self.days + 1, nanos: 0, ..self },
            _ => Self { nanos: DAY - unit, ..self },
        }
    }

    /// The day as it is written, and the true date that comes nearest.
    #[inline]
    pub fn day(self) -> (Day, Date) {
        let counted = |days: i64| EPOCH.saturating_add(SignedDuration::from_hours(24 * days));
        let date = match (self.origin, self.days) {
            (Origin::Date(date), _) => date,
            (_, FIRST_TRUE_DAY..) => counted(self.days),
            (_, days) => {
                let (month, day) = if days <= 31 { (1, days) } else { (2, days - 31) };
                let written = Day { year: 1900, month, day: day as i8, weekday: counted(days).weekday() };
                return (written, counted(days.max(1) + 1));
            }
        };
        (date.into(), date)
    }
}

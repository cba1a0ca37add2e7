//! Lengths of time, as databases spell and add them.

use std::fmt;

use jiff::civil::Time;
use jiff::{SignedDuration, Span};

use super::Value;
use super::total::Number;

const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;
/// Wherever a month must be measured without a date to start from, as in PostgreSQL.
const DAYS_IN_MONTH: i128 = 30;

/// The parts are kept apart, since months and days differ in length. Each has its own sign.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Duration {
    months: i128,
    days: i128,
    nanos: i128,
}

/// The length of a [`Value::Duration`].
pub fn seconds(text: &str) -> Option<Number> {
    Duration::parse(text).map(Duration::seconds)
}

impl Duration {
    /// A time of day counts from midnight.
    pub fn of(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Duration(text) => Self::parse(text),
            Value::Time(time) => Some(time.duration_since(Time::midnight()).into()),
            _ => None,
        }
    }

    /// `1 year 2 mons -3 days +04:05:06.7`, `@ 1 day 2 hours ago`, `-100:00` or `P1DT2H`.
    fn parse(text: &str) -> Option<Self> {
        let (mut length, mut words) = (Self::default(), text.trim_start_matches('@').split_whitespace().peekable());
        if words.peek()?.trim_start_matches('-').starts_with('P') {
            return text.parse().ok().map(Self::of_span);
        }
        while let Some(word) = words.next() {
            if word == "ago" {
                length = length.negated();
            } else if word.contains(':') {
                length.nanos += clock_nanos(word)?;
            } else {
                let count = || word.parse::<i64>().ok().map(i128::from);
                match words.next()?.trim_end_matches('s') {
                    "year" => length.months += count()? * 12,
                    "mon" | "month" => length.months += count()?,
                    "day" => length.days += count()?,
                    "hour" => length.nanos += count()? * 3600 * SECOND,
                    "min" | "minute" => length.nanos += count()? * 60 * SECOND,
                    "sec" | "second" => length.nanos += second_nanos(word)?,
                    _ => return None,
                }
            }
        }
        Some(length)
    }

    fn of_span(span: Span) -> Self {
        let minutes = i128::from(span.get_hours()) * 60 + i128::from(span.get_minutes());
        let micros = i128::from(span.get_milliseconds()) * 1000 + i128::from(span.get_microseconds());
        Self {
            months: i128::from(span.get_years()) * 12 + i128::from(span.get_months()),
            days: i128::from(span.get_weeks()) * 7 + i128::from(span.get_days()),
            nanos: (minutes * 60 + i128::from(span.get_seconds())) * SECOND
                + micros * 1000
                + i128::from(span.get_nanoseconds()),
        }
    }

    /// What orders and identifies it.
    pub fn total_nanos(self) -> i128 {
        (self.months * DAYS_IN_MONTH + self.days) * DAY + self.nanos
    }

    pub fn seconds(self) -> Number {
        Number::Small { units: self.total_nanos(), scale: 9 }.trimmed(0)
    }

    pub fn plus(self, other: Self) -> Self {
        Self { months: self.months + other.months, days: self.days + other.days, nanos: self.nanos + other.nanos }
    }

    pub fn negated(self) -> Self {
        Self { months: -self.months, days: -self.days, nanos: -self.nanos }
    }

    /// A length of this many seconds, to the microsecond, with days only if `self` has some. `None` when out of range.
    pub fn with_seconds(self, seconds: &Number) -> Option<Self> {
        let nanos = i128::from(seconds.times(&Number::whole(1_000_000)).round(0).to_whole()?) * 1000;
        let days = if self.months == 0 && self.days == 0 { 0 } else { nanos / DAY };
        Some(Self { months: 0, days, nanos: nanos - days * DAY })
    }

    /// The steps by which it moves a date: months, days, and then time that really passes.
    pub fn steps(self) -> Option<(Span, Span, SignedDuration)> {
        let months = Span::new().try_months(i64::try_from(self.months).ok()?).ok()?;
        let days = Span::new().try_days(i64::try_from(self.days).ok()?).ok()?;
        Some((months, days, SignedDuration::from_micros((self.nanos / 1000).try_into().ok()?)))
    }
}

impl From<SignedDuration> for Duration {
    fn from(length: SignedDuration) -> Self {
        Self { nanos: length.as_nanos(), ..Self::default() }
    }
}

/// `[+-]hours:minutes[:seconds]`.
fn clock_nanos(text: &str) -> Option<i128> {
    let (hours, rest) = text.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let minutes = minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?;
    let nanos = second_nanos(seconds).filter(|nanos| (0..60 * SECOND).contains(nanos))?;
    let length = (i128::from(hours.parse::<i64>().ok()?).abs() * 60 + i128::from(minutes)) * 60 * SECOND + nanos;
    Some(if hours.starts_with('-') { -length } else { length })
}

fn second_nanos(text: &str) -> Option<i128> {
    Number::of(Value::Decimal(text))?.times(&Number::whole(SECOND)).round(0).to_whole().map(i128::from)
}

/// As PostgreSQL writes an interval.
impl fmt::Display for Duration {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut parts, mut plus) = (Vec::new(), "");
        for (count, unit) in [(self.months / 12, "year"), (self.months % 12, "mon"), (self.days, "day")] {
            if count != 0 {
                let (sign, plural) = (if count > 0 { plus } else { "" }, if count == 1 { "" } else { "s" });
                parts.push(format!("{sign}{count} {unit}{plural}"));
                plus = if count < 0 { "+" } else { "" };
            }
        }
        if self.nanos != 0 || parts.is_empty() {
            let (sign, seconds) = (if self.nanos < 0 { "-" } else { plus }, self.nanos.abs() / SECOND);
            let fraction = format!(".{:09}", self.nanos.abs() % SECOND);
            let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
            parts.push(format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60));
        }
        out.write_str(&parts.join(" "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_is_written_as_it_was_read() {
        for text in ["00:00:00", "-00:00:01.5", "100:00:00", "1 day", "1 year 2 mons -3 days +04:05:06.7", "-1 days"] {
            assert_eq!(Duration::parse(text).unwrap().to_string(), text);
        }
    }

    #[test]
    fn every_style_has_one_length() {
        for text in ["-1 days -02:00:00", "@ 1 day 2 hours ago", "-P1DT2H", "-26:00"] {
            assert_eq!(seconds(text).unwrap().to_whole(), Some(-93_600), "{text}");
        }
        assert!(["", "infinity", "1", "1:60", "1 week"].into_iter().all(|text| seconds(text).is_none()));
    }
}

//! The one place where text becomes a date, a number or a truth value.
//!
//! The functions here read data, such as SQLite's dates, which are ISO text. `parse_…` read what people type, in any
//! spelling that has one meaning. [`Number::of`](super::total::Number::of) reads data as a number.

mod date;
mod number;

use jiff::civil::{DateTime, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp};

pub use self::date::{parse_date, parse_moment};
pub use self::number::parse_number;
use super::total::Number;
use super::{Value, duration};

/// ISO text as a date, a timestamp, or an instant with the clock and the offset that it was written with.
pub fn moment(text: &str) -> Option<Value<'static>> {
    let bytes = text.as_bytes();
    if bytes.get(4) != Some(&b'-') || bytes.get(7) != Some(&b'-') {
        return None;
    }
    let pieces = Pieces::parse(text).ok()?;
    Some(match (pieces.time().map(|time| pieces.date().to_datetime(time)), pieces.to_numeric_offset()) {
        (None, _) => Value::Date(pieces.date()),
        (Some(clock), None) => Value::DateTime(clock),
        (Some(clock), Some(offset)) => Value::Instant(clock, offset),
    })
}

/// Text as a [`moment`], a time of day, or a duration such as `100:30:00`. Any other value stays as it is.
pub fn temporal(value: Value<'_>) -> Value<'_> {
    let Value::Text(text) = value else { return value };
    let is_clock = text.contains(':') && text.bytes().all(|byte| byte.is_ascii_digit() || b"-:.".contains(&byte));
    let as_time = || match text.parse::<Time>() {
        Ok(time) if !text.contains('-') => Some(Value::Time(time)),
        _ => duration::seconds(text).map(|_| Value::Duration(text)),
    };
    moment(text).or_else(|| is_clock.then(as_time)?).unwrap_or(value)
}

/// An instant as the clocks of `zone` show it. Any other value stays as it is.
pub fn in_zone<'a>(value: Value<'a>, zone: &TimeZone) -> Value<'a> {
    let Value::Instant(clock, offset) = value else { return value };
    let there = offset.to_timestamp(clock).map(|instant| zone.to_offset(instant));
    let there = there.unwrap_or_else(|_| offset_at(clock, zone));
    // The last hours of 9999-12-31, which stands for "no end", have no later day to move to.
    let moved = clock.checked_add(there.duration_since(offset));
    moved.map_or(value, |clock| Value::Instant(clock, there))
}

/// The offset that `zone` has when its clocks show this time.
pub fn offset_at(clock: DateTime, zone: &TimeZone) -> Offset {
    // The calendar, and with it a zone's rule, repeats after 400 years.
    let earlier = || zone.to_timestamp(clock.saturating_sub(Span::new().years(400)));
    zone.to_offset(zone.to_timestamp(clock).or_else(|_| earlier()).unwrap_or(Timestamp::UNIX_EPOCH))
}

/// A flag as any database spells it. NULL and empty text are false.
pub fn truth(value: Value<'_>) -> Option<bool> {
    match value {
        Value::Null => Some(false),
        Value::Bytes([bit]) => Some(*bit != 0),
        Value::Text(text) if Number::of(value).is_none() => match text.trim().to_lowercase().as_str() {
            "true" | "t" | "yes" | "y" | "on" => Some(true),
            "" | "false" | "f" | "no" | "n" | "off" => Some(false),
            _ => None,
        },
        _ => Number::of(value).filter(|number| !number.to_float().is_nan()).map(|number| !number.is_zero()),
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::{date, time};
    use jiff::tz::offset;

    use super::*;

    #[test]
    fn text_keeps_its_time_and_its_offset() {
        let late = date(2027, 3, 4).at(23, 30, 0, 0);
        let cases = [
            ("2027-03-04", Value::Date(late.date())),
            ("2027-03-04 23:30", Value::DateTime(late)),
            ("2027-03-04T23:30:00Z", Value::Instant(late, Offset::UTC)),
            ("2027-03-04 23:30:00-05", Value::Instant(late, offset(-5))),
            ("07:30:00", Value::Time(time(7, 30, 0, 0))),
            ("-100:30:00", Value::Duration("-100:30:00")),
            ("2027-02-30", Value::Text("2027-02-30")),
            ("1:2:3:4", Value::Text("1:2:3:4")),
            ("0730", Value::Text("0730")),
        ];
        for (text, value) in cases {
            assert_eq!(temporal(Value::Text(text)), value, "{text}");
        }
    }

    #[test]
    fn the_last_day_has_a_place_in_every_zone() {
        let end = date(9999, 12, 31).at(23, 59, 59, 0);
        let there = |zone| in_zone(Value::Instant(end, Offset::UTC), &TimeZone::get(zone).unwrap()).to_string();
        assert_eq!(there("America/New_York"), "9999-12-31 18:59:59-05:00");
        assert_eq!(there("Asia/Tokyo"), "9999-12-31 23:59:59+00:00");
    }

    #[test]
    fn each_database_spells_truth_its_own_way() {
        let truths = [Value::Bool(true), Value::Int(-1), Value::Decimal("0.5"), Value::Text(" Y"), Value::Bytes(&[1])];
        let untruths = [Value::Null, Value::Bool(false), Value::Float(0.0), Value::Decimal("0.00"), Value::Text("0")];
        assert!(truths.into_iter().all(|value| truth(value) == Some(true)));
        assert!(untruths.into_iter().all(|value| truth(value) == Some(false)));
        assert_eq!(truth(Value::Text("perhaps")), None);
    }
}

//! Order and identity of values, whatever way they are written.

use std::cmp::Ordering;

use jiff::civil::DateTime;
use unicode_normalization::UnicodeNormalization;

use super::Number;
use crate::value::duration::Duration;
use crate::value::{Kind, Value};

/// One order over all values: numbers by size, then dates, times and durations, text by code point, bytes, and NULL last.
pub fn compare(a: Value<'_>, b: Value<'_>) -> Ordering {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => a.cmp(&b),
        (Value::Text(a), Value::Text(b)) => a.cmp(b),
        (Value::Bytes(a), Value::Bytes(b)) => a.cmp(b),
        (Value::Time(a), Value::Time(b)) => a.cmp(&b),
        _ if family(a) != family(b) => family(a).cmp(&family(b)),
        _ => match Number::of(a).zip(Number::of(b)) {
            Some((a, b)) => a.compare(&b),
            None => nanos(a).cmp(&nanos(b)).then_with(|| unmeasured(a).cmp(unmeasured(b))),
        },
    }
}

/// Whether two values belong to one group, as `1.50` and `1.5` do.
#[inline]
pub fn is_same(a: Value<'_>, b: Value<'_>) -> bool {
    a == b || compare(a, b).is_eq()
}

/// The characters by which a collation that ignores case, accents and spaces at the end knows a text.
pub fn collation_key(text: &str) -> impl Iterator<Item = char> {
    text.trim_end().nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).flat_map(char::to_lowercase)
}

/// Whether such a collation takes two texts for equal.
#[inline]
pub fn may_collate_alike(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() {
        return a.trim_end().eq_ignore_ascii_case(b.trim_end());
    }
    collation_key(a).eq(collation_key(b))
}

/// Appends text that is equal for two values exactly when they are the same.
pub fn write_identity(value: Value<'_>, out: &mut String) {
    out.push(char::from(b'0' + family(value)));
    match (value, nanos(value)) {
        (Value::Float(_) | Value::Decimal(_) | Value::Money(..) | Value::Bool(_), _) => {
            let number = Number::of(value).unwrap_or(Number::ZERO).trimmed(0);
            number.as_exact(&mut String::new()).write_exact(out);
        }
        (_, Some(since)) => out.push_str(itoa::Buffer::new().format(since)),
        _ => value.write_exact(out),
    }
}

fn family(value: Value<'_>) -> u8 {
    match value.kind() {
        Some(Kind::Bool | Kind::Int | Kind::Float | Kind::Decimal | Kind::Money) => 0,
        Some(Kind::Date | Kind::DateTime | Kind::Instant) => 1,
        Some(Kind::Time | Kind::Duration) => 2,
        Some(Kind::Text) => 3,
        Some(Kind::Bytes) => 4,
        None => 5,
    }
}

/// The time since a fixed start for anything that has a date, and the length of a time or a duration.
fn nanos(value: Value<'_>) -> Option<i128> {
    let (clock, offset) = match value {
        Value::Date(date) => (date.into(), 0),
        Value::DateTime(clock) => (clock, 0),
        Value::Instant(clock, offset) => (clock, offset.seconds()),
        Value::Duration("infinity") => return Some(i128::MAX),
        _ => return Duration::of(value).map(Duration::total_nanos),
    };
    Some((clock.duration_since(DateTime::MIN) - jiff::SignedDuration::from_secs(offset.into())).as_nanos())
}

/// The text of a duration that has no length, such as `-infinity`.
fn unmeasured(value: Value<'_>) -> &str {
    match value {
        Value::Duration(text) if nanos(value).is_none() => text,
        _ => "",
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;
    use jiff::tz::offset;

    use super::*;

    #[test]
    fn order_and_identity_agree() {
        let night = |hour, minute| date(2026, 10, 25).at(hour, minute, 0, 0);
        let ascending: &[&[Value<'_>]] = &[
            &[Value::Float(f64::NEG_INFINITY)],
            &[Value::Int(0), Value::Float(-0.0), Value::Decimal("0.00")],
            &[Value::Decimal("9.50"), Value::Float(9.5)],
            &[Value::Int(10), Value::Float(10.0)],
            &[Value::Money("$1,000.00", 2), Value::Int(1000)],
            &[Value::Float(f64::NAN)],
            &[Value::Date(date(2026, 10, 25)), Value::DateTime(night(0, 0))],
            &[Value::Instant(night(2, 50), offset(2))],
            &[Value::Instant(night(2, 10), offset(1))],
            &[Value::Duration("-100:00:00")],
            &[Value::Time(jiff::civil::time(9, 0, 0, 0)), Value::Duration("09:00:00")],
            &[Value::Duration("9 days")],
            &[Value::Duration("10 days"), Value::Duration("240:00:00")],
            &[Value::Text("")],
            &[Value::Text("10")],
            &[Value::Text("10.0")],
            &[Value::Null],
        ];
        let ranked = || ascending.iter().enumerate().flat_map(|(rank, same)| same.iter().map(move |it| (rank, *it)));
        let identity = |value| {
            let mut text = String::new();
            write_identity(value, &mut text);
            text
        };
        for ((rank, a), (other_rank, b)) in ranked().flat_map(|a| ranked().map(move |b| (a, b))) {
            assert_eq!(compare(a, b), rank.cmp(&other_rank), "{a:?} {b:?}");
            assert_eq!(identity(a) == identity(b), rank == other_rank, "{a:?} {b:?}");
        }
    }
}

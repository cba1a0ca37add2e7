//! Text from a map file as a value of the type that it meets, and which types have an order between them.

use std::cmp::Ordering;

use bigdecimal::BigDecimal;
use jiff::civil::{DateTime, Time};

use crate::value::total::compare;
use crate::value::{Kind, Scalar, Value, read};

/// The most digits that are computed with. Longer numbers are only ever passed on.
pub const DIGITS: usize = 1000;

/// Whether `text` is `-?digits[.digits]`.
pub fn is_plain_number(text: &str) -> bool {
    let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.strip_prefix('-').unwrap_or(text).splitn(2, '.').all(digits)
}

pub fn parse_number(text: &str) -> Option<Scalar> {
    let text = text.trim().trim_start_matches('+');
    is_plain_number(text).then(|| text.parse().map_or_else(|_| Scalar::Decimal(text.to_owned()), Scalar::Int))
}

/// `None` when the text is no value of that kind.
pub fn convert(text: &str, kind: Kind) -> Option<Scalar> {
    let trimmed = text.trim();
    // iBATIS writes dates in maps as `yyyy/MM/dd hh:mm:ss`, and .NET as people do.
    let moment = || {
        let typed = || read::parse_date(trimmed).ok().map(Value::Date);
        let with_time = || {
            let (date, time) = trimmed.rsplit_once(' ')?;
            Some(Value::DateTime(read::parse_date(date).ok()?.to_datetime(time.parse().ok()?)))
        };
        read::moment(&trimmed.replace('/', "-")).or_else(typed).or_else(with_time)
    };
    match kind {
        Kind::Text | Kind::Bytes => Some(Scalar::Text(text.to_owned())),
        Kind::Bool if trimmed.is_empty() => None,
        Kind::Bool => match parse_number(trimmed) {
            // Java takes no other number for a flag.
            Some(number) if !matches!(number, Scalar::Int(0 | 1)) => None,
            _ => read::truth(Value::Text(trimmed)).map(Scalar::Bool),
        },
        Kind::Int | Kind::Decimal | Kind::Float | Kind::Money => parse_number(text),
        Kind::Date => clock(moment()?).map(|moment| match moment.time() == Time::midnight() {
            true => Scalar::Date(moment.date()),
            false => Scalar::DateTime(moment),
        }),
        Kind::DateTime | Kind::Instant => match moment()? {
            instant @ Value::Instant(..) if kind == Kind::Instant => Some(instant.to_scalar()),
            other => clock(other).map(Scalar::DateTime),
        },
        Kind::Time => trimmed.parse().ok().map(Scalar::Time),
        Kind::Duration => Some(Scalar::Duration(trimmed.to_owned())),
    }
}

/// Whether `text`, read as the value's own kind, is that value. Never true of NULL.
pub fn is_written_as(value: Value<'_>, text: &str) -> bool {
    match value {
        Value::Text(value) => value == text,
        _ => {
            let written = value.kind().and_then(|kind| convert(text, kind));
            written.is_some_and(|written| order(value, written.as_value()) == Some(Ordering::Equal))
        }
    }
}

/// `None` for NULL, and for kinds that have no order between them.
pub fn order(left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
    let kinds = left.kind().zip(right.kind())?;
    if kinds.0 == kinds.1 || (kinds.0.is_number() && kinds.1.is_number()) {
        return Some(compare(left, right));
    }
    // A date or a timestamp without an offset is on the same clock as the instant beside it.
    Some(clock(left)?.cmp(&clock(right)?))
}

fn clock(value: Value<'_>) -> Option<DateTime> {
    match value {
        Value::Date(date) => Some(date.to_datetime(Time::midnight())),
        Value::DateTime(moment) | Value::Instant(moment, _) => Some(moment),
        _ => None,
    }
}

pub fn exact(value: Value<'_>) -> Option<BigDecimal> {
    match value {
        Value::Int(number) => Some(number.into()),
        Value::Float(number) => number.to_string().parse().ok(),
        Value::Decimal(text) if text.len() <= DIGITS => text.parse().ok(),
        _ => None,
    }
}

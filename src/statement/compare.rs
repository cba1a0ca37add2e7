//! Text from a map file read as a typed value, and the order of two values.

use std::cmp::Ordering;

use bigdecimal::BigDecimal;
use jiff::civil::{DateTime, Time};

use crate::project::dates::parse_date;
use crate::value::{Kind, Scalar, Value};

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
    // iBATIS writes dates in maps as `yyyy/MM/dd hh:mm:ss`.
    let moment = || {
        let midnight = || Some(parse_date(trimmed).ok()?.to_datetime(Time::midnight()));
        trimmed.replace('/', "-").parse::<DateTime>().ok().or_else(midnight)
    };
    match kind {
        Kind::Text | Kind::Bytes | Kind::Duration | Kind::Money => Some(Scalar::Text(text.to_owned())),
        Kind::Bool => match trimmed.to_lowercase().as_str() {
            "true" | "1" => Some(Scalar::Bool(true)),
            "false" | "0" => Some(Scalar::Bool(false)),
            _ => None,
        },
        Kind::Int | Kind::Decimal | Kind::Float => parse_number(text),
        Kind::Date => moment().map(|moment| match moment.time() == Time::midnight() {
            true => Scalar::Date(moment.date()),
            false => Scalar::DateTime(moment),
        }),
        Kind::DateTime | Kind::Instant => moment().map(Scalar::DateTime),
        Kind::Time => trimmed.parse().ok().map(Scalar::Time),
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
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Some(left.cmp(&right)),
        (Value::Bool(left), Value::Bool(right)) => Some(left.cmp(&right)),
        (Value::Text(left), Value::Text(right)) => Some(left.cmp(right)),
        (Value::Bytes(left), Value::Bytes(right)) => Some(left.cmp(right)),
        (Value::Time(left), Value::Time(right)) => Some(left.cmp(&right)),
        _ => match (clock(left), clock(right)) {
            (Some(left), Some(right)) => Some(left.cmp(&right)),
            _ => Some(exact(left)?.cmp(&exact(right)?)),
        },
    }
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

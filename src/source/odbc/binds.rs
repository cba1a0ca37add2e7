//! Parameters, as the arguments of `SQLBindParameter`.

use super::protocol::Parameter;
use super::types::{c_type, sql_type};
use crate::sql::{Bind, Dialect};
use crate::value::{Kind, Scalar, Value};

/// The most that Oracle and SQL Server take in a parameter that is not a large object.
const SHORT_BYTES: usize = 4000;

pub fn parameter(bind: &Bind, dialect: Dialect) -> Parameter {
    use sql_type::*;
    let text = match &bind.value {
        Scalar::Bool(value) => u8::from(*value).to_string(),
        Scalar::Instant(clock, _) => Value::DateTime(*clock).to_string(),
        Scalar::Bytes(_) => String::new(),
        value => value.to_string(),
    };
    let digits = text.split_once('.').map_or(0, |(_, fraction)| fraction.len().min(1000) as i16);
    let is_long = text.len() > SHORT_BYTES;
    let (sql_type, size, digits) = match bind.value.kind().or(bind.kind).unwrap_or(Kind::Text) {
        Kind::Bool => (BIT, 1, 0),
        Kind::Int if text.is_empty() || text.parse::<i32>().is_ok() => (INTEGER, 10, 0),
        // Oracle's driver has no BIGINT.
        Kind::Int if dialect == Dialect::Oracle => (DECIMAL, 19, 0),
        Kind::Int => (BIGINT, 19, 0),
        Kind::Float => (DOUBLE, 15, 0),
        Kind::Decimal if text.is_empty() => (DECIMAL, 31, 10),
        Kind::Decimal => (DECIMAL, text.bytes().filter(u8::is_ascii_digit).count(), digits),
        Kind::Bytes => (LONG_VARBINARY, 1, 0),
        // SQLite keeps dates as text, and its driver would add to them.
        Kind::Date | Kind::Time | Kind::DateTime | Kind::Instant if dialect == Dialect::Sqlite => {
            (VARCHAR, SHORT_BYTES, 0)
        }
        Kind::Date => (DATE, 10, 0),
        Kind::Time if digits == 0 => (TIME, 8, 0),
        Kind::DateTime | Kind::Instant => (TIMESTAMP, text.len().max(19), digits),
        // One size for all short texts lets the server keep one plan.
        _ if dialect == Dialect::SqlServer => {
            (if is_long { WIDE_LONG_VARCHAR } else { WIDE_VARCHAR }, text.len().max(SHORT_BYTES), 0)
        }
        _ => (if is_long { LONG_VARCHAR } else { VARCHAR }, text.len().max(SHORT_BYTES), 0),
    };
    let input = |c_type, bytes| Parameter { direction: Parameter::INPUT, c_type, sql_type, size, digits, bytes };
    match &bind.value {
        value if bind.output.is_some() => Parameter {
            direction: if value.is_null() { Parameter::OUTPUT } else { Parameter::INPUT_OUTPUT },
            ..input(c_type::CHAR, (!value.is_null()).then(|| text.into_bytes()))
        },
        Scalar::Null => input(if sql_type == LONG_VARBINARY { c_type::BINARY } else { c_type::CHAR }, None),
        Scalar::Int(number) if dialect != Dialect::Oracle => input(c_type::BIG_INT, Some(number.to_ne_bytes().into())),
        Scalar::Bool(value) => input(c_type::BIG_INT, Some(i64::from(*value).to_ne_bytes().into())),
        Scalar::Float(number) => input(c_type::DOUBLE, Some(number.to_ne_bytes().into())),
        Scalar::Bytes(bytes) => Parameter { size: bytes.len().max(1), ..input(c_type::BINARY, Some(bytes.clone())) },
        _ if matches!(sql_type, WIDE_VARCHAR | WIDE_LONG_VARCHAR) => {
            input(c_type::WIDE_CHAR, Some(text.encode_utf16().flat_map(u16::to_ne_bytes).collect()))
        }
        _ => input(c_type::CHAR, Some(text.into_bytes())),
    }
}

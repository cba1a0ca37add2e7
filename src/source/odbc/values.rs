//! Values. Nearly all travel as text, in which no driver rounds a decimal or cuts a fraction.

use bigdecimal::BigDecimal;
use jiff::Timestamp;
use jiff::civil::Time;
use jiff::tz::TimeZone;
use rusqlite::types::ValueRef;
use serde::{Deserialize, Serialize};

use super::types::{ColumnType, c_type, sql_type};
use crate::fault::{Result, Warnings};
use crate::source::decode;
use crate::source::rows::RowWriter;
use crate::source::sqlite::Declared;
use crate::sql::{Bind, Dialect};
use crate::value::{Kind, Value};

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Decoding {
    Bool,
    Int,
    Single,
    Double,
    Decimal,
    Text,
    /// Text that is read as UTF-16.
    WideText,
    Bytes,
    Date,
    Time,
    DateTime,
    /// With its offset, or else on the session's clock.
    Instant,
    Duration,
    /// With SQLite's declared type, which need not be the value's.
    Declared(String),
}

impl Decoding {
    pub fn of(column: &ColumnType, dialect: Dialect) -> Self {
        use sql_type::*;
        let name = column.type_name.to_lowercase();
        match (dialect, name.as_str(), column.sql_type) {
            (Dialect::MySql, "bit", _) => Self::Int,
            (_, _, BINARY | VARBINARY | LONG_VARBINARY | DB2_BLOB) => Self::Bytes,
            (Dialect::Sqlite, ..) => Self::Declared(format!("{name}(0, {})", column.scale)),
            (Dialect::Oracle, "number", _) | (_, "money", _) | (_, _, NUMERIC | DECIMAL | DB2_DECFLOAT) => {
                Self::Decimal
            }
            (Dialect::Postgres, "timestamptz", _) | (Dialect::MySql, "timestamp", _) => Self::Instant,
            (Dialect::Postgres, "interval", _) => Self::Duration,
            (_, _, BIT) => Self::Bool,
            (_, _, TINYINT | SMALLINT | INTEGER | BIGINT) => Self::Int,
            (_, _, REAL) => Self::Single,
            (_, _, FLOAT | DOUBLE) => Self::Double,
            (_, _, DATE) => Self::Date,
            (_, _, TIME | SQL_SERVER_TIME) => Self::Time,
            (_, _, TIMESTAMP) => Self::DateTime,
            (_, _, SQL_SERVER_INSTANT) => Self::Instant,
            (_, _, WIDE_CHAR | WIDE_VARCHAR | WIDE_LONG_VARCHAR) if has_wide_text(dialect) => Self::WideText,
            _ => Self::Text,
        }
    }

    pub fn c_type(&self) -> i16 {
        match self {
            Self::Single => c_type::FLOAT,
            Self::Double => c_type::DOUBLE,
            Self::WideText => c_type::WIDE_CHAR,
            Self::Bytes => c_type::BINARY,
            _ => c_type::CHAR,
        }
    }

    pub fn kind(&self) -> Option<Kind> {
        Some(match self {
            Self::Bool => Kind::Bool,
            Self::Int => Kind::Int,
            Self::Single | Self::Double => Kind::Float,
            Self::Decimal => Kind::Decimal,
            Self::Text | Self::WideText => Kind::Text,
            Self::Bytes => Kind::Bytes,
            Self::Date => Kind::Date,
            Self::Time => Kind::Time,
            Self::DateTime => Kind::DateTime,
            Self::Instant => Kind::Instant,
            Self::Duration => Kind::Duration,
            Self::Declared(name) => return Declared::parse(name).kind,
        })
    }

    /// For an output parameter, which comes as text.
    pub fn of_output(bind: &Bind) -> Self {
        match bind.kind.or(bind.value.kind()) {
            Some(Kind::Bool) => Self::Bool,
            Some(Kind::Int) => Self::Int,
            Some(Kind::Float | Kind::Decimal) => Self::Decimal,
            Some(Kind::Date) => Self::Date,
            Some(Kind::Time) => Self::Time,
            Some(Kind::DateTime | Kind::Instant) => Self::DateTime,
            _ => Self::Text,
        }
    }
}

/// These databases have national types beside their plain ones, and their drivers take them as UTF-16.
fn has_wide_text(dialect: Dialect) -> bool {
    matches!(dialect, Dialect::SqlServer | Dialect::Oracle | Dialect::Db2)
}

pub struct Decoder {
    columns: Vec<(Decoding, Declared)>,
    zone: TimeZone,
    /// The zone in which the session shows an instant.
    session_zone: TimeZone,
    warnings: Warnings,
    scratch: String,
}

impl Decoder {
    pub fn new(
        decodings: impl Iterator<Item = Decoding>,
        dialect: Dialect,
        zone: &TimeZone,
        warnings: &Warnings,
    ) -> Self {
        let with_declared = |decoding: Decoding| {
            let declared = Declared::parse(if let Decoding::Declared(name) = &decoding { name } else { "" });
            (decoding, declared)
        };
        let session_zone = match dialect {
            Dialect::MySql => TimeZone::fixed(zone.to_offset(Timestamp::now())),
            _ => zone.clone(),
        };
        let columns = decodings.map(with_declared).collect();
        Self { columns, zone: zone.clone(), session_zone, warnings: warnings.clone(), scratch: String::new() }
    }

    pub fn rows(&mut self, mut rows: &[u8], writer: &mut RowWriter) -> Result<()> {
        while !rows.is_empty() && writer.wants_rows() {
            for index in 0..self.columns.len() {
                let value = match decode::next_value(&mut rows).ok_or_else(|| writer.bad_value("is cut off"))? {
                    Some(bytes) => self.value(index, bytes, writer).unwrap_or_else(|| decode::text(bytes)),
                    None => Value::Null,
                };
                writer.push(value)?;
            }
            writer.end_row();
        }
        Ok(())
    }

    /// `None` where the driver's text is the value.
    #[inline]
    fn value<'a>(&'a mut self, index: usize, bytes: &'a [u8], writer: &RowWriter) -> Option<Value<'a>> {
        let ((decoding, declared), scratch) = (&self.columns[index], &mut self.scratch);
        let text = || std::str::from_utf8(bytes).ok();
        match decoding {
            Decoding::Text => None,
            Decoding::Bytes => Some(Value::Bytes(bytes)),
            Decoding::Bool => matches!(bytes, b"0" | b"1").then_some(Value::Bool(bytes == b"1")),
            Decoding::Int => text()?.parse().ok().map(Value::Int).or_else(|| decimal(text()?, scratch)),
            Decoding::Single => Some(decode::single(f32::from_ne_bytes(bytes.try_into().ok()?), scratch)),
            Decoding::Double => Some(Value::Float(f64::from_ne_bytes(bytes.try_into().ok()?))),
            Decoding::Decimal => decimal(text()?, scratch),
            Decoding::WideText => {
                let units = bytes.as_chunks::<2>().0.iter().map(|pair| u16::from_ne_bytes(*pair));
                *scratch = char::decode_utf16(units).collect::<Result<_, _>>().ok()?;
                Some(Value::Text(scratch))
            }
            // Virtuoso writes a time after every date.
            Decoding::Date => decode::iso_moment(bytes, &self.zone).map(|value| match value {
                Value::DateTime(clock) if clock.time() == Time::midnight() => Value::Date(clock.date()),
                other => other,
            }),
            Decoding::DateTime => decode::iso_moment(bytes, &self.zone),
            Decoding::Time => decode::iso_time(bytes).map(Value::Time).or_else(|| {
                let is_span = |text: &&str| text.bytes().all(|byte| b"-:.0123456789".contains(&byte));
                text().filter(|text| is_span(text) && !text[1..].contains('-')).map(Value::Duration)
            }),
            Decoding::Duration => text().map(Value::Duration),
            Decoding::Instant => {
                match decode::iso_moment(text()?.replace(" +", "+").replace(" -", "-").as_bytes(), &self.zone)? {
                    Value::DateTime(clock) => {
                        let (Value::Instant(_, offset), is_repeated) = decode::local_instant(clock, &self.session_zone)
                        else {
                            return None;
                        };
                        if is_repeated {
                            self.warnings.add(decode::repeated_hour_warning(writer.column_name()));
                        }
                        decode::instant(clock, offset, &self.zone)
                    }
                    instant => Some(instant),
                }
            }
            Decoding::Declared(_) => {
                let digits = text().filter(|text| {
                    declared.kind != Some(Kind::Text) && text.ends_with(|last: char| last.is_ascii_digit())
                });
                let number = digits.and_then(|text| {
                    text.parse().map(ValueRef::Integer).or_else(|_| text.parse().map(ValueRef::Real)).ok()
                });
                Some(declared.read(number.unwrap_or(ValueRef::Text(bytes)), &self.zone, scratch))
            }
        }
    }
}

/// Drivers also write `.5` and `1E+3`.
#[inline]
fn decimal<'a>(text: &'a str, scratch: &'a mut String) -> Option<Value<'a>> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, "0"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    if is_digits(whole) && is_digits(fraction) && (whole.len() == 1 || !whole.starts_with('0')) {
        return Some(Value::Decimal(text));
    }
    let number =
        text.trim().parse::<BigDecimal>().ok().filter(|number| number.fractional_digit_count().abs() < 7000)?;
    *scratch = number.to_plain_string();
    Some(Value::Decimal(scratch))
}

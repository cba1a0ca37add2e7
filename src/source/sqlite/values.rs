//! SQLite stores five kinds of value. A column's declared type says which of ours they stand for.

use std::fmt::Write;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use rusqlite::types::{Value as Stored, ValueRef};

use crate::source::decode;
use crate::value::{Kind, Scalar, Value};

/// A declared type. It changes a value only where that loses nothing.
#[derive(Clone, Copy)]
pub struct Declared {
    pub kind: Option<Kind>,
    /// Digits after the point, for a decimal that declares them.
    scale: Option<u8>,
}

impl Declared {
    pub fn parse(declaration: &str) -> Self {
        let declaration = declaration.to_ascii_uppercase();
        let (name, size) = declaration.split_once('(').unwrap_or((&declaration, ""));
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let kind = match name.trim() {
            "BOOL" | "BOOLEAN" => Some(Kind::Bool),
            "DATE" => Some(Kind::Date),
            "TIME" => Some(Kind::Time),
            "DECIMAL" | "DEC" | "NUMERIC" | "NUMBER" | "MONEY" | "REAL DECIMAL" => Some(Kind::Decimal),
            _ if has(&["DATETIME", "TIMESTAMP"]) => Some(Kind::DateTime),
            _ if has(&["INT"]) => Some(Kind::Int),
            _ if has(&["CHAR", "CLOB", "TEXT"]) => Some(Kind::Text),
            _ if has(&["BLOB"]) => Some(Kind::Bytes),
            _ if has(&["REAL", "FLOA", "DOUB"]) => Some(Kind::Float),
            _ => None,
        };
        let scale = size.split_once(',').and_then(|(_, scale)| scale.trim_end_matches(')').trim().parse().ok());
        Self { kind, scale }
    }

    #[inline]
    pub fn read<'a>(self, stored: ValueRef<'a>, zone: &TimeZone, scratch: &'a mut String) -> Value<'a> {
        match (stored, self.kind) {
            (ValueRef::Null, _) => Value::Null,
            (ValueRef::Integer(number @ (0 | 1)), Some(Kind::Bool)) => Value::Bool(number == 1),
            (ValueRef::Integer(number), Some(Kind::Decimal)) => {
                scratch.clear();
                scratch.push_str(itoa::Buffer::new().format(number));
                pad(scratch, self.scale.unwrap_or(0))
            }
            (ValueRef::Integer(number), _) => Value::Int(number),
            (ValueRef::Real(number), Some(Kind::Decimal)) => self.decimal(number, scratch),
            (ValueRef::Real(number), _) => Value::Float(number),
            (ValueRef::Text(bytes), Some(Kind::Date | Kind::DateTime)) => {
                decode::iso_moment(bytes, zone).unwrap_or_else(|| decode::text(bytes))
            }
            (ValueRef::Text(bytes), Some(Kind::Time)) => {
                decode::iso_time(bytes).map_or_else(|| decode::text(bytes), Value::Time)
            }
            (ValueRef::Text(bytes), _) => decode::text(bytes),
            (ValueRef::Blob(bytes), _) => Value::Bytes(bytes),
        }
    }

    /// The shortest decimal that is stored as this double, unless that is longer than a double can vouch for.
    #[inline]
    fn decimal(self, number: f64, scratch: &mut String) -> Value<'_> {
        const EXACT_BELOW: f64 = 1e15;
        const POWERS: [f64; 9] = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8];
        scratch.clear();
        let scale = usize::from(self.scale.unwrap_or(0));
        if let Some(power) = POWERS.get(scale).filter(|power| (number * *power).abs() < EXACT_BELOW) {
            let units = (number * power + 0.5_f64.copysign(number)) as i64;
            if units as f64 / power == number {
                write_scaled(units, scale, scratch);
                return Value::Decimal(scratch);
            }
        }
        let _ = write!(scratch, "{number}");
        let digits = scratch.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
        if number.is_finite() && digits <= 15 { pad(scratch, self.scale.unwrap_or(0)) } else { Value::Float(number) }
    }
}

#[inline]
fn write_scaled(units: i64, scale: usize, out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(units.unsigned_abs());
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale));
    if units < 0 {
        out.push('-');
    }
    out.push_str(if whole.is_empty() { "0" } else { whole });
    if scale > 0 {
        out.push('.');
        out.extend(std::iter::repeat_n('0', scale - fraction.len()));
        out.push_str(fraction);
    }
}

fn pad(number: &mut String, scale: u8) -> Value<'_> {
    let written = number.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    if written == 0 && scale > 0 {
        number.push('.');
    }
    number.extend(std::iter::repeat_n('0', usize::from(scale).saturating_sub(written)));
    Value::Decimal(number)
}

/// What the same value would be as a literal. Times are text as `datetime()` writes it, by the report's clock.
pub fn bound(value: &Scalar) -> Stored {
    let clock = |moment: DateTime| Stored::Text(Value::DateTime(moment).to_string());
    match value {
        Scalar::Null => Stored::Null,
        Scalar::Bool(value) => Stored::Integer(i64::from(*value)),
        Scalar::Int(value) => Stored::Integer(*value),
        Scalar::Float(value) => Stored::Real(*value),
        Scalar::Decimal(text) => text
            .parse()
            .map(Stored::Integer)
            .or_else(|_| text.parse().map(Stored::Real))
            .unwrap_or_else(|_| Stored::Text(text.clone())),
        Scalar::Bytes(bytes) => Stored::Blob(bytes.clone()),
        Scalar::DateTime(moment) | Scalar::Instant(moment, _) => clock(*moment),
        Scalar::Text(_) | Scalar::Date(_) | Scalar::Time(_) | Scalar::Duration(_) | Scalar::Money(..) => {
            Stored::Text(value.to_string())
        }
    }
}

//! One value, in its borrowed and its owned form.

use std::fmt::{self, Write};

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

/// A value whose text is held as `T` and whose bytes are held as `B`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Datum<T, B> {
    #[default]
    Null,
    Bool(bool),
    Int(i64),
    /// May be NaN or infinite.
    Float(f64),
    /// Exact at any size: `-?digits[.digits]` with the scale that the source gave, and no exponent.
    Decimal(T),
    /// Also the server's own text for anything that the other variants cannot hold exactly.
    Text(T),
    Bytes(B),
    Date(Date),
    Time(Time),
    DateTime(DateTime),
    /// A point in time, as the clock in the report's zone shows it.
    Instant(DateTime, Offset),
    /// A length of time as the database spells it: `1 year 2 mons -3 days +04:05:06.7`, or `-100:00:00`.
    Duration(T),
    /// An amount as the database spells it, such as `-$1,000.00`, and how many of its digits follow the point.
    Money(T, u8),
}

/// A value borrowed from a batch or a [`Scalar`].
pub type Value<'a> = Datum<&'a str, &'a [u8]>;
/// A value that owns its text.
pub type Scalar = Datum<String, Vec<u8>>;

/// The type of a value, a column or a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Bool,
    Int,
    Float,
    Decimal,
    Text,
    Bytes,
    Date,
    Time,
    DateTime,
    Instant,
    Duration,
    Money,
}

impl Kind {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Int | Self::Float | Self::Decimal | Self::Money)
    }
}

impl<T, B> Datum<T, B> {
    /// The same value with its text or bytes held in another way.
    #[inline(always)]
    pub fn map<'a, U, C>(&'a self, text: impl FnOnce(&'a T) -> U, bytes: impl FnOnce(&'a B) -> C) -> Datum<U, C> {
        match self {
            Self::Null => Datum::Null,
            Self::Bool(value) => Datum::Bool(*value),
            Self::Int(value) => Datum::Int(*value),
            Self::Float(value) => Datum::Float(*value),
            Self::Decimal(value) => Datum::Decimal(text(value)),
            Self::Text(value) => Datum::Text(text(value)),
            Self::Bytes(value) => Datum::Bytes(bytes(value)),
            Self::Date(value) => Datum::Date(*value),
            Self::Time(value) => Datum::Time(*value),
            Self::DateTime(value) => Datum::DateTime(*value),
            Self::Instant(value, offset) => Datum::Instant(*value, *offset),
            Self::Duration(value) => Datum::Duration(text(value)),
            Self::Money(value, scale) => Datum::Money(text(value), *scale),
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    /// `None` for NULL.
    pub fn kind(&self) -> Option<Kind> {
        Some(match self {
            Self::Null => return None,
            Self::Bool(_) => Kind::Bool,
            Self::Int(_) => Kind::Int,
            Self::Float(_) => Kind::Float,
            Self::Decimal(_) => Kind::Decimal,
            Self::Text(_) => Kind::Text,
            Self::Bytes(_) => Kind::Bytes,
            Self::Date(_) => Kind::Date,
            Self::Time(_) => Kind::Time,
            Self::DateTime(_) => Kind::DateTime,
            Self::Instant(..) => Kind::Instant,
            Self::Duration(_) => Kind::Duration,
            Self::Money(..) => Kind::Money,
        })
    }
}

impl Scalar {
    pub fn as_value(&self) -> Value<'_> {
        self.map(String::as_str, Vec::as_slice)
    }
}

impl Value<'_> {
    pub fn to_scalar(self) -> Scalar {
        self.map(|text| (*text).to_owned(), |bytes| bytes.to_vec())
    }

    /// Appends the value as data: every digit, ISO dates, bytes as `\x…`, and nothing for NULL.
    #[inline]
    pub fn write_exact(self, out: &mut String) {
        match self {
            Self::Null => {}
            Self::Bool(value) => out.push_str(if value { "true" } else { "false" }),
            Self::Int(value) => out.push_str(itoa::Buffer::new().format(value)),
            Self::Float(value) => write_float(value, out),
            Self::Decimal(text) | Self::Text(text) | Self::Duration(text) | Self::Money(text, _) => out.push_str(text),
            Self::Bytes(bytes) => {
                out.push_str("\\x");
                bytes.iter().for_each(|byte| append(out, format_args!("{byte:02x}")));
            }
            Self::Date(date) => write_date(date, out),
            Self::Time(time) => append(out, format_args!("{time}")),
            Self::DateTime(moment) => {
                write_date(moment.date(), out);
                append(out, format_args!(" {}", moment.time()));
            }
            Self::Instant(moment, offset) => {
                Value::DateTime(moment).write_exact(out);
                write_offset(offset, out);
            }
        }
    }
}

fn append(out: &mut String, text: fmt::Arguments<'_>) {
    // Writing to a `String` cannot fail.
    let _ = out.write_fmt(text);
}

fn write_float(value: f64, out: &mut String) {
    if value.is_infinite() {
        out.push_str(if value > 0.0 { "Infinity" } else { "-Infinity" });
    } else if value == 0.0 || value.is_nan() || (1e-7..1e21).contains(&value.abs()) {
        append(out, format_args!("{value}"));
    } else {
        append(out, format_args!("{value:e}"));
    }
}

fn write_date(date: Date, out: &mut String) {
    let Ok(year) = u16::try_from(date.year()) else {
        return append(out, format_args!("{date}"));
    };
    write_two_digits((year / 100) as u8, out);
    write_two_digits((year % 100) as u8, out);
    for part in [date.month(), date.day()] {
        out.push('-');
        write_two_digits(part.unsigned_abs(), out);
    }
}

fn write_two_digits(number: u8, out: &mut String) {
    out.push(char::from(b'0' + number / 10));
    out.push(char::from(b'0' + number % 10));
}

fn write_offset(offset: Offset, out: &mut String) {
    let (sign, seconds) = (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs());
    append(out, format_args!("{sign}{:02}:{:02}", seconds / 3600, seconds / 60 % 60));
    if seconds % 60 != 0 {
        append(out, format_args!(":{:02}", seconds % 60));
    }
}

/// The text of [`Value::write_exact`].
impl<T: AsRef<str>, B: AsRef<[u8]>> fmt::Display for Datum<T, B> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.map(AsRef::as_ref, AsRef::as_ref).write_exact(&mut text);
        out.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn exact_text_loses_nothing() {
        let moment = date(2026, 7, 2).at(1, 30, 0, 120_000_000);
        let cases = [
            (Value::Null, ""),
            (Value::Float(0.1), "0.1"),
            (Value::Float(1e300), "1e300"),
            (Value::Float(f64::NEG_INFINITY), "-Infinity"),
            (Value::Decimal("1.50"), "1.50"),
            (Value::Bytes(&[0, 255]), "\\x00ff"),
            (Value::Date(date(888, 3, 4)), "0888-03-04"),
            (Value::DateTime(moment), "2026-07-02 01:30:00.12"),
            (Value::Instant(moment, Offset::from_seconds(-12_600).unwrap()), "2026-07-02 01:30:00.12-03:30"),
        ];
        for (value, text) in cases {
            assert_eq!(value.to_string(), text);
        }
    }
}

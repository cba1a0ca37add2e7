//! MySQL's values from their binary forms. What our kinds cannot hold becomes the text that its client shows.

use std::fmt::Write;

use jiff::civil::{DateTime, Time};
use jiff::tz::{Offset, TimeZone};
use sqlx::mysql::{MySql, MySqlColumn, MySqlRow};
use sqlx::{Column, Decode, Row, Type, TypeInfo};

use crate::fault::{Result, Warnings};
use crate::source::decode;
use crate::source::rows::RowWriter;
use crate::value::{Field, Kind, Value};

/// How the server shows a TIMESTAMP.
#[derive(Clone)]
pub struct Clock {
    pub zone: TimeZone,
    /// The session's offset, where the server does not follow the zone itself.
    pub fixed: Option<Offset>,
    pub warnings: Warnings,
}

#[derive(Clone, Copy, PartialEq)]
enum Decoding {
    Signed,
    Unsigned,
    Bits {
        width: u8,
        is_stored: bool,
    },
    Single,
    Double,
    Decimal,
    Text,
    Bytes,
    Date,
    Time,
    DateTime,
    Instant,
    /// A bare NULL or placeholder.
    Unknown,
}

impl Decoding {
    fn of(column: &MySqlColumn) -> Self {
        let type_info = column.type_info();
        match type_info.name().split(' ').next().unwrap_or_default() {
            // BOOLEAN is only sqlx's name for TINYINT(1), which holds any small number.
            "BOOLEAN" | "TINYINT" | "SMALLINT" | "MEDIUMINT" | "INT" | "BIGINT" | "YEAR" => {
                if <u64 as Type<MySql>>::compatible(type_info) {
                    Self::Unsigned
                } else {
                    Self::Signed
                }
            }
            "BIT" => Self::Bits { width: bit_width(column), is_stored: column.origin().table_column().is_some() },
            "FLOAT" => Self::Single,
            "DOUBLE" => Self::Double,
            "DECIMAL" => Self::Decimal,
            "DATE" => Self::Date,
            "TIME" => Self::Time,
            "DATETIME" => Self::DateTime,
            "TIMESTAMP" => Self::Instant,
            "NULL" => Self::Unknown,
            "JSON" | "SET" | "ENUM" => Self::Text,
            // The name would not do: sqlx calls text with a `_bin` collation binary.
            _ if <str as Type<MySql>>::compatible(type_info) => Self::Text,
            _ => Self::Bytes,
        }
    }

    fn kind(self) -> Option<Kind> {
        Some(match self {
            Self::Unknown => return None,
            Self::Signed | Self::Unsigned | Self::Bits { .. } => Kind::Int,
            Self::Single | Self::Double => Kind::Float,
            Self::Decimal => Kind::Decimal,
            Self::Text => Kind::Text,
            Self::Bytes => Kind::Bytes,
            Self::Date => Kind::Date,
            Self::Time => Kind::Time,
            Self::DateTime => Kind::DateTime,
            Self::Instant => Kind::Instant,
        })
    }
}

pub fn fields(columns: &[MySqlColumn]) -> Vec<Field> {
    columns.iter().map(|column| Field::new(column.name(), Decoding::of(column).kind())).collect()
}

pub struct Decoder {
    decodings: Vec<Decoding>,
    clock: Clock,
    scratch: String,
}

impl Decoder {
    pub fn new(columns: &[MySqlColumn], clock: &Clock) -> Self {
        Self { decodings: columns.iter().map(Decoding::of).collect(), clock: clock.clone(), scratch: String::new() }
    }

    pub fn row(&mut self, row: &MySqlRow, writer: &mut RowWriter) -> Result<()> {
        for (index, decoding) in self.decodings.iter().enumerate() {
            // Not `is_null`, which also holds for the date 0000-00-00.
            let value = match row.try_get_raw(index).ok().and_then(|raw| <&[u8] as Decode<MySql>>::decode(raw).ok()) {
                Some(bytes) => binary(*decoding, bytes, &self.clock, &mut self.scratch),
                None => Some(Value::Null),
            };
            if let (Some(Value::Instant(moment, _)), None) = (value, self.clock.fixed)
                && decode::local_instant(moment, &self.clock.zone).1
            {
                self.clock.warnings.add(decode::repeated_hour_warning(writer.column_name()));
            }
            writer.push(value.ok_or_else(|| writer.bad_value("is not in the form of its type"))?)?;
        }
        writer.end_row();
        Ok(())
    }
}

#[inline]
fn binary<'a>(decoding: Decoding, bytes: &'a [u8], clock: &Clock, scratch: &'a mut String) -> Option<Value<'a>> {
    Some(match decoding {
        Decoding::Text | Decoding::Unknown => decode::text(bytes),
        Decoding::Signed => Value::Int(match *bytes {
            [a] => a.cast_signed().into(),
            [a, b] => i16::from_le_bytes([a, b]).into(),
            [a, b, c, d] => i32::from_le_bytes([a, b, c, d]).into(),
            _ => i64::from_le_bytes(bytes.try_into().ok()?),
        }),
        Decoding::Unsigned => unsigned(bytes.iter().rev().fold(0, append), scratch),
        Decoding::Bits { width, is_stored } => bits(bytes, width, is_stored, scratch),
        Decoding::Single => decode::single(f32::from_le_bytes(bytes.try_into().ok()?), scratch),
        Decoding::Double => Value::Float(f64::from_le_bytes(bytes.try_into().ok()?)),
        Decoding::Decimal => {
            // ZEROFILL pads on the left.
            let padding = bytes.windows(2).take_while(|pair| pair[0] == b'0' && pair[1] != b'.').count();
            Value::Decimal(std::str::from_utf8(&bytes[padding..]).ok()?)
        }
        Decoding::Bytes => Value::Bytes(bytes),
        Decoding::Time => time(padded(bytes)?, scratch)?,
        Decoding::Date | Decoding::DateTime | Decoding::Instant => moment(decoding, padded(bytes)?, clock, scratch)?,
    })
}

#[inline]
fn append(number: u64, byte: &u8) -> u64 {
    number << 8 | u64::from(*byte)
}

/// sqlx tells a column's width only in its debug form.
fn bit_width(column: &MySqlColumn) -> u8 {
    let shown = format!("{:?}", column.type_info());
    shown.split_once("max_size: Some(").and_then(|(_, rest)| rest.split(')').next()?.parse().ok()).unwrap_or(64)
}

/// A computed BIT comes as bits or as decimal digits, depending on the plan. One that could be either stays bytes.
fn bits<'a>(bytes: &'a [u8], width: u8, is_stored: bool, scratch: &'a mut String) -> Value<'a> {
    let number = bytes.iter().fold(0, append);
    let could_be_bits = bytes.len() == usize::from(width.div_ceil(8)) && number.unbounded_shr(width.into()) == 0;
    let digits = std::str::from_utf8(bytes).ok().filter(|text| !text.starts_with('+'));
    match digits.and_then(|digits| digits.parse().ok()) {
        Some(written) if !could_be_bits => unsigned(written, scratch),
        Some(_) if !is_stored => Value::Bytes(bytes),
        _ => unsigned(number, scratch),
    }
}

#[inline]
fn unsigned(number: u64, scratch: &mut String) -> Value<'_> {
    i64::try_from(number).map(Value::Int).unwrap_or_else(|_| {
        itoa::Buffer::new().format(number).clone_into(scratch);
        Value::Decimal(scratch)
    })
}

/// Dates and times come after their length, without the parts at the end that are zero.
#[inline]
fn padded<const N: usize>(bytes: &[u8]) -> Option<[u8; N]> {
    let (parts, mut whole) = (bytes.get(1..)?, [0; N]);
    whole.get_mut(..parts.len())?.copy_from_slice(parts);
    Some(whole)
}

#[inline]
fn moment<'a>(decoding: Decoding, parts: [u8; 11], clock: &Clock, out: &'a mut String) -> Option<Value<'a>> {
    let [y1, y2, month, day, hour, minute, second, micros @ ..] = parts;
    let (year, micros) = (i16::from_le_bytes([y1, y2]), i32::from_le_bytes(micros));
    let nanos = micros.checked_mul(1000)?;
    match DateTime::new(year, month as i8, day as i8, hour as i8, minute as i8, second as i8, nanos) {
        Ok(moment) if year > 0 => match (decoding, clock.fixed) {
            (Decoding::Date, _) => Some(Value::Date(moment.date())),
            (Decoding::Instant, Some(offset)) => decode::instant(moment, offset, &clock.zone),
            (Decoding::Instant, None) => Some(decode::local_instant(moment, &clock.zone).0),
            _ => Some(Value::DateTime(moment)),
        },
        // Such as 0000-00-00 and 2020-02-31.
        _ => {
            out.clear();
            write!(out, "{year:04}-{month:02}-{day:02}").ok()?;
            if decoding != Decoding::Date {
                out.push(' ');
                write_clock(hour.into(), minute, second, micros, out)?;
            }
            Some(Value::Text(out))
        }
    }
}

/// A TIME may be a duration: negative, or longer than a day.
fn time(parts: [u8; 12], out: &mut String) -> Option<Value<'_>> {
    let [negative, d1, d2, d3, d4, hour, minute, second, micros @ ..] = parts;
    let (days, micros) = (u32::from_le_bytes([d1, d2, d3, d4]), i32::from_le_bytes(micros));
    match Time::new(hour as i8, minute as i8, second as i8, micros.checked_mul(1000)?) {
        Ok(time) if negative == 0 && days == 0 => Some(Value::Time(time)),
        _ => {
            (if negative == 0 { "" } else { "-" }).clone_into(out);
            write_clock(u64::from(days) * 24 + u64::from(hour), minute, second, micros, out)?;
            Some(Value::Duration(out))
        }
    }
}

fn write_clock(hours: u64, minute: u8, second: u8, micros: i32, out: &mut String) -> Option<()> {
    write!(out, "{hours:02}:{minute:02}:{second:02}").ok()?;
    if micros != 0 {
        write!(out, ".{micros:06}").ok()?;
        out.truncate(out.trim_end_matches('0').len());
    }
    Some(())
}

//! PostgreSQL's values from their wire forms. What our kinds cannot hold becomes the text that psql shows.

use std::fmt::Write;

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::{Offset, TimeZone};

use crate::fault::Result;
use crate::source::decode;
use crate::source::rows::RowWriter;
use crate::value::{Kind, Value};

/// The fixed ids of built-in types.
pub mod oid {
    pub const BOOL: u32 = 16;
    pub const BYTEA: u32 = 17;
    pub const NAME: u32 = 19;
    pub const INT8: u32 = 20;
    pub const INT2: u32 = 21;
    pub const INT4: u32 = 23;
    pub const TEXT: u32 = 25;
    pub const OID: u32 = 26;
    pub const JSON: u32 = 114;
    pub const XML: u32 = 142;
    pub const FLOAT4: u32 = 700;
    pub const FLOAT8: u32 = 701;
    pub const UNKNOWN: u32 = 705;
    pub const MONEY: u32 = 790;
    pub const BPCHAR: u32 = 1042;
    pub const VARCHAR: u32 = 1043;
    pub const DATE: u32 = 1082;
    pub const TIME: u32 = 1083;
    pub const TIMESTAMP: u32 = 1114;
    pub const TIMESTAMPTZ: u32 = 1184;
    pub const INTERVAL: u32 = 1186;
    pub const NUMERIC: u32 = 1700;
    pub const REFCURSOR: u32 = 1790;
    pub const VOID: u32 = 2278;
    pub const UUID: u32 = 2950;
    pub const JSONB: u32 = 3802;
}

const DAY_MICROS: i64 = 86_400_000_000;
/// The calendar repeats after 400 years.
const CYCLE_DAYS: i64 = 146_097;
/// The server counts from the year 2000.
const EPOCH_SECONDS: i64 = 946_684_800;

/// How a column is decoded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decoding {
    Bool,
    Int,
    Oid,
    Single,
    Double,
    Numeric,
    /// Its binary form is its text.
    Text,
    Jsonb,
    Uuid,
    Bytes,
    Date,
    Time,
    Timestamp,
    Instant,
    /// With the digits that follow the point in the session's currency.
    Money(u8),
    Interval,
    /// Asked for as text, since only the server can read its binary form.
    Foreign,
}

impl Decoding {
    /// Whether the server is asked for its binary form.
    pub fn is_binary(self) -> bool {
        !matches!(self, Self::Money(_) | Self::Interval | Self::Foreign)
    }

    /// Money and intervals depend on the session's settings, and are left to the caller.
    pub fn of(id: u32) -> Self {
        match id {
            oid::BOOL => Self::Bool,
            oid::INT2 | oid::INT4 | oid::INT8 => Self::Int,
            oid::OID => Self::Oid,
            oid::FLOAT4 => Self::Single,
            oid::FLOAT8 => Self::Double,
            oid::NUMERIC => Self::Numeric,
            oid::TEXT | oid::VARCHAR | oid::BPCHAR | oid::NAME | oid::JSON | oid::XML => Self::Text,
            oid::UNKNOWN | oid::REFCURSOR | oid::VOID => Self::Text,
            oid::JSONB => Self::Jsonb,
            oid::UUID => Self::Uuid,
            oid::BYTEA => Self::Bytes,
            oid::DATE => Self::Date,
            oid::TIME => Self::Time,
            oid::TIMESTAMP => Self::Timestamp,
            oid::TIMESTAMPTZ => Self::Instant,
            _ => Self::Foreign,
        }
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Bool => Kind::Bool,
            Self::Int | Self::Oid => Kind::Int,
            Self::Single | Self::Double => Kind::Float,
            Self::Numeric => Kind::Decimal,
            Self::Text | Self::Jsonb | Self::Uuid | Self::Foreign => Kind::Text,
            Self::Money(_) => Kind::Money,
            Self::Interval => Kind::Duration,
            Self::Bytes => Kind::Bytes,
            Self::Date => Kind::Date,
            Self::Time => Kind::Time,
            Self::Timestamp => Kind::DateTime,
            Self::Instant => Kind::Instant,
        }
    }
}

pub struct Decoder<'a> {
    decodings: &'a [Decoding],
    zone: &'a TimeZone,
    scratch: String,
}

impl<'a> Decoder<'a> {
    pub fn new(decodings: &'a [Decoding], zone: &'a TimeZone) -> Self {
        Self { decodings, zone, scratch: String::new() }
    }

    /// `row` holds each value after its length, which is negative for NULL.
    pub fn row(&mut self, mut row: &[u8], writer: &mut RowWriter) -> Result<()> {
        for decoding in self.decodings {
            let value = match decode::next_value(&mut row) {
                Some(Some(bytes)) => binary(*decoding, bytes, self.zone, &mut self.scratch),
                Some(None) => Some(Value::Null),
                None => None,
            };
            writer.push(value.ok_or_else(|| writer.bad_value("is not in the form of its type"))?)?;
        }
        writer.end_row();
        Ok(())
    }
}

#[inline(always)]
fn binary<'a>(decoding: Decoding, bytes: &'a [u8], zone: &TimeZone, scratch: &'a mut String) -> Option<Value<'a>> {
    Some(match decoding {
        Decoding::Text | Decoding::Foreign => decode::text(bytes),
        Decoding::Int => Value::Int(integer(bytes)?),
        Decoding::Numeric => numeric(bytes, scratch)?,
        Decoding::Bool => Value::Bool(bytes != [0]),
        Decoding::Oid => Value::Int(u32::from_be_bytes(bytes.try_into().ok()?).into()),
        Decoding::Single => decode::single(f32::from_be_bytes(bytes.try_into().ok()?), scratch),
        Decoding::Double => Value::Float(f64::from_be_bytes(bytes.try_into().ok()?)),
        Decoding::Jsonb => decode::text(bytes.strip_prefix(&[1])?),
        Decoding::Uuid => uuid(bytes.try_into().ok()?, scratch),
        Decoding::Bytes => Value::Bytes(bytes),
        Decoding::Time => time_of_day(integer(bytes)?).map_or(Value::Text("24:00:00"), Value::Time),
        Decoding::Date => match i32::from_be_bytes(bytes.try_into().ok()?) {
            i32::MAX => Value::Text("infinity"),
            i32::MIN => Value::Text("-infinity"),
            days => moment(days.into(), None, None, scratch)?,
        },
        Decoding::Timestamp | Decoding::Instant => match integer(bytes)? {
            i64::MAX => Value::Text("infinity"),
            i64::MIN => Value::Text("-infinity"),
            micros => {
                let offset = (decoding == Decoding::Instant).then(|| offset_at(micros, zone));
                let offset = offset.map(|offset| before_year_10000(micros, offset));
                let local = micros.checked_add(offset.map_or(0, |offset| i64::from(offset.seconds()) * 1_000_000))?;
                moment(local.div_euclid(DAY_MICROS), time_of_day(local.rem_euclid(DAY_MICROS)), offset, scratch)?
            }
        },
        Decoding::Money(scale) => Value::Money(std::str::from_utf8(bytes).ok()?, scale),
        Decoding::Interval => interval(bytes),
    })
}

#[inline]
fn integer(bytes: &[u8]) -> Option<i64> {
    Some(match *bytes {
        [a, b] => i16::from_be_bytes([a, b]).into(),
        [a, b, c, d] => i32::from_be_bytes([a, b, c, d]).into(),
        _ => i64::from_be_bytes(bytes.try_into().ok()?),
    })
}

/// A count of groups, the power of 10,000 of the first, a sign, the scale, and then the groups of four digits.
#[inline]
fn numeric<'a>(bytes: &[u8], out: &'a mut String) -> Option<Value<'a>> {
    let [_, weight, sign, scale, groups @ ..] = bytes.as_chunks::<2>().0 else { return None };
    let (weight, scale) = (isize::from(i16::from_be_bytes(*weight)), usize::from(u16::from_be_bytes(*scale)));
    out.clear();
    match u16::from_be_bytes(*sign) {
        0 => {}
        0x4000 => out.push('-'),
        0xc000 => return Some(Value::Text("NaN")),
        0xd000 => return Some(Value::Text("Infinity")),
        0xf000 => return Some(Value::Text("-Infinity")),
        _ => return None,
    }
    let group = |index: isize| {
        usize::try_from(index).ok().and_then(|index| groups.get(index)).map_or(0, |pair| u16::from_be_bytes(*pair))
    };
    let push_group = |out: &mut String, group: u16| {
        for digit in [group / 1000 % 10, group / 100 % 10, group / 10 % 10, group % 10] {
            out.push(char::from(b'0' + digit as u8));
        }
    };
    out.push_str(itoa::Buffer::new().format(if weight < 0 { 0 } else { group(0) }));
    (1..=weight).for_each(|index| push_group(out, group(index)));
    if scale > 0 {
        out.push('.');
        let end = out.len() + scale;
        (weight + 1..).take(scale.div_ceil(4)).for_each(|index| push_group(out, group(index)));
        out.truncate(end);
    }
    Some(Value::Decimal(out))
}

fn uuid(bytes: [u8; 16], out: &mut String) -> Value<'_> {
    out.clear();
    for (index, byte) in bytes.into_iter().enumerate() {
        if matches!(index, 4 | 6 | 8 | 10) {
            out.push('-');
        }
        out.extend([byte >> 4, byte & 15].map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])));
    }
    Value::Text(out)
}

#[inline]
fn time_of_day(micros: i64) -> Option<Time> {
    let (seconds, nanos) = (micros / 1_000_000, (micros % 1_000_000 * 1000) as i32);
    Time::new(i8::try_from(seconds / 3600).ok()?, (seconds / 60 % 60) as i8, (seconds % 60) as i8, nanos).ok()
}

fn offset_at(micros: i64, zone: &TimeZone) -> Offset {
    const CYCLE_SECONDS: i64 = CYCLE_DAYS * 86_400;
    let seconds = micros.div_euclid(1_000_000);
    // The server's dates reach further than ours. The same day of an earlier cycle follows the same rule.
    let seconds = if seconds > 2 * CYCLE_SECONDS { CYCLE_SECONDS + seconds % CYCLE_SECONDS } else { seconds };
    zone.to_offset(Timestamp::from_second(seconds + EPOCH_SECONDS).unwrap_or(Timestamp::MIN))
}

/// The same choice of offset as [`decode::instant`] makes for the last hours of 9999-12-31.
#[inline]
fn before_year_10000(micros: i64, offset: Offset) -> Offset {
    const YEAR_10000: i64 = 20 * CYCLE_DAYS * DAY_MICROS;
    let fits = |offset: &Offset| micros < YEAR_10000 - i64::from(offset.seconds()) * 1_000_000;
    if fits(&offset) {
        return offset;
    }
    (0..=12).filter_map(|hours| Offset::from_hours(-hours).ok()).find(fits).unwrap_or(offset)
}

/// A day since the epoch, with its time and offset. Outside the years 1 to 9999 it is text.
#[inline]
fn moment(days: i64, time: Option<Time>, offset: Option<Offset>, out: &mut String) -> Option<Value<'_>> {
    let in_cycle = Timestamp::from_second(days.rem_euclid(CYCLE_DAYS) * 86_400 + EPOCH_SECONDS).ok()?;
    let day = Offset::UTC.to_datetime(in_cycle).date();
    let year = i64::from(day.year()) + days.div_euclid(CYCLE_DAYS) * 400;
    if (1..=9999).contains(&year) {
        let date = Date::new(year as i16, day.month(), day.day()).ok()?;
        return Some(match (time, offset) {
            (Some(time), Some(offset)) => Value::Instant(date.to_datetime(time), offset),
            (Some(time), None) => Value::DateTime(date.to_datetime(time)),
            (None, _) => Value::Date(date),
        });
    }
    out.clear();
    write!(out, "{:04}-{:02}-{:02}", if year < 1 { 1 - year } else { year }, day.month(), day.day()).ok()?;
    if let Some(time) = time {
        write!(out, " {time}").ok()?;
    }
    if let Some(offset) = offset {
        let seconds = offset.seconds().abs();
        write!(out, "{}{:02}", if offset.is_negative() { '-' } else { '+' }, seconds / 3600).ok()?;
        for (rest, unit) in [(seconds % 3600, 60), (seconds % 60, 1)].into_iter().filter(|(rest, _)| *rest != 0) {
            write!(out, ":{:02}", rest / unit).ok()?;
        }
    }
    out.push_str(if year < 1 { " BC" } else { "" });
    Some(Value::Text(out))
}

/// The server's text for an interval. One without an end is no length of time.
#[inline]
fn interval(bytes: &[u8]) -> Value<'_> {
    match decode::text(bytes) {
        Value::Text(text) if !text.ends_with("infinity") => Value::Duration(text),
        other => other,
    }
}

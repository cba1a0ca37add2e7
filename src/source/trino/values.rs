//! Trino's values from its JSON. What our kinds cannot hold stays the server's text, or its JSON.

use std::borrow::Cow;
use std::fmt::Write;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use jiff::tz::TimeZone;
use serde_json::value::RawValue;

use super::client::Column;
use crate::fault::{OrFail, Result, Warnings};
use crate::source::decode;
use crate::source::rows::RowWriter;
use crate::value::{Field, Kind, Value};

fn kind_of(type_name: &str) -> Option<Kind> {
    let has_zone = type_name.ends_with("with time zone");
    Some(match type_name.split(['(', ' ']).next().unwrap_or_default() {
        "unknown" => return None,
        "boolean" => Kind::Bool,
        "tinyint" | "smallint" | "integer" | "bigint" => Kind::Int,
        "real" | "double" => Kind::Float,
        "decimal" => Kind::Decimal,
        "varbinary" => Kind::Bytes,
        "date" => Kind::Date,
        "time" if !has_zone => Kind::Time,
        "timestamp" if has_zone => Kind::Instant,
        "timestamp" => Kind::DateTime,
        _ if type_name.eq_ignore_ascii_case("interval day to second") => Kind::Duration,
        _ if type_name.eq_ignore_ascii_case("interval year to month") => Kind::Duration,
        _ => Kind::Text,
    })
}

pub fn fields(columns: &[Column]) -> Vec<Field> {
    columns.iter().map(|column| Field::new(&column.name, kind_of(&column.type_name))).collect()
}

pub struct Decoder {
    kinds: Vec<Option<Kind>>,
    zone: TimeZone,
    warnings: Warnings,
    scratch: String,
    bytes: Vec<u8>,
}

impl Decoder {
    pub fn new(fields: &[Field], zone: &TimeZone, warnings: &Warnings) -> Self {
        let (kinds, scratch, bytes) = (fields.iter().map(|field| field.kind).collect(), String::new(), Vec::new());
        Self { kinds, zone: zone.clone(), warnings: warnings.clone(), scratch, bytes }
    }

    pub fn row(&mut self, row: &RawValue, writer: &mut RowWriter) -> Result<()> {
        let unreadable = || "a row is not as Trino writes it";
        let cells: Vec<&RawValue> = serde_json::from_str(row.get()).or_fail(unreadable)?;
        for index in 0..self.kinds.len() {
            let json = cells.get(index).ok_or_else(|| writer.bad_value("is missing"))?.get();
            let text: Cow<'_, str> = match json.strip_prefix('"').and_then(|json| json.strip_suffix('"')) {
                Some(plain) if !plain.contains('\\') => plain.into(),
                Some(_) => serde_json::from_str::<String>(json).or_fail(unreadable)?.into(),
                None => json.into(),
            };
            let value = match self.kinds[index] {
                _ if json == "null" => Some(Value::Null),
                kind => kind.and_then(|kind| self.value(kind, &text, writer)),
            };
            writer.push(value.unwrap_or(Value::Text(&text)))?;
        }
        writer.end_row();
        Ok(())
    }

    /// `None` where the text itself is the value.
    #[inline]
    fn value<'a>(&'a mut self, kind: Kind, text: &'a str, writer: &RowWriter) -> Option<Value<'a>> {
        match kind {
            Kind::Text | Kind::Money => None,
            Kind::Bool => text.parse().ok().map(Value::Bool),
            Kind::Int => text.parse().ok().map(Value::Int),
            Kind::Float => text.parse().ok().map(Value::Float),
            Kind::Decimal if text.contains('E') => {
                self.scratch = text.parse::<bigdecimal::BigDecimal>().ok()?.to_plain_string();
                Some(Value::Decimal(&self.scratch))
            }
            Kind::Decimal => Some(Value::Decimal(text)),
            Kind::Bytes => {
                self.bytes = BASE64_STANDARD.decode(text).ok()?;
                Some(Value::Bytes(&self.bytes))
            }
            Kind::Date | Kind::DateTime => decode::iso_moment(to_nanoseconds(text).as_bytes(), &self.zone),
            Kind::Time => decode::iso_time(to_nanoseconds(text).as_bytes()).map(Value::Time),
            Kind::Instant => self.instant(text, writer),
            Kind::Duration => interval(text, &mut self.scratch),
        }
    }

    /// A clock, and then an offset or the name of a zone.
    fn instant(&self, text: &str, writer: &RowWriter) -> Option<Value<'static>> {
        let (clock, zone) = text.rsplit_once(' ')?;
        let Value::DateTime(clock) = decode::iso_moment(to_nanoseconds(clock).as_bytes(), &self.zone)? else {
            return None;
        };
        if let Some(offset) = decode::iso_offset(zone.as_bytes()) {
            return decode::instant(clock, offset, &self.zone);
        }
        let (Value::Instant(_, offset), is_repeated) = decode::local_instant(clock, &TimeZone::get(zone).ok()?) else {
            return None;
        };
        if is_repeated {
            self.warnings.add(decode::repeated_hour_warning(writer.column_name()));
        }
        decode::instant(clock, offset, &self.zone)
    }
}

/// Drops digits beyond the ninth if they are zeros. Otherwise the value stays text, and keeps them.
fn to_nanoseconds(text: &str) -> &str {
    let end = text.rfind('.').map_or(text.len(), |point| text.len().min(point + 10));
    text.split_at_checked(end)
        .filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'))
        .map_or(text, |(kept, _)| kept)
}

/// `-2 03:04:05.000` or `1-6`, in the spelling that every duration has here.
fn interval<'a>(text: &str, out: &'a mut String) -> Option<Value<'a>> {
    let (sign, text) = text.strip_prefix('-').map_or(("", text), |rest| ("-", rest));
    out.clear();
    if let Some((days, clock)) = text.split_once(' ') {
        let (hours, rest) = clock.split_once(':')?;
        let hours = days.parse::<u64>().ok()?.checked_mul(24)?.checked_add(hours.parse().ok()?)?;
        let rest = if rest.contains('.') { rest.trim_end_matches('0').trim_end_matches('.') } else { rest };
        write!(out, "{sign}{hours:02}:{rest}").ok()?;
    } else {
        let (years, months) = text.split_once('-')?;
        write!(out, "{sign}{years} years {sign}{months} mons").ok()?;
    }
    Some(Value::Duration(out))
}

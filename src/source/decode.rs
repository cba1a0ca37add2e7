//! Readings of raw values that the databases share. None allocates.

use std::fmt::Write;

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{Offset, TimeZone};

use crate::value::Value;

/// Text that is not UTF-8 keeps its bytes, since any guess at its encoding could be wrong.
#[inline]
pub fn text(bytes: &[u8]) -> Value<'_> {
    std::str::from_utf8(bytes).map_or(Value::Bytes(bytes), Value::Text)
}

/// The number that the database shows for a single-precision one: 0.1, and not 0.10000000149.
pub fn single(number: f32, scratch: &mut String) -> Value<'static> {
    scratch.clear();
    let _ = write!(scratch, "{number:e}");
    Value::Float(scratch.parse().unwrap_or(f64::from(number)))
}

/// A clock reading at `offset`, as the clock in `zone` shows the same point in time.
#[inline]
pub fn instant(moment: DateTime, offset: Offset, zone: &TimeZone) -> Option<Value<'static>> {
    let instant = offset.to_timestamp(moment).ok()?;
    let offset = zone.to_offset(instant);
    Some(Value::Instant(offset.to_datetime(instant), offset))
}

/// `YYYY-MM-DD`, with a time after a space or `T`, and an offset after that, if they are there.
#[inline]
pub fn iso_moment(text: &[u8], zone: &TimeZone) -> Option<Value<'static>> {
    let &[y1, y2, y3, y4, b'-', m1, m2, b'-', d1, d2, ref rest @ ..] = text else { return None };
    let year = i16::from(two_digits(y1, y2)?) * 100 + i16::from(two_digits(y3, y4)?);
    let date = Date::new(year, two_digits(m1, m2)?, two_digits(d1, d2)?).ok()?;
    let clock = match rest {
        [] => return Some(Value::Date(date)),
        [b' ' | b'T', clock @ ..] => clock,
        _ => return None,
    };
    let (time, offset) = clock.split_at(clock.iter().position(|byte| b"+-Z".contains(byte)).unwrap_or(clock.len()));
    let moment = date.to_datetime(iso_time(time)?);
    if offset.is_empty() { Some(Value::DateTime(moment)) } else { instant(moment, iso_offset(offset)?, zone) }
}

/// `HH:MM`, `HH:MM:SS` or `HH:MM:SS.fraction`.
pub fn iso_time(text: &[u8]) -> Option<Time> {
    let &[h1, h2, b':', m1, m2, ref rest @ ..] = text else { return None };
    let (second, fraction) = match *rest {
        [] => (0, &[][..]),
        [b':', s1, s2] => (two_digits(s1, s2)?, &[][..]),
        [b':', s1, s2, b'.', ref fraction @ ..] if (1..=9).contains(&fraction.len()) => (two_digits(s1, s2)?, fraction),
        _ => return None,
    };
    let digits =
        fraction.iter().try_fold(0, |sum, byte| byte.is_ascii_digit().then(|| sum * 10 + i32::from(byte - b'0')))?;
    Time::new(two_digits(h1, h2)?, two_digits(m1, m2)?, second, digits * 10_i32.pow(9 - fraction.len() as u32)).ok()
}

fn iso_offset(text: &[u8]) -> Option<Offset> {
    let (sign, h1, h2, m1, m2, s1, s2) = match *text {
        [b'Z'] => return Some(Offset::UTC),
        [sign, h1, h2] => (sign, h1, h2, b'0', b'0', b'0', b'0'),
        [sign, h1, h2, b':', m1, m2] | [sign, h1, h2, m1, m2] => (sign, h1, h2, m1, m2, b'0', b'0'),
        [sign, h1, h2, b':', m1, m2, b':', s1, s2] => (sign, h1, h2, m1, m2, s1, s2),
        _ => return None,
    };
    let parts = [two_digits(h1, h2)?, two_digits(m1, m2)?, two_digits(s1, s2)?];
    let seconds = parts.into_iter().fold(0, |sum, part| sum * 60 + i32::from(part));
    match sign {
        b'+' => Offset::from_seconds(seconds).ok(),
        b'-' => Offset::from_seconds(-seconds).ok(),
        _ => None,
    }
}

#[inline]
fn two_digits(tens: u8, ones: u8) -> Option<i8> {
    (tens.is_ascii_digit() && ones.is_ascii_digit()).then(|| ((tens - b'0') * 10 + (ones - b'0')) as i8)
}

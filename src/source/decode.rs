//! Readings of raw values that the databases share. None allocates.

use std::fmt::Write;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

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
    if moment.year() == 9999 {
        return instant_in_last_year(moment, offset, zone);
    }
    let instant = offset.to_timestamp(moment).ok()?;
    let offset = zone.to_offset(instant);
    Some(Value::Instant(offset.to_datetime(instant), offset))
}

/// 9999-12-31 is the usual "no end". Where `zone` would push it into the year 10000, it is shown in UTC, or else at
/// the nearest offset west of that in which it is still a date.
#[cold]
fn instant_in_last_year(moment: DateTime, offset: Offset, zone: &TimeZone) -> Option<Value<'static>> {
    // Timestamps end a day before dates do. The calendar, and so a zone's rule, repeats after 400 years.
    let earlier = offset.to_timestamp(moment.with().year(9599).build().ok()?).ok()?;
    let westward = (0..=24).filter_map(|hours| Offset::from_hours(-hours).ok());
    std::iter::once(zone.to_offset(earlier)).chain(westward).find_map(|shown| {
        let shift = SignedDuration::from_secs((shown.seconds() - offset.seconds()).into());
        Some(Value::Instant(moment.checked_add(shift).ok()?, shown))
    })
}

/// The point in time at which the clock in `zone` reads `moment`, and whether it reads so a second time an hour later.
#[inline]
pub fn local_instant(moment: DateTime, zone: &TimeZone) -> (Value<'static>, bool) {
    match zone.to_ambiguous_timestamp(moment).offset() {
        AmbiguousOffset::Unambiguous { offset } => (Value::Instant(moment, offset), false),
        AmbiguousOffset::Gap { before, .. } => (Value::Instant(moment, before), false),
        AmbiguousOffset::Fold { before, .. } => (Value::Instant(moment, before), true),
    }
}

pub fn repeated_hour_warning(column: &str) -> String {
    format!(
        "the column \"{column}\" has a time in the hour that is repeated when the clocks go back, and the database \
         does not say which of the two it is; the first is shown, and `timezone = \"UTC\"` shows every time exactly"
    )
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

pub fn iso_offset(text: &[u8]) -> Option<Offset> {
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

/// Takes a value off the front of a row in which each follows its length.
///
/// The inner `None` is NULL, and the outer one a row that ends too soon.
#[inline(always)]
pub fn next_value<'a>(row: &mut &'a [u8]) -> Option<Option<&'a [u8]>> {
    let (length, rest) = row.split_first_chunk()?;
    let Ok(length) = usize::try_from(i32::from_be_bytes(*length)) else {
        *row = rest;
        return Some(None);
    };
    let (value, rest) = rest.split_at_checked(length)?;
    *row = rest;
    Some(Some(value))
}

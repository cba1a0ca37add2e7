//! Dates as people type them.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;

use crate::fault::{Fault, Result};

fn unreadable(text: &str) -> Fault {
    Fault::definition(format!("\"{text}\" is not a date"))
        .help("write 2027-03-04, 2027-03-04 07:30, or a relative date such as \"month_start - 1 month\"")
}

/// A date, then perhaps a time and an offset.
pub fn parse_moment(text: &str) -> Result<(DateTime, Option<Offset>)> {
    let Some(colon) = text.find(':') else { return Ok((parse_date(text)?.into(), None)) };
    let hour_at = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len();
    let date = parse_date(text[..hour_at].trim_end_matches(['T', 't', ' ', ',']))?;
    let (time, offset) = parse_time(&text[hour_at..]).ok_or_else(|| unreadable(text))?;
    Ok((date.to_datetime(time), offset))
}

fn parse_time(text: &str) -> Option<(Time, Option<Offset>)> {
    let (digits, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && !":.".contains(c)).unwrap_or(text.len()));
    let padding = if digits.find(':') == Some(1) { "0" } else { "" };
    let time: Time = format!("{padding}{digits}").parse().ok()?;
    match suffix.trim().to_lowercase().as_str() {
        "" => Some((time, None)),
        "z" | "utc" => Some((time, Some(Offset::UTC))),
        half @ ("am" | "pm") if (1..=12).contains(&time.hour()) => {
            Some((time.with().hour(time.hour() % 12 + if half == "pm" { 12 } else { 0 }).build().ok()?, None))
        }
        offset => {
            let midnight: Timestamp = format!("1970-01-01T00:00{offset}").parse().ok()?;
            Some((time, Some(Offset::from_seconds(i32::try_from(-midnight.as_second()).ok()?).ok()?)))
        }
    }
}

/// Reads any spelling that has one meaning.
pub fn parse_date(text: &str) -> Result<Date> {
    let folded = text.to_lowercase();
    let is_separator = |c: char| c.is_whitespace() || "-/.,年月日".contains(c);
    let parts: Vec<&str> = folded.split(is_separator).filter(|part| !part.is_empty()).collect();
    let is_year = |part: &str| part.len() == 4 && part.bytes().all(|byte| byte.is_ascii_digit());
    let candidates = match parts[..] {
        [packed] if packed.len() == 8 && packed.is_ascii() => vec![date_of(&packed[..4], &packed[4..6], &packed[6..])],
        [year, month, day] if is_year(year) => vec![date_of(year, month, day)],
        [first, second, year] if is_year(year) => vec![date_of(year, second, first), date_of(year, first, second)],
        _ => Vec::new(),
    };
    match candidates.into_iter().flatten().collect::<Vec<_>>()[..] {
        [one, other] if one != other => Err(Fault::definition(format!("\"{text}\" could be two different dates"))
            .help(format!("write {one} or {other}"))),
        [date, ..] => Ok(date),
        [] => Err(unreadable(text)),
    }
}

fn date_of(year: &str, month: &str, day: &str) -> Option<Date> {
    const MONTHS: [&str; 12] = [
        "january",
        "february",
        "march",
        "april",
        "may",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
    ];
    let named =
        (1..).zip(MONTHS).find(|(_, name)| month.len() >= 3 && name.starts_with(month)).map(|(number, _)| number);
    let day = ["st", "nd", "rd", "th"].iter().find_map(|suffix| day.strip_suffix(suffix)).unwrap_or(day);
    Date::new(year.parse().ok()?, named.or(month.parse().ok())?, day.parse().ok()?).ok()
}

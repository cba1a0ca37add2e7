//! Patterns of dates, times and lengths of time: `d mmm yyyy`, `h:mm AM/PM`, `[h]:mm:ss.00`.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime, Time, date};

use super::lexer::{Filler, Token};
use super::{Digits, Locale};
use crate::fault::{Fault, Result};
use crate::value::Value;

const SECOND: i64 = 1_000_000_000;
const DAY: i64 = 86_400 * SECOND;
/// Day 0 for all dates from March 1900. Before that Excel counts a 29 February that never was.
const EPOCH: Date = date(1899, 12, 30);
const FIRST_TRUE_DAY: i64 = 61;

/// Excel's number for a date, which is 1 for 1 January 1900. `None` before that.
#[inline]
pub fn serial_day(day: Date) -> Option<i64> {
    let days = day.duration_since(EPOCH).as_secs() / 86_400;
    Some(days - i64::from(days < FIRST_TRUE_DAY)).filter(|serial| *serial > 0)
}

/// A date and a time of day, which is also a length of time since Excel's day 0.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    date: Date,
    days: i64,
    nanos: i64,
    negative: bool,
}

impl Moment {
    #[inline]
    pub fn of(value: Value<'_>) -> Option<Self> {
        let (date, time) = match value {
            Value::Date(date) => (date, Time::midnight()),
            Value::Time(time) => (EPOCH, time),
            Value::DateTime(clock) | Value::Instant(clock, _) => (clock.date(), clock.time()),
            _ => return None,
        };
        let nanos = time.duration_since(Time::midnight()).as_nanos() as i64;
        Some(Self { date, days: serial_day(date).unwrap_or(0), nanos, negative: false })
    }

    pub fn is_negative(self) -> bool {
        self.negative
    }

    fn rounded(self, unit: i64) -> Self {
        match ((self.nanos + unit / 2) / unit * unit, self.date.tomorrow()) {
            (nanos @ ..DAY, _) => Self { nanos, ..self },
            (_, Ok(date)) => Self { date, days: self.days + 1, nanos: 0, ..self },
            _ => self,
        }
    }
}

/// The value that text means under a date code: an ISO date or time, or hours beyond a day as a number of days.
pub fn from_text(text: &str) -> Option<Value<'static>> {
    let bytes = text.as_bytes();
    if bytes.get(4) == Some(&b'-') && bytes.get(7) == Some(&b'-') {
        // Text with an offset stays text: its clock may not be the report's.
        return match text.get(10..)? {
            "" => text.parse().ok().map(Value::Date),
            time if time.contains(['+', '-', 'Z', 'z', '[']) => None,
            _ => text.parse::<DateTime>().ok().map(Value::DateTime),
        };
    }
    let (hours, rest) = text.split_once(':').filter(|(_, rest)| !rest.contains(['+', '-', 'Z', 'z', '[']))?;
    if let Ok(time) = text.parse() {
        return Some(Value::Time(time));
    }
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let minutes = minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?;
    let seconds = seconds.parse::<f64>().ok().filter(|seconds| *seconds < 60.0)?;
    let total = f64::from(hours.parse::<i32>().ok()?).abs() * 3600.0 + f64::from(minutes) * 60.0 + seconds;
    Some(Value::Float(total / if hours.starts_with('-') { -86_400.0 } else { 86_400.0 }))
}

#[derive(Debug)]
pub struct MomentPattern {
    parts: Vec<Part>,
    twelve_hours: bool,
    /// In nanoseconds, where seconds are shown.
    rounds_to: Option<i64>,
}

/// Most carry the number of letters that were written.
#[derive(Debug, PartialEq)]
enum Part {
    Literal(String),
    Year(usize),
    Month(usize),
    Day(usize),
    Hour(usize),
    Minute(usize),
    Second(usize),
    Decimals(u32),
    Elapsed { unit_seconds: i64, width: usize },
    AmPm,
    HalfOfDay(char, char),
}

impl MomentPattern {
    pub fn new(tokens: Vec<Token>) -> Result<Self> {
        let mut parts = Vec::new();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let zeros = tokens[at + 1..].iter().take_while(|next| **next == Token::Digit(Filler::Zero)).count();
            parts.push(match *token {
                Token::Point if zeros > 0 && nearest_letter(tokens[..at].iter().rev()) == Some('s') => {
                    if zeros > 3 {
                        return Err(Fault::definition("Excel shows at most three decimals of a second"));
                    }
                    at += zeros;
                    Part::Decimals(zeros as u32)
                }
                Token::Letters('m', count @ ..=2) if is_minute(&tokens, at) => Part::Minute(count),
                Token::Letters('m', count) => Part::Month(count),
                Token::Letters('y', count) => Part::Year(count),
                Token::Letters('d', count) => Part::Day(count),
                Token::Letters('h', count) => Part::Hour(count.min(2)),
                Token::Letters(_, count) => Part::Second(count.min(2)),
                Token::Elapsed('h', width) => Part::Elapsed { unit_seconds: 3600, width },
                Token::Elapsed('m', width) => Part::Elapsed { unit_seconds: 60, width },
                Token::Elapsed(_, width) => Part::Elapsed { unit_seconds: 1, width },
                Token::AmPm => Part::AmPm,
                Token::HalfOfDay(morning, afternoon) => Part::HalfOfDay(morning, afternoon),
                Token::Percent => {
                    return Err(Fault::definition("a date has no %").help("write a code such as \"yyyy-mm-dd hh:mm\""));
                }
                _ => Part::Literal(token.clone().into_literal()?),
            });
            at += 1;
        }
        let unit = |part: &Part| match part {
            Part::Second(_) | Part::Elapsed { unit_seconds: 1, .. } => Some(SECOND),
            Part::Decimals(places) => Some(SECOND / 10_i64.pow(*places)),
            _ => None,
        };
        let twelve_hours = parts.iter().any(|part| matches!(part, Part::AmPm | Part::HalfOfDay(..)));
        Ok(Self { twelve_hours, rounds_to: parts.iter().filter_map(unit).min(), parts })
    }

    /// A number counts days, as in Excel. `None` if it is no date of the years 1900 to 9999.
    pub fn moment_of_days(&self, number: Digits<'_>) -> Option<Moment> {
        let has_date = self.parts.iter().any(|part| matches!(part, Part::Year(_) | Part::Month(_) | Part::Day(_)));
        if number.whole_len() > 7 || (number.is_negative() && has_date) {
            return None;
        }
        // To the millisecond, so that a third of a day is 8:00 and not 7:59.
        let millis = (number.slice(7, -18) * 86_400_000 + 10_u128.pow(18) / 2) / 10_u128.pow(18);
        let (days, nanos) = ((millis / 86_400_000) as i64, (millis % 86_400_000) as i64 * 1_000_000);
        let date =
            EPOCH.checked_add(SignedDuration::from_hours(24 * (days + i64::from(days < FIRST_TRUE_DAY)))).ok()?;
        Some(Moment { date, days, nanos, negative: number.is_negative() })
    }

    pub fn write(&self, moment: Moment, locale: &Locale, out: &mut String) {
        let Moment { date, days, nanos, negative } = self.rounds_to.map_or(moment, |unit| moment.rounded(unit));
        let (seconds, afternoon) = (nanos / SECOND, nanos >= DAY / 2);
        out.push_str(if negative { "-" } else { "" });
        for part in &self.parts {
            match *part {
                Part::Literal(ref text) => out.push_str(text),
                Part::Year(..=2) => write_padded(i64::from(date.year()).abs() % 100, 2, out),
                Part::Year(_) => write_padded(date.year().into(), 4, out),
                Part::Month(width @ ..=2) => write_padded(date.month().into(), width, out),
                Part::Month(5) => out.extend(locale.month_name(date.month(), false).chars().next()),
                Part::Month(count) if self.parts.iter().any(|part| matches!(part, Part::Day(..=2))) => {
                    out.push_str(locale.month_name_beside_day(date.month(), count == 3));
                }
                Part::Month(count) => out.push_str(locale.month_name(date.month(), count == 3)),
                Part::Day(width @ ..=2) => write_padded(date.day().into(), width, out),
                Part::Day(count) => out.push_str(locale.weekday_name(date.weekday(), count == 3)),
                Part::Hour(width) if self.twelve_hours => write_padded((seconds / 3600 + 11) % 12 + 1, width, out),
                Part::Hour(width) => write_padded(seconds / 3600, width, out),
                Part::Minute(width) => write_padded(seconds / 60 % 60, width, out),
                Part::Second(width) => write_padded(seconds % 60, width, out),
                Part::Decimals(places) => {
                    out.push(locale.decimal_mark());
                    write_padded(nanos % SECOND / (SECOND / 10_i64.pow(places)), places as usize, out);
                }
                Part::Elapsed { unit_seconds, width } => {
                    write_padded((days * 86_400 + seconds) / unit_seconds, width, out)
                }
                Part::AmPm => out.push_str(locale.half_of_day(afternoon)),
                Part::HalfOfDay(before, after) => out.push(if afternoon { after } else { before }),
            }
        }
    }
}

/// `m` is a minute after hours or before seconds, and a month elsewhere.
fn is_minute(tokens: &[Token], at: usize) -> bool {
    nearest_letter(tokens[..at].iter().rev()) == Some('h') || nearest_letter(tokens[at + 1..].iter()) == Some('s')
}

fn nearest_letter<'a>(mut tokens: impl Iterator<Item = &'a Token>) -> Option<char> {
    tokens.find_map(|token| match token {
        Token::Letters(letter, _) | Token::Elapsed(letter, _) => Some(*letter),
        _ => None,
    })
}

#[inline]
fn write_padded(number: i64, width: usize, out: &mut String) {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number.unsigned_abs());
    out.push_str(if number < 0 { "-" } else { "" });
    out.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
    out.push_str(digits);
}

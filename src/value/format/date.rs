//! Patterns of dates, times and lengths of time: `d mmm yyyy`, `h:mm AM/PM`, `[h]:mm:ss.00`.

use super::calendar::{BUDDHIST_YEARS, Calendar};
use super::lexer::{Filler, Token};
use super::moment::{DAY, Moment, SECOND};
use super::{Digits, Locale};
use crate::fault::{Fault, Result};

#[derive(Debug)]
pub struct DatePattern {
    parts: Vec<Part>,
    calendar: Calendar,
    /// Beside the name of an era, every year counts from its start.
    names_era: bool,
    twelve_hours: bool,
    /// In nanoseconds. As in Excel, a time is rounded to the second even where only its minutes show.
    rounds_to: i64,
}

/// Most carry the number of letters that were written.
#[derive(Debug, PartialEq)]
enum Part {
    Literal(String),
    Year(usize),
    BuddhistYear(usize),
    YearOfEra(usize),
    Era(usize),
    Month(usize),
    Day(usize),
    Weekday { short: bool },
    Hour(usize),
    Minute(usize),
    Second(usize),
    Decimals(u32),
    Elapsed { unit_seconds: i64, width: usize },
    AmPm,
    HalfOfDay(String, String),
}

impl Part {
    fn is_of_date(&self) -> bool {
        matches!(
            self,
            Self::Year(_)
                | Self::BuddhistYear(_)
                | Self::YearOfEra(_)
                | Self::Era(_)
                | Self::Month(_)
                | Self::Day(_)
                | Self::Weekday { .. }
        )
    }

    /// The nanoseconds to which a time is rounded for it.
    fn unit(&self) -> Option<i64> {
        match self {
            Self::Decimals(places) => Some(SECOND / 10_i64.pow(*places)),
            Self::Hour(_) | Self::Minute(_) | Self::Second(_) | Self::Elapsed { .. } => Some(SECOND),
            _ => None,
        }
    }
}

impl DatePattern {
    pub fn new(tokens: Vec<Token>, calendar: Calendar) -> Result<Self> {
        let mut parts = Vec::new();
        let mut at = 0;
        while let Some(token) = tokens.get(at) {
            let zeros = tokens[at + 1..].iter().take_while(|next| **next == Token::Digit(Filler::Zero)).count();
            parts.push(match *token {
                Token::Point if zeros > 0 && matches!(nearest_letter(tokens[..at].iter().rev()), Some('h' | 's')) => {
                    if zeros > 3 {
                        return Err(Fault::definition("Excel shows at most three decimals of a second"));
                    }
                    at += zeros;
                    Part::Decimals(zeros as u32)
                }
                Token::Letters('m', count @ ..=2) if is_minute(&tokens, at) => Part::Minute(count),
                Token::Letters('m', count) => Part::Month(count),
                Token::Letters('y', count) => Part::Year(count),
                Token::Letters('b', count) => Part::BuddhistYear(count),
                Token::Letters('e', count) => Part::YearOfEra(count.min(2)),
                Token::Letters('g', count) => Part::Era(count),
                Token::Letters('d', count @ ..=2) => Part::Day(count),
                Token::Letters('d' | 'a', count) => Part::Weekday { short: count == 3 },
                Token::Letters('h', count) => Part::Hour(count.min(2)),
                Token::Letters(_, count) => Part::Second(count.min(2)),
                Token::Elapsed('h', width) => Part::Elapsed { unit_seconds: 3600, width },
                Token::Elapsed('m', width) => Part::Elapsed { unit_seconds: 60, width },
                Token::Elapsed(_, width) => Part::Elapsed { unit_seconds: 1, width },
                Token::AmPm => Part::AmPm,
                Token::HalfOfDay(ref morning, ref afternoon) => Part::HalfOfDay(morning.clone(), afternoon.clone()),
                Token::Percent => {
                    return Err(Fault::definition("a date has no %").help("write a code such as \"yyyy-mm-dd hh:mm\""));
                }
                _ => Part::Literal(token.clone().into_literal()?),
            });
            at += 1;
        }
        let twelve_hours = parts.iter().any(|part| matches!(part, Part::AmPm | Part::HalfOfDay(..)));
        let rounds_to = parts.iter().filter_map(Part::unit).min().unwrap_or(SECOND / 1000);
        let names_era = parts.iter().any(|part| matches!(part, Part::Era(_)));
        Ok(Self { calendar, names_era, twelve_hours, rounds_to, parts })
    }

    /// `None` if the number is no date of the years 1900 to 9999.
    pub fn moment_of_days(&self, number: Digits<'_>) -> Option<Moment> {
        Moment::of_days(number).filter(|moment| !(moment.is_negative && self.parts.iter().any(Part::is_of_date)))
    }

    /// Whether it shows the whole of a length of time, where Excel would let hours or days start again.
    pub fn shows_length(&self, days: Digits<'_>) -> bool {
        let Some(length) = self.moment_of_days(days).map(|length| length.rounded(self.rounds_to)) else { return false };
        let has_elapsed = self.parts.iter().any(|part| matches!(part, Part::Elapsed { .. }));
        let mut of_date = self.parts.iter().filter(|part| part.is_of_date()).peekable();
        match of_date.peek() {
            None => has_elapsed || length.days == 0,
            Some(_) => length.days <= 31 && of_date.all(|part| matches!(part, Part::Day(_))),
        }
    }

    pub fn write(&self, moment: Moment, locale: &Locale, out: &mut String) {
        let moment = moment.rounded(self.rounds_to);
        let (written, date) = moment.day();
        let calendar = if self.names_era { self.calendar.of_eras(locale) } else { self.calendar };
        let day = calendar.count(written, date);
        let (seconds, afternoon) = (moment.nanos / SECOND, moment.nanos >= DAY / 2);
        let rounds_to_zero = moment.days == 0 && moment.nanos == 0;
        out.push_str(if moment.is_negative && !rounds_to_zero { "-" } else { "" });
        for part in &self.parts {
            match *part {
                Part::Literal(ref text) => out.push_str(text),
                Part::Year(_) if calendar.has_short_years() => write_padded(day.year.into(), 1, out),
                Part::Year(letters) => write_year(day.year, letters, out),
                Part::BuddhistYear(letters) => {
                    let year = if self.calendar == Calendar::Hijri { day.year } else { written.year };
                    write_year(year + BUDDHIST_YEARS, letters, out);
                }
                Part::YearOfEra(width) => {
                    write_padded(self.calendar.of_eras(locale).count(written, date).year.into(), width, out);
                }
                Part::Era(letters) => out.push_str(calendar.era_name(date, letters)),
                Part::Month(width @ ..=2) => write_padded(day.month.into(), width, out),
                Part::Month(5) => out.extend(self.month_name(day.month, false, locale).chars().next()),
                Part::Month(letters) => out.push_str(self.month_name(day.month, letters == 3, locale)),
                Part::Day(width) => write_padded(day.day.into(), width, out),
                Part::Weekday { short } => out.push_str(locale.weekday_name(day.weekday, short)),
                Part::Hour(width) if self.twelve_hours => write_padded((seconds / 3600 + 11) % 12 + 1, width, out),
                Part::Hour(width) => write_padded(seconds / 3600, width, out),
                Part::Minute(width) => write_padded(seconds / 60 % 60, width, out),
                Part::Second(width) => write_padded(seconds % 60, width, out),
                Part::Decimals(places) => {
                    out.push(locale.decimal_mark());
                    write_padded(moment.nanos % SECOND / (SECOND / 10_i64.pow(places)), places as usize, out);
                }
                Part::Elapsed { unit_seconds, width } => {
                    write_padded((moment.days * 86_400 + seconds) / unit_seconds, width, out);
                }
                Part::AmPm => out.push_str(locale.half_of_day(afternoon)),
                Part::HalfOfDay(ref before, ref after) => out.push_str(if afternoon { after } else { before }),
            }
        }
    }

    fn month_name(&self, month: i8, short: bool, locale: &Locale) -> &'static str {
        match self.calendar.month_name(month, locale) {
            Some(name) => name,
            None if self.parts.iter().any(|part| matches!(part, Part::Day(_))) => {
                locale.month_name_beside_day(month, short)
            }
            None => locale.month_name(month, short),
        }
    }
}

fn write_year(year: i16, letters: usize, out: &mut String) {
    match letters {
        ..=2 => write_padded(i64::from(year).abs() % 100, 2, out),
        _ => write_padded(year.into(), 4, out),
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

//! Dates as people type them, fixed or relative to a run.

use std::fmt;
use std::str::FromStr;

use jiff::civil::DateTime;
use jiff::tz::Offset;
use jiff::{Span, Timestamp, ZonedDateTime};

use super::Calendar;
use super::keys::key_from_text;
use crate::fault::{Fault, Result, suggest};
use crate::value::read::parse_moment;

/// What relative dates count from.
#[derive(Clone, Debug)]
pub struct Clock {
    /// The run's scheduled time, in the report's zone.
    pub as_of: ZonedDateTime,
    /// The scheduled time of the last run that succeeded. Before the first, 1970-01-01 stands in.
    pub last_success: Option<Timestamp>,
}

/// A fixed date, an anchor such as `month_start`, or a parameter's name, and steps such as `- 1 month`.
#[derive(Clone, Debug)]
pub struct DateExpr {
    text: String,
    base: Base,
    steps: Vec<Span>,
}

#[derive(Clone, Debug)]
enum Base {
    Fixed(DateTime, Option<Offset>),
    Named(String),
}

const ANCHORS: [&str; 9] = [
    "today",
    "yesterday",
    "tomorrow",
    "week_start",
    "month_start",
    "quarter_start",
    "year_start",
    "now",
    "last_success",
];

key_from_text!(DateExpr);

impl FromStr for DateExpr {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let cleaned = text.replace(['−', '–'], "-");
        let (mut rest, mut steps) = (cleaned.trim(), Vec::new());
        while let Some((before, step)) = split_last_step(rest) {
            steps.push(step.ok_or_else(|| out_of_range(text))?);
            rest = before.trim_end();
        }
        steps.reverse();
        let is_name = rest.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && rest.chars().all(|c| c.is_alphanumeric() || c == '_');
        let base = if is_name {
            Base::Named(rest.to_owned())
        } else {
            parse_moment(rest).map(|(moment, offset)| Base::Fixed(moment, offset))?
        };
        Ok(Self { text: text.trim().to_owned(), base, steps })
    }
}

impl DateExpr {
    /// The parameter that it starts from, if it does not start from an anchor or a fixed date.
    pub fn parameter(&self) -> Option<&str> {
        match &self.base {
            Base::Named(name) if !ANCHORS.contains(&name.to_lowercase().as_str()) => Some(name),
            _ => None,
        }
    }

    pub fn counts_months(&self) -> bool {
        self.steps.iter().any(|step| step.get_months() != 0 || step.get_years() != 0)
    }

    /// Whether it is the same day in every run.
    pub fn is_fixed(&self) -> bool {
        matches!(self.base, Base::Fixed(..))
    }

    /// Like [`Self::evaluate`], but also for 9999-12-31, which stands for "no end" and is past the last [`Timestamp`].
    pub fn on_the_clock(
        &self,
        clock: &Clock,
        calendar: Calendar,
        parameter: impl Fn(&str) -> Option<ZonedDateTime>,
    ) -> Result<(DateTime, Offset)> {
        let split = |moment: ZonedDateTime| (moment.datetime(), moment.offset());
        self.evaluate_in(calendar, clock, parameter).map(split).or_else(|fault| {
            let Base::Fixed(moment, offset) = self.base else { return Err(fault) };
            // The calendar, and with it a zone's rule, repeats after 400 years.
            let cycle = Span::new().years(400);
            let shifted = || {
                let earlier = Self { base: Base::Fixed(moment.checked_sub(cycle).ok()?, offset), ..self.clone() };
                let (moment, offset) = split(earlier.evaluate(clock, |_| None).ok()?);
                Some((moment.checked_add(cycle).ok()?, offset))
            };
            shifted().ok_or(fault)
        })
    }

    /// `parameter` gives the value of a date parameter.
    pub fn evaluate(&self, clock: &Clock, parameter: impl Fn(&str) -> Option<ZonedDateTime>) -> Result<ZonedDateTime> {
        self.evaluate_in(Calendar::default(), clock, parameter)
    }

    fn evaluate_in(
        &self,
        calendar: Calendar,
        clock: &Clock,
        parameter: impl Fn(&str) -> Option<ZonedDateTime>,
    ) -> Result<ZonedDateTime> {
        let zone = clock.as_of.time_zone().clone();
        let start = match &self.base {
            Base::Fixed(moment, None) => moment.to_zoned_datetime(zone),
            Base::Fixed(moment, Some(offset)) => {
                offset.to_timestamp(*moment).map(|instant| instant.to_zoned_datetime(zone))
            }
            Base::Named(name) => {
                anchor(&name.to_lowercase(), clock, calendar).or_else(|| parameter(name).map(Ok)).ok_or_else(|| {
                    Fault::definition(format!("\"{}\" is not a date", self.text)).help(suggest(
                        name,
                        "A date is written 2027-03-04, or starts from one of",
                        ANCHORS,
                    ))
                })?
            }
        };
        let end = self.steps.iter().fold(start, |moment, step| moment?.checked_add(step));
        end.ok().filter(|moment| moment.year() >= 1).ok_or_else(|| out_of_range(&self.text))
    }
}

impl fmt::Display for DateExpr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

fn anchor(name: &str, clock: &Clock, calendar: Calendar) -> Option<Result<ZonedDateTime, jiff::Error>> {
    let (today, zone) = (clock.as_of.date(), clock.as_of.time_zone().clone());
    let day = match name {
        "now" => return Some(Ok(clock.as_of.clone())),
        "last_success" => return Some(Ok(clock.last_success.unwrap_or(Timestamp::UNIX_EPOCH).to_zoned_datetime(zone))),
        "today" => Ok(today),
        "yesterday" => today.yesterday(),
        "tomorrow" => today.tomorrow(),
        "week_start" => Ok(calendar.week_start(today)),
        "month_start" => Ok(today.first_of_month()),
        "quarter_start" => Ok(calendar.quarter_start(today)),
        "year_start" => Ok(calendar.year_start(today)),
        _ => return None,
    };
    Some(day.and_then(|day| day.to_zoned_datetime(zone)))
}

fn out_of_range(text: &str) -> Fault {
    Fault::definition(format!("\"{text}\" is outside the years 1 to 9999"))
}

/// Splits off a trailing `± N unit`. The step is `None` when it is too large for any date.
fn split_last_step(text: &str) -> Option<(&str, Option<Span>)> {
    let sign_at = text.rfind(['+', '-'])?;
    let step = text[sign_at + 1..].trim_start();
    let (digits, unit) = step.split_at(step.find(|c: char| !c.is_ascii_digit()).filter(|at| *at > 0)?);
    let count =
        i64::from(digits.parse::<i32>().unwrap_or(i32::MAX)) * if text[sign_at..].starts_with('-') { -1 } else { 1 };
    let span = match unit.trim().to_lowercase().trim_end_matches('s') {
        "minute" => Span::new().try_minutes(count),
        "hour" => Span::new().try_hours(count),
        "day" => Span::new().try_days(count),
        "week" => Span::new().try_weeks(count),
        "month" => Span::new().try_months(count),
        "quarter" => Span::new().try_months(count * 3),
        "year" => Span::new().try_years(count),
        _ => return None,
    };
    Some((&text[..sign_at], span.ok()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn evaluate(text: &str) -> Result<String> {
        let clock = Clock { as_of: "2027-05-31T07:00+02:00[Europe/Berlin]".parse().unwrap(), last_success: None };
        Ok(text.parse::<DateExpr>()?.evaluate(&clock, |_| None)?.strftime("%F %R").to_string())
    }

    #[test]
    fn relative_dates_count_from_the_run() {
        let cases = [
            ("today", "2027-05-31 00:00"),
            (" Yesterday", "2027-05-30 00:00"),
            ("week_start - 1 week", "2027-05-24 00:00"),
            ("month_start-1 month", "2027-04-01 00:00"),
            ("quarter_start + 1 quarter - 1 day", "2027-06-30 00:00"),
            ("year_start + 1 year − 2 days", "2027-12-30 00:00"),
            ("today - 3 months", "2027-02-28 00:00"),
            ("now - 90 minutes", "2027-05-31 05:30"),
            ("last_success", "1970-01-01 01:00"),
            ("2027-01-31 + 1 month", "2027-02-28 00:00"),
        ];
        for (text, expected) in cases {
            assert_eq!(evaluate(text).unwrap(), expected, "{text}");
        }
    }

    #[test]
    fn spellings_with_one_meaning_are_read() {
        for text in [
            "2027-03-14",
            "2027/3/14",
            "20270314",
            "14 March 2027",
            "Mar 14th, 2027",
            "14-MAR-2027",
            "14.03.2027",
            "3/14/2027",
            "2027年3月14日",
        ] {
            assert_eq!(evaluate(text).unwrap(), "2027-03-14 00:00", "{text}");
        }
        for text in ["2027-03-04T19:30", "2027-03-04 7:30 PM", "2027-03-04T18:30:00Z", "2027-03-04 13:30-05:00"] {
            assert_eq!(evaluate(text).unwrap(), "2027-03-04 19:30", "{text}");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        assert!(evaluate("03/04/2027").unwrap_err().to_string().contains("2027-04-03 or 2027-03-04"));
        assert!(evaluate("month_strat").unwrap_err().to_string().contains("did you mean \"month_start\""));
        for text in [
            "",
            "2027-02-30",
            "3/4/27",
            "today + 1",
            "today + 99999999999 days",
            "today - 3000 years",
            "2027-03-04 25:00",
            "ünï:",
        ] {
            assert!(evaluate(text).is_err(), "{text}");
        }
    }
}

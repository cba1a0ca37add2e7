//! When a report runs.

use std::fmt;
use std::str::FromStr;

use croner::Cron;
use croner::parser::{CronParser, FixedTimeRule};
use jiff::civil::{Date, date};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};
use schemars::JsonSchema;
use serde::Deserialize;

use super::Report;
use super::keys::key_from_text;
use crate::fault::{Fault, Result};
use crate::value::read::parse_date;

key_from_text!(Schedule, Holiday);

struct Field {
    name: &'static str,
    takes: &'static str,
    /// How many values it has, which no step can go beyond.
    span: u32,
}

/// From the last, since the first is optional.
const FIELDS_BACKWARDS: [Field; 6] = [
    Field { name: "weekday", takes: "0 to 7, SUN to SAT, FRI#2 or 5L", span: 7 },
    Field { name: "month", takes: "1 to 12, or JAN to DEC", span: 12 },
    Field { name: "day", takes: "1 to 31, L, LW or 15W", span: 31 },
    Field { name: "hour", takes: "0 to 23", span: 24 },
    Field { name: "minute", takes: "0 to 59", span: 60 },
    Field { name: "second", takes: "0 to 59", span: 60 },
];

/// A cron expression with crontab's meaning.
#[derive(Clone, Debug)]
pub struct Schedule {
    text: String,
    cron: Box<Cron>,
}

impl FromStr for Schedule {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |cause: &dyn fmt::Display| {
            Fault::definition(format!("\"{text}\" is not a schedule: {cause}")).help(
                "write minute, hour, day, month and weekday, such as \"0 7 * * MON\", or a name such as \"@daily\"",
            )
        };
        let fields: Vec<&str> = text.split_whitespace().collect();
        // Crontab runs on either day field only when neither starts with a star, as `*/2` does.
        let needs_both_days = match fields[..] {
            [name] if name.starts_with('@') => false,
            [_, _, day, _, weekday] | [_, _, _, day, _, weekday] => day.starts_with('*') || weekday.starts_with('*'),
            _ => return Err(refuse(&format!("it needs 5 or 6 fields, not {}", fields.len()))),
        };
        let parser = CronParser::builder()
            .fixed_time_rule(FixedTimeRule::NoWildcard)
            .sloppy_ranges(true)
            .dom_and_dow(needs_both_days)
            .build();
        let text = fields.join(" ");
        let cron = parser.parse(&text).map_err(|error| match wrong_field(&parser, &fields) {
            Some(cause) => refuse(&cause),
            None => refuse(&error),
        })?;
        Ok(Self { text, cron: Box::new(cron) })
    }
}

/// The parser's errors name no field, so each is tried alone.
fn wrong_field(parser: &CronParser, fields: &[&str]) -> Option<String> {
    if fields.len() == 1 {
        return None;
    }
    let (index, field) = (0..fields.len()).rev().zip(&FIELDS_BACKWARDS).find(|(index, _)| {
        let mut alone = vec!["*"; fields.len()];
        alone[*index] = fields[*index];
        parser.parse(&alone.join(" ")).is_err()
    })?;
    let ranges = if fields[index].contains('-') { ", and a range runs upwards" } else { "" };
    Some(format!("the {} is \"{}\", but it takes {}{ranges}", field.name, fields[index], field.takes))
}

impl fmt::Display for Schedule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl Schedule {
    /// The schedule in words.
    pub fn describe(&self) -> String {
        self.cron.describe().trim_end_matches('.').to_owned()
    }

    /// The first due time strictly after `after`, on the clocks of its zone.
    pub fn next_after(&self, after: &ZonedDateTime) -> Option<ZonedDateTime> {
        let whole_second = Timestamp::from_second(after.timestamp().as_second()).ok()?;
        self.cron.find_next_occurrence(&whole_second.to_zoned_datetime(after.time_zone().clone()), false).ok()
    }

    /// What is likely not meant.
    pub fn warnings(&self) -> Vec<String> {
        if self.next_after(&Timestamp::UNIX_EPOCH.to_zoned_datetime(TimeZone::UTC)).is_none() {
            return vec![format!("the schedule \"{self}\" never fires")];
        }
        let mut warnings: Vec<String> = self.overlong_steps().collect();
        let pattern = &self.cron.pattern;
        let days = self.text.rsplit(' ').nth(2).unwrap_or_default();
        let last_day = match days.strip_suffix(['W', 'w']) {
            Some(nearest) => nearest.parse().ok(),
            None => pattern.days.values().into_iter().max().filter(|_| !pattern.days.has_modifiers()),
        };
        if let Some(day) = last_day.filter(|_| pattern.is_dow_wildcard()) {
            let is_short = |month: &u16| i8::try_from(*month).is_ok_and(|month| shortest_length(month) < day);
            // A step or a range that runs to the month's end names no day in particular.
            let names_the_day = pattern.days.values().len() <= 4;
            if names_the_day && pattern.months.values().iter().any(is_short) {
                warnings.push(format!(
                    "the schedule \"{self}\" skips day {day} in months that are shorter; L means a month's last day"
                ));
            }
        }
        warnings
    }

    /// `*/90` looks like every 90 minutes, but a step starts again with each hour.
    fn overlong_steps(&self) -> impl Iterator<Item = String> {
        self.text.rsplit(' ').zip(&FIELDS_BACKWARDS).filter_map(move |(text, Field { name, span, .. })| {
            let steps = text.split(',').filter_map(|part| part.split_once('/')?.1.parse::<u32>().ok());
            let step = steps.max().filter(|step| step > span)?;
            Some(format!(
                "the schedule \"{self}\" does not run every {step} {name}s, since a step ends with its field: it means \"{}\"",
                self.describe()
            ))
        })
    }
}

fn shortest_length(month: i8) -> u16 {
    Date::new(2027, month, 1).map_or(31, |first| first.days_in_month().unsigned_abs().into())
}

/// What follows downtime.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Missed {
    /// Runs the newest missed time.
    #[default]
    Latest,
    /// Runs every missed time, oldest first, up to `daemon.catch_up`.
    All,
    /// Waits for the next due time.
    Skip,
}

/// A day or a range of days: `2027-03-26`, `2027-12-24..2027-12-31`, or `12-25` for every year.
#[derive(Clone, Debug)]
pub struct Holiday {
    first: Date,
    last: Date,
    /// Only month and day count, and the range may run over the new year.
    yearly: bool,
}

impl FromStr for Holiday {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        const HINT: &str = "write \"2027-03-26\", \"12-25\" for every year, or a range such as \"12-24..01-02\"";
        let day = |part: &str| {
            let part = part.trim();
            let yearly = part.len() == 5 && part.as_bytes()[2] == b'-';
            let day = if yearly { format!("2000-{part}").parse().ok() } else { parse_date(part).ok() };
            day.map(|day| (day, yearly)).ok_or_else(|| Fault::definition(format!("\"{part}\" is not a day")).help(HINT))
        };
        let (first, last) = text.split_once("..").unwrap_or((text, text));
        match (day(first)?, day(last)?) {
            ((first, yearly), (last, also)) if yearly == also && (yearly || first <= last) => {
                Ok(Self { first, last, yearly })
            }
            _ => Err(Fault::definition(format!("\"{text}\" is not a range from one day to a later one")).help(HINT)),
        }
    }
}

impl Holiday {
    fn covers(&self, day: Date) -> bool {
        let day = if self.yearly { date(2000, day.month(), day.day()) } else { day };
        if self.first <= self.last {
            (self.first..=self.last).contains(&day)
        } else {
            day >= self.first || day <= self.last
        }
    }
}

impl Report {
    pub fn is_holiday(&self, day: Date) -> bool {
        self.except.iter().any(|holiday| holiday.covers(day))
    }

    /// The schedule's first due time after `after`, be it a holiday or not.
    pub fn next_due(&self, after: Timestamp) -> Option<ZonedDateTime> {
        self.schedule.as_ref()?.next_after(&after.to_zoned_datetime(self.zone()))
    }

    /// When the report next runs.
    pub fn next_run(&self, mut after: Timestamp) -> Option<ZonedDateTime> {
        const MOST_HOLIDAYS_IN_A_ROW: usize = 3660;
        for _ in 0..MOST_HOLIDAYS_IN_A_ROW {
            let due = self.next_due(after)?;
            if !self.is_holiday(due.date()) {
                return Some(due);
            }
            let next_day = due.date().tomorrow().ok()?.to_zoned_datetime(self.zone()).ok()?;
            after = Timestamp::from_second(next_day.timestamp().as_second() - 1).ok()?.max(due.timestamp());
        }
        None
    }

    /// For `check`: a schedule that never fires or is likely not meant, and keys that do not go with it.
    pub fn schedule_warnings(&self) -> Vec<Fault> {
        let Some(schedule) = &self.schedule else {
            let idle =
                self.except.first().map(|first| Fault::definition("`except` needs a `schedule`").at(&first.place));
            return idle.into_iter().collect();
        };
        let (mut warnings, now) = (schedule.warnings(), Timestamp::now());
        if self.next_due(now).is_some() && self.next_run(now).is_none() {
            warnings.push(format!("the schedule \"{schedule}\" never fires: `except` lists all of its days"));
        }
        // A burst's columns may fill any parameter.
        for (name, param) in self.params.iter().filter(|_| self.burst.is_none()) {
            if param.required && param.default.is_none() {
                warnings
                    .push(format!("every scheduled run will fail, since the parameter \"{name}\" has no `default`"));
            }
        }
        warnings.into_iter().map(|warning| Fault::definition(warning).at(&schedule.place)).collect()
    }
}

/// RFC 3339 to the second, with the zone's offset.
pub fn rfc3339(time: &ZonedDateTime) -> String {
    time.strftime("%Y-%m-%dT%H:%M:%S%:z").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::keys::from_toml;

    fn runs(keys: &str, after: &str, count: usize) -> Vec<String> {
        let report: Report = from_toml(&format!("timezone = 'Europe/Berlin'\n{keys}"));
        let first = report.next_run(after.parse().unwrap());
        std::iter::successors(first, |run| report.next_run(run.timestamp()))
            .take(count)
            .map(|run| rfc3339(&run))
            .collect()
    }

    fn days(keys: &str, count: usize) -> Vec<String> {
        runs(keys, "2027-01-01T00:00:00+01:00", count).iter().map(|run| run[5..10].to_owned()).collect()
    }

    #[test]
    fn a_fixed_time_runs_at_the_end_of_a_gap_and_once_in_an_overlap() {
        let spring = runs("schedule = '15,30 2 * * *'", "2027-03-27T12:00:00Z", 2);
        assert_eq!(spring, ["2027-03-28T03:00:00+02:00", "2027-03-29T02:15:00+02:00"]);
        let autumn = runs("schedule = '30 2 * * *'", "2027-10-30T12:00:00Z", 2);
        assert_eq!(autumn, ["2027-10-31T02:30:00+02:00", "2027-11-01T02:30:00+01:00"]);
        let from_second_pass = runs("schedule = '30 2 * * *'", "2027-10-31T02:10:00+01:00", 1);
        assert_eq!(from_second_pass, ["2027-11-01T02:30:00+01:00"]);
        let hourly = runs("schedule = '0 * * * *'", "2027-10-31T01:30:00.5+02:00", 2);
        assert_eq!(hourly, ["2027-10-31T02:00:00+02:00", "2027-10-31T02:00:00+01:00"]);
    }

    #[test]
    fn days_mean_what_they_mean_in_crontab() {
        assert_eq!(days("schedule = '0 9 1 * MON'", 3), ["01-01", "01-04", "01-11"]);
        assert_eq!(days("schedule = '0 9 */2 * mon'", 2), ["01-11", "01-25"]);
        assert_eq!(days("schedule = '0 9 L * *'", 2), ["01-31", "02-28"]);
        assert_eq!(days("schedule = '0 9 LW * *'", 2), ["01-29", "02-26"]);
        assert_eq!(days("schedule = '0 9 2W * *'", 2), ["01-01", "02-02"]);
        assert_eq!(days("schedule = '0 0 9 ? * FRI#2'", 2), ["01-08", "02-12"]);
        assert_eq!(days("schedule = '0 9 * * 5L'", 2), ["01-29", "02-26"]);
        assert_eq!(days("schedule = '0 9 * * FRI-SUN'", 4), ["01-01", "01-02", "01-03", "01-08"]);
        assert_eq!(days("schedule = '@monthly'", 2), ["02-01", "03-01"]);
    }

    #[test]
    fn holidays_are_left_out() {
        let keys = "schedule = '@daily'\nexcept = ['12-24..01-03', 2027-01-05, '2027-01-07..2027-01-09']";
        assert_eq!(days(keys, 3), ["01-04", "01-06", "01-10"]);
        assert!(
            ["13-01", "2027-01-02..2027-01-01", "12-24..2027-12-31", "é-é"]
                .iter()
                .all(|text| text.parse::<Holiday>().is_err())
        );
    }

    #[test]
    fn doubtful_schedules_are_warned_of() {
        let warnings =
            |keys: &str| from_toml::<Report>(keys).schedule_warnings().iter().map(Fault::to_string).collect::<String>();
        assert!(warnings("schedule = '0 0 30 2 *'").contains("never fires"));
        assert!(warnings("schedule = '0 0 25 12 *'\nexcept = '12-25'").contains("never fires"));
        assert!(warnings("schedule = '0 0 15,31 * *'").contains("skips day 31"));
        for sound in ["0 0 31 1,3 *", "0 0 L * *", "0 0 */2 * *", "0 0 28 * *", "* * * * * *"] {
            assert_eq!(warnings(&format!("schedule = '{sound}'")), "", "{sound}");
        }
    }

    #[test]
    fn wrong_schedules_are_refused() {
        for text in ["", "0 7 * *", "61 * * * *", "@reboot", "@often", "0 0 0 1 1 * 2030", "*/0 * * * *", "ü * * * *"]
        {
            assert!(text.parse::<Schedule>().is_err(), "{text}");
        }
    }
}

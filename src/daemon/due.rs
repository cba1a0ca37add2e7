//! Which due times of a report run, and which are skipped. It reads no clock.

use std::collections::VecDeque;

use jiff::{Timestamp, ZonedDateTime};

use crate::ledger::DueTime;
use crate::project::{Missed, Report, rfc3339};

/// Skipped times that are recorded one by one after any one downtime. One record stands for all older ones.
const RECORDED_SKIPS: usize = 1000;

/// The moment at which due times are looked for.
#[derive(Clone, Copy)]
pub struct Moment {
    pub now: Timestamp,
    /// A due time before this was missed: no daemon was there for it.
    pub watched_since: Timestamp,
    /// `daemon.catch_up`.
    pub catch_up: usize,
}

/// The due times after `recorded_until` and up to now, oldest first.
pub fn due_times(report: &Report, recorded_until: Timestamp, moment: Moment) -> Vec<DueTime> {
    let times = newest_times(report, recorded_until, moment.now, moment.catch_up + RECORDED_SKIPS);
    let (mut places, reason) = match report.missed {
        Missed::Latest => (1, "it was missed, and `missed` is \"latest\""),
        Missed::All => (moment.catch_up, "it was missed, and is beyond `daemon.catch_up`"),
        Missed::Skip => (0, "it was missed, and `missed` is \"skip\""),
    };
    let unlisted = report
        .next_due(recorded_until)
        .filter(|first| times.front().is_some_and(|listed| first < listed))
        .map(|first| {
            let until = times.front().map(rfc3339).unwrap_or_default();
            DueTime { at: first, skipped: Some(format!("it was missed, as was every due time before {until}")) }
        });
    let newest_first = times.into_iter().rev().map(|at| {
        let skipped = if report.is_holiday(at.date()) {
            Some("its day is listed in `except`")
        } else if places > 0 || at.timestamp() >= moment.watched_since {
            places = places.saturating_sub(1);
            None
        } else {
            Some(reason)
        };
        DueTime { at, skipped: skipped.map(str::to_owned) }
    });
    let mut due: Vec<DueTime> = newest_first.chain(unlisted).collect();
    due.reverse();
    due
}

/// How many runs of the report may wait for their turn.
pub fn backlog(report: &Report, catch_up: usize) -> usize {
    if report.missed == Missed::All { catch_up } else { 1 }
}

/// Looks back ever further, so that a year of downtime does not walk through every second of it.
fn newest_times(report: &Report, after: Timestamp, now: Timestamp, most: usize) -> VecDeque<ZonedDateTime> {
    let mut reach = 3600_i64;
    loop {
        let start =
            Timestamp::from_second(now.as_second().saturating_sub(reach)).map_or(after, |start| start.max(after));
        let mut times = VecDeque::new();
        let all = std::iter::successors(report.next_due(start), |time| report.next_due(time.timestamp()));
        for time in all.take_while(|time| time.timestamp() <= now) {
            if times.len() == most {
                times.pop_front();
            }
            times.push_back(time);
        }
        if times.len() == most || start == after {
            return times;
        }
        reach = reach.saturating_mul(4);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;
    use crate::project::keys::from_toml;

    fn at(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    /// Wakes as the daemon does through 2027, by turns early, on time and late, and gives every run.
    fn year_of_runs(schedule: &str, zone: &str) -> Vec<ZonedDateTime> {
        let report: Report = from_toml(&format!("schedule = '{schedule}'\ntimezone = '{zone}'"));
        let new_year = |year| jiff::civil::date(year, 1, 1).to_zoned_datetime(report.zone()).unwrap().timestamp();
        let start = Timestamp::from_second(new_year(2027).as_second() - 1).unwrap();
        let (mut recorded_until, mut runs) = (start, Vec::new());
        for error in [-900, 0, 499, 30_000].into_iter().cycle() {
            let wake = report.next_due(recorded_until).unwrap().timestamp();
            if wake >= new_year(2028) {
                break;
            }
            let now = Timestamp::from_millisecond(wake.as_millisecond() + error).unwrap();
            for due in due_times(&report, recorded_until, Moment { now, watched_since: start, catch_up: 10 }) {
                assert!(due.skipped.is_none() && due.at.timestamp() <= now && due.at.timestamp() > recorded_until);
                recorded_until = due.at.timestamp();
                runs.push(due.at);
            }
        }
        runs
    }

    #[test]
    fn a_fixed_time_runs_once_on_every_day_of_a_year_of_clock_changes() {
        // Zone, time of day, and the one day on which that time falls into a gap, with the gap's end.
        let cases = [
            ("Europe/Berlin", "02:30", Some("03-28 03:00")),
            ("America/New_York", "02:00", Some("03-14 03:00")),
            ("America/New_York", "01:30", None),
            ("Australia/Lord_Howe", "02:15", Some("10-03 02:30")),
            ("Australia/Lord_Howe", "01:45", None),
            ("America/Santiago", "00:00", Some("09-05 01:00")),
            ("America/Santiago", "23:30", None),
            ("Asia/Kolkata", "02:30", None),
        ];
        for (zone, time, moved) in cases {
            let runs = year_of_runs(&format!("{} {} * * *", &time[3..], &time[..2]), zone);
            let by_day: BTreeMap<_, _> =
                runs.iter().map(|run| (run.date(), run.strftime("%m-%d %H:%M").to_string())).collect();
            assert_eq!((runs.len(), by_day.len()), (365, 365), "{zone} {time}");
            let odd: Vec<&str> = by_day.values().map(String::as_str).filter(|run| !run.ends_with(time)).collect();
            assert_eq!(odd, Vec::from_iter(moved), "{zone} {time}");
        }
    }

    #[test]
    fn an_interval_keeps_its_pace_through_clock_changes() {
        let runs = year_of_runs("*/30 * * * *", "Europe/Berlin");
        assert_eq!(runs.len(), 365 * 48);
        assert!(runs.windows(2).all(|pair| pair[1].timestamp().as_second() - pair[0].timestamp().as_second() == 1800));
    }

    /// `R` for each run and `-` for each skip, after downtime from the 1st to noon of the 6th.
    fn after_downtime(keys: &str) -> String {
        let report: Report = from_toml(&format!("schedule = '@daily'\n{keys}"));
        let moment = Moment { now: at("2027-01-06T12:00Z"), watched_since: at("2027-01-06T12:00Z"), catch_up: 3 };
        due_times(&report, at("2027-01-01T00:00Z"), moment)
            .iter()
            .map(|due| if due.skipped.is_some() { '-' } else { 'R' })
            .collect()
    }

    #[test]
    fn missed_decides_what_follows_downtime() {
        assert_eq!(after_downtime(""), "----R");
        assert_eq!(after_downtime("missed = 'all'"), "--RRR");
        assert_eq!(after_downtime("missed = 'skip'"), "-----");
        assert_eq!(after_downtime("except = '01-06'"), "---R-");
        assert_eq!(after_downtime("missed = 'all'\nexcept = '01-05'"), "-RR-R");
    }

    #[test]
    fn years_of_missed_seconds_leave_a_bounded_record() {
        let report: Report = from_toml("schedule = '* * * * * *'\nmissed = 'all'");
        let now = at("2030-01-01T00:00:00.5Z");
        let due = due_times(&report, at("2027-01-01T00:00Z"), Moment { now, watched_since: now, catch_up: 5 });
        assert_eq!(due.len(), 1 + RECORDED_SKIPS + 5);
        assert_eq!(due[0].at.timestamp(), at("2027-01-01T00:00:01Z"));
        assert!(due[0].skipped.as_ref().unwrap().contains(&rfc3339(&due[1].at)));
        assert_eq!(due.iter().filter(|due| due.skipped.is_none()).count(), 5);
    }

    #[test]
    fn a_clock_that_was_set_back_repeats_nothing() {
        let report: Report = from_toml("schedule = '* * * * *'");
        let now = at("2027-01-01T10:00Z");
        assert!(
            due_times(&report, at("2027-01-01T11:00Z"), Moment { now, watched_since: now, catch_up: 5 }).is_empty()
        );
    }
}

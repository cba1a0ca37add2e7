//! Due times become runs, each exactly once.

use jiff::{Timestamp, ZonedDateTime};

use super::Ledger;
use super::db::{Db, args, time_of};
use super::pauses::PAUSED;
use crate::fault::Result;

pub struct DueTime {
    pub at: ZonedDateTime,
    /// Why it does not run.
    pub skipped: Option<String>,
}

/// A transaction over the schedules of several reports. Take them in the order of their names, as other machines do.
pub struct Schedules(Db);

impl Ledger {
    /// The report's `on_failure` when a daemon last took up its schedule.
    pub async fn last_on_failure(&self, report: &str) -> Result<Option<Vec<String>>> {
        let sql = "SELECT on_failure FROM reportd_schedules WHERE report = $1";
        self.pool.connect().await?.row(sql, args![report]).await?.map(|row| row.json("on_failure")).transpose()
    }

    pub async fn schedules(&self) -> Result<Schedules> {
        self.pool.begin().await.map(Schedules)
    }
}

impl Schedules {
    /// Starts a new or changed schedule at `now`, so that it makes up for nothing. A known one stays where it is.
    pub async fn adopt(&mut self, report: &str, rule: &str, on_failure: &[&str], now: Timestamp) -> Result<()> {
        let sql = "INSERT INTO reportd_schedules VALUES ($1, $2, $3, $4) ON CONFLICT (report) DO UPDATE SET rule = $2, on_failure = $4,
            recorded_until = CASE WHEN reportd_schedules.rule = $2 THEN reportd_schedules.recorded_until ELSE $3 END";
        self.0.execute(sql, args![report, rule, now, &serde_json::json!(on_failure).to_string()]).await.map(drop)
    }

    /// Forgets a schedule, so that it starts anew if it comes back.
    pub async fn forget(&mut self, report: &str) -> Result<()> {
        self.0.execute("DELETE FROM reportd_schedules WHERE report = $1", args![report]).await.map(drop)
    }

    /// Locks a report's schedule, and gives the time up to which its due times are recorded.
    /// `None` if it is gone or has another `rule`, as while daemons have different definitions.
    pub async fn recorded_until(&mut self, report: &str, rule: &str) -> Result<Option<Timestamp>> {
        let sql = "SELECT CASE WHEN rule = $2 THEN recorded_until END FROM reportd_schedules WHERE report = $1 {lock}";
        self.0.value(sql, args![report, rule]).await?.map(time_of).transpose()
    }

    /// Records due times, oldest first. Of the report's runs that have not started, the newest `backlog` stay queued.
    pub async fn record(&mut self, report: &str, times: &[DueTime], backlog: usize) -> Result<()> {
        let Some(newest) = times.last() else { return Ok(()) };
        let pause = "SELECT paused_at, resumed_at FROM reportd_pauses WHERE report = $1";
        let paused = match self.0.row(pause, args![report]).await? {
            Some(pause) => match (pause.time("paused_at")?, pause.time("resumed_at")?) {
                (Some(from), Some(until)) => from..until,
                _ => Timestamp::MIN..Timestamp::MAX,
            },
            None => Timestamp::MIN..Timestamp::MIN,
        };
        for time in times {
            let skipped = paused.contains(&time.at.timestamp()).then_some(PAUSED).or(time.skipped.as_deref());
            let (end, warnings) = match skipped {
                Some(reason) => ("'skipped', 'done', NULL, {now}", serde_json::json!([reason])),
                None => ("'running', 'queued', {now}, NULL", serde_json::json!([])),
            };
            let sql = format!(
                "INSERT INTO reportd_runs (report, scheduled_for, utc_offset, warnings, cause, params, series, created_at,
                    status, stage, ready_at, finished_at)
                VALUES ($1, $2, $3, $4, 'schedule', '[]', '', {{now}}, {end}) ON CONFLICT DO NOTHING"
            );
            let offset = i64::from(time.at.offset().seconds());
            self.0.execute(&sql, args![report, time.at.timestamp(), offset, &warnings.to_string()]).await?;
        }
        let overtaken =
            "UPDATE reportd_runs SET status = 'skipped', stage = 'done', ready_at = NULL, finished_at = {now},
                warnings = '[\"a later due time came before this one could start\"]'
            WHERE report = $1 AND stage = 'queued' AND cause = 'schedule' AND started_at IS NULL AND id <= (
                SELECT id FROM reportd_runs WHERE report = $1 AND stage = 'queued' AND cause = 'schedule'
                ORDER BY id DESC LIMIT 1 OFFSET $2)";
        self.0.execute(overtaken, args![report, backlog]).await?;
        let advance = "UPDATE reportd_schedules SET recorded_until = $2 WHERE report = $1";
        self.0.execute(advance, args![report, newest.at.timestamp()]).await.map(drop)
    }

    pub async fn commit(self) -> Result<()> {
        self.0.commit().await
    }
}

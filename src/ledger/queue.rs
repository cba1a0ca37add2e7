//! Runs enter the queue, are claimed by one worker at a time, and are given back.

use std::time::Duration;

use jiff::{Timestamp, ZonedDateTime};

use super::db::{Arg, Row, args};
use super::record::scheduled_time;
use super::series::series_of;
use super::{Cause, Lease, Ledger, Role, RunStatus, Stage, Worker};
use crate::fault::{Fault, Result};

/// A run that somebody asked for.
pub struct NewRun<'a> {
    pub report: &'a str,
    pub cause: Cause,
    pub as_of: &'a ZonedDateTime,
    pub given: &'a [(String, String)],
    pub test_to: Option<&'a str>,
    /// Columns and values that pick rows of a burst.
    pub only: &'a [(String, String)],
    /// The user whose rows it has.
    pub owner: Option<&'a str>,
    /// No other worker may claim it.
    pub reserved: bool,
}

/// A claimed run, with all that is needed to carry on from its stage.
#[derive(Clone, Debug)]
pub struct Claim {
    pub lease: Lease,
    /// The report's id.
    pub report: String,
    pub(super) series: String,
    pub cause: Cause,
    pub test_to: Option<String>,
    pub only: Vec<(String, String)>,
    /// `when` has said yes.
    pub is_wanted: bool,
    /// It belongs to an incremental export.
    pub is_export: bool,
    pub is_retried: bool,
    pub is_forced: bool,
    /// Since it was queued, or last retried.
    pub age: Duration,
    pub stage: Stage,
    pub scheduled_for: ZonedDateTime,
    pub given: Vec<(String, String)>,
    pub burst_row: Option<String>,
    pub last_success: Option<Timestamp>,
    pub rows: u64,
    pub warnings: Vec<String>,
    pub needs_after: bool,
    /// Failed tries of this stage.
    pub tries: u64,
    /// Workers that died while they had it.
    pub deaths: u64,
}

/// A queued run waits while another holds its report. Scheduled runs keep their order, and let others go first.
const CLAIMABLE: &str = "ready_at IS NOT NULL AND ready_at <= {now} AND (stage <> 'queued' OR (
    NOT EXISTS (SELECT 1 FROM reportd_runs other
        WHERE other.report = run.report AND other.holds_report = 1 AND other.burst IS NULL)
    AND (cause <> 'schedule' OR NOT EXISTS (SELECT 1 FROM reportd_runs other
        WHERE other.report = run.report AND other.stage = 'queued' AND (other.id < run.id OR other.cause <> 'schedule')))))";
const FOR_A_DAEMON: &str = "(reserved_for IS NULL OR reserved_for = $1)";
/// Without a daemon, nobody else would finish the run that stands in the way.
const FOR_A_COMMAND: &str = "(reserved_for = $1 OR (reserved_for IS NULL AND holds_report = 1 AND EXISTS (
    SELECT 1 FROM reportd_runs own WHERE own.report = run.report AND own.stage = 'queued' AND own.reserved_for = $1)))";

impl Ledger {
    pub async fn submit(&self, run: &NewRun<'_>, worker: &Worker) -> Result<i64> {
        let sql = "INSERT INTO reportd_runs
            (report, cause, scheduled_for, utc_offset, params, series, reserved_for, test_to, only_rows, owner,
                status, stage, created_at, ready_at)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, 'running', 'queued', {now}, {now}) RETURNING id";
        let (params, series) = (serde_json::json!(run.given).to_string(), series_of(run.given));
        let (time, offset) = (run.as_of.timestamp(), i64::from(run.as_of.offset().seconds()));
        let worker = run.reserved.then_some(worker.id.as_str());
        let mut db = self.pool.begin().await?;
        let only = (!run.only.is_empty()).then(|| serde_json::json!(run.only).to_string());
        let cause = run.cause.as_str();
        let values =
            args![run.report, cause, time, offset, &params, &series, worker, run.test_to, only.as_deref(), run.owner];
        let id = db.value(sql, values).await?;
        db.commit().await?;
        id.ok_or_else(|| Fault::failure("the ledger did not record the run"))
    }

    /// Takes the next run that is ready and is of none of the reports in `except`, if there is one.
    pub async fn claim(&self, worker: &Worker, except: &[String]) -> Result<Option<Claim>> {
        let whose = if worker.role == Role::Daemon { FOR_A_DAEMON } else { FOR_A_COMMAND };
        let values: Vec<Arg> = std::iter::once(&worker.id).chain(except).map(Arg::from).collect();
        let list = (2..=values.len()).map(|number| format!("${number}")).collect::<Vec<_>>().join(", ");
        let others = if except.is_empty() { String::new() } else { format!("AND report NOT IN ({list})") };
        let next = format!(
            "SELECT id FROM reportd_runs run WHERE {CLAIMABLE} AND {whose} {others} ORDER BY priority, ready_at, id LIMIT 1"
        );
        // An idle worker only reads.
        if self.pool.connect().await?.row(&next, &values).await?.is_none() {
            return Ok(None);
        }
        let take = format!(
            "UPDATE reportd_runs SET worker = $1, fence = fence + 1, ready_at = NULL,
                started_at = coalesce(started_at, {{now}}),
                holds_report = CASE stage WHEN 'queued' THEN 1 ELSE holds_report END,
                stage = CASE stage WHEN 'queued' THEN 'prepare' ELSE stage END
            WHERE id = ({next} {{lock_or_skip}}) RETURNING *, {{now}} - coalesce(retried_at, created_at) AS age"
        );
        match self.pool.connect().await?.row(&take, &values).await {
            // Another machine has just started another run of the same report.
            Err(fault) if fault.message().contains("reportd_runs_holder") => Ok(None),
            run => run?.as_ref().map(read_claim).transpose(),
        }
    }

    /// Whether a run that only this worker may claim has work left.
    pub async fn has_reserved_work(&self, worker: &Worker) -> Result<bool> {
        let sql = "SELECT id FROM reportd_runs WHERE reserved_for = $1 AND stage <> 'done' LIMIT 1";
        Ok(self.pool.connect().await?.row(sql, args![&worker.id]).await?.is_some())
    }

    /// Records that `when` has said yes, before `before` can change its answer.
    pub async fn record_wanted(&self, lease: Lease) -> Result<()> {
        let sql = "UPDATE reportd_runs SET is_wanted = 1 WHERE id = $1 AND fence = $2";
        self.pool.connect().await?.execute(sql, args![lease.run, lease.fence]).await.map(drop)
    }

    /// Records that `after` is committed, in a run that may still be retried.
    pub async fn record_after(&self, lease: Lease) -> Result<()> {
        let sql = "UPDATE reportd_runs SET needs_after = 0 WHERE id = $1 AND fence = $2";
        self.pool.connect().await?.execute(sql, args![lease.run, lease.fence]).await.map(drop)
    }

    /// Gives the run back for another worker to try. That counts as no try.
    pub async fn pass_on(&self, lease: Lease, wait: Duration, error: &str) -> Result<()> {
        self.release(lease, "ready_at = {now} + $3, error = $4", args![wait, error]).await
    }

    /// How long until the next waiting run is ready. One that became ready a moment ago counts, as a claim may have missed it.
    pub async fn next_ready_in(&self) -> Result<Option<Duration>> {
        const MOMENT: i64 = 50;
        let sql = "SELECT min(ready_at) - {now} FROM reportd_runs WHERE ready_at IS NOT NULL AND ready_at > {now} - $1";
        let wait: Option<i64> = self.pool.connect().await?.value(sql, args![MOMENT]).await?;
        Ok(wait.map(|milliseconds| Duration::from_millis(milliseconds.max(10).unsigned_abs())))
    }

    /// Records that the stages before `stage` need not be repeated. False if the lease has lapsed.
    pub async fn advance(&self, lease: Lease, stage: Stage) -> Result<bool> {
        let sql = "UPDATE reportd_runs SET stage = $3, tries = 0, error = NULL WHERE id = $1 AND fence = $2";
        Ok(self.pool.connect().await?.execute(sql, args![lease.run, lease.fence, stage.as_str()]).await? == 1)
    }

    /// Gives the run back as it is, for any worker to carry on with at once.
    pub async fn put_back(&self, lease: Lease) -> Result<()> {
        self.release(lease, "ready_at = {now}", args![]).await
    }

    /// Gives the run back after a failed try of its stage.
    pub async fn postpone(&self, lease: Lease, wait: Duration, error: Option<&str>) -> Result<()> {
        self.release(lease, "ready_at = {now} + $3, tries = tries + 1, error = coalesce($4, error)", args![wait, error])
            .await
    }

    /// Gives the run back until its next delivery is due.
    pub async fn await_deliveries(&self, lease: Lease, holds_report: bool) -> Result<()> {
        let changes = "holds_report = holds_report * $3, ready_at = coalesce(
            (SELECT min(next_try_at) FROM reportd_deliveries WHERE run = $1 AND status = 'pending'), {now})";
        self.release(lease, changes, args![holds_report]).await
    }

    /// Gives the run its last status. If that is bad and the run is no row of a burst, an alert follows.
    pub async fn finish(
        &self,
        lease: Lease,
        status: RunStatus,
        error: Option<&str>,
        warnings: &[String],
    ) -> Result<()> {
        let is_bad = matches!(status, RunStatus::Failed | RunStatus::Partial);
        let next = if is_bad && lease.burst.is_none() { "stage = 'alert', ready_at = {now}" } else { "stage = 'done'" };
        let erase = if is_bad { "" } else { ", burst_row = NULL, reserved_for = NULL" };
        let covers =
            if status == RunStatus::Succeeded { ", covers = CASE WHEN test_to IS NULL THEN 1 ELSE 0 END" } else { "" };
        let changes = format!(
            "{next}{covers}, status = $3, error = $4, warnings = $5, tries = 0, holds_report = 0, finished_at = {{now}}{erase}"
        );
        self.release(lease, &changes, args![status.as_str(), error, &serde_json::json!(warnings).to_string()]).await
    }

    /// Ends the alert stage.
    pub async fn close_run(&self, lease: Lease, warnings: &[String]) -> Result<()> {
        self.release(lease, "stage = 'done', warnings = $3", args![&serde_json::json!(warnings).to_string()]).await
    }

    async fn release(&self, lease: Lease, changes: &str, values: &[Arg<'_>]) -> Result<()> {
        let mut db = self.pool.begin().await?;
        if lease.lock(&mut db).await?.is_some() {
            lease.release(&mut db, changes, values).await?;
        }
        db.commit().await
    }
}

fn read_claim(run: &Row) -> Result<Claim> {
    let only = run.get::<Option<String>>("only_rows")?.map(|_| run.json("only_rows")).transpose()?;
    Ok(Claim {
        series: run.get("series")?,
        cause: run.word("cause")?,
        test_to: run.get("test_to")?,
        only: only.unwrap_or_default(),
        is_wanted: run.flag("is_wanted")?,
        is_export: run.get::<Option<String>>("export")?.is_some(),
        is_retried: run.time("retried_at")?.is_some(),
        is_forced: run.flag("is_forced")?,
        age: Duration::from_millis(run.count("age")?),
        lease: Lease { run: run.get("id")?, fence: run.get("fence")?, burst: run.get("burst")? },
        report: run.get("report")?,
        stage: run.word("stage")?,
        scheduled_for: scheduled_time(run)?,
        given: run.json("params")?,
        burst_row: run.get("burst_row")?,
        last_success: run.time("last_success")?,
        rows: run.count("row_count")?,
        warnings: run.json("warnings")?,
        needs_after: run.flag("needs_after")?,
        tries: run.count("tries")?,
        deaths: run.count("deaths")?,
    })
}

//! What an operator does to a run: cancel it, or try it again.

use super::db::{Db, Row, args};
use super::settle::{self, FAMILY};
use super::{Ledger, RunStatus, Stage, Worker, series};
use crate::fault::{Fault, Result};

/// How a run is tried again.
#[derive(Clone, Copy, Default)]
pub struct Retry {
    /// Its report is an incremental export today, whatever the run says of itself.
    pub is_export: bool,
    /// It is sent even if another run has covered its period.
    pub force: bool,
}

impl Ledger {
    /// Ends a run that waits. One that a worker has ends when that worker notices. False if it had already ended.
    pub async fn cancel(&self, id: i64, reason: &str) -> Result<bool> {
        let mut db = self.pool.begin().await?;
        let burst = lock_family(&mut db, id).await?.get::<Option<i64>>("burst")?;
        let mark = format!("UPDATE reportd_runs SET cancel_reason = $2 WHERE {FAMILY} AND status = 'running'");
        let was_running = db.execute(&mark, args![id, reason]).await? > 0;
        settle::cancelled(&mut db, id).await?;
        if let Some(burst) = burst {
            settle::burst(&mut db, burst).await?;
        }
        db.commit().await?;
        Ok(was_running)
    }

    /// Queues what a run, or each run of a burst, has not done. False if it has left nothing undone.
    pub async fn retry(&self, id: i64, how: Retry, worker: &Worker) -> Result<bool> {
        let mut db = self.pool.begin().await?;
        let run = lock_family(&mut db, id).await?;
        if matches!(run.word("status")?, RunStatus::Succeeded | RunStatus::Skipped) {
            return db.commit().await.map(|()| false);
        }
        if run.get::<Option<String>>("worker")?.is_some() {
            return Err(Fault::failure(format!("run {id} is being worked on")).help("wait until that try has ended"));
        }
        let rows = db.rows("SELECT * FROM reportd_runs WHERE burst = $1 ORDER BY id {lock}", args![id]).await?;
        let burst = if rows.is_empty() { run.get::<Option<i64>>("burst")? } else { Some(id) };
        let (mut holds_report, mut is_queued, mut refusal) = (false, false, None);
        for run in if rows.is_empty() { std::slice::from_ref(&run) } else { &rows } {
            match requeue(&mut db, run, how, worker).await? {
                Requeued::Yes { holds } => (is_queued, holds_report) = (true, holds_report || holds),
                Requeued::No => {}
                Requeued::CoveredBy(other) => refusal = Some(covered(id, other)),
            }
        }
        if let Some(refusal) = refusal.filter(|_| !is_queued) {
            return db.commit().await.and(Err(refusal));
        }
        if let Some(burst) = burst {
            reopen_burst(&mut db, burst, holds_report, worker).await?;
        }
        db.commit().await.map(|()| true)
    }
}

async fn lock_family(db: &mut Db, id: i64) -> Result<Row> {
    db.row("SELECT id FROM reportd_runs WHERE id = (SELECT burst FROM reportd_runs WHERE id = $1) {lock}", args![id])
        .await?;
    let run = db.row("SELECT * FROM reportd_runs WHERE id = $1 {lock}", args![id]).await?;
    run.ok_or_else(|| no_such_run(id))
}

pub fn no_such_run(id: i64) -> Fault {
    Fault::definition(format!("there is no run {id}")).help("`reportd history` lists the runs")
}

fn covered(id: i64, other: i64) -> Fault {
    Fault::definition(format!("run {other} has covered the period of run {id}, so its rows would go out twice"))
        .help(format!("`reportd retry {id} --force` sends them all the same"))
}

enum Requeued {
    /// With `holds`, no other run of the report may start until it has ended.
    Yes {
        holds: bool,
    },
    No,
    CoveredBy(i64),
}

async fn requeue(db: &mut Db, run: &Row, how: Retry, worker: &Worker) -> Result<Requeued> {
    let (id, status): (i64, RunStatus) = (run.get("id")?, run.word("status")?);
    if matches!(status, RunStatus::Succeeded | RunStatus::Skipped) || run.get::<Option<String>>("worker")?.is_some() {
        return Ok(Requeued::No);
    }
    let is_export = run.get::<Option<String>>("export")?.is_some()
        || (how.is_export && run.get::<Option<String>>("test_to")?.is_none());
    let is_open_period = is_export && status != RunStatus::Running && !run.flag("covers")?;
    if is_open_period
        && !how.force
        && let Some(other) = series::overlapping_run(db, id).await?
    {
        return Ok(Requeued::CoveredBy(other));
    }
    let stage = match (run.time("produced_at")?, run.get::<Option<i64>>("burst")?) {
        _ if status == RunStatus::Running => run.word("stage")?,
        (Some(_), _) => Stage::Deliver,
        (None, Some(_)) => Stage::Prepare,
        (None, None) => Stage::Queued,
    };
    let holds = stage == Stage::Prepare || (stage == Stage::Deliver && is_open_period);
    if holds && run.get::<Option<i64>>("burst")?.is_none() {
        ensure_no_other_holds(db, id).await?;
    }
    let deliveries = "UPDATE reportd_deliveries
        SET status = 'pending', next_try_at = {now}, forgiven_tries = tries, throttled_tries = 0
        WHERE run = $1 AND status IN ('pending', 'failed')";
    db.execute(deliveries, args![id]).await?;
    let requeue =
        "UPDATE reportd_runs SET status = 'running', stage = $2, reserved_for = $3, ready_at = {now}, tries = 0,
            deaths = 0, error = NULL, cancel_reason = NULL, finished_at = NULL, retried_at = {now}, is_forced = $5,
            holds_report = CASE WHEN $4 = 1 THEN 1 ELSE holds_report END,
            export = coalesce(export, CASE WHEN $6 = 1 THEN '' END)
        WHERE id = $1";
    db.execute(requeue, args![id, stage.as_str(), worker.reservation(), holds, how.force, is_export]).await?;
    Ok(Requeued::Yes { holds })
}

async fn ensure_no_other_holds(db: &mut Db, id: i64) -> Result<()> {
    let holder = "SELECT id FROM reportd_runs WHERE holds_report = 1 AND burst IS NULL AND id <> $1
        AND report = (SELECT report FROM reportd_runs WHERE id = $1)";
    match db.value::<i64>(holder, args![id]).await? {
        Some(other) => {
            Err(Fault::failure(format!("run {other} of the same report is running"))
                .help("try again when it has ended"))
        }
        None => Ok(()),
    }
}

async fn reopen_burst(db: &mut Db, burst: i64, holds_report: bool, worker: &Worker) -> Result<()> {
    if holds_report {
        ensure_no_other_holds(db, burst).await?;
    }
    let reopen = "UPDATE reportd_runs SET status = 'running', stage = 'burst', worker = NULL, fence = fence + 1,
            retried_at = {now}, ready_at = NULL, tries = 0, error = NULL, cancel_reason = NULL, finished_at = NULL, reserved_for = $3,
            holds_report = CASE WHEN $2 = 1 THEN 1 ELSE holds_report END
        WHERE id = $1";
    db.execute(reopen, args![burst, holds_report, worker.reservation()]).await?;
    settle::burst(db, burst).await
}

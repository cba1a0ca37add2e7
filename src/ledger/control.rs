//! What an operator does to a run: cancel it, or try it again.

use super::db::{Db, Row, args};
use super::settle::{self, FAMILY};
use super::{Ledger, RunStatus, Stage, Worker};
use crate::fault::{Fault, Result};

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
    pub async fn retry(&self, id: i64, worker: &Worker) -> Result<bool> {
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
        let mut reads_again = false;
        for run in if rows.is_empty() { std::slice::from_ref(&run) } else { &rows } {
            reads_again |= requeue(&mut db, run, worker).await?;
        }
        if let Some(burst) = burst {
            reopen_burst(&mut db, burst, reads_again, worker).await?;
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

/// True if the run has no files yet, and so reads its data again.
async fn requeue(db: &mut Db, run: &Row, worker: &Worker) -> Result<bool> {
    let (id, status): (i64, RunStatus) = (run.get("id")?, run.word("status")?);
    if matches!(status, RunStatus::Succeeded | RunStatus::Skipped) || run.get::<Option<String>>("worker")?.is_some() {
        return Ok(false);
    }
    let stage = match (run.time("produced_at")?, run.get::<Option<i64>>("burst")?) {
        _ if status == RunStatus::Running => run.word("stage")?,
        (Some(_), _) => Stage::Deliver,
        (None, Some(_)) => Stage::Prepare,
        (None, None) => Stage::Queued,
    };
    let deliveries = "UPDATE reportd_deliveries SET status = 'pending', next_try_at = {now}, forgiven_tries = tries
        WHERE run = $1 AND status <> 'delivered'";
    db.execute(deliveries, args![id]).await?;
    let requeue =
        "UPDATE reportd_runs SET status = 'running', stage = $2, reserved_for = $3, ready_at = {now}, tries = 0,
            deaths = 0, error = NULL, cancel_reason = NULL, finished_at = NULL,
            holds_report = CASE WHEN $2 = 'prepare' THEN 1 ELSE holds_report END
        WHERE id = $1";
    db.execute(requeue, args![id, stage.as_str(), worker.reservation()]).await?;
    Ok(stage == Stage::Prepare)
}

async fn reopen_burst(db: &mut Db, burst: i64, reads_again: bool, worker: &Worker) -> Result<()> {
    let holder = "SELECT id FROM reportd_runs WHERE holds_report = 1 AND burst IS NULL AND id <> $1
        AND report = (SELECT report FROM reportd_runs WHERE id = $1)";
    if let Some(other) = db.value::<i64>(holder, args![burst]).await?.filter(|_| reads_again) {
        return Err(
            Fault::failure(format!("run {other} of the same report is running")).help("try again when it has ended")
        );
    }
    let reopen = "UPDATE reportd_runs SET status = 'running', stage = 'burst', worker = NULL, fence = fence + 1,
            ready_at = NULL, tries = 0, error = NULL, cancel_reason = NULL, finished_at = NULL, reserved_for = $3,
            holds_report = CASE WHEN $2 = 1 THEN 1 ELSE holds_report END
        WHERE id = $1";
    db.execute(reopen, args![burst, reads_again, worker.reservation()]).await?;
    settle::burst(db, burst).await
}

//! The runs of a burst's rows, and the status of the whole.

use super::db::{Db, args};
use super::queue::digest;
use super::{Lease, Ledger, RunStatus};
use crate::fault::Result;

pub struct NewRow {
    pub label: String,
    /// JSON that the ledger does not read.
    pub content: String,
    /// Equal for the same reader's row in every burst.
    pub identity: String,
}

impl Ledger {
    /// Records one run for each row, all or none, and gives the burst's own run back.
    pub async fn expand_burst(&self, lease: Lease, rows: &[NewRow]) -> Result<()> {
        // A lower priority keeps a long burst from holding up other reports.
        let insert = "INSERT INTO reportd_runs (report, cause, scheduled_for, utc_offset, params, series, reserved_for,
                burst, burst_label, burst_row, status, stage, priority, holds_report, created_at, ready_at)
            SELECT report, cause, scheduled_for, utc_offset, params, series || '/' || $2, reserved_for,
                id, $3, $4, 'running', 'prepare', 1, 1, {now}, {now}
            FROM reportd_runs WHERE id = $1";
        let mut db = self.pool.begin().await?;
        if lease.lock(&mut db).await?.is_some() {
            for row in rows {
                db.execute(insert, args![lease.run, &digest(&row.identity), &row.label, &row.content]).await?;
            }
            lease.release(&mut db, "stage = 'burst', tries = 0, error = NULL", args![]).await?;
        }
        db.commit().await
    }
}

/// Lets go of the report once no row holds it, and ends the burst once no row is running. The burst must be locked.
pub(super) async fn review(db: &mut Db, burst: i64) -> Result<()> {
    let holding = "SELECT id FROM reportd_runs WHERE burst = $1 AND holds_report = 1 LIMIT 1";
    if db.row(holding, args![burst]).await?.is_some() {
        return Ok(());
    }
    db.execute("UPDATE reportd_runs SET holds_report = 0 WHERE id = $1 AND stage = 'burst'", args![burst]).await?;
    let running = "SELECT id FROM reportd_runs WHERE burst = $1 AND status = 'running' LIMIT 1";
    if db.row(running, args![burst]).await?.is_some() {
        return Ok(());
    }
    let by_status = "SELECT status, count(*) AS runs, CAST(sum(row_count) AS BIGINT) AS row_count
        FROM reportd_runs WHERE burst = $1 GROUP BY status";
    let (mut all, mut bad, mut reached_somebody, mut rows) = (0, 0, false, 0_u64);
    for group in db.rows(by_status, args![burst]).await? {
        let (status, runs) = (group.word::<RunStatus>("status")?, group.count("runs")?);
        all += runs;
        bad += if matches!(status, RunStatus::Failed | RunStatus::Partial) { runs } else { 0 };
        reached_somebody |= matches!(status, RunStatus::Succeeded | RunStatus::Partial);
        rows = rows.saturating_add(group.count("row_count")?);
    }
    let status = match (bad, reached_somebody) {
        (0, true) => RunStatus::Succeeded,
        (0, false) => RunStatus::Skipped,
        (_, true) => RunStatus::Partial,
        (_, false) => RunStatus::Failed,
    };
    let error = (bad > 0).then(|| format!("{bad} of the burst's {all} runs did not succeed"));
    let conclude = "UPDATE reportd_runs SET status = $2, error = $3, row_count = $4, finished_at = {now},
            stage = CASE WHEN $5 = 1 AND cancel_reason IS NULL THEN 'alert' ELSE 'done' END,
            ready_at = CASE WHEN $5 = 1 AND cancel_reason IS NULL THEN {now} END
        WHERE id = $1 AND stage = 'burst'";
    db.execute(conclude, args![burst, status.as_str(), error.as_deref(), rows, bad > 0]).await.map(drop)
}

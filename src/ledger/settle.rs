//! Ends the runs that no worker ends: a cancelled one that waits, and a burst whose rows are done.

use super::db::{Db, args};
use super::record::RunStatus;
use crate::fault::Result;

/// A run, or a burst with its rows.
pub(super) const FAMILY: &str = "(id = $1 OR burst = $1)";

/// Ends each cancelled run in the family of `id` that no worker has.
pub(super) async fn cancelled(db: &mut Db, id: i64) -> Result<()> {
    // The rows of a burst that was cancelled while they were being read.
    let inherit = "UPDATE reportd_runs SET cancel_reason = (SELECT cancel_reason FROM reportd_runs WHERE id = $1)
        WHERE burst = $1 AND status = 'running' AND cancel_reason IS NULL";
    db.execute(inherit, args![id]).await?;
    let cancelled = format!(
        "{FAMILY} AND cancel_reason IS NOT NULL AND status = 'running' AND stage <> 'burst' AND worker IS NULL"
    );
    let deliveries = format!(
        "UPDATE reportd_deliveries SET status = 'failed', next_try_at = NULL, error = coalesce(error, 'cancelled')
        WHERE status = 'pending' AND run IN (SELECT id FROM reportd_runs WHERE {cancelled})"
    );
    db.execute(&deliveries, args![id]).await?;
    let runs = format!(
        "UPDATE reportd_runs SET stage = 'done', ready_at = NULL, holds_report = 0, finished_at = {{now}}, error = cancel_reason,
            status = CASE WHEN EXISTS (SELECT 1 FROM reportd_deliveries WHERE run = reportd_runs.id AND status = 'delivered')
                THEN 'partial' ELSE 'failed' END
        WHERE {cancelled}"
    );
    db.execute(&runs, args![id]).await?;
    burst(db, id).await
}

/// Lets go of the report once no row holds it, and ends the burst once no row is running. The burst must be locked.
pub(super) async fn burst(db: &mut Db, burst: i64) -> Result<()> {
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
            covers = CASE WHEN $2 = 'succeeded' AND test_to IS NULL AND only_rows IS NULL THEN 1 ELSE 0 END,
            stage = CASE WHEN $5 = 1 AND cancel_reason IS NULL THEN 'alert' ELSE 'done' END,
            ready_at = CASE WHEN $5 = 1 AND cancel_reason IS NULL THEN {now} END
        WHERE id = $1 AND stage = 'burst'";
    db.execute(conclude, args![burst, status.as_str(), error.as_deref(), rows, bad > 0]).await.map(drop)
}

//! The runs of a burst's rows.

use super::db::args;
use super::series::digest;
use super::{Lease, Ledger};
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

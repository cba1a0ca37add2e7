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
    /// What `identity` was before the burst had a `key`, so that the row keeps its `last_success`.
    pub keyless_identity: Option<String>,
}

impl Ledger {
    /// Records one run for each row, all or none, and gives the burst's own run back.
    pub async fn expand_burst(&self, lease: Lease, rows: &[NewRow]) -> Result<()> {
        // A lower priority keeps a long burst from holding up other reports.
        let insert =
            "INSERT INTO reportd_runs (report, cause, scheduled_for, utc_offset, params, series, reserved_for, test_to,
                owner, burst, burst_label, burst_row, status, stage, priority, holds_report, created_at, ready_at)
            SELECT report, cause, scheduled_for, utc_offset, params, series || '/' || $2, reserved_for, test_to,
                owner, id, $3, $4, 'running', 'prepare', 1, 1, {now}, {now}
            FROM reportd_runs WHERE id = $1";
        let adopt = "UPDATE reportd_runs SET series = (SELECT series FROM reportd_runs WHERE id = $1) || '/' || $2
            WHERE covers = 1 AND report = (SELECT report FROM reportd_runs WHERE id = $1)
              AND series = (SELECT series FROM reportd_runs WHERE id = $1) || '/' || $3";
        let mut db = self.pool.begin().await?;
        if lease.lock(&mut db).await?.is_some() {
            for row in rows {
                if let Some(keyless) = &row.keyless_identity {
                    db.execute(adopt, args![lease.run, &digest(&row.identity), &digest(keyless)]).await?;
                }
                db.execute(insert, args![lease.run, &digest(&row.identity), &row.label, &row.content]).await?;
            }
            lease.release(&mut db, "stage = 'burst', tries = 0, error = NULL", args![]).await?;
        }
        db.commit().await
    }
}

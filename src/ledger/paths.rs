//! Which run's file lies at each path, so that no run replaces one that must stay.

use jiff::Timestamp;

use super::db::{args, time_of};
use super::{Claim, Ledger};
use crate::fault::Result;

/// The run that last began to write a path.
pub struct PathOwner {
    pub run: i64,
    pub scheduled_for: Timestamp,
    pub rows: u64,
    /// It is a run of the same report, and may be writing this moment.
    pub is_busy: bool,
}

impl Ledger {
    pub async fn path_owner(&self, path: &str, report: &str) -> Result<Option<PathOwner>> {
        let sql = "SELECT path.run, path.scheduled_for, path.row_count, run.worker FROM reportd_paths path
            LEFT JOIN reportd_runs run ON run.id = path.run AND run.report = $2 AND run.stage = 'deliver' WHERE path = $1";
        let Some(owner) = self.pool.connect().await?.row(sql, args![path, report]).await? else { return Ok(None) };
        Ok(Some(PathOwner {
            run: owner.get("run")?,
            scheduled_for: time_of(owner.get("scheduled_for")?)?,
            rows: owner.count("row_count")?,
            is_busy: owner.get::<Option<String>>("worker")?.is_some(),
        }))
    }

    /// False if the owner is no longer `from`.
    pub async fn take_path(&self, path: &str, from: Option<i64>, claim: &Claim) -> Result<bool> {
        let sql = "INSERT INTO reportd_paths VALUES ($1, $2, $3, $4, {now}) ON CONFLICT (path)
            DO UPDATE SET run = $2, scheduled_for = $3, row_count = $4, taken_at = {now} WHERE reportd_paths.run IN ($2, $5)";
        let values = args![path, claim.lease.run, claim.scheduled_for.timestamp(), claim.rows, from];
        Ok(self.pool.connect().await?.execute(sql, values).await? == 1)
    }
}

//! Reports whose schedule an operator has paused.

use std::collections::BTreeSet;

use super::Ledger;
use super::db::args;
use crate::fault::Result;

pub(super) const PAUSED: &str = "the report was paused";

impl Ledger {
    /// Also skips the due times that wait for their turn. False if it was paused already.
    pub async fn pause(&self, report: &str) -> Result<bool> {
        let mut db = self.pool.begin().await?;
        let pause = "INSERT INTO reportd_pauses VALUES ($1, {now}, NULL) ON CONFLICT (report)
            DO UPDATE SET paused_at = {now}, resumed_at = NULL WHERE reportd_pauses.resumed_at IS NOT NULL";
        let is_new = db.execute(pause, args![report]).await? == 1;
        let skip = "UPDATE reportd_runs SET status = 'skipped', stage = 'done', ready_at = NULL, finished_at = {now}, warnings = $2
            WHERE report = $1 AND stage = 'queued' AND cause = 'schedule' AND started_at IS NULL";
        db.execute(skip, args![report, &serde_json::json!([PAUSED]).to_string()]).await?;
        db.commit().await.map(|()| is_new)
    }

    /// False if it was not paused.
    pub async fn resume(&self, report: &str) -> Result<bool> {
        let sql = "UPDATE reportd_pauses SET resumed_at = {now} WHERE report = $1 AND resumed_at IS NULL";
        Ok(self.pool.connect().await?.execute(sql, args![report]).await? == 1)
    }

    pub async fn paused_reports(&self) -> Result<BTreeSet<String>> {
        let sql = "SELECT report FROM reportd_pauses WHERE resumed_at IS NULL";
        Ok(self.pool.connect().await?.column(sql, args![]).await?.into_iter().collect())
    }
}

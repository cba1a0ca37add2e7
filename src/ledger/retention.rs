//! Old runs and kept files go.

use std::fs;
use std::path::Path;
use std::time::Duration;

use super::Ledger;
use super::db::args;
use crate::fault::{OrFail, Result};
use crate::project::Retention;

/// Runs in one transaction, so that other writers get their turn.
const BATCH: usize = 200;
/// A folder that the ledger does not name may be about to be recorded.
const UNRECORDED_GRACE: Duration = Duration::from_secs(86_400);

impl Ledger {
    pub async fn prune(&self, retention: &Retention) -> Result<()> {
        let delivered = "SELECT id, folder FROM reportd_runs
            WHERE finished_at < {now} - $1 AND folder IS NOT NULL AND status = 'succeeded' LIMIT $2 {lock_or_skip}";
        let forget_files = [
            "DELETE FROM reportd_chunks WHERE run = $1",
            "DELETE FROM reportd_files WHERE run = $1",
            "DELETE FROM reportd_parcels WHERE run = $1",
            "UPDATE reportd_runs SET folder = NULL WHERE id = $1",
        ];
        while self.prune_batch(delivered, retention.files.0, &forget_files).await? == BATCH {}

        // `last_success` and `when = "changed"` need the newest covering run of each series. A burst goes after its rows.
        let old = "SELECT id, folder FROM reportd_runs run WHERE finished_at < {now} - $1 AND stage = 'done'
            AND NOT EXISTS (SELECT 1 FROM reportd_runs part WHERE part.burst = run.id)
            AND NOT EXISTS (SELECT 1 FROM reportd_runs whole WHERE whole.id = run.burst
                AND (whole.stage <> 'done' OR whole.finished_at >= {now} - $1))
            AND (covers = 0 OR EXISTS (SELECT 1 FROM reportd_runs newer
                WHERE newer.covers = 1 AND newer.report = run.report AND newer.id <> run.id
                  AND newer.series IN (run.series, (SELECT series FROM reportd_runs
                      WHERE id = run.burst AND run.export IS NULL AND run.rows_digest IS NULL))
                  AND (newer.scheduled_for > run.scheduled_for OR newer.id = run.burst)
                  AND newer.scheduled_for <= newer.created_at + 60000))
            LIMIT $2 {lock_or_skip}";
        while self.prune_batch(old, retention.runs.0, &["DELETE FROM reportd_runs WHERE id = $1"]).await? > 0 {}
        for expired in [
            "DELETE FROM reportd_paths WHERE taken_at < {now} - $1",
            "DELETE FROM reportd_turns WHERE next_at < {now} - $1",
            "DELETE FROM reportd_alerts WHERE created_at < {now} - $1 AND next_try_at IS NULL",
        ] {
            self.pool.connect().await?.execute(expired, args![retention.runs.0]).await?;
        }
        let old_events = "DELETE FROM reportd_audit WHERE happened_at < {now} - $1";
        self.pool.connect().await?.execute(old_events, args![retention.audit.unwrap_or(retention.runs).0]).await?;
        self.remove_unrecorded_folders().await
    }

    async fn prune_batch(&self, find: &str, age: Duration, changes: &[&str]) -> Result<usize> {
        let mut db = self.pool.begin().await?;
        let (runs, mut folders) = (db.rows(find, args![age, BATCH]).await?, Vec::new());
        for run in &runs {
            folders.extend(run.get::<Option<String>>("folder")?);
            for change in changes {
                db.execute(change, args![run.get::<i64>("id")?]).await?;
            }
        }
        db.commit().await?;
        if let Some(all) = &self.files_folder {
            for name in folders.iter().filter_map(|folder| Path::new(folder).file_name()) {
                remove_folder(&all.join(name)).await?;
            }
        }
        Ok(runs.len())
    }

    /// A crash leaves these, between keeping files and recording them, or between forgetting and removing them.
    async fn remove_unrecorded_folders(&self) -> Result<()> {
        for entry in self.files_folder.iter().flat_map(fs::read_dir).flatten().flatten() {
            let name = entry.file_name().to_string_lossy().into_owned();
            let Some(run) = name.split_once('-').and_then(|(run, _)| run.parse::<i64>().ok()) else { continue };
            let age = entry.metadata().and_then(|folder| folder.modified()).ok().and_then(|time| time.elapsed().ok());
            let wanted = "SELECT id FROM reportd_runs WHERE id = $1 AND (folder = $2 OR status = 'running')";
            if age > Some(UNRECORDED_GRACE)
                && self.pool.connect().await?.row(wanted, args![run, &name]).await?.is_none()
            {
                remove_folder(&entry.path()).await?;
            }
        }
        Ok(())
    }
}

async fn remove_folder(folder: &Path) -> Result<()> {
    match tokio::fs::remove_dir_all(folder).await {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
        outcome => outcome.or_fail(|| format!("cannot remove {}", folder.display())),
    }
}

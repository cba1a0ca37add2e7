//! Who is alive, and what becomes of the runs of those who are not.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::time::Duration;

use super::db::{Db, args};
use super::worker::{Role, Worker, random_word};
use super::{Lease, Ledger, schema, settle};
use crate::fault::{OrFail, Result};

const LOCK_EXTENSION: &str = "lock";

impl Ledger {
    /// A new worker, which the ledger knows from its first heartbeat on.
    pub fn new_worker(&self, role: Role) -> Result<Worker> {
        let id = format!("{}-{}", std::process::id(), random_word()?);
        let folder = self.workers_folder.join(&id);
        let take_lock = || {
            fs::create_dir_all(&self.workers_folder)?;
            // Under its last name the file is never seen unlocked.
            let file = tempfile::Builder::new().make_in(&self.workers_folder, |path| File::create_new(path))?;
            file.as_file().lock()?;
            io::Result::Ok(file.persist(folder.with_extension(LOCK_EXTENSION))?)
        };
        let lock = take_lock().or_fail(|| format!("cannot write in {}", self.workers_folder.display()))?;
        Ok(Worker { id, role, folder, _lock: lock })
    }

    /// Keeps the worker's runs its own for another `lease`. Fails once a newer version has migrated the ledger.
    pub async fn heartbeat(&self, worker: &Worker, lease: Duration) -> Result<()> {
        let sql = "INSERT INTO reportd_workers VALUES ($1, $2, {now} + $3) ON CONFLICT (id) DO UPDATE SET expires_at = {now} + $3";
        let role = if worker.role == Role::Daemon { "daemon" } else { "command" };
        let mut db = self.pool.connect().await?;
        schema::known_version(&mut db).await?;
        db.execute(sql, args![&worker.id, role, lease]).await.map(drop)
    }

    /// The worker's leases, each with whether its run has been cancelled.
    pub async fn leases(&self, worker: &Worker) -> Result<Vec<(Lease, bool)>> {
        let sql = "SELECT id, fence, burst, cancel_reason FROM reportd_runs WHERE worker = $1";
        let runs = self.pool.connect().await?.rows(sql, args![&worker.id]).await?;
        let read = |run: &super::db::Row| {
            let lease = Lease { run: run.get("id")?, fence: run.get("fence")?, burst: run.get("burst")? };
            Ok((lease, run.get::<Option<String>>("cancel_reason")?.is_some()))
        };
        runs.iter().map(read).collect()
    }

    pub async fn has_other_daemons(&self, worker: &Worker) -> Result<bool> {
        let sql = "SELECT id FROM reportd_workers WHERE role = 'daemon' AND id <> $1 AND expires_at > {now} LIMIT 1";
        Ok(self.pool.connect().await?.row(sql, args![&worker.id]).await?.is_some())
    }

    /// Frees the runs of workers that have ended on this machine, and gives their number.
    pub async fn free_ended_workers(&self) -> Result<u64> {
        let mut freed = 0;
        let files = fs::read_dir(&self.workers_folder).into_iter().flatten().flatten().map(|entry| entry.path());
        for lock in files.filter(|path| path.extension().is_some_and(|extension| extension == LOCK_EXTENSION)) {
            if File::open(&lock).is_ok_and(|file| file.try_lock_shared().is_ok()) {
                freed += self.remove_worker(&lock.with_extension("")).await?;
            }
        }
        Ok(freed)
    }

    /// Frees the runs of workers on any machine whose heartbeat has stopped, and gives their number.
    pub async fn free_silent_workers(&self) -> Result<u64> {
        let expired = "SELECT id FROM reportd_workers WHERE expires_at < {now}";
        if self.pool.connect().await?.row(expired, args![]).await?.is_none() {
            return Ok(0);
        }
        let (mut db, mut freed) = (self.pool.begin().await?, 0);
        for id in db.column::<String>(&format!("{expired} {{lock_or_skip}}"), args![]).await? {
            freed += free_runs(&mut db, &id).await?;
        }
        db.commit().await.map(|()| freed)
    }

    pub async fn leave(&self, worker: &Worker) -> Result<()> {
        self.remove_worker(&worker.folder).await.map(drop)
    }

    async fn remove_worker(&self, folder: &Path) -> Result<u64> {
        // First, as its files may be what fills the disk. What cannot be removed now does no harm.
        let _ = fs::remove_dir_all(folder);
        let mut db = self.pool.begin().await?;
        let freed = free_runs(&mut db, &folder.file_name().unwrap_or_default().to_string_lossy()).await?;
        db.commit().await?;
        let _ = fs::remove_file(folder.with_extension(LOCK_EXTENSION));
        Ok(freed)
    }
}

async fn free_runs(db: &mut Db, worker: &str) -> Result<u64> {
    let families = "SELECT id FROM reportd_runs WHERE id IN (SELECT coalesce(burst, id) FROM reportd_runs
        WHERE (worker = $1 OR reserved_for = $1) AND status = 'running') ORDER BY id {lock}";
    let families: Vec<i64> = db.column(families, args![worker]).await?;
    // Whoever typed the command saw it die with nothing sent, and will type it again.
    let interrupt = "UPDATE reportd_runs SET cancel_reason = 'the command that started it ended before the files were made'
        WHERE reserved_for = $1 AND burst IS NULL AND stage IN ('queued', 'prepare', 'produce') AND cancel_reason IS NULL";
    db.execute(interrupt, args![worker]).await?;
    let free = "UPDATE reportd_runs SET worker = NULL, fence = fence + 1, ready_at = {now}, deaths = deaths + 1 WHERE worker = $1";
    let freed = db.execute(free, args![worker]).await?;
    for family in families {
        settle::cancelled(db, family).await?;
    }
    db.execute("DELETE FROM reportd_workers WHERE id = $1", args![worker]).await.map(|_| freed)
}

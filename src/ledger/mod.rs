//! Runs, deliveries, kept files and the queue, on SQLite or PostgreSQL.
//!
//! The ledger is the one truth about what is due and what was sent, and its table of runs is also the queue. A worker
//! claims a run and gets a [`Lease`], whose fence every later write must still match.

mod burst;
mod control;
mod db;
mod deliveries;
mod files;
mod history;
mod location;
mod queue;
mod record;
mod retention;
mod schedules;
mod schema;
#[cfg(test)]
mod tests;
mod workers;

use std::path::{Path, PathBuf};

pub use burst::NewRow;
pub use control::no_such_run;
pub use deliveries::{DueParcel, NewParcel, Product, Try};
pub use files::Checkout;
pub use history::{ReportFigures, RunFilter};
pub use queue::{Claim, Lease, NewRun};
pub use record::{Cause, DeliveryRecord, DeliveryStatus, KeptFile, RunRecord, RunStatus, Stage};
pub use schedules::DueTime;
pub use workers::{Role, Worker};

use self::db::Pool;
use self::location::Location;
use crate::fault::Result;
use crate::project::Config;

#[derive(Clone)]
pub struct Ledger {
    pool: Pool,
    /// Holds each local worker's lock and its unfinished files.
    workers_folder: PathBuf,
    /// Holds the kept files of a SQLite ledger. PostgreSQL keeps them itself, where every machine finds them.
    files_folder: Option<PathBuf>,
}

/// Checks the config's `state`, and connects to nothing.
pub fn check_state(config: &Config, root: &Path) -> Result<()> {
    Location::of(config, root).map(drop)
}

impl Ledger {
    /// Opens the project's ledger, and makes or migrates it if needed.
    pub async fn open(config: &Config, root: &Path) -> Result<Self> {
        let (ledger, version) = Location::of(config, root)?.connect().await?;
        ledger.migrated_from(version).await
    }

    /// For commands that only read: `None` while nothing has ever run.
    pub async fn open_existing(config: &Config, root: &Path) -> Result<Option<Self>> {
        let location = Location::of(config, root)?;
        if location.is_missing() {
            return Ok(None);
        }
        match location.connect().await? {
            (_, 0) => Ok(None),
            (ledger, version) => ledger.migrated_from(version).await.map(Some),
        }
    }

    async fn migrated_from(self, version: usize) -> Result<Self> {
        location::use_write_ahead_log(&self.pool).await?;
        schema::migrate(&self.pool, version).await?;
        Ok(self)
    }

    /// For a command that has one question.
    pub async fn closing<T>(&self, question: impl Future<Output = T>) -> T {
        let answer = question.await;
        self.close().await;
        answer
    }

    /// Ends the connections, which lets SQLite fold its log into the ledger's file.
    pub async fn close(&self) {
        match &self.pool {
            Pool::Sqlite(pool) => pool.close().await,
            Pool::Postgres(pool) => pool.close().await,
        }
    }
}

//! A worker's right to one run.

use super::db::{Arg, Db, args};
use super::record::Stage;
use super::settle;
use crate::fault::Result;

/// A worker's right to one run. It lapses when the run's fence moves on, and then every write with it does nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Lease {
    pub run: i64,
    pub(super) fence: i64,
    pub burst: Option<i64>,
}

impl Lease {
    /// Locks the run, and first its burst as every writer does. Gives its stage, or `None` if the lease has lapsed.
    pub(super) async fn lock(self, db: &mut Db) -> Result<Option<Stage>> {
        if let Some(burst) = self.burst {
            db.row("SELECT id FROM reportd_runs WHERE id = $1 {lock}", args![burst]).await?;
        }
        let run = db
            .row("SELECT stage FROM reportd_runs WHERE id = $1 AND fence = $2 {lock}", args![self.run, self.fence])
            .await?;
        run.map(|run| run.word("stage")).transpose()
    }

    /// Applies `changes`, whose values start at `$3`, and lets go of the locked run.
    pub(super) async fn release(self, db: &mut Db, changes: &str, values: &[Arg<'_>]) -> Result<()> {
        let sql = format!(
            "UPDATE reportd_runs SET worker = NULL, fence = fence + 1, {changes}
            WHERE id = $1 AND fence = $2 RETURNING cancel_reason"
        );
        let values: Vec<Arg> = [self.run.into(), self.fence.into()].into_iter().chain(values.iter().copied()).collect();
        if db.value::<String>(&sql, &values).await?.is_some() {
            settle::cancelled(db, self.run).await?;
        }
        match self.burst {
            Some(burst) => settle::burst(db, burst).await,
            None => Ok(()),
        }
    }
}

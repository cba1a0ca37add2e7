//! Keeps a run from replacing a newer run's file, and an incremental export from replacing other rows.

use std::time::Duration;

use super::attempt::Attempt;
use crate::deliver::{Parcel, SendContext};
use crate::fault::{Fault, Result};
use crate::ledger::{Cause, PathOwner, TryOutcome};

const BUSY_WAIT: Duration = Duration::from_millis(500);

impl Attempt {
    /// Makes this run the owner of the parcel's path. Gives the delivery's outcome instead if it must not be written now.
    ///
    /// The owner is recorded before the file is written, so that a try after a crash knows the file for its own.
    pub(super) async fn take_path(&self, parcel: &Parcel, context: &SendContext<'_>) -> Result<Option<TryOutcome>> {
        let Some(path) = parcel.exclusive_path() else { return Ok(None) };
        let (engine, claim) = (&self.engine, &self.claim);
        loop {
            let owner = engine.retry_ledger(|| engine.ledger.path_owner(&path, &claim.report)).await?;
            let from = owner.as_ref().map(|owner| owner.run);
            if from == Some(claim.lease.run) {
                return Ok(None);
            }
            if let Some(outcome) = self.objection(parcel, &path, owner, context).await? {
                return Ok(Some(outcome));
            }
            // Another run may have taken it since the look.
            if engine.retry_ledger(|| engine.ledger.take_path(&path, from, claim)).await? {
                return Ok(None);
            }
        }
    }

    async fn objection(
        &self,
        parcel: &Parcel,
        path: &str,
        owner: Option<PathOwner>,
        context: &SendContext<'_>,
    ) -> Result<Option<TryOutcome>> {
        let claim = &self.claim;
        if owner.as_ref().is_some_and(|owner| owner.is_busy) {
            return Ok(Some(TryOutcome::Waiting { wait: BUSY_WAIT }));
        }
        if claim.is_export && !parcel.overwrites() {
            let holds_rows = owner.as_ref().is_none_or(|owner| owner.rows > 0);
            if holds_rows && parcel.exists(&self.definitions.sender, context).await?.unwrap_or(owner.is_some()) {
                return self.keep_other_rows(path, owner.as_ref()).map(Some);
            }
        } else if let Some(newer) = owner.as_ref().filter(|owner| self.is_older_than(owner)) {
            if claim.is_export {
                return Err(Fault::failure(format!("{path} belongs to the newer run {}", newer.run)));
            }
            let reason = format!("{path} belongs to the newer run {}, and stays as it is", newer.run);
            return Ok(Some(TryOutcome::Skipped { reason }));
        }
        Ok(None)
    }

    /// Whoever asks for a past time by hand wants its file, so only a backfill counts as old by its time alone.
    fn is_older_than(&self, owner: &PathOwner) -> bool {
        let time = self.claim.scheduled_for.timestamp();
        match self.claim.cause {
            _ if owner.run > self.claim.lease.run => owner.scheduled_for >= time,
            Cause::Backfill => owner.scheduled_for > time,
            _ => false,
        }
    }

    fn keep_other_rows(&self, path: &str, owner: Option<&PathOwner>) -> Result<TryOutcome> {
        let whose = owner.map_or_else(|| "other rows".to_owned(), |owner| format!("the rows of run {}", owner.run));
        if self.claim.rows == 0 {
            return Ok(TryOutcome::Skipped { reason: format!("there are no new rows, so {path} keeps {whose}") });
        }
        Err(Fault::failure(format!("{path} holds {whose}, which an incremental export does not replace"))
            .help("move that file away and retry. For later runs put {{ time }} in `path`, or set `overwrite = true`"))
    }
}

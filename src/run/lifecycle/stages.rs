//! Takes a claimed run to the code of its stage, and records what comes of that.

use super::attempt::{Attempt, without_panic};
use crate::fault::{Fault, Result};
use crate::ledger::Stage;

impl Attempt {
    pub(super) async fn run(mut self) {
        let outcome = match without_panic(self.resume()).await {
            Ok(()) => Ok(()),
            Err(_) if self.watch.cancel.is_cancelled() => {
                self.engine.retry_ledger(|| self.engine.ledger.put_back(self.claim.lease)).await
            }
            Err(fault) => self.fail(fault).await,
        };
        if let Err(fault) = outcome.and(self.ping_if_succeeded().await) {
            tracing::error!(run = self.claim.lease.run, "the run stays at its last recorded stage: {fault}");
        }
    }

    /// Each way through ends by giving the run back.
    async fn resume(&mut self) -> Result<()> {
        match self.claim.stage {
            Stage::Prepare | Stage::Produce => match self.make().await? {
                Some(files) => self.deliver(Some(files)).await,
                None => Ok(()),
            },
            Stage::Deliver => self.deliver(None).await,
            Stage::After => self.conclude().await,
            Stage::Alert => self.alert().await,
            stage @ (Stage::Queued | Stage::Burst | Stage::Done) => {
                Err(Fault::failure(format!("the ledger queued the run at the stage \"{stage}\", which has no work")))
            }
        }
    }
}

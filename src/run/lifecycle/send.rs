//! One round of a run's deliveries, each of which succeeds, waits or fails on its own.

use std::time::Duration;

use super::attempt::{Attempt, interrupted, without_panic};
use super::request::needs_last_success;
use crate::deliver::{Parcel, SendContext};
use crate::fault::{Fault, OrFail, Result};
use crate::ledger::{Checkout, DeliveryRecord, DeliveryStatus, DueParcel, RunStatus, Stage, TryOutcome};
use crate::project::{Interval, rfc3339};

/// A cancelled run gets this long to learn whether the mail in flight has arrived.
const CANCEL_GRACE: Duration = Duration::from_secs(3);

impl Attempt {
    /// `fresh` has the files if this attempt has just made them.
    pub(super) async fn deliver(&mut self, fresh: Option<Checkout>) -> Result<()> {
        let (engine, lease) = (&self.engine, self.claim.lease);
        let due = engine.retry_ledger(|| engine.ledger.due_parcels(lease.run)).await?;
        if !due.is_empty() {
            let files = match fresh {
                Some(files) => Ok(files),
                None => self.check_out().await,
            };
            for parcel in &due {
                self.ensure_running()?;
                self.try_parcel(parcel, &files).await?;
            }
        }
        let deliveries = engine.retry_ledger(|| engine.ledger.deliveries(lease.run)).await?;
        self.conclude(&deliveries).await
    }

    async fn check_out(&self) -> Result<Checkout> {
        let files = self.engine.ledger.check_out(self.claim.lease.run, None, &self.engine.worker).await?;
        files.ok_or_else(|| Fault::failure("the run's files are no longer kept"))
    }

    async fn try_parcel(&self, due: &DueParcel, files: &Result<Checkout>) -> Result<()> {
        let (engine, lease, report) = (&self.engine, self.claim.lease, &self.claim.report);
        let given_up = async {
            self.watch.cancel.cancelled().await;
            tokio::time::sleep(CANCEL_GRACE).await;
        };
        let sent = tokio::select! {
            sent = engine.while_held(&self.lost, without_panic(self.send(due, files))) => sent.ok_or_else(interrupted)?,
            () = given_up => return Err(interrupted()),
        };
        let results = sent.unwrap_or_else(|fault| vec![Err(fault); due.deliveries.len()]);
        let tries = due.deliveries.iter().zip(results).map(|(delivery, result)| {
            let Err(fault) = result else { return (delivery, TryOutcome::Delivered) };
            let Some(wait) = self.wait_after(&fault, delivery.counted_tries) else {
                return (delivery, TryOutcome::Failed { error: fault.to_string() });
            };
            tracing::warn!(
                run = lease.run,
                report,
                "{}: {}; trying again in {}",
                delivery.target,
                fault.message(),
                Interval(wait)
            );
            (delivery, TryOutcome::Again { error: fault.to_string(), wait })
        });
        let tries: Vec<_> = tries.collect();
        engine.retry_ledger(|| engine.ledger.record_tries(lease, &tries)).await
    }

    async fn send(&self, due: &DueParcel, files: &Result<Checkout>) -> Result<Vec<Result<()>>> {
        let parcel: Parcel =
            serde_json::from_str(&due.content).or_fail(|| "cannot read the delivery from the ledger")?;
        let targets: Vec<String> = due.deliveries.iter().map(|delivery| delivery.target.clone()).collect();
        let report = self.report().ok();
        let context = SendContext {
            folder: files.as_ref().map_err(Fault::clone)?.path(),
            report: report.as_deref(),
            report_name: &self.claim.report,
            run_id: self.claim.lease.run,
            rows: self.claim.rows,
            scheduled_for: &rfc3339(&self.claim.scheduled_for),
        };
        Ok(self.definitions.sender.send(&parcel, &targets, &context).await)
    }

    async fn conclude(&mut self, deliveries: &[DeliveryRecord]) -> Result<()> {
        let with = |status| deliveries.iter().filter(move |delivery| delivery.status == status);
        if with(DeliveryStatus::Pending).next().is_some() {
            // The next run of an incremental export would export the same rows again.
            let is_incremental = self.claim.needs_after
                || self.report().is_ok_and(|report| needs_last_success(&report, &self.claim.given));
            return self
                .engine
                .retry_ledger(|| self.engine.ledger.await_deliveries(self.claim.lease, is_incremental))
                .await;
        }
        if let Some(first) = with(DeliveryStatus::Failed).next() {
            let (failed, all) = (with(DeliveryStatus::Failed).count(), deliveries.len());
            let cause = format!("{} to {}: {}", first.via, first.target, first.error.as_deref().unwrap_or_default());
            let error = if all == 1 { cause } else { format!("{failed} of {all} deliveries failed; {cause}") };
            return self.finish(if failed < all { RunStatus::Partial } else { RunStatus::Failed }, Some(&error)).await;
        }
        if !self.claim.needs_after {
            return self.finish(RunStatus::Succeeded, None).await;
        }
        self.advance(Stage::After).await?;
        self.run_after().await
    }
}

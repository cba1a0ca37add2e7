//! One round of a run's deliveries, each of which succeeds, waits or fails on its own.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::attempt::{Attempt, PASS_ON_WAIT, interrupted, without_panic};
use crate::deliver::{Parcel, SendContext};
use crate::fault::{Deferral, Fault, OrFail, Result};
use crate::ledger::{
    Checkout, DeliveryRecord, DeliveryStatus, DueDelivery, DueParcel, RunStatus, Stage, TryOutcome, Turn,
};
use crate::project::{Interval, rfc3339};

/// A cancelled run gets this long to learn whether the mail in flight has arrived.
const CANCEL_GRACE: Duration = Duration::from_secs(3);
/// After this many, a delivery's throttled tries count like any others, so that it ends some day.
const MOST_THROTTLED_TRIES: u64 = 50;
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(86_400);

impl Attempt {
    /// `fresh` has the files if this attempt has just made them.
    pub(super) async fn deliver(&mut self, fresh: Option<Checkout>) -> Result<()> {
        let (engine, lease) = (&self.engine, self.claim.lease);
        self.active.is_sending.store(true, Ordering::Relaxed);
        let due = engine.retry_ledger(|| engine.ledger.due_parcels(lease.run)).await?;
        if !due.is_empty() {
            let files = match fresh {
                Some(files) => Ok(files),
                None => self.check_out().await,
            };
            for parcel in &due {
                self.ensure_running()?;
                self.try_parcel(parcel, &files).await?;
                self.active.note_progress();
            }
        }
        self.active.is_sending.store(false, Ordering::Relaxed);
        self.conclude().await
    }

    async fn check_out(&self) -> Result<Checkout> {
        let files = self.engine.ledger.check_out(self.claim.lease.run, None, &self.engine.worker).await?;
        files.ok_or_else(|| Fault::failure("the run's files are no longer kept"))
    }

    async fn try_parcel(&self, due: &DueParcel, files: &Result<Checkout>) -> Result<()> {
        let given_up = async {
            self.watch.cancel.cancelled().await;
            tokio::time::sleep(CANCEL_GRACE).await;
        };
        let sent = tokio::select! {
            sent = without_panic(self.send(due, files)) => sent,
            () = given_up => return Err(interrupted()),
        };
        let outcomes = match sent {
            Ok(outcomes) => outcomes.ok_or_else(interrupted)?,
            Err(fault) if self.awaits_definition(&fault).await => {
                vec![TryOutcome::Waiting { wait: PASS_ON_WAIT }; due.deliveries.len()]
            }
            Err(fault) => due.deliveries.iter().map(|delivery| self.outcome_of(delivery, &fault)).collect(),
        };
        let tries: Vec<_> = due.deliveries.iter().zip(outcomes).collect();
        self.engine.retry_ledger(|| self.engine.ledger.record_tries(&self.claim, &tries)).await
    }

    /// One outcome for each delivery, or `None` if the run was lost.
    async fn send(&self, due: &DueParcel, files: &Result<Checkout>) -> Result<Option<Vec<TryOutcome>>> {
        let (engine, claim, sender) = (&self.engine, &self.claim, &self.definitions.sender);
        let parcel: Parcel =
            serde_json::from_str(&due.content).or_fail(|| "cannot read the delivery from the ledger")?;
        let report = self.report().ok();
        let context = SendContext {
            folder: files.as_ref().map_err(Fault::clone)?.path(),
            report: report.as_deref().filter(|report| report.unset.is_empty()),
            report_name: self.definitions.workspace.name_of(&claim.report).unwrap_or(&claim.report),
            run_id: claim.lease.run,
            root_run: self.root_run(),
            rows: claim.rows,
            scheduled_for: &rfc3339(&claim.scheduled_for),
        };
        let for_all = |outcome| Ok(Some(vec![outcome; due.deliveries.len()]));
        let limit = parcel.limit(sender, &context);
        if let Some(limit) = &limit {
            let gap = limit.rate.map(|rate| rate.gap);
            match engine.retry_ledger(|| engine.ledger.take_turn(&limit.server, gap, claim.lease.burst)).await? {
                Turn::Granted(Duration::ZERO) => {}
                Turn::Granted(wait) => tokio::time::sleep(wait).await,
                Turn::Later(wait) => return for_all(TryOutcome::Waiting { wait }),
            }
        }
        if let Some(outcome) = self.take_path(&parcel, &context).await? {
            return for_all(outcome);
        }

        let targets: Vec<String> = due.deliveries.iter().map(|delivery| delivery.target.clone()).collect();
        let sending = sender.send(&parcel, &targets, &context);
        let Some(results) = engine.while_held(&self.active.lost, sending).await else { return Ok(None) };
        if let [Err(fault)] = &results[..]
            && fault.deferral() == Some(Deferral::MissingDefinition)
        {
            return Err(fault.clone());
        }
        let outcomes = due.deliveries.iter().zip(results).map(|(delivery, result)| match result {
            Ok(()) => TryOutcome::Delivered,
            Err(fault) => self.outcome_of(delivery, &fault),
        });
        let outcomes: Vec<_> = outcomes.collect();
        // What one send has learnt holds for all that wait, on every machine.
        if let (Some(limit), Some(TryOutcome::Throttled { wait, .. })) = (&limit, outcomes.first())
            && outcomes.iter().all(|outcome| matches!(outcome, TryOutcome::Throttled { .. }))
        {
            engine.retry_ledger(|| engine.ledger.hold_turns(&limit.server, *wait)).await?;
        }
        Ok(Some(outcomes))
    }

    fn outcome_of(&self, delivery: &DueDelivery, fault: &Fault) -> TryOutcome {
        let error = fault.to_string();
        let (outcome, wait) = match fault.deferral() {
            Some(Deferral::Throttled(asked)) if delivery.throttled_tries < MOST_THROTTLED_TRIES => {
                let usual = self.definitions.workspace.config.retry.unwrap_or_default().delay.0;
                let wait = asked.map_or(usual, |asked| asked.clamp(Duration::from_secs(1), LONGEST_RETRY_AFTER));
                (TryOutcome::Throttled { error, wait }, wait)
            }
            _ => match self.wait_after(fault, delivery.counted_tries) {
                Some(wait) => (TryOutcome::Again { error, wait }, wait),
                None => return TryOutcome::Failed { error },
            },
        };
        let (run, report) = (self.claim.lease.run, &self.claim.report);
        tracing::warn!(run, report, "{}: {}; trying again in {}", delivery.target, fault.message(), Interval(wait));
        outcome
    }

    /// Waits for the deliveries that are left, or runs `after` and ends the run.
    pub(super) async fn conclude(&mut self) -> Result<()> {
        let (engine, lease) = (&self.engine.clone(), self.claim.lease);
        let deliveries = engine.retry_ledger(|| engine.ledger.deliveries(lease.run)).await?;
        let with = |status| deliveries.iter().filter(move |delivery| delivery.status == status);
        if with(DeliveryStatus::Pending).next().is_some() {
            // The next run of an incremental export would export the same rows again.
            let holds_report = self.claim.needs_after || self.claim.is_export;
            return engine.retry_ledger(|| engine.ledger.await_deliveries(lease, holds_report)).await;
        }
        with(DeliveryStatus::Skipped)
            .flat_map(|skipped| &skipped.error)
            .for_each(|reason| self.watch.warnings.add(reason));
        let (error, has_delivered) =
            (summary_of_failures(&deliveries), with(DeliveryStatus::Delivered).next().is_some());
        // Rows that anyone has got are marked. This run keeps them for the others.
        let marks_rows = has_delivered && self.report().is_ok_and(|report| report.exported.is_some());
        if self.claim.needs_after && (error.is_none() || marks_rows) {
            if self.claim.stage != Stage::After {
                self.advance(Stage::After).await?;
            }
            let made = if error.is_none() { "every delivery is made" } else { "some deliveries are made" };
            self.run_after().await.map_err(|fault| fault.context(format!("{made}, but `after` failed")))?;
            if error.is_some() {
                engine.retry_ledger(|| engine.ledger.record_after(lease)).await?;
            }
        }
        let status = match (&error, has_delivered) {
            (None, _) => RunStatus::Succeeded,
            (Some(_), true) => RunStatus::Partial,
            (Some(_), false) => RunStatus::Failed,
        };
        if self.claim.is_export && has_delivered && !self.claim.is_retried {
            self.retry_owing_runs().await;
        }
        self.finish(status, error.as_deref()).await
    }
}

fn summary_of_failures(deliveries: &[DeliveryRecord]) -> Option<String> {
    let failed: Vec<_> = deliveries.iter().filter(|delivery| delivery.status == DeliveryStatus::Failed).collect();
    let (first, all) = (failed.first()?, deliveries.len());
    let cause = format!("{} to {}: {}", first.via, first.target, first.error.as_deref().unwrap_or_default());
    Some(if all == 1 { cause } else { format!("{} of {all} deliveries failed; {cause}", failed.len()) })
}

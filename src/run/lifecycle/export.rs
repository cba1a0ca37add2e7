//! The start of an incremental run: its period, and all that would make it lose or double rows.

use jiff::{SignedDuration, Timestamp};
use sha2::{Digest, Sha256};

use super::attempt::Attempt;
use super::request::needs_last_success;
use crate::fault::{Fault, Result};
use crate::ledger::{Cause, Retry};
use crate::project::{Query, Report};

impl Attempt {
    /// Fixes `last_success`, so that `after` gets the same parameters as the sections. Gives a reason to skip the run.
    pub(super) async fn begin_period(&mut self, report: &Report) -> Result<Option<String>> {
        let (engine, claim, warnings) = (&self.engine, &self.claim, &self.watch.warnings);
        let (export, has_period) = (digest_of_queries(report), needs_last_success(report, &claim.given));
        let (is_row, is_test) = (claim.lease.burst.is_some(), claim.test_to.is_some());
        let inherits = is_row && report.burst.as_ref().is_some_and(|burst| burst.key.is_empty());
        let period = engine.retry_ledger(|| engine.ledger.begin_period(claim, &export, inherits)).await?;
        if has_period && period.since.is_none() && !is_row && !is_test {
            self.check_rename(report, &export).await?;
        }
        if has_period && !is_test && claim.scheduled_for.timestamp() > Timestamp::now() + SignedDuration::from_mins(1) {
            warnings.add("its time is still to come, so the runs until then will send these rows again");
        }
        if has_period && period.is_inherited {
            warnings.add("a row that is new or has changed starts from the burst's `last_success`; `key` in [burst] gives each row its own");
        }
        for run in period.owing.iter().filter(|_| !is_test) {
            let id = run.id;
            if run.needs_after && report.exported.is_some() {
                let fault = Fault::failure(format!(
                    "run {id} has sent rows that its `after` has not marked, so they would go out twice"
                ));
                return Err(fault.help(format!("`reportd retry {id}` finishes it")));
            }
            warnings.add(format!(
                "run {id} covers an earlier period, and has not done all its work; `reportd retry {id}` does the rest"
            ));
        }
        // Each row of a burst has a period of its own.
        if let Some(other) = period.covered_by.filter(|_| has_period && !is_test && is_row == report.burst.is_some()) {
            let is_asked_for = matches!(claim.cause, Cause::Command | Cause::Http) && !claim.is_retried;
            if !is_asked_for && !claim.is_forced {
                return Ok(Some(format!("run {other} has covered its period")));
            }
            warnings.add(format!("run {other} has covered this period, so these rows go out twice"));
        }
        (self.claim.last_success, self.claim.is_export) = (period.since, !is_test);
        Ok(None)
    }

    /// A report without a history may be an old one under a new name, and would then send everything again.
    async fn check_rename(&self, report: &Report, export: &str) -> Result<()> {
        let (engine, name) = (&self.engine, &report.name);
        let mut old = engine.retry_ledger(|| engine.ledger.possible_old_names(report.id())).await?;
        old.retain(|(id, _)| self.definitions.workspace.name_of(id).is_none());
        if let Some((id, _)) = old.iter().find(|(_, known)| known.as_deref() == Some(export)) {
            let message =
                format!("`last_success` would start again from 1970, and this looks like \"{id}\" under a new name");
            return Err(Fault::failure(message).help(format!(
                "set `id = \"{id}\"` to carry on from there, or run `reportd watermark {name} --set 1970-01-01` to start afresh"
            )));
        }
        if let Some((id, _)) = old.iter().find(|(_, known)| known.is_some()).or(old.first()) {
            self.watch.warnings.add(format!(
                "`last_success` starts from 1970; if this report was \"{id}\" before, `id = \"{id}\"` keeps that history"
            ));
        }
        Ok(())
    }

    /// This run has shown that its destinations work, so earlier runs that failed there get one more try.
    pub(super) async fn retry_owing_runs(&self) {
        let engine = &self.engine;
        let retried = async {
            for id in engine.ledger.owing_like(&self.claim).await? {
                tracing::info!(run = id, "sending what an earlier run still owes");
                engine.ledger.retry(id, Retry::default(), &engine.worker).await?;
            }
            Ok::<_, Fault>(())
        };
        if let Err(fault) = retried.await {
            tracing::warn!("an earlier run is not retried yet: {fault}");
        }
    }
}

fn digest_of_queries(report: &Report) -> String {
    let mut hasher = Sha256::new();
    for query in report.sections.iter().filter_map(|section| section.query.as_ref()) {
        let (Query::Inline(text) | Query::Mapped(text)) = &query.value;
        text.split_whitespace().for_each(|word| hasher.update(format!("{word} ")));
    }
    hasher.finalize().iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

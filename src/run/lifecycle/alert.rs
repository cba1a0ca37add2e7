//! `on_failure`: tells an operator why a run did not succeed.

use super::attempt::{Attempt, interrupted};
use crate::fault::Result;
use crate::ledger::{DeliveryStatus, RunRecord};
use crate::project::rfc3339;

/// Failed deliveries, or failed runs of a burst, that one mail lists.
const LISTED: usize = 50;

impl Attempt {
    pub(super) async fn alert(&self) -> Result<()> {
        let report = self.report().ok();
        let operators =
            report.as_ref().map_or(&self.definitions.workspace.config.on_failure, |report| &report.on_failure);
        let to: Vec<String> = operators.iter().flatten().map(|address| address.value.clone()).collect();
        if !to.is_empty() {
            let run = self.engine.retry_ledger(|| self.engine.run(self.claim.lease.run)).await?;
            let (subject, text) =
                (format!("reportd: {} {} (run {})", run.report, verdict(&run), run.id), text_of(&run));
            let sent =
                self.engine.while_held(&self.watch.cancel, self.definitions.sender.notify(&to, &subject, &text)).await;
            sent.ok_or_else(interrupted)?.map_err(|fault| fault.context("cannot mail `on_failure`"))?;
        }
        self.close().await
    }
}

fn verdict(run: &RunRecord) -> &'static str {
    if run.status == crate::ledger::RunStatus::Partial { "was delivered only in part" } else { "failed" }
}

fn text_of(run: &RunRecord) -> String {
    let deliveries =
        run.deliveries.iter().filter(|delivery| run.runs.is_empty() && delivery.status == DeliveryStatus::Failed);
    let deliveries = deliveries
        .filter_map(|delivery| Some(format!("{} to {}: {}", delivery.via, delivery.target, delivery.error.as_ref()?)));
    let rows = run
        .runs
        .iter()
        .filter_map(|row| Some(format!("run {} ({}): {}", row.id, row.burst_label.as_ref()?, row.error.as_ref()?)));
    let causes: Vec<String> = deliveries.chain(rows).collect();
    let mut paragraphs =
        vec![format!("The report \"{}\" for {} {}.", run.report, rfc3339(&run.scheduled_for), verdict(run))];
    paragraphs.extend(run.error.clone());
    paragraphs.extend(causes.iter().take(LISTED).map(|cause| format!("- {cause}")));
    if causes.len() > LISTED {
        paragraphs.push(format!("… and {} more.", causes.len() - LISTED));
    }
    paragraphs.push(format!(
        "`reportd history --run {0}` shows the run, and `reportd retry {0}` does what it left undone.\n",
        run.id
    ));
    paragraphs.join("\n\n")
}

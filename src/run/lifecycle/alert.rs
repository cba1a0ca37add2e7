//! The alert of a run that did not succeed, and the ping of one that did.

use super::attempt::Attempt;
use crate::fault::Result;
use crate::ledger::{Alert, AlertKind, Channel, DeliveryStatus, RunRecord, RunStatus, Stage};
use crate::project::rfc3339;

/// Failed deliveries, or failed runs of a burst, that one alert lists.
const LISTED: usize = 50;

impl Attempt {
    pub(super) async fn alert(&self) -> Result<()> {
        let engine = &self.engine;
        if self.claim.test_to.is_none() {
            let run = engine.retry_ledger(|| engine.run(self.claim.lease.run)).await?;
            let kind = if run.status == RunStatus::Partial { AlertKind::Partial } else { AlertKind::Failed };
            let subject = format!("reportd: {} {} (run {})", run.report, verdict(&run), run.id);
            let text = text_of(&run);
            let alert =
                Alert { kind, report: Some(run.report), run: Some(run.id), recipients: Vec::new(), subject, text };
            // A run that fails again after a retry is news again.
            let trouble = format!("run {} at {}", run.id, run.finished_at.unwrap_or_default());
            engine.retry_ledger(|| engine.raise(&trouble, &alert)).await?;
        }
        self.close().await
    }

    /// A burst succeeds with whichever of its rows ends last, so the ledger is asked.
    pub(super) async fn ping_if_succeeded(&self) -> Result<()> {
        let (engine, run) = (&self.engine, self.root_run());
        if self.claim.stage == Stage::Alert || !self.report().is_ok_and(|report| report.ping.is_some()) {
            return Ok(());
        }
        if let Some((report, RunStatus::Succeeded)) = engine.retry_ledger(|| engine.ledger.status(run)).await? {
            let ping = Alert {
                kind: AlertKind::Succeeded,
                subject: format!("reportd: {report} succeeded (run {run})"),
                report: Some(report),
                run: Some(run),
                recipients: Vec::new(),
                text: String::new(),
            };
            let key = format!("ping {run}");
            engine.retry_ledger(|| engine.ledger.raise(&key, &ping, &[Channel::Ping])).await?;
            engine.alert_raised.notify_one();
        }
        Ok(())
    }
}

fn verdict(run: &RunRecord) -> &'static str {
    if run.status == RunStatus::Partial { "was delivered only in part" } else { "failed" }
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

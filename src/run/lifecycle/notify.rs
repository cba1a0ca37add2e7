//! Alerts go into the ledger, and from there to those who must hear them. That takes none of the runs' places.

use std::time::Duration;

use futures_util::future::join_all;
use serde_json::json;

use super::engine::Engine;
use crate::fault::{Fault, FaultKind, Result};
use crate::ledger::{Alert, Channel, DueAlert};

const POLL_PAUSE: Duration = Duration::from_secs(2);
const AT_ONCE: usize = 4;
/// One try may take this long. Another worker takes over after twice that.
const TRY_LIMIT: Duration = Duration::from_secs(90);
/// An alert must outlast the outage that it tells of, so `retry.attempts` does not end it.
const ALERT_LIFE: Duration = Duration::from_secs(3 * 86_400);

impl Engine {
    /// Queues an alert for the report's `on_failure` and for `[alerts]`. False if that trouble has been told already.
    pub(super) async fn raise(&self, trouble: &str, alert: &Alert) -> Result<bool> {
        let recipients = self.operators_of(alert.report.as_deref()).await?;
        let config = &self.workspace().config;
        let has_webhook = config.alerts.webhook.is_some() || config.require("alerts").is_err();
        let channels = [(Channel::Log, true), (Channel::Mail, !recipients.is_empty()), (Channel::Webhook, has_webhook)];
        let channels: Vec<_> = channels.into_iter().filter_map(|(channel, is_set)| is_set.then_some(channel)).collect();
        let is_new = self.ledger.raise(trouble, &Alert { recipients, ..alert.clone() }, &channels).await?;
        self.alert_raised.notify_one();
        Ok(is_new)
    }

    async fn operators_of(&self, report: Option<&str>) -> Result<Vec<String>> {
        let workspace = self.workspace();
        let (loaded, last_known) = match report.map(|id| (id, workspace.report_with_id(id))) {
            Some((_, Ok(report))) => (Some(report), None),
            Some((id, Err(_))) => (None, self.ledger.last_on_failure(id).await?.filter(|known| !known.is_empty())),
            None => (None, None),
        };
        let listed = loaded.as_ref().map_or(&workspace.config.on_failure, |report| &report.on_failure);
        Ok(last_known.unwrap_or_else(|| listed.iter().flatten().map(|address| address.value.clone()).collect()))
    }

    pub async fn send_alerts_for_ever(&self) {
        loop {
            self.send_alerts(None).await;
            let _polls = tokio::time::timeout(POLL_PAUSE, self.alert_raised.notified()).await;
        }
    }

    /// Tries the alerts that are due, of the report with this id or of all.
    pub async fn send_alerts(&self, report: Option<&str>) {
        // The heartbeat tells of a ledger that cannot be used.
        while let Ok(due) = self.ledger.due_alerts(report, AT_ONCE).await {
            let tried = join_all(due.iter().map(|due| self.try_alert(due))).await;
            if due.len() < AT_ONCE || tried.iter().any(Result::is_err) {
                break;
            }
        }
    }

    async fn try_alert(&self, due: &DueAlert) -> Result<()> {
        if !self.ledger.claim_alert(due, 2 * TRY_LIMIT).await? {
            return Ok(());
        }
        let sent = tokio::time::timeout(TRY_LIMIT, self.send_alert(due)).await;
        let (left, fault) = match sent.unwrap_or_else(|_| Err(Fault::passing("timed out"))) {
            Ok(refusals) => {
                let (passing, lasting): (Vec<_>, Vec<_>) =
                    refusals.into_iter().partition(|(_, fault)| fault.kind() == FaultKind::Passing);
                let fault = passing.first().or(lasting.first()).map(|(_, fault)| fault.clone());
                (passing.into_iter().map(|(address, _)| address).collect(), fault)
            }
            Err(fault) => (due.alert.recipients.clone(), Some(fault)),
        };
        let retry = self.workspace().config.retry.unwrap_or_default();
        let tries = u32::try_from(due.tries + 1).unwrap_or(u32::MAX);
        let again = fault.as_ref().and_then(|fault| match due.channel {
            // A late ping would say that all is well when it may no longer be.
            Channel::Ping => retry.wait_after(tries).filter(|_| fault.kind() == FaultKind::Passing),
            // A wrong password is what the run failed on too. It gets mended, but must not lock the account until then.
            _ if fault.kind() == FaultKind::Failure && due.channel == Channel::Mail => {
                (!left.is_empty() && due.age < ALERT_LIFE).then_some(retry.max_delay.0.max(Duration::from_secs(3600)))
            }
            _ => (fault.kind() != FaultKind::Failure && due.age < ALERT_LIFE).then(|| retry.backoff(tries)),
        });
        let error = fault.map(|fault| fault.to_string());
        if let Some(error) = &error {
            let next = if again.is_some() { "it stays in the ledger for another try" } else { "it is given up" };
            tracing::error!("cannot send the {} for \"{}\": {error}; {next}", due.channel, due.alert.subject);
        }
        self.retry_ledger(|| self.ledger.record_alert(due.id, &left, error.as_deref(), again)).await
    }

    /// Gives the addresses that were refused. URLs may hold secrets, so they come from today's definitions.
    async fn send_alert(&self, DueAlert { id, alert, channel, .. }: &DueAlert) -> Result<Vec<(String, Fault)>> {
        let definitions = self.definitions();
        let (sender, workspace) = (&definitions.sender, &definitions.workspace);
        let missing = |key: &str| Fault::passing(format!("these definitions have no `{key}`"));
        match channel {
            Channel::Log => {}
            Channel::Mail => return sender.mail_alert(&alert.recipients, &alert.subject, &alert.text).await,
            Channel::Webhook => {
                workspace.config.require("alerts")?;
                let url = workspace.config.alerts.webhook.as_ref().ok_or_else(|| missing("webhook"))?;
                let json = json!({
                    "id": id,
                    "event": alert.kind,
                    "report": alert.report,
                    "run": alert.run,
                    "subject": alert.subject,
                    "text": format!("{}\n\n{}", alert.subject, alert.text.trim_end()),
                    "link": alert.run.and_then(|run| sender.run_url(run)),
                });
                sender.post_alert(url, &format!("alert-{id}"), json.to_string()).await?;
            }
            Channel::Ping => {
                let report = alert.report.as_ref().and_then(|id| workspace.report_with_id(id).ok());
                let report = report.filter(|report| report.unset.is_empty());
                sender
                    .ping(report.as_ref().and_then(|report| report.ping.as_ref()).ok_or_else(|| missing("ping"))?)
                    .await?;
            }
        }
        Ok(Vec::new())
    }
}

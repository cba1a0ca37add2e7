//! The alerts that no run raises itself: a broken definition, a run that is late, and a daemon that is stuck.

use std::collections::BTreeSet;
use std::time::Duration;

use sha2::{Digest, Sha256};

use super::definitions::Definitions;
use super::engine::Engine;
use crate::fault::{Fault, Result};
use crate::ledger::{Alert, AlertKind};
use crate::project::Interval;

const LOOK_PAUSE: Duration = Duration::from_secs(3);
/// How long every place may be stalled before that is told, unless `alerts.late` is shorter.
const STUCK_AFTER: Duration = Duration::from_secs(300);

/// An alert, with the name under which the ledger knows that it has been told.
type Trouble = (String, Alert);

impl Engine {
    pub async fn watch_for_trouble(&self) {
        let mut definitions = self.subscribe();
        let (mut are_checked, mut was_stuck) = (false, false);
        loop {
            // What fails here is tried again at the next look, and the heartbeat tells of the ledger.
            if !are_checked {
                let broken = broken(&definitions.borrow_and_update());
                are_checked = self.keep_open(AlertKind::Broken, broken).await.is_ok();
            }
            let _ = self.look_for_late_runs().await;
            was_stuck = self.look_at_places(was_stuck).await.unwrap_or(was_stuck);
            if tokio::time::timeout(LOOK_PAUSE, definitions.changed()).await.is_ok() {
                are_checked = false;
            }
        }
    }

    /// Raises those of `troubles` that are new, and ends every other of their kind.
    async fn keep_open(&self, kind: AlertKind, troubles: Vec<Trouble>) -> Result<()> {
        let mut open: BTreeSet<String> = self.ledger.open_troubles(kind).await?.into_iter().collect();
        for (trouble, alert) in troubles {
            if !open.remove(&trouble) && self.raise(&trouble, &alert).await? && kind == AlertKind::Late {
                tracing::warn!(run = alert.run, report = alert.report, "the run is late");
            }
        }
        for over in open {
            self.ledger.end_trouble(&over).await?;
        }
        Ok(())
    }

    async fn look_for_late_runs(&self) -> Result<()> {
        let limit = self.workspace().config.alerts.late;
        let late = self.ledger.late_runs(limit.0).await?.into_iter().map(|(report, run)| {
            let text = format!(
                "Run {run} of \"{report}\" has not finished within {limit}.\n\n\
                 `reportd history --run {run}` shows where it stands, and `reportd cancel {run}` ends it.\n"
            );
            let alert = alert(AlertKind::Late, Some(&report), format!("{report} is late (run {run})"), text);
            (format!("late {report}"), Alert { run: Some(run), ..alert })
        });
        self.keep_open(AlertKind::Late, late.collect()).await
    }

    /// Gives whether this daemon is stuck.
    async fn look_at_places(&self, was_stuck: bool) -> Result<bool> {
        let (limit, trouble) =
            (STUCK_AFTER.min(self.workspace().config.alerts.late.0), format!("stuck {}", self.worker.id));
        match (self.stalled_runs(limit), was_stuck) {
            (Some(stalled), false) => {
                let reports: BTreeSet<&str> = stalled.iter().map(|run| run.report.as_str()).collect();
                let text = format!(
                    "Every place of the daemon is held by a run that has got nowhere for {}: {}.\n\n\
                     `reportd history --status running` lists them, `reportd cancel RUN` ends one, and `timeout` ends them by itself.\n",
                    Interval(limit),
                    Vec::from_iter(reports).join(", ")
                );
                tracing::error!("{}", text.lines().next().unwrap_or_default());
                let stuck = alert(AlertKind::Stuck, None, "the daemon is stuck".to_owned(), text);
                self.raise(&trouble, &stuck).await.map(|_| true)
            }
            (None, true) => self.ledger.end_trouble(&trouble).await.map(|()| false),
            (_, is_stuck) => Ok(is_stuck),
        }
    }
}

fn broken(definitions: &Definitions) -> Vec<Trouble> {
    let workspace = &definitions.workspace;
    let trouble = |id: Option<&str>, what: &str, effect: &str, faults: &[Fault]| {
        let causes: Vec<String> = faults.iter().map(Fault::to_string).collect();
        let text = format!("{effect}\n\n{}\n\n`reportd check` shows every fault.\n", causes.join("\n\n"));
        let messages: String = faults.iter().map(Fault::message).collect();
        let digest: String = Sha256::digest(messages).iter().take(8).map(|byte| format!("{byte:02x}")).collect();
        (format!("broken {what} {digest}"), alert(AlertKind::Broken, id, format!("{what} is broken"), text))
    };
    let mut troubles = Vec::new();
    if !definitions.config_faults.is_empty() {
        let effect = "The last good definitions stay in force, and the daemon will not start again with these.";
        troubles.push(trouble(None, "the config", effect, &definitions.config_faults));
    }
    for (name, edit) in &definitions.broken_edits {
        let effect = "Its last good definition stays in force until the daemon stops.";
        troubles.push(trouble(Some(workspace.id_of(name)), name, effect, &edit.faults));
    }
    for (name, faults) in workspace.reports.iter().filter_map(|(name, report)| Some((name, report.as_ref().err()?))) {
        // Another name than a broken edit's, since a restart turns that into a report which does not run.
        let (key, alert) = trouble(Some(workspace.id_of(name)), name, "It does not run until it is mended.", faults);
        troubles.push((format!("{key} stopped"), alert));
    }
    troubles
}

fn alert(kind: AlertKind, report: Option<&str>, headline: String, text: String) -> Alert {
    let subject = format!("reportd: {headline}");
    Alert { kind, report: report.map(str::to_owned), run: None, recipients: Vec::new(), subject, text }
}

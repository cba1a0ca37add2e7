//! A report at a glance, as `list`, the console and the API show it.

use jiff::Timestamp;
use serde::Serialize;

use super::Workspace;
use crate::fault::Fault;
use crate::ledger::{LedgerState, RunRecord};
use crate::project::{Report, rfc3339};

#[derive(Default, Serialize)]
pub struct Overview {
    pub name: String,
    /// Its name in the ledger.
    pub id: String,
    pub paused: bool,
    /// As written, with any `{{ … }}`.
    pub title: Option<String>,
    pub schedule: Option<String>,
    pub schedule_in_words: Option<String>,
    /// `None` for a report that cannot run.
    pub timezone: Option<String>,
    pub next_run: Option<String>,
    pub last_run: Option<RunRecord>,
    pub faults: Vec<String>,
}

impl Workspace {
    pub fn overview(&self, LedgerState { mut last_runs, paused }: LedgerState) -> Vec<Overview> {
        let entries = self.reports.iter().map(|(name, report)| {
            let entry = match report {
                Ok(report) => describe(report),
                Err(faults) => {
                    Overview { faults: faults.iter().map(Fault::to_string).collect(), ..Overview::default() }
                }
            };
            let id = self.id_of(name).to_owned();
            Overview { name: name.clone(), last_run: last_runs.remove(&id), paused: paused.contains(&id), id, ..entry }
        });
        entries.collect()
    }
}

fn describe(report: &Report) -> Overview {
    Overview {
        title: report.title.as_ref().map(|title| title.source().to_owned()),
        schedule: report.schedule.as_ref().map(ToString::to_string),
        schedule_in_words: report.schedule.as_ref().map(|schedule| schedule.describe()),
        timezone: Some(report.zone().iana_name().unwrap_or("UTC").to_owned()),
        next_run: report.next_run(Timestamp::now()).as_ref().map(rfc3339),
        ..Overview::default()
    }
}

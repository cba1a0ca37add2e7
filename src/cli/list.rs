//! `reportd list`.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;

use super::app::{App, Outcome, Status};
use crate::fault::{Fault, Result};
use crate::ledger::{Ledger, RunRecord};
use crate::project::{Report, rfc3339};
use crate::run::Workspace;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  reportd list\n  reportd list --json")]
pub struct Args {}

#[derive(Default, Serialize)]
struct Entry<'a> {
    name: &'a str,
    /// As written, with any `{{ … }}`.
    title: Option<&'a str>,
    schedule: Option<String>,
    schedule_in_words: Option<String>,
    timezone: Option<String>,
    next_run: Option<String>,
    last_run: Option<&'a RunRecord>,
    faults: Vec<String>,
}

pub fn run(_: Args, app: &App) -> Outcome {
    let workspace = Workspace::load(&app.root, None)?;
    let last_runs = app.runtime()?.block_on(last_runs(&workspace)).unwrap_or_else(|fault| {
        app.remark(fault.context("last results are missing").to_warning_report());
        BTreeMap::new()
    });
    let entries = workspace.reports.iter().map(|(name, report)| {
        let entry = match report {
            Ok(report) => describe(report),
            Err(faults) => Entry { faults: faults.iter().map(Fault::to_string).collect(), ..Entry::default() },
        };
        Entry { name, last_run: last_runs.get(name), ..entry }
    });
    let entries: Vec<Entry> = entries.collect();
    workspace
        .reports
        .values()
        .filter_map(|report| report.as_ref().err()?.first())
        .for_each(|fault| app.remark(fault.to_warning_report()));
    if app.json {
        app.print_json(&entries)?;
    } else if entries.is_empty() {
        app.remark("There are no reports in reports/.");
    } else {
        app.print_table(
            &["REPORT", "SCHEDULE", "NEXT RUN", "LAST RESULT"],
            &entries.iter().map(table_row).collect::<Vec<_>>(),
        )?;
    }
    Ok(Status::Done)
}

async fn last_runs(workspace: &Workspace) -> Result<BTreeMap<String, RunRecord>> {
    match Ledger::open_existing(&workspace.config, &workspace.root).await? {
        Some(ledger) => ledger.closing(ledger.last_runs()).await,
        None => Ok(BTreeMap::new()),
    }
}

fn describe(report: &Report) -> Entry<'_> {
    Entry {
        title: report.title.as_ref().map(|title| title.source()),
        schedule: report.schedule.as_ref().map(ToString::to_string),
        schedule_in_words: report.schedule.as_ref().map(|schedule| schedule.describe()),
        timezone: report.zone().iana_name().map(str::to_owned),
        next_run: report.next_run(Timestamp::now()).as_ref().map(rfc3339),
        ..Entry::default()
    }
}

fn table_row(entry: &Entry<'_>) -> Vec<String> {
    let unscheduled = if entry.faults.is_empty() { "on demand" } else { "broken" };
    let last = entry
        .last_run
        .map(|run| format!("{} (run {}, {})", run.status, run.id, run.scheduled_for.strftime("%Y-%m-%d %H:%M")));
    vec![
        entry.name.to_owned(),
        entry.schedule_in_words.clone().unwrap_or_else(|| unscheduled.to_owned()),
        entry.next_run.clone().unwrap_or_else(|| "-".to_owned()),
        last.unwrap_or_else(|| "-".to_owned()),
    ]
}

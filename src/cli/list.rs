//! `reportd list`.

use std::collections::BTreeMap;

use super::app::{App, Outcome, Status};
use crate::fault::Result;
use crate::ledger::RunRecord;
use crate::run::lifecycle::read_ledger;
use crate::run::{Overview, Workspace};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  reportd list\n  reportd list --json")]
pub struct Args {}

pub fn run(_: Args, app: &App) -> Outcome {
    let workspace = Workspace::load(&app.root, None)?;
    let last_runs = app.runtime()?.block_on(last_runs(&workspace)).unwrap_or_else(|fault| {
        app.remark(fault.context("last results are missing").to_warning_report());
        BTreeMap::new()
    });
    let entries = workspace.overview(last_runs);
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
    read_ledger(&workspace.config, &workspace.root, async |ledger| ledger.last_runs().await).await
}

fn table_row(entry: &Overview) -> Vec<String> {
    let unscheduled = if entry.faults.is_empty() { "on demand" } else { "broken" };
    let last = entry
        .last_run
        .as_ref()
        .map(|run| format!("{} (run {}, {})", run.status, run.id, run.scheduled_for.strftime("%Y-%m-%d %H:%M")));
    vec![
        entry.name.clone(),
        entry.schedule_in_words.clone().unwrap_or_else(|| unscheduled.to_owned()),
        entry.next_run.clone().unwrap_or_else(|| "-".to_owned()),
        last.unwrap_or_else(|| "-".to_owned()),
    ]
}

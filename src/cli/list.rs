//! `reportd list`.

use super::app::{App, Outcome, Status};
use crate::ledger::LedgerState;
use crate::project::Purpose;
use crate::run::lifecycle::read_ledger;
use crate::run::{Overview, Workspace};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  reportd list\n  reportd list --json")]
pub struct Args {}

pub fn run(_: Args, app: &App) -> Outcome {
    let workspace = Workspace::load_for(Purpose::Definitions, &app.root, None)?;
    let state = read_ledger(&workspace.config, &workspace.root, async |ledger| ledger.state().await);
    let state = app.runtime()?.block_on(state).unwrap_or_else(|fault| {
        app.remark(fault.context("last results are missing").to_warning_report());
        LedgerState::default()
    });
    let entries = workspace.overview(state);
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

fn table_row(entry: &Overview) -> Vec<String> {
    let unscheduled = if entry.faults.is_empty() { "on demand" } else { "broken" };
    let last = entry
        .last_run
        .as_ref()
        .map(|run| format!("{} (run {}, {})", run.status, run.id, run.scheduled_for.strftime("%Y-%m-%d %H:%M")));
    vec![
        entry.name.clone(),
        entry.schedule_in_words.clone().unwrap_or_else(|| unscheduled.to_owned()),
        if entry.paused { "paused" } else { entry.next_run.as_deref().unwrap_or("-") }.to_owned(),
        last.unwrap_or_else(|| "-".to_owned()),
    ]
}

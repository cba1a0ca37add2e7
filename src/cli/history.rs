//! `reportd history`.

use super::app::{App, Outcome, Status};
use super::run_now::summary;
use crate::ledger::{DeliveryStatus, RunFilter, RunRecord, RunStatus, no_such_run};
use crate::project::{Config, Listing, Purpose, rfc3339};
use crate::run::Workspace;
use crate::run::lifecycle::read_ledger;

const TABLE_ROWS: u64 = 30;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  reportd history\n  reportd history sales --status failed\n  reportd history --run 7"
)]
pub struct Args {
    /// Only this report's runs
    name: Option<String>,
    /// Only runs that are running, succeeded, skipped, partial or failed
    #[arg(long)]
    status: Option<RunStatus>,
    /// The most runs to print [default: 30, and all in JSON]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<u64>,
    /// One run, with its deliveries and their errors
    #[arg(long, value_name = "RUN", conflicts_with_all = ["name", "status", "limit"])]
    run: Option<i64>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let (config, runtime) = (Config::load(&app.root, Purpose::Definitions)?, app.runtime()?);
    if let Some(id) = args.run {
        let run = runtime
            .block_on(read_ledger(&config, &app.root, async |ledger| ledger.run(id).await))?
            .ok_or_else(|| no_such_run(id))?;
        summary::print(app, &run)?;
        return Ok(Status::Done);
    }
    let limit = args.limit.or((!app.json).then_some(TABLE_ROWS));
    let listing = Listing::scan(&app.root);
    let id = args
        .name
        .as_ref()
        .map(|name| Workspace::ids_in(&app.root, &listing).remove(name).unwrap_or_else(|| name.clone()));
    let filter = RunFilter { report: id, status: args.status, before: None, limit, visible: None };
    let runs = runtime.block_on(read_ledger(&config, &app.root, async |ledger| ledger.runs(&filter).await))?;
    // A report that has been deleted still has its history.
    let is_unknown = |name: &&String| runs.is_empty() && args.status.is_none() && !listing.reports.contains_key(*name);
    if let Some(name) = args.name.as_ref().filter(is_unknown) {
        Workspace::load_for(Purpose::Definitions, &app.root, Some(name))?;
    }
    if app.json {
        app.print_json(&runs)?;
    } else if runs.is_empty() {
        app.remark("There are no runs.");
    } else {
        let header = ["RUN", "REPORT", "SCHEDULED FOR", "STATUS", "ROWS", "DELIVERED", "NOTE"];
        app.print_table(&header, &runs.iter().map(table_row).collect::<Vec<_>>())?;
        if args.limit.is_none() && runs.len() as u64 == TABLE_ROWS {
            app.remark(format_args!("These are the newest {TABLE_ROWS}; -n shows more."));
        }
    }
    Ok(Status::Done)
}

fn table_row(run: &RunRecord) -> Vec<String> {
    const NOTE_WIDTH: usize = 80;
    let delivered = run.deliveries.iter().filter(|delivery| delivery.status == DeliveryStatus::Delivered).count();
    let waiting = run.deliveries.iter().find_map(|delivery| delivery.error.as_ref());
    let test = run.test_to.as_ref().map(|address| format!("a test, sent only to {address}"));
    let note = run
        .error
        .as_ref()
        .or(waiting)
        .or(test.as_ref())
        .or(run.warnings.first())
        .and_then(|note| note.lines().next())
        .unwrap_or_default();
    let cut = note.char_indices().nth(NOTE_WIDTH).map(|(end, _)| format!("{}…", &note[..end]));
    vec![
        run.id.to_string(),
        summary::name_of(run),
        rfc3339(&run.scheduled_for),
        run.status.to_string(),
        run.rows.to_string(),
        if run.deliveries.is_empty() { "-".to_owned() } else { format!("{delivered} of {}", run.deliveries.len()) },
        cut.unwrap_or_else(|| note.to_owned()),
    ]
}

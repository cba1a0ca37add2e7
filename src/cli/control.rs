//! `reportd cancel`, `pause`, `resume`, `watermark` and `backup`: the commands that touch only the ledger.

use std::path::PathBuf;

use jiff::Timestamp;
use serde_json::json;

use super::app::{App, Outcome, Status};
use super::run_now::read_pairs;
use crate::fault::{Fault, OrFail, Result};
use crate::ledger::{Ledger, no_such_run};
use crate::project::{Config, DateExpr, Purpose, rfc3339};
use crate::run::Workspace;
use crate::run::lifecycle::{Request, ledger_location, read_ledger};

#[derive(clap::Args)]
#[command(after_help = "A query stops within a second or two. `reportd retry RUN` takes the run up again.")]
pub struct CancelArgs {
    /// The run, or the whole burst
    run: i64,
}

pub fn cancel(CancelArgs { run }: CancelArgs, app: &App) -> Outcome {
    let config = Config::load(&app.root, Purpose::Definitions)?;
    let cancel = async |ledger: &Ledger| ledger.cancel(run, "the run was cancelled").await.map(Some);
    if !app.runtime()?.block_on(read_ledger(&config, &app.root, cancel))?.ok_or_else(|| no_such_run(run))? {
        return Err(Fault::failure(format!("run {run} has already ended")).into());
    }
    tell(app, json!({ "run": run, "cancelled": true }), format!("Run {run} is cancelled."))
}

#[derive(clap::Args)]
#[command(after_help = "A pause holds for every daemon, and through restarts. `run-now` still runs the report.")]
pub struct PauseArgs {
    /// The report
    name: String,
}

pub fn pause(PauseArgs { name }: PauseArgs, paused: bool, app: &App) -> Outcome {
    let workspace = Workspace::load_for(Purpose::Definitions, &app.root, Some(&name))?;
    let id = workspace.id_of(&name);
    let is_news = write_ledger(
        app,
        &workspace,
        async |ledger| if paused { ledger.pause(id).await } else { ledger.resume(id).await },
    )?;
    let state = match (paused, is_news) {
        (true, true) => "is paused",
        (true, false) => "was paused already",
        (false, true) => "runs again from its next due time",
        (false, false) => "was not paused",
    };
    tell(app, json!({ "report": name, "paused": paused }), format!("Report {name} {state}."))
}

#[derive(clap::Args)]
#[command(after_help = "\
A time that is set holds for every row of a burst.

Examples:
  reportd watermark new-sales
  reportd watermark new-sales --set 2027-03-01")]
pub struct WatermarkArgs {
    /// The report
    name: String,
    /// Where the next run's period starts
    #[arg(long, value_name = "TIME")]
    set: Option<DateExpr>,
    /// A parameter's value. Each set of them has its own `last_success`
    #[arg(short = 'p', long = "param", value_name = "KEY=VALUE")]
    params: Vec<String>,
}

pub fn watermark(args: WatermarkArgs, app: &App) -> Outcome {
    let workspace = Workspace::load_for(Purpose::Definitions, &app.root, Some(&args.name))?;
    let report = workspace.report(&args.name)?;
    let request = Request::now(&report, read_pairs("-p", &args.params)?);
    if !request.given.is_empty() {
        request.check(&report)?;
    }
    let given = request.recordable(&report);
    if let Some(typed) = &args.set {
        let time = request.past_time(typed).map_err(|fault| fault.context("--set"))?;
        write_ledger(app, &workspace, async |ledger| ledger.set_last_success(report.id(), &given, time).await)?;
    }
    let ask = async |ledger: &Ledger| ledger.last_success(report.id(), &given, Timestamp::now()).await;
    let time = app.runtime()?.block_on(read_ledger(&workspace.config, &app.root, ask))?;
    let shown = |time: Timestamp| rfc3339(&time.to_zoned_datetime(report.zone()));
    if time.is_none() && !app.json {
        app.remark("No run has succeeded yet.");
    }
    tell(app, json!({ "report": report.name, "last_success": time.map(shown) }), shown(time.unwrap_or_default()))
}

#[derive(clap::Args)]
#[command(after_help = "To restore it, stop the daemon and put DIR in the place of state/.")]
pub struct BackupArgs {
    /// A new or empty folder
    #[arg(value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    folder: PathBuf,
}

pub fn backup(BackupArgs { folder }: BackupArgs, app: &App) -> Outcome {
    let config = Config::load(&app.root, Purpose::Definitions)?;
    let folder = std::path::absolute(&folder).or_fail(|| format!("cannot find {}", folder.display()))?;
    let copy = async |ledger: &Ledger| ledger.back_up(&folder).map(Some);
    let file = app.runtime()?.block_on(read_ledger(&config, &app.root, copy))?;
    let file = file.ok_or_else(|| Fault::failure("there is no ledger to back up, since nothing has run yet"))?;
    tell(
        app,
        json!({ "ledger": file.to_string_lossy() }),
        format!("The ledger and its files are in {}.", folder.display()),
    )
}

/// Makes the ledger if there is none.
fn write_ledger<T>(app: &App, workspace: &Workspace, change: impl AsyncFnOnce(&Ledger) -> Result<T>) -> Result<T> {
    app.runtime()?.block_on(async {
        let ledger = Ledger::open(ledger_location(&workspace.config, &workspace.root)?).await?;
        let outcome = change(&ledger).await;
        ledger.close().await;
        outcome
    })
}

fn tell(app: &App, json: serde_json::Value, words: String) -> Outcome {
    if app.json { app.print_json(&json) } else { app.print(words) }?;
    Ok(Status::Done)
}

//! `reportd retry`.

use super::app::{App, Outcome, Status};
use super::run_now::follow::{follow, follow_all};
use crate::fault::FaultKind;
use crate::ledger::{Ledger, no_such_run};
use crate::project::{Clock, DateExpr, Purpose};
use crate::run::Workspace;
use crate::run::lifecycle::read_ledger;

#[derive(clap::Args)]
#[command(after_help = "\
A run that failed before its files were made is run again for the same time.

Examples:
  reportd history --status partial
  reportd retry 7
  reportd retry --failed --report sales --since yesterday")]
pub struct Args {
    /// The run, or the whole burst
    #[arg(required_unless_present = "failed", conflicts_with_all = ["failed", "report", "since"])]
    run: Option<i64>,
    /// Every run that is failed or partial
    #[arg(long)]
    failed: bool,
    /// With --failed, only this report's runs
    #[arg(long, value_name = "NAME")]
    report: Option<String>,
    /// With --failed, only runs that were due at this time or later
    #[arg(long, value_name = "TIME")]
    since: Option<DateExpr>,
    /// Send an incremental run although another has covered its period
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let workspace = Workspace::load_for(Purpose::Delivery, &app.root, args.report.as_deref())?;
    let Some(run) = args.run else { return retry_failed(&args, workspace, app) };
    // A wrong call makes no ledger.
    let find = async |ledger: &Ledger| ledger.status(run).await;
    app.runtime()?.block_on(read_ledger(&workspace.config, &app.root, find))?.ok_or_else(|| no_such_run(run))?;
    follow(app, workspace, async |engine| {
        if !engine.retry(run, args.force).await? {
            app.remark(format_args!("Run {run} has left nothing undone."));
        }
        Ok(run)
    })
}

fn retry_failed(args: &Args, workspace: Workspace, app: &App) -> Outcome {
    let report = args.report.as_deref().map(|name| workspace.id_of(name).to_owned());
    let zone = workspace.config.timezone.as_ref().map_or(jiff::tz::TimeZone::UTC, |zone| zone.0.clone());
    let zone = args.report.as_ref().and_then(|name| workspace.report(name).ok()).map_or(zone, |report| report.zone());
    let now = Clock { as_of: jiff::Timestamp::now().to_zoned_datetime(zone), last_success: None };
    let since = args.since.as_ref().map(|since| since.evaluate(&now, |_| None)).transpose();
    let since = since.map_err(|fault| fault.context("--since"))?.map(|since| since.timestamp());
    let mut has_left_some = false;
    let status = follow_all(app, workspace, async |engine| {
        let retried = engine.retry_failed(report.as_deref(), since, args.force).await?;
        for (run, fault) in &retried.refused {
            // A period that another run has covered needs nothing more.
            has_left_some |= fault.kind() != FaultKind::Definition;
            app.remark(format_args!("Run {run} is left as it is: {}", fault.message()));
        }
        if retried.queued.is_empty() {
            app.remark("There is nothing to retry.");
        }
        Ok(retried.queued)
    })?;
    Ok(if has_left_some { Status::Failed } else { status })
}

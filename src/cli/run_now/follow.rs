//! Works on recorded runs until they have ended, for `run-now`, `retry` and `backfill`.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use super::progress::{Progress, TICK};
use super::summary;
use crate::cli::app::{App, Outcome, Status};
use crate::daemon::Signals;
use crate::fault::{Fault, FaultKind, Result};
use crate::ledger::{Role, RunRecord, RunStatus, Stage, no_such_run};
use crate::run::Workspace;
use crate::run::lifecycle::Engine;

/// `begin` queues the run, and gives its id.
pub fn follow(app: &App, workspace: Workspace, begin: impl AsyncFnOnce(&Engine) -> Result<i64>) -> Outcome {
    let mut ended = work_on(app, workspace, async |engine| Ok(vec![begin(engine).await?]))?;
    ended.pop().map_or(Ok(Status::Done), |(run, fault)| report(app, &run, fault))
}

/// `begin` queues the runs, and gives their ids. With `--json` they are printed as one list.
pub fn follow_all(app: &App, workspace: Workspace, begin: impl AsyncFnOnce(&Engine) -> Result<Vec<i64>>) -> Outcome {
    let runs: Vec<RunRecord> = work_on(app, workspace, begin)?.into_iter().map(|(run, _)| run).collect();
    if app.json {
        app.print_json(&runs)?;
    }
    for run in &runs {
        if !app.json {
            summary::print_deliveries(app, run)?;
        }
        print_warnings(app, run);
        summary::errors_of(run).iter().for_each(|error| app.remark(format_args!("error: run {}: {error}", run.id)));
    }
    Ok(if runs.iter().all(is_good) { Status::Done } else { Status::Failed })
}

/// Gives each run as it ended, with its fault if this process met that.
fn work_on(
    app: &App,
    workspace: Workspace,
    begin: impl AsyncFnOnce(&Engine) -> Result<Vec<i64>>,
) -> Result<Vec<(RunRecord, Option<Fault>)>> {
    let runtime = app.runtime()?;
    let ended = runtime.block_on(async {
        let mut signals = Signals::listen()?;
        let engine = Engine::start(workspace, Role::Command).await?;
        let ended = async { wait_for_all(app, &engine, &begin(&engine).await?, &mut signals).await }.await;
        if let Ok(runs) = &ended {
            tokio::select! { () = tidy_up(&engine, runs) => {}, () = signals.stop() => {} }
        }
        engine.stop(async {}).await;
        ended.map(|runs| {
            runs.into_iter().map(|run| (engine.fault_of(run.id), run)).map(|(fault, run)| (run, fault)).collect()
        })
    });
    runtime.shutdown_background();
    ended
}

/// What a daemon does by itself, for a project that cron drives. An alert gets one try here.
async fn tidy_up(engine: &Engine, runs: &[RunRecord]) {
    // An earlier run that these have woken, to send what it still owes.
    while engine.has_work().await {
        let _polls = tokio::time::timeout(TICK, engine.progressed()).await;
    }
    for report in runs.iter().map(|run| run.report.as_str()).collect::<BTreeSet<_>>() {
        engine.send_alerts(Some(report)).await;
    }
    if runs.iter().any(|run| run.status == RunStatus::Succeeded) {
        engine.prune().await;
    }
}

async fn wait_for_all(app: &App, engine: &Engine, ids: &[i64], signals: &mut Signals) -> Result<Vec<RunRecord>> {
    let mut runs = Vec::new();
    for position in 0..ids.len() {
        if !wait_for_end(app, engine, &ids[position..], signals).await? {
            break;
        }
    }
    for id in ids {
        runs.push(engine.run(*id).await?);
    }
    Ok(runs)
}

/// Waits for the first of `ids`. Ctrl-C cancels them all, and a second one ends the wait, which gives false.
async fn wait_for_end(app: &App, engine: &Engine, ids: &[i64], signals: &mut Signals) -> Result<bool> {
    let (id, mut progress, mut is_cancelled) = (ids[0], Progress::new(), false);
    let mut explain_queue_at = Some(Instant::now() + Duration::from_secs(1));
    loop {
        match engine.ledger().stage_of(id).await {
            Ok(None) => return Err(no_such_run(id)),
            Ok(Some(Stage::Done)) => return Ok(true),
            Ok(Some(Stage::Queued)) if explain_queue_at.take_if(|time| *time < Instant::now()).is_some() => {
                app.remark("Waiting for another run of this report to end. Ctrl-C cancels.");
            }
            // The engine says when the ledger's trouble has lasted too long.
            Ok(_) | Err(_) => {}
        }
        tokio::select! {
            () = engine.progressed() => progress.hide(),
            () = tokio::time::sleep(TICK) => engine.live_rows(id).into_iter().for_each(|rows| progress.show(rows)),
            fault = engine.failure() => {
                return Err(fault.help(format!("nothing is lost: `reportd retry {id}` or `reportd serve` carries on")));
            }
            () = signals.stop() => {
                if std::mem::replace(&mut is_cancelled, true) {
                    return Ok(false);
                }
                // The last first, so that none starts in the place of one that has just ended.
                for id in ids.iter().rev() {
                    engine.cancel(*id).await?;
                }
            }
        }
    }
}

fn is_good(run: &RunRecord) -> bool {
    matches!(run.status, RunStatus::Succeeded | RunStatus::Skipped)
}

fn print_warnings(app: &App, run: &RunRecord) {
    if run.status != RunStatus::Skipped {
        summary::warnings_of(run).for_each(|warning| app.remark(format_args!("warning: {warning}")));
    }
}

fn report(app: &App, run: &RunRecord, fault: Option<Fault>) -> Outcome {
    print_warnings(app, run);
    if app.json {
        app.print_json(run)?
    } else {
        summary::print_deliveries(app, run)?
    }
    match fault {
        _ if is_good(run) => Ok(Status::Done),
        Some(fault) if run.runs.is_empty() => Err(fault.into()),
        // What is wrong for every row of a burst is wrong with its definition.
        Some(fault) if run.status == RunStatus::Failed && fault.kind() == FaultKind::Definition => Err(fault.into()),
        _ => {
            summary::errors_of(run).iter().for_each(|error| app.remark(format_args!("error: {error}")));
            app.remark(format_args!("`reportd retry {}` does what is left undone.", run.id));
            Ok(Status::Failed)
        }
    }
}

//! Works on one recorded run until it has ended, for `run-now` and `retry`.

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
    let runtime = app.runtime()?;
    let ended = runtime.block_on(async {
        let mut signals = Signals::listen()?;
        let engine = Engine::start(workspace, Role::Command).await?;
        let ended = async { wait_for_end(app, &engine, begin(&engine).await?, &mut signals).await }.await;
        // A project that cron drives has no daemon to do this.
        if ended.as_ref().is_ok_and(|run| run.status == RunStatus::Succeeded) {
            tokio::select! { () = engine.prune() => {}, () = signals.stop() => {} }
        }
        engine.stop(async {}).await;
        ended.map(|run| (engine.fault_of(run.id), run))
    });
    runtime.shutdown_background();
    let (fault, run) = ended?;
    report(app, &run, fault)
}

async fn wait_for_end(app: &App, engine: &Engine, id: i64, signals: &mut Signals) -> Result<RunRecord> {
    let (mut progress, mut is_cancelled) = (Progress::new(), false);
    let mut explain_queue_at = Some(Instant::now() + Duration::from_secs(1));
    loop {
        match engine.ledger().progress(id).await {
            Ok(None) => return Err(no_such_run(id)),
            // The operator's mail gets one try here. Any further ones are a daemon's.
            Ok(Some((Stage::Done, _) | (Stage::Alert, 1..))) => return engine.run(id).await,
            Ok(Some((Stage::Queued, _))) if explain_queue_at.take_if(|time| *time < Instant::now()).is_some() => {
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
                if std::mem::replace(&mut is_cancelled, true) || !engine.cancel(id).await? {
                    return engine.run(id).await;
                }
            }
        }
    }
}

fn report(app: &App, run: &RunRecord, fault: Option<Fault>) -> Outcome {
    let is_good = matches!(run.status, RunStatus::Succeeded | RunStatus::Skipped);
    if run.status != RunStatus::Skipped {
        summary::warnings_of(run).for_each(|warning| app.remark(format_args!("warning: {warning}")));
    }
    if app.json {
        app.print_json(run)?
    } else {
        summary::print_deliveries(app, run)?
    }
    match fault {
        _ if is_good => Ok(Status::Done),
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

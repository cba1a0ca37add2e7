//! `run-now --out`: one try, with nothing delivered or recorded.

use std::path::Path;
use std::sync::atomic::Ordering;

use jiff::Timestamp;

use super::progress::{Progress, TICK};

use crate::cli::app::{App, Outcome, Status};
use crate::daemon::Signals;
use crate::fault::{FaultKind, Result, counted};
use crate::ledger::RunStatus;
use crate::project::{Format, Output, Report, rfc3339};
use crate::run::lifecycle::{Request, read_ledger};
use crate::run::{Previewed, Watch, Workspace, preview};

pub fn run(
    app: &App,
    workspace: &Workspace,
    report: &Report,
    request: &Request,
    asked: &[Output],
    out: &Path,
) -> Outcome {
    let delivered: Vec<Format> = report.deliveries.iter().flat_map(|delivery| delivery.formats()).collect();
    let usual = if delivered.is_empty() { &Format::USUAL[..] } else { &delivered };
    let outputs = if asked.is_empty() { usual.iter().copied().map(Output::File).collect() } else { asked.to_vec() };
    let (runtime, watch) = (app.runtime()?, Watch::default());
    let last_success = runtime.block_on(last_success(workspace, report, request))?;
    let progress_task = runtime.spawn(show_progress(runtime.block_on(async { Signals::listen() })?, watch.clone()));
    let outcome = request
        .preview_inputs(workspace, report, last_success, &watch)
        .and_then(|inputs| inputs.map(|inputs| preview(workspace, report, &inputs, &outputs, out, &watch)).transpose());
    progress_task.abort();
    let _ = runtime.block_on(progress_task);

    if let Ok(None) = outcome {
        watch.warnings.add("the burst has no rows, so there is nothing to preview");
    }
    let warnings = watch.warnings.to_vec();
    warnings.iter().for_each(|warning| app.remark(format_args!("warning: {warning}")));
    if app.json && !outcome.as_ref().is_err_and(|fault| fault.kind() == FaultKind::Definition) {
        app.print_json(&to_json(report, request, &outcome, &warnings))?;
    }
    if let Some(Previewed { rows, files }) = outcome?.filter(|_| !app.json) {
        app.print(format_args!("Preview of {}: {}", report.name, counted(rows, "row")))?;
        files.iter().try_for_each(|file| app.print(format_args!("  {}", file.display())))?;
    }
    Ok(Status::Done)
}

async fn last_success(workspace: &Workspace, report: &Report, request: &Request) -> Result<Option<Timestamp>> {
    if !request.needs_last_success(report) {
        return Ok(None);
    }
    let (given, as_of) = (request.recordable(report), request.as_of.timestamp());
    read_ledger(&workspace.config, &workspace.root, async |ledger| {
        ledger.last_success(report.id(), &given, as_of).await
    })
    .await
}

/// Shows progress, and turns Ctrl-C into a cancellation.
async fn show_progress(mut signals: Signals, watch: Watch) {
    let progress = Progress::new();
    loop {
        tokio::select! {
            () = tokio::time::sleep(TICK) => progress.show(watch.rows.load(Ordering::Relaxed)),
            () = signals.stop() => {
                if watch.cancel.is_cancelled() {
                    std::process::exit(Status::Failed as i32);
                }
                watch.cancel.cancel();
            }
        }
    }
}

/// The form of a recorded run, without an id.
fn to_json(
    report: &Report,
    request: &Request,
    outcome: &Result<Option<Previewed>>,
    warnings: &[String],
) -> serde_json::Value {
    let (status, written) = match outcome {
        Ok(Some(written)) => (RunStatus::Succeeded, Some(written)),
        Ok(None) => (RunStatus::Skipped, None),
        Err(_) => (RunStatus::Failed, None),
    };
    let files = written.iter().flat_map(|written| &written.files).map(|path| {
        let (name, size) =
            (path.file_name().map(|name| name.to_string_lossy()), path.metadata().ok().map(|file| file.len()));
        serde_json::json!({ "name": name, "size": size, "path": path.to_string_lossy() })
    });
    serde_json::json!({
        "id": null,
        "report": report.name,
        "scheduled_for": rfc3339(&request.as_of),
        "status": status,
        "rows": written.map_or(0, |written| written.rows),
        "warnings": warnings,
        "error": outcome.as_ref().err().map(ToString::to_string),
        "deliveries": [],
        "files": files.collect::<Vec<_>>(),
    })
}

//! A run in words: what went where.

use indexmap::IndexSet;

use crate::cli::app::App;
use crate::fault::{Result, counted};
use crate::ledger::{DeliveryStatus, RunRecord, RunStatus};
use crate::project::rfc3339;

/// Deliveries, or errors, that a summary lists.
const LISTED: usize = 20;

/// The whole run, for `history --run`.
pub fn print(app: &App, run: &RunRecord) -> Result<()> {
    if app.json {
        return app.print_json(run);
    }
    print_deliveries(app, run)?;
    app.print(format_args!("Scheduled for {}, started by {}", rfc3339(&run.scheduled_for), run.cause))?;
    run.params
        .iter()
        .try_for_each(|(name, values)| app.print(format_args!("Parameter {name} = {}", values.join(", "))))?;
    run.test_to.iter().try_for_each(|address| app.print(format_args!("A test, for {address} alone")))?;
    run.burst.iter().try_for_each(|burst| app.print(format_args!("A row of the burst {burst}")))?;
    run.files
        .iter()
        .try_for_each(|file| app.print(format_args!("Kept {} ({})", file.name, counted(file.size, "byte"))))?;
    warnings_of(run)
        .filter(|_| run.status != RunStatus::Skipped)
        .try_for_each(|warning| app.print(format_args!("Warning: {warning}")))?;
    errors_of(run).iter().try_for_each(|error| app.print(format_args!("Error: {error}")))
}

pub fn print_deliveries(app: &App, run: &RunRecord) -> Result<()> {
    let detail = match run.warnings.last() {
        _ if !run.runs.is_empty() => {
            let count = |status: &RunStatus| run.runs.iter().filter(|row| row.status == *status).count();
            let counts = RunStatus::ALL
                .iter()
                .filter(|status| count(status) > 0)
                .map(|status| format!("{} {status}", count(status)));
            format!("a burst of {} ({})", counted(run.runs.len(), "run"), counts.collect::<Vec<_>>().join(", "))
        }
        Some(reason) if run.status == RunStatus::Skipped => reason.clone(),
        _ => counted(run.rows, "row"),
    };
    app.print(format_args!("Run {} of {}: {}, {detail}", run.id, name_of(run), run.status))?;
    let mut deliveries: Vec<_> = run.deliveries.iter().collect();
    deliveries.sort_by_key(|delivery| delivery.status == DeliveryStatus::Delivered);
    for delivery in deliveries.iter().take(LISTED) {
        app.print(format_args!("  {:9}  {:7}  {}", delivery.status, delivery.via, delivery.target))?;
    }
    match deliveries.len().saturating_sub(LISTED) {
        0 => Ok(()),
        more => app.print(format_args!("  … and {more} more")),
    }
}

pub fn name_of(run: &RunRecord) -> String {
    run.burst_label.as_ref().map_or_else(|| run.report.clone(), |label| format!("{} ({label})", run.report))
}

/// The distinct warnings of a run, or of the rows of its burst that were not skipped.
pub fn warnings_of(run: &RunRecord) -> impl Iterator<Item = &String> {
    let rows = run.runs.iter().filter(|row| row.status != RunStatus::Skipped).flat_map(|row| &row.warnings);
    run.warnings.iter().chain(rows).collect::<IndexSet<_>>().into_iter().take(crate::limits::WARNINGS)
}

/// Why each failed delivery, or each failed run of a burst, failed.
pub fn errors_of(run: &RunRecord) -> Vec<String> {
    let deliveries =
        run.deliveries.iter().filter(|delivery| run.runs.is_empty() && delivery.status != DeliveryStatus::Skipped);
    let deliveries = deliveries
        .filter_map(|delivery| Some(format!("{} to {}: {}", delivery.via, delivery.target, delivery.error.as_ref()?)));
    let rows =
        run.runs.iter().filter_map(|row| Some(format!("run {} of {}: {}", row.id, name_of(row), row.error.as_ref()?)));
    let mut errors: Vec<String> = deliveries.chain(rows).take(LISTED).collect();
    let own = run.error.clone().filter(|own| !errors.iter().any(|error| own.ends_with(error)));
    errors.extend(own);
    errors
}

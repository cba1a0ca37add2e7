//! `/metrics`, in Prometheus's text format.

use std::fmt::Write;

use axum::http::header;
use axum::response::IntoResponse;
use jiff::Timestamp;

use super::Visit;
use super::principal::{Subject, loaded};
use super::problem::Answer;
use crate::ledger::{ReportFigures, RunStatus};

/// Values, each with its labels other than the report.
type Samples = Vec<(String, f64)>;

pub async fn metrics(visit: Visit) -> Answer {
    let workspace = visit.engine.workspace();
    let by_id = visit.engine.ledger().figures().await?.into_iter();
    let mut figures: std::collections::BTreeMap<_, _> =
        by_id.map(|(id, figures)| (workspace.name_of(&id).unwrap_or(&id).to_owned(), figures)).collect();
    for name in workspace.reports.keys() {
        figures.entry(name.clone()).or_default();
    }
    // The figures are over all runs of a report, whoever owns them.
    figures.retain(|name, _| visit.principal.sees(Subject::Run { report: loaded(&workspace, name), owner: None }));
    let mut text = String::new();
    let mut gauge = |name: &str, help: &str, samples: &dyn Fn(&str, &ReportFigures) -> Samples| {
        // Writing to a `String` cannot fail.
        let _ = write!(text, "# HELP reportd_{name} {help}\n# TYPE reportd_{name} gauge\n");
        for (report, figures) in &figures {
            let label = report.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
            for (more_labels, value) in samples(report, figures) {
                let _ = writeln!(text, "reportd_{name}{{report=\"{label}\"{more_labels}}} {value}");
            }
        }
    };
    let one = |value: Option<f64>| value.map(|value| (String::new(), value)).into_iter().collect();
    let seconds = |time: Timestamp| time.as_second() as f64;

    gauge(
        "last_success_timestamp_seconds",
        "When the last successful run finished; 0 before the first.",
        &|_, figures| one(Some(figures.last_success.map_or(0.0, seconds))),
    );
    gauge("next_run_timestamp_seconds", "When the next scheduled run is due.", &|name, _| {
        one(workspace
            .report(name)
            .ok()
            .and_then(|report| report.next_run(Timestamp::now()))
            .map(|next| seconds(next.timestamp())))
    });
    gauge("last_run_duration_seconds", "How long the last finished run took, with its deliveries.", &|_, figures| {
        one(figures.last_finished.as_ref().and_then(|run| run.duration()).map(|took| took.as_secs_f64()))
    });
    gauge("last_run_rows", "Rows in the last finished run.", &|_, figures| {
        one(figures.last_finished.as_ref().map(|run| run.rows as f64))
    });
    gauge("pending_deliveries", "Deliveries that wait for a try.", &|_, figures| {
        one(Some(figures.pending_deliveries as f64))
    });
    gauge("runs", "Runs that the ledger keeps, by status.", &|_, figures| {
        let count = |status: &RunStatus| {
            (format!(",status=\"{status}\""), figures.runs.get(status).map_or(0.0, |count| *count as f64))
        };
        RunStatus::ALL.iter().map(count).collect()
    });
    gauge("definition_faults", "Faults in the report's file as it now is.", &|name, _| {
        one(Some(visit.faults_of(name).len() as f64))
    });
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

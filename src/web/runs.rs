//! The history of runs, one run's page, and what an operator does to a run.

use std::time::Duration;

use axum::body::Bytes;
use axum::extract::{Path, RawQuery, State};
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Redirect};
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::address::Address;
use super::download::attachment;
use super::problem::{Answer, Problem};
use super::templates::Page;
use super::{Console, Shared};
use super::{form, operator};
use crate::ledger::{Cause, DeliveryStatus, RunFilter, RunRecord, RunStatus};
use crate::project::Report;
use crate::run::lifecycle::Request;

const RUNS_ON_A_PAGE: u64 = 50;
const MOST_RUNS: u64 = 1000;

pub fn read_filter(console: &Console, address: &Address) -> Answer<RunFilter> {
    if let Some((key, _)) =
        address.0.iter().find(|(key, _)| !["report", "status", "before", "limit"].contains(&key.as_str()))
    {
        return Err(Problem::field(key, "runs are filtered by report, status, before and limit"));
    }
    let limit = address.number("limit")?.unwrap_or(RUNS_ON_A_PAGE);
    if !(1..=MOST_RUNS).contains(&limit) {
        return Err(Problem::field("limit", format!("a page has 1 to {MOST_RUNS} runs")));
    }
    if address.get("report").is_some_and(|name| name.contains('\0')) {
        return Err(Problem::field("report", "a name cannot hold a NUL character"));
    }
    Ok(RunFilter {
        report: address.get("report").map(|name| console.engine.workspace().id_of(name).to_owned()),
        status: address.get("status").map(str::parse).transpose().map_err(|fault| Problem::field("status", fault))?,
        before: address.number("before")?,
        limit: Some(limit),
    })
}

pub async fn history(State(console): Shared, RawQuery(query): RawQuery, headers: HeaderMap) -> Answer {
    let address = Address::parse(&query.unwrap_or_default());
    let filter = read_filter(&console, &address)?;
    let runs = console.engine.ledger().runs(&filter).await?;
    let last_of_full_page = runs.last().filter(|_| Some(runs.len() as u64) == filter.limit);
    let values = context! {
        area => "runs",
        reports => console.engine.definitions().workspace.reports.keys().cloned().collect::<Vec<_>>(),
        statuses => RunStatus::ALL.iter().map(|status| status.as_str()).collect::<Vec<_>>(),
        report => address.get("report"),
        status => filter.status.map(RunStatus::as_str),
        newest => filter.before.map(|_| address.without(|key| key == "before").query()),
        older => last_of_full_page.map(|run| address.with("before", [run.id]).query()),
        is_live => runs.iter().any(is_live),
        runs => runs.iter().map(|run| shown(&console, run)).collect::<Vec<_>>(),
    };
    console.show(Page { part: Some("runs_part.html"), ..Page::new("runs.html", values) }, &headers)
}

pub async fn page(State(console): Shared, Path(id): Path<String>, headers: HeaderMap) -> Answer {
    let mut run = find(&console, &id).await?;
    let rows_of_burst = std::mem::take(&mut run.runs);
    let values = context! {
        area => "runs",
        is_live => is_live(&run),
        can_retry => matches!(run.status, RunStatus::Failed | RunStatus::Partial) || run.deliveries.iter().any(|delivery| delivery.error.is_some() && delivery.status == DeliveryStatus::Pending),
        can_cancel => run.status == RunStatus::Running,
        rows_of_burst => rows_of_burst.iter().map(|row| shown(&console, row)).collect::<Vec<_>>(),
        run => shown(&console, &run),
    };
    console.show(Page { part: Some("run_part.html"), ..Page::new("run.html", values) }, &headers)
}

fn is_live(run: &RunRecord) -> bool {
    run.status == RunStatus::Running || run.deliveries.iter().any(|delivery| delivery.status == DeliveryStatus::Pending)
}

fn shown(console: &Console, run: &RunRecord) -> Value {
    let rows_so_far = console.engine.live_rows(run.id).unwrap_or(0).max(run.rows);
    context! { rows_so_far, took => run.duration().map(took), ..Value::from(Serde(run.clone())) }
}

fn took(duration: Duration) -> String {
    match duration.as_secs() {
        0 => format!("{} ms", duration.as_millis()),
        1..60 => format!("{:.1} s", duration.as_secs_f64()),
        seconds @ 60..3600 => format!("{} min {} s", seconds / 60, seconds % 60),
        seconds => format!("{} h {} min", seconds / 3600, seconds / 60 % 60),
    }
}

pub async fn find(console: &Console, id: &str) -> Answer<RunRecord> {
    let number = id.parse().map_err(|_| Problem::field("id", format!("\"{id}\" is not the number of a run")))?;
    console.engine.ledger().run(number).await?.ok_or_else(|| Problem::not_found(format!("run {number}")))
}

pub async fn start(console: &Console, report: &Report, request: Request) -> Answer<RunRecord> {
    console.engine.submit(report, &request, Cause::Http).await.map_err(|fault| form::blame(report, fault))
}

/// Gives the run's number.
pub async fn try_again(console: &Console, id: &str, uri: &Uri, body: &[u8]) -> Answer<i64> {
    // A body was once ignored here, so one that says nothing of `force` still is.
    let force =
        operator::read_fields(uri, body, &["force"]).map_or(Ok(false), |fields| operator::is_forced(&fields))?;
    let id = find(console, id).await?.id;
    match console
        .engine
        .retry(id, force)
        .await
        .map_err(|fault| Problem { status: StatusCode::CONFLICT, ..fault.into() })?
    {
        true => Ok(id),
        false => Err(Problem::new(StatusCode::CONFLICT, format!("run {id} has left nothing undone"))),
    }
}

pub async fn retry(State(console): Shared, Path(id): Path<String>, uri: Uri, body: Bytes) -> Answer {
    Ok(Redirect::to(&format!("/runs/{}", try_again(&console, &id, &uri, &body).await?)).into_response())
}

pub async fn cancel(State(console): Shared, Path(id): Path<String>) -> Answer {
    let id = find(&console, &id).await?.id;
    console.engine.cancel(id).await?;
    Ok(Redirect::to(&format!("/runs/{id}")).into_response())
}

/// `name` is only compared with the names that the ledger lists for the run.
pub async fn file(State(console): Shared, Path((id, name)): Path<(String, String)>) -> Answer {
    let run = find(&console, &id).await?;
    let missing = || Problem::not_found(format!("kept file \"{name}\" of run {id}"));
    let listed = run.files.iter().find(|file| file.name == name).ok_or_else(missing)?;
    let file = console.engine.kept_file(run.id, &listed.name).await?.ok_or_else(missing)?;
    attachment(&file.path.clone(), file).await
}

//! The history of runs, one run's page, and what an operator does to a run.

use std::time::Duration;

use axum::body::Bytes;
use axum::extract::{Path, RawQuery};
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Redirect};
use minijinja::value::Serde;
use minijinja::{Value, context};

use super::address::Address;
use super::download::attachment;
use super::problem::{Answer, Problem};
use super::templates::Page;
use super::{Console, Visit};
use super::{form, operator};
use crate::ledger::{Cause, DeliveryStatus, RunFilter, RunRecord, RunStatus};
use crate::project::{Can, Report};
use crate::run::lifecycle::Request;

const PAGE_SIZE: u64 = 50;
const LARGEST_PAGE: u64 = 1000;

/// For a list that takes `before`, `limit` and these `filters`.
pub fn page_size(address: &Address, filters: &[&str]) -> Answer<u64> {
    for (key, value) in &address.0 {
        if !filters.iter().chain(&["before", "limit"]).any(|known| known == key) {
            return Err(Problem::field(
                key,
                format!("this list is filtered by {}, before and limit", filters.join(", ")),
            ));
        } else if value.contains('\0') {
            return Err(Problem::field(key, "a name cannot hold a NUL character"));
        }
    }
    let limit = address.number("limit")?.unwrap_or(PAGE_SIZE);
    match (1..=LARGEST_PAGE).contains(&limit) {
        true => Ok(limit),
        false => Err(Problem::field("limit", format!("a page has 1 to {LARGEST_PAGE} entries"))),
    }
}

pub fn read_filter(visit: &Visit, address: &Address) -> Answer<RunFilter> {
    let (limit, workspace) = (page_size(address, &["report", "status"])?, visit.engine.workspace());
    // A hidden report's name must not lead to its id, which another report may share.
    let id_of = |name| if visit.principal.sees_report(&workspace, name) { workspace.id_of(name) } else { name };
    Ok(RunFilter {
        visible: visit.principal.visible_runs(&workspace),
        report: address.get("report").map(|name| id_of(name).to_owned()),
        status: address.get("status").map(str::parse).transpose().map_err(|fault| Problem::field("status", fault))?,
        before: address.number("before")?,
        limit: Some(limit),
    })
}

pub async fn history(visit: Visit, RawQuery(query): RawQuery) -> Answer {
    let address = Address::parse(&query.unwrap_or_default());
    let filter = read_filter(&visit, &address)?;
    let runs: Vec<_> = visit.engine.ledger().runs(&filter).await?.into_iter().map(|run| told(&visit, run)).collect();
    let workspace = visit.engine.workspace();
    let last_of_full_page = runs.last().filter(|_| Some(runs.len() as u64) == filter.limit);
    let values = context! {
        area => "runs",
        reports => workspace.reports.keys().filter(|name| visit.principal.sees_report(&workspace, name)).cloned().collect::<Vec<_>>(),
        statuses => RunStatus::ALL.iter().map(|status| status.as_str()).collect::<Vec<_>>(),
        report => address.get("report"),
        status => filter.status.map(RunStatus::as_str),
        newest => filter.before.map(|_| address.without(|key| key == "before").query()),
        older => last_of_full_page.map(|run| address.with("before", [run.id]).query()),
        is_live => runs.iter().any(is_live),
        runs => runs.iter().map(|run| shown(&visit, run)).collect::<Vec<_>>(),
    };
    visit.show(Page { part: Some("runs_part.html"), ..Page::new("runs.html", values) })
}

pub async fn page(visit: Visit, Path(id): Path<String>) -> Answer {
    let mut run = find(&visit, &id).await?;
    let rows_of_burst = std::mem::take(&mut run.runs);
    let values = context! {
        area => "runs",
        is_live => is_live(&run),
        can_retry => matches!(run.status, RunStatus::Failed | RunStatus::Partial) || run.deliveries.iter().any(|delivery| delivery.error.is_some() && delivery.status == DeliveryStatus::Pending),
        can_cancel => run.status == RunStatus::Running,
        rows_of_burst => rows_of_burst.iter().map(|row| shown(&visit, row)).collect::<Vec<_>>(),
        run => shown(&visit, &run),
    };
    visit.show(Page { part: Some("run_part.html"), ..Page::new("run.html", values) })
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

pub fn number(id: &str) -> Answer<i64> {
    id.parse().map_err(|_| Problem::field("id", format!("\"{id}\" is not the number of a run")))
}

pub async fn find(visit: &Visit, id: &str) -> Answer<RunRecord> {
    let number = number(id)?;
    let run = visit.engine.ledger().run(number).await?.ok_or_else(|| Problem::not_found(format!("run {number}")))?;
    Ok(told(visit, run))
}

/// The lines after an error's first have SQL and hints, which may name other reports.
pub fn told(visit: &Visit, mut run: RunRecord) -> RunRecord {
    if !visit.principal.may(Can::Admin) {
        let errors = run.deliveries.iter_mut().map(|delivery| &mut delivery.error).chain([&mut run.error]);
        errors.flatten().for_each(|error| error.truncate(error.find('\n').unwrap_or(error.len())));
        run.runs = run.runs.into_iter().map(|row| told(visit, row)).collect();
    }
    run
}

pub async fn start(visit: &Visit, report: &Report, request: Request) -> Answer<RunRecord> {
    if request.test_to.is_some() && !visit.principal.may(Can::Admin) {
        let cause = "a test goes to any address, so it is for administrators";
        return Err(Problem { status: StatusCode::FORBIDDEN, ..Problem::field("to", cause) });
    }
    visit.engine.submit(report, &request, Cause::Http).await.map_err(|fault| form::blame(report, fault))
}

/// Gives the run's number.
pub async fn try_again(visit: &Visit, id: &str, uri: &Uri, body: &[u8]) -> Answer<i64> {
    // A body was once ignored here, so one that says nothing of `force` still is.
    let force =
        operator::read_fields(uri, body, &["force"]).map_or(Ok(false), |fields| operator::is_forced(&fields))?;
    let id = find(visit, id).await?.id;
    if force && !visit.principal.may(Can::Admin) {
        return Err(Problem {
            status: StatusCode::FORBIDDEN,
            ..Problem::field("force", "this can double rows, so it is for administrators")
        });
    }
    match visit
        .engine
        .retry(id, force)
        .await
        .map_err(|fault| Problem { status: StatusCode::CONFLICT, ..fault.into() })?
    {
        true => Ok(id),
        false => Err(Problem::new(StatusCode::CONFLICT, format!("run {id} has left nothing undone"))),
    }
}

pub async fn retry(visit: Visit, Path(id): Path<String>, uri: Uri, body: Bytes) -> Answer {
    Ok(Redirect::to(&format!("/runs/{}", try_again(&visit, &id, &uri, &body).await?)).into_response())
}

pub async fn cancel(visit: Visit, Path(id): Path<String>) -> Answer {
    let id = find(&visit, &id).await?.id;
    visit.engine.cancel(id).await?;
    Ok(Redirect::to(&format!("/runs/{id}")).into_response())
}

/// `name` is only compared with the names that the ledger lists for the run.
pub async fn file(visit: Visit, Path((id, name)): Path<(String, String)>) -> Answer {
    let run = find(&visit, &id).await?;
    let missing = || Problem::not_found(format!("kept file \"{name}\" of run {id}"));
    let listed = run.files.iter().find(|file| file.name == name).ok_or_else(missing)?;
    let file = visit.engine.kept_file(run.id, &listed.name).await?.ok_or_else(missing)?;
    attachment(&file.path.clone(), file).await
}

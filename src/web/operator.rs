//! The operator's commands in the console. Each takes a form from a page, or JSON under `/api`.

use axum::Json;
use axum::body::Bytes;
use axum::extract::Path;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Redirect};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::address::{Address, segment};
use super::problem::{Answer, Problem};
use super::{Console, Visit};
use crate::fault::OrFail;
use crate::project::{Clock, DateExpr, Report, rfc3339};
use crate::run::lifecycle::{Request, due_times_between};

/// The fields of a form, or of a JSON object under `/api`. A field that is not `known` is refused.
pub fn read_fields(uri: &Uri, body: &[u8], known: &[&str]) -> Answer<Address> {
    let fields = match body.trim_ascii() {
        json if is_api(uri) && !json.is_empty() => {
            let object: serde_json::Map<_, _> =
                serde_json::from_slice(json).map_err(|error| Problem::field("body", error))?;
            let text = |value: Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            Address(
                object
                    .into_iter()
                    .filter(|(_, value)| !value.is_null())
                    .map(|(key, value)| (key, text(value)))
                    .collect(),
            )
        }
        form => Address::parse(&String::from_utf8_lossy(form)),
    };
    match fields.0.iter().find(|(key, _)| !known.contains(&key.as_str())) {
        Some((key, _)) => Err(Problem::field(key, format!("there is no such field; this takes {}", known.join(", ")))),
        None => Ok(fields),
    }
}

pub fn is_forced(fields: &Address) -> Answer<bool> {
    fields
        .get("force")
        .map_or(Ok(false), |flag| flag.parse().map_err(|_| Problem::field("force", "send true or false")))
}

fn is_api(uri: &Uri) -> bool {
    uri.path().starts_with("/api/")
}

/// A program gets `result`, and a browser goes on to `page`.
fn answer(uri: &Uri, status: StatusCode, result: Value, page: &str) -> Answer {
    Ok(if is_api(uri) { (status, Json(result)).into_response() } else { Redirect::to(page).into_response() })
}

fn time(fields: &Address, key: &str) -> Answer<DateExpr> {
    let text = fields.get(key).ok_or_else(|| Problem::field(key, "a time is missing"))?;
    text.parse().map_err(|fault| Problem::field(key, fault))
}

/// A broken report can be paused too.
fn id_of(console: &Console, name: &str) -> Answer<String> {
    let workspace = console.engine.workspace();
    let id = workspace.ids.get(name).map(String::as_str).or(workspace.name_of(name).map(|_| name));
    id.map(str::to_owned).ok_or_else(|| Problem::not_found(format!("report \"{name}\"")))
}

/// Makes a request a test, or picks rows of a burst. Each of `only` is `COLUMN=VALUE`.
pub fn narrow<'a>(request: Request, to: Option<&str>, only: impl Iterator<Item = &'a str>) -> Answer<Request> {
    let pair = |text: &str| match text.split_once('=') {
        Some((column, value)) => Ok((column.trim().to_owned(), value.to_owned())),
        None => Err(Problem::field("only", "write COLUMN=VALUE")),
    };
    Ok(Request { test_to: to.map(str::to_owned), only: only.map(pair).collect::<Answer<_>>()?, ..request })
}

fn report_page(name: &str) -> String {
    format!("/reports/{}", segment(name))
}

pub async fn pause(visit: Visit, Path(name): Path<String>, uri: Uri) -> Answer {
    visit.engine.ledger().pause(&id_of(&visit, &name)?).await?;
    answer(&uri, StatusCode::OK, json!({ "report": name, "paused": true }), &report_page(&name))
}

pub async fn resume(visit: Visit, Path(name): Path<String>, uri: Uri) -> Answer {
    visit.engine.ledger().resume(&id_of(&visit, &name)?).await?;
    answer(&uri, StatusCode::OK, json!({ "report": name, "paused": false }), &report_page(&name))
}

pub async fn backfill(visit: Visit, Path(name): Path<String>, uri: Uri, body: Bytes) -> Answer {
    let (report, fields) = (visit.report(&name)?, read_fields(&uri, &body, &["from", "to"])?);
    let request = Request::now(&report, Vec::new());
    let bound = |key| request.time(&time(&fields, key)?).map_err(|fault| Problem::field(key, fault));
    let times = due_times_between(&report, &bound("from")?, &bound("to")?)?;
    let runs = visit.engine.backfill(&report, &request, times).await?;
    answer(&uri, StatusCode::ACCEPTED, json!({ "runs": runs }), &format!("/runs?report={}", segment(&name)))
}

pub async fn last_success(console: &Console, report: &Report) -> Answer<Option<String>> {
    let time = console.engine.ledger().last_success(report.id(), &[], Timestamp::now()).await?;
    Ok(time.map(|time| rfc3339(&time.to_zoned_datetime(report.zone()))))
}

pub async fn watermark(visit: Visit, Path(name): Path<String>) -> Answer<Json<Value>> {
    let report = visit.report(&name)?;
    Ok(Json(json!({ "report": name, "last_success": last_success(&visit, &report).await? })))
}

pub async fn set_watermark(visit: Visit, Path(name): Path<String>, uri: Uri, body: Bytes) -> Answer {
    let (report, fields) = (visit.report(&name)?, read_fields(&uri, &body, &["set"])?);
    let time = Request::now(&report, Vec::new()).past_time(&time(&fields, "set")?);
    visit
        .engine
        .ledger()
        .set_last_success(report.id(), &[], time.map_err(|fault| Problem::field("set", fault))?)
        .await?;
    let result = json!({ "report": name, "last_success": last_success(&visit, &report).await? });
    answer(&uri, StatusCode::OK, result, &report_page(&name))
}

pub async fn retry_failed(visit: Visit, uri: Uri, body: Bytes) -> Answer {
    let (fields, workspace) = (read_fields(&uri, &body, &["report", "since", "force"])?, visit.engine.workspace());
    let zone = workspace.config.timezone.as_ref().map_or(jiff::tz::TimeZone::UTC, |zone| zone.0.clone());
    let now = Clock { as_of: Timestamp::now().to_zoned_datetime(zone), last_success: None };
    let since = || time(&fields, "since")?.evaluate(&now, |_| None).map_err(|fault| Problem::field("since", fault));
    let since = fields.get("since").map(|_| since()).transpose()?.map(|since| since.timestamp());
    let report = fields.get("report").map(|name| workspace.id_of(name));
    let retried = visit.engine.retry_failed(report, since, is_forced(&fields)?).await?;
    let refused: Vec<_> =
        retried.refused.iter().map(|(run, fault)| json!({ "run": run, "error": fault.message() })).collect();
    let page =
        fields.get("report").map_or_else(|| "/runs".to_owned(), |name| format!("/runs?report={}", segment(name)));
    answer(&uri, StatusCode::ACCEPTED, json!({ "runs": retried.queued, "refused": refused }), &page)
}

/// A request never names the folder.
pub async fn backup(visit: Visit, uri: Uri) -> Answer {
    let name = format!("backups/{}", Timestamp::now().strftime("%Y-%m-%dT%H%M%S%.3fZ"));
    let (ledger, folder) = (visit.engine.ledger().clone(), visit.engine.workspace().root.join(&name));
    tokio::task::spawn_blocking(move || ledger.back_up(&folder)).await.or_fail(|| "the backup has stopped")??;
    answer(&uri, StatusCode::OK, json!({ "folder": name }), &format!("/?backup={}", segment(&name)))
}

//! The JSON API, and `/healthz`.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Path, RawQuery, State};
use axum::http::{StatusCode, Uri, header};
use axum::response::IntoResponse;
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use super::address::Address;
use super::form::{self, Given};
use super::problem::{Answer, Problem};
use super::{Shared, operator, reports, runs};
use crate::ledger::RunRecord;
use crate::project::{ParamType, Report};
use crate::run::Overview;
use crate::run::lifecycle::Request;

/// Open to all, so it tells nothing of the cause.
pub async fn health(State(console): Shared) -> impl IntoResponse {
    match console.engine.ledger().run(0).await {
        Ok(_) => (StatusCode::OK, Json(json!({ "status": "ok" }))),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "status": "the ledger does not answer" }))),
    }
}

pub async fn reports(State(console): Shared) -> Answer<Json<Vec<Overview>>> {
    reports::overview(&console).await.map(Json)
}

pub async fn runs(State(console): Shared, RawQuery(query): RawQuery) -> Answer<Json<Vec<RunRecord>>> {
    let filter = runs::read_filter(&console, &Address::parse(&query.unwrap_or_default()))?;
    Ok(Json(console.engine.ledger().runs(&filter).await?))
}

pub async fn run(State(console): Shared, Path(id): Path<String>) -> Answer<Json<RunRecord>> {
    let mut run = runs::find(&console, &id).await?;
    run.rows = run.rows.max(console.engine.live_rows(run.id).unwrap_or(0));
    Ok(Json(run))
}

pub async fn start_run(State(console): Shared, Path(name): Path<String>, body: Bytes) -> Answer {
    let report = console.report(&name)?;
    Ok(accepted(runs::start(&console, &report, read_request(&report, &body)?).await?))
}

pub async fn retry(State(console): Shared, Path(id): Path<String>, uri: Uri, body: Bytes) -> Answer {
    runs::try_again(&console, &id, &uri, &body).await?;
    runs::find(&console, &id).await.map(accepted)
}

pub async fn cancel(State(console): Shared, Path(id): Path<String>) -> Answer {
    match console.engine.cancel(runs::find(&console, &id).await?.id).await? {
        true => runs::find(&console, &id).await.map(accepted),
        false => Err(Problem::new(StatusCode::CONFLICT, format!("run {id} has already ended"))),
    }
}

fn accepted(run: RunRecord) -> axum::response::Response {
    (StatusCode::ACCEPTED, [(header::LOCATION, format!("/api/runs/{}", run.id))], Json(run)).into_response()
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RunBody<'a> {
    #[serde(default, borrow)]
    params: Option<&'a RawValue>,
    to: Option<String>,
    #[serde(default)]
    only: Vec<String>,
}

/// Values stay as they were written, so that a decimal never passes through a float.
fn read_request(report: &Report, body: &[u8]) -> Answer<Request> {
    let body = Some(body.trim_ascii()).filter(|body| !body.is_empty()).unwrap_or(b"{}");
    if !body.starts_with(b"{") {
        return Err(Problem::field("body", "send a JSON object such as {\"params\": {}}"));
    }
    let RunBody { params, to, only } = serde_json::from_slice(body).map_err(|error| Problem::field("body", error))?;
    let params: IndexMap<String, &RawValue> = serde_json::from_str(params.map_or("{}", RawValue::get))
        .map_err(|_| Problem::field("params", "this must be an object"))?;
    let mut given = Given::new();
    for (name, value) in params {
        let is_number = matches!(form::allowed(report, &name)?.kind, ParamType::Integer | ParamType::Decimal);
        let items = serde_json::from_str::<Vec<&RawValue>>(value.get()).unwrap_or_else(|_| vec![value]);
        for json in items.into_iter().map(RawValue::get).filter(|json| *json != "null") {
            let text = match json.as_bytes().first() {
                Some(b'"') => serde_json::from_str(json).map_err(|error| Problem::field(&name, error))?,
                Some(b'[' | b'{') => {
                    return Err(Problem::field(&name, "send text, a number, true or false, or a list of these"));
                }
                _ if is_number => in_locale(json, report),
                _ => json.to_owned(),
            };
            given.push((name.clone(), text));
        }
    }
    operator::narrow(Request::now(report, given), to.as_deref(), only.iter().map(String::as_str))
}

/// Given text is read in the report's locale, where JSON's point may separate thousands.
fn in_locale(number: &str, report: &Report) -> String {
    let mark = report.fixed_locale().map_or('.', |locale| locale.decimal_mark());
    number.replace('.', &mark.to_string())
}

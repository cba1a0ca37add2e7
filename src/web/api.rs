//! The JSON API, and `/healthz`.

use axum::Json;
use axum::body::Bytes;
use axum::extract::{Path, RawQuery};
use axum::http::{StatusCode, Uri, header};
use axum::response::IntoResponse;
use indexmap::IndexMap;
use serde::Deserialize;
use serde_json::json;
use serde_json::value::RawValue;

use super::address::Address;
use super::form;
use super::principal::Principal;
use super::problem::{Answer, Problem};
use super::{Visit, operator, reports, runs};
use crate::ledger::RunRecord;
use crate::project::Report;
use crate::run::Overview;
use crate::run::lifecycle::Request;

/// Open to all, so it tells nothing of the cause.
pub async fn health(visit: Visit) -> impl IntoResponse {
    match visit.engine.ledger().run(0).await {
        Ok(_) => (StatusCode::OK, Json(json!({ "status": "ok" }))),
        Err(_) => (StatusCode::SERVICE_UNAVAILABLE, Json(json!({ "status": "the ledger does not answer" }))),
    }
}

pub async fn reports(visit: Visit) -> Answer<Json<Vec<Overview>>> {
    reports::overview(&visit).await.map(Json)
}

pub async fn runs(visit: Visit, RawQuery(query): RawQuery) -> Answer<Json<Vec<RunRecord>>> {
    let filter = runs::read_filter(&visit, &Address::parse(&query.unwrap_or_default()))?;
    Ok(Json(visit.engine.ledger().runs(&filter).await?.into_iter().map(|run| runs::told(&visit, run)).collect()))
}

pub async fn run(visit: Visit, Path(id): Path<String>) -> Answer<Json<RunRecord>> {
    let mut run = runs::find(&visit, &id).await?;
    run.rows = run.rows.max(visit.engine.live_rows(run.id).unwrap_or(0));
    Ok(Json(run))
}

pub async fn start_run(visit: Visit, Path(name): Path<String>, body: Bytes) -> Answer {
    let report = visit.report(&name)?;
    Ok(accepted(runs::start(&visit, &report, read_request(&report, &body, &visit.principal)?).await?))
}

pub async fn retry(visit: Visit, Path(id): Path<String>, uri: Uri, body: Bytes) -> Answer {
    runs::try_again(&visit, &id, &uri, &body).await?;
    runs::find(&visit, &id).await.map(accepted)
}

pub async fn cancel(visit: Visit, Path(id): Path<String>) -> Answer {
    match visit.engine.cancel(runs::find(&visit, &id).await?.id).await? {
        true => runs::find(&visit, &id).await.map(accepted),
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
fn read_request(report: &Report, body: &[u8], principal: &Principal) -> Answer<Request> {
    let body = Some(body.trim_ascii()).filter(|body| !body.is_empty()).unwrap_or(b"{}");
    if !body.starts_with(b"{") {
        return Err(Problem::field("body", "send a JSON object such as {\"params\": {}}"));
    }
    let RunBody { params, to, only } = serde_json::from_slice(body).map_err(|error| Problem::field("body", error))?;
    let params: IndexMap<String, &RawValue> = serde_json::from_str(params.map_or("{}", RawValue::get))
        .map_err(|_| Problem::field("params", "this must be an object"))?;
    let mut given = form::from_user(report, principal);
    for (name, value) in params {
        form::allowed(report, &name)?;
        let items = serde_json::from_str::<Vec<&RawValue>>(value.get()).unwrap_or_else(|_| vec![value]);
        for json in items.into_iter().map(RawValue::get).filter(|json| *json != "null") {
            let text = match json.as_bytes().first() {
                Some(b'"') => serde_json::from_str(json).map_err(|error| Problem::field(&name, error))?,
                Some(b'[' | b'{') => {
                    return Err(Problem::field(&name, "send text, a number, true or false, or a list of these"));
                }
                _ => form::as_typed(json, &name, report),
            };
            given.push((name.clone(), text));
        }
    }
    operator::narrow(Request::now(report, given), to.as_deref(), only.iter().map(String::as_str))
}

//! What every request passes: [`pass`] finds out who sends it, and [`authorize`] applies its route's rule.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{ConnectInfo, Path, Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use minijinja::context;

use super::audit::Entry;
use super::principal::{Principal, Subject, Verdict, loaded, loaded_with_id};
use super::problem::{Answer, Problem};
use super::templates::{INERT_POLICY, Page};
use super::{Console, Visit, link, runs, sign_in};
use crate::fault::OrFail;
use crate::project::Can;

#[derive(Clone, Copy)]
pub struct Rule {
    /// `None` for a route that is open to all.
    pub need: Option<Can>,
    /// What the audit calls a request.
    pub action: Option<&'static str>,
}

impl Rule {
    pub const fn audited(self, action: &'static str) -> Self {
        Self { action: Some(action), ..self }
    }
}

pub async fn pass(
    State(console): State<Arc<Console>>,
    ConnectInfo(peer): ConnectInfo<SocketAddr>,
    mut request: Request,
    next: Next,
) -> Response {
    let (headers, method, uri) = (request.headers().clone(), request.method().clone(), request.uri().clone());
    let address = console.client_address(peer.ip(), &headers);
    let mut visit = Visit { console, principal: Principal::default(), headers, address };
    let mut response = match identify(&visit, peer, &method, &uri).await {
        Ok(principal) => {
            visit.principal = principal;
            request.extensions_mut().insert(visit.clone());
            next.run(request).await
        }
        Err(problem) => problem.into_response(),
    };
    if let Some(problem) = response.extensions_mut().remove::<Problem>() {
        response = explain(&visit, problem.told_to(&visit.principal), &method, &uri).into_response();
    }
    let always: [(HeaderName, &str); 5] = [
        (header::CONTENT_SECURITY_POLICY, INERT_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::X_FRAME_OPTIONS, "DENY"),
        // With `no-referrer`, browsers would send our own forms with `Origin: null`.
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    for (name, value) in always {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

async fn identify(visit: &Visit, peer: SocketAddr, method: &Method, uri: &Uri) -> Answer<Principal> {
    if link::is_signed(visit, method, uri).await? {
        return Ok(Principal { has_link: true, ..Principal::new("(signed link)", &[], Can::View) });
    }
    if uri.path() == "/healthz" {
        return Ok(Principal::default());
    }
    visit.guard.check_site(method, &visit.headers, visit.is_open())?;
    visit.identify(peer.ip()).await
}

/// A program gets JSON, and a browser a page.
fn explain(visit: &Visit, problem: Problem, method: &Method, uri: &Uri) -> Answer {
    let serves_programs = match uri.path().split('/').collect::<Vec<_>>()[..] {
        [_, "api", _, ..] | [_, "metrics"] | [_, "reports", _, "count" | "choices", _] => true,
        _ => visit.headers.contains_key("x-part"),
    };
    let page = match problem.status {
        _ if serves_programs => return Err(problem),
        StatusCode::UNAUTHORIZED => {
            let come_back_to = uri.path_and_query().filter(|_| method == Method::GET).map(ToString::to_string);
            sign_in::page(visit, &come_back_to.unwrap_or_default(), None)
        }
        status => Page::new("problem.html", context! { heading => status.canonical_reason(), error => &problem.error }),
    };
    visit.show(Page { status: problem.status, ..page })
}

pub async fn authorize(
    State((_, rule)): State<(Arc<Console>, Rule)>,
    visit: Visit,
    Path(path): Path<HashMap<String, String>>,
    request: Request,
    next: Next,
) -> Answer {
    if visit.principal.decide(rule.need, Subject::Console) == Verdict::SignInFirst {
        return Err(Problem::sign_in_first());
    }
    let workspace = visit.engine.workspace();
    let run = path.get("id").map(|id| runs::number(id)).transpose()?;
    let origin = match run {
        Some(run) => visit.engine.ledger().origin(run).await?,
        None => None,
    };
    let (subject, id, what) = match (path.get("name"), run) {
        (Some(name), _) => {
            let found = super::name_in(&workspace, name);
            let report = found.and_then(|name| loaded(&workspace, name));
            (Subject::Report(report), found.map(|name| workspace.id_of(name)), format!("report \"{name}\""))
        }
        (None, Some(run)) => {
            let (id, owner) = origin.as_ref().map(|(id, owner)| (id.as_str(), owner.as_deref())).unzip();
            let report = id.and_then(|id| loaded_with_id(&workspace, id));
            (Subject::Run { report, owner: owner.flatten() }, id, format!("run {run}"))
        }
        (None, None) => (Subject::Console, None, String::new()),
    };
    let refusal = match visit.principal.decide(rule.need, subject) {
        Verdict::Allowed => None,
        Verdict::SignInFirst => Some(Problem::sign_in_first()),
        Verdict::Hidden => Some(Problem::not_found(what)),
        Verdict::Forbidden => {
            let need = if rule.need == Some(Can::Run) { "run" } else { "admin" };
            Some(Problem::new(StatusCode::FORBIDDEN, format!("this needs an account with `can = \"{need}\"`")))
        }
    };
    let entry = rule.action.map(|action| Entry::new(action, id, run).about(subject, &path, request.uri()));
    let changes_something = request.method() == Method::POST;
    let answer = async move {
        let response = match refusal {
            None => next.run(request).await,
            Some(problem) => problem.into_response(),
        };
        if let Some(entry) = entry {
            entry.record(&visit, response.status(), response.headers()).await;
        }
        response
    };
    // A command must reach the audit even if its sender hangs up. A query ends with its reader.
    Ok(if changes_something { tokio::spawn(answer).await.or_fail(|| "the request has stopped")? } else { answer.await })
}

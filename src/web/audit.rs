//! The audit: what a request leaves in it, and its page.

use std::collections::HashMap;

use axum::Json;
use axum::extract::RawQuery;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use minijinja::context;
use minijinja::value::Serde;

use super::address::Address;
use super::principal::Subject;
use super::problem::Answer;
use super::templates::Page;
use super::{Visit, runs};
use crate::ledger::{Event, EventFilter, RecordedEvent};

const LONGEST_TEXT: usize = 1000;

/// An event whose request is not yet answered.
pub struct Entry {
    action: &'static str,
    report: Option<String>,
    run: Option<i64>,
    detail: Vec<String>,
}

impl Entry {
    pub fn new(action: &'static str, report: Option<&str>, run: Option<i64>) -> Self {
        Self { action, report: report.map(str::to_owned), run, detail: Vec::new() }
    }

    /// Adds the file and the parameters. Only declared ones are kept, since a misspelt one may hold a password.
    pub fn about(mut self, subject: Subject<'_>, path: &HashMap<String, String>, uri: &Uri) -> Self {
        self.detail.extend(path.get("file").cloned().or_else(|| Some(format!("mail {}", path.get("number")?))));
        if let Subject::Report(Some(report)) = subject {
            let (secrets, address) = (report.secret_names(), Address::parse(uri.query().unwrap_or_default()));
            let is_plain = |name: &str| report.params.contains_key(name) && secrets.iter().all(|secret| secret != name);
            self.detail.extend(
                address.under("p.").filter(|(name, _)| is_plain(name)).map(|(name, text)| format!("{name}={text}")),
            );
        }
        self
    }

    /// Takes the head of the answer. While the ledger is down, the log gets the event.
    pub async fn record(self, visit: &Visit, status: StatusCode, headers: &HeaderMap) {
        let plain =
            |text: &str| text.chars().take(LONGEST_TEXT).map(|c| if c.is_control() { ' ' } else { c }).collect();
        let location = headers.get(header::LOCATION).and_then(|location| location.to_str().ok());
        let started = location.and_then(|path| path.trim_start_matches("/api").strip_prefix("/runs/")?.parse().ok());
        // The page that brings back a reader's last view shows nothing itself.
        if self.action == "view" && location.is_some() {
            return;
        }
        let event = Event {
            user: plain(&visit.principal.name),
            address: visit.address.to_string(),
            action: self.action.to_owned(),
            report: self.report,
            run: self.run.or(started.filter(|_| self.action == "run")),
            detail: plain(&self.detail.join(", ")),
            status: status.as_u16().into(),
        };
        if let Err(fault) = visit.engine.ledger().record_event(&event).await {
            tracing::error!(event = %serde_json::json!(event), "the audit lacks this event: {}", fault.message());
        }
    }
}

async fn read(visit: &Visit, address: &Address) -> Answer<(Vec<RecordedEvent>, u64)> {
    let (limit, workspace) = (runs::page_size(address, &["user", "action", "report"])?, visit.engine.workspace());
    let filter = EventFilter {
        user: address.get("user"),
        action: address.get("action"),
        report: address.get("report").map(|name| workspace.id_of(name)),
        before: address.number("before")?,
        limit,
    };
    Ok((visit.engine.ledger().events(&filter).await?, limit))
}

pub async fn list(visit: Visit, RawQuery(query): RawQuery) -> Answer<Json<Vec<RecordedEvent>>> {
    Ok(Json(read(&visit, &Address::parse(&query.unwrap_or_default())).await?.0))
}

pub async fn page(visit: Visit, RawQuery(query): RawQuery) -> Answer {
    let address = Address::parse(&query.unwrap_or_default());
    let (events, limit) = read(&visit, &address).await?;
    let values = context! {
        area => "audit",
        filters => Serde(["user", "action", "report"].map(|key| (key, address.get(key).unwrap_or_default()))),
        older => events.last().filter(|_| events.len() as u64 == limit).map(|last| address.with("before", [last.id]).query()),
        events => Serde(events),
    };
    visit.show(Page::new("audit.html", values))
}

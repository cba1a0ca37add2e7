//! Trino's client protocol: a statement is posted, and each answer names the next until the result is whole.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use reqwest::header::RETRY_AFTER;
use reqwest::{Method, RequestBuilder, Response, StatusCode};
use serde::Deserialize;
use serde_json::value::RawValue;
use tokio::time::{sleep, timeout};
use url::Url;

use super::address::Address;
use super::session::SessionHeaders;
use crate::fault::{Fault, OrFail, Result, Warnings};
use crate::project::Secret;
use crate::source::driver::PASSWORD_HELP;
use crate::source::tls;
use crate::source::watch::Watch;

/// How long one request is repeated while the server says that it is busy.
const BUSY_TIME: Duration = Duration::from_secs(120);
/// The server answers within a second or so even while the query runs.
const ANSWER_TIME: Duration = Duration::from_secs(120);
const CANCEL_TIME: Duration = Duration::from_secs(3);
/// Tries for a page after the connection broke. The server keeps a page until the next is asked for.
const PAGE_TRIES: u32 = 3;
/// Keeps memory low, where the server's default is up to 16 MB.
const PAGE_SIZE: &str = "1MB";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Page<'a> {
    /// In every true answer, which tells it from a proxy's.
    #[serde(rename = "id")]
    _id: String,
    next_uri: Option<String>,
    pub columns: Option<Vec<Column>>,
    #[serde(borrow)]
    pub data: Option<Vec<&'a RawValue>>,
    pub update_count: Option<u64>,
    error: Option<QueryError>,
    stats: Option<Stats>,
    warnings: Option<Vec<Warning>>,
}

#[derive(Deserialize)]
pub struct Column {
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct QueryError {
    message: Option<String>,
    error_name: Option<String>,
}

#[derive(Deserialize)]
struct Stats {
    state: String,
}

#[derive(Deserialize)]
struct Warning {
    message: String,
}

pub struct Client {
    pub address: Arc<Address>,
    pub http: reqwest::Client,
    pub password: Option<Secret>,
    pub session: SessionHeaders,
    pub warnings: Warnings,
}

impl Client {
    /// Hands over each page. A query that is not read to its end is cancelled.
    pub async fn run(
        &mut self,
        sql: String,
        watch: &Watch,
        on_page: &mut dyn FnMut(Page<'_>) -> Result<()>,
    ) -> Result<()> {
        watch.check()?;
        let mut next = None;
        let outcome = tokio::select! {
            outcome = self.follow(sql, &mut next, watch, on_page) => outcome,
            reason = watch.stopped() => Err(reason),
        };
        if let Some(next) = next {
            drop(timeout(CANCEL_TIME, self.request(Method::DELETE, next).send()).await);
        }
        outcome
    }

    async fn follow(
        &mut self,
        sql: String,
        next: &mut Option<Url>,
        watch: &Watch,
        on_page: &mut dyn FnMut(Page<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut request = self.request(Method::POST, self.address.endpoint.clone()).body(sql);
        loop {
            let body = self.send(request, if next.is_some() { PAGE_TRIES } else { 1 }).await?;
            let mut page: Page<'_> = serde_json::from_slice(&body).or_fail(|| "the answer is not one of Trino's")?;
            *next = page.next_uri.take().map(|uri| self.next_url(&uri)).transpose()?;
            for warning in page.warnings.iter().flatten() {
                self.warnings.add(format!("the database warns: {}", warning.message));
            }
            if let Some(error) = page.error {
                return Err(query_fault(error));
            }
            if next.is_none() && page.stats.as_ref().is_some_and(|stats| stats.state == "FAILED") {
                return Err(Fault::failure("the query failed, and the server does not say why"));
            }
            on_page(page)?;
            let Some(url) = next.clone() else { return Ok(()) };
            watch.check()?;
            request = self.request(Method::GET, url);
        }
    }

    fn next_url(&self, uri: &str) -> Result<Url> {
        let mut url = Url::parse(uri).or_fail(|| "the address of the next page is not valid")?;
        if self.address.endpoint.scheme() == "https" && url.scheme() != "https" {
            return Err(Fault::failure("the server names its next page without TLS")
                .help("behind a proxy, set http-server.process-forwarded=true on the coordinator"));
        }
        if url.path().contains("/executing/") && url.query().is_none() {
            url.query_pairs_mut().append_pair("targetResultSize", PAGE_SIZE);
        }
        Ok(url)
    }

    fn request(&self, method: Method, url: Url) -> RequestBuilder {
        let request = self.session.add_to(self.http.request(method, url).timeout(ANSWER_TIME));
        match (&self.address.token, &self.password) {
            (Some(token), _) => request.bearer_auth(token.expose()),
            (None, Some(password)) => request.basic_auth(&self.address.user, Some(password.expose())),
            (None, None) => request,
        }
    }

    async fn send(&mut self, request: RequestBuilder, mut tries: u32) -> Result<Bytes> {
        let (started, mut pause) = (Instant::now(), Duration::from_millis(50));
        loop {
            let attempt = request
                .try_clone()
                .ok_or_else(|| Fault::failure("a setting of the session cannot be sent as a header"))?;
            let broken = match attempt.send().await {
                Ok(answer) if answer.status() == StatusCode::OK => {
                    self.session.update(answer.headers());
                    match answer.bytes().await {
                        Ok(body) if !body.is_empty() => return Ok(body),
                        Ok(_) if started.elapsed() < BUSY_TIME => None,
                        Ok(_) => return Err(Fault::passing("the server gives only empty answers")),
                        Err(error) => Some(error),
                    }
                }
                Ok(answer) if is_busy(&answer) && started.elapsed() < BUSY_TIME => {
                    let asked = answer.headers().get(RETRY_AFTER).and_then(|value| value.to_str().ok()?.parse().ok());
                    pause = asked.map_or(pause, Duration::from_secs).min(BUSY_TIME);
                    None
                }
                Ok(answer) => return Err(status_fault(answer).await),
                Err(error) => Some(error),
            };
            tries -= u32::from(broken.is_some());
            if let Some(error) = broken.filter(|_| tries == 0) {
                return Err(connection_fault(error));
            }
            sleep(pause).await;
            pause = (pause * 2).clamp(Duration::from_millis(50), Duration::from_secs(2));
        }
    }
}

fn is_busy(answer: &Response) -> bool {
    matches!(answer.status().as_u16(), 429 | 502..=504)
}

async fn status_fault(mut answer: Response) -> Fault {
    let (status, is_busy) = (answer.status(), is_busy(&answer));
    let start = answer.chunk().await.ok().flatten().unwrap_or_default();
    let text = String::from_utf8_lossy(&start[..start.len().min(300)]);
    let message = format!("the server answers {status}: {}", text.split_whitespace().collect::<Vec<_>>().join(" "));
    match status.as_u16() {
        401 => Fault::failure(message).help(PASSWORD_HELP),
        // The last two mean that the coordinator was restarted, or has given up on a slow reader.
        _ if is_busy => Fault::passing(message),
        404 | 410 => Fault::passing(message),
        _ => Fault::failure(message),
    }
}

fn connection_fault(error: reqwest::Error) -> Fault {
    let error = error.without_url();
    let first: &dyn std::error::Error = &error;
    let cause = std::iter::successors(Some(first), |error| error.source()).last().unwrap_or(first).to_string();
    match cause.contains("certificate") || cause.contains("corrupt message") {
        true => tls::failed(cause),
        false if error.is_timeout() => Fault::passing("the connection timed out"),
        false => Fault::passing(format!("the connection failed: {cause}")),
    }
}

fn query_fault(QueryError { message, error_name }: QueryError) -> Fault {
    const MAY_PASS: [&str; 9] = [
        "SERVER_STARTING_UP",
        "SERVER_SHUTTING_DOWN",
        "NO_NODES_AVAILABLE",
        "QUERY_QUEUE_FULL",
        "CLUSTER_OUT_OF_MEMORY",
        "TOO_MANY_REQUESTS_FAILED",
        "PAGE_TRANSPORT_TIMEOUT",
        "REMOTE_HOST_GONE",
        "REMOTE_TASK_MISMATCH",
    ];
    let name = error_name.unwrap_or_default();
    let message = message.unwrap_or_else(|| format!("the query failed with {name}"));
    if MAY_PASS.contains(&name.as_str()) { Fault::passing(message) } else { Fault::failure(message) }
}

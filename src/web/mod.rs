//! The console and the JSON API. It starts runs, previews reports and reads the ledger, and holds no report logic.
//!
//! Every request passes `gate`. The pages are `reports`, `report` and `runs`; `api` and `metrics` serve programs.

mod address;
mod api;
mod controls;
mod download;
mod excerpt;
mod filter;
mod form;
mod gate;
mod guard;
mod link;
mod metrics;
mod operator;
mod pager;
mod preview;
mod problem;
mod querying;
mod report;
mod reports;
mod runs;
mod slide;
mod templates;

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::sync::Arc;

use axum::Router;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Redirect;
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use self::guard::Guard;
use self::problem::{Answer, Problem};
use self::templates::Page;
use crate::fault::{Fault, OrFail, Result};
use crate::limits;
use crate::project::{HttpSettings, Report};
use crate::run::lifecycle::Engine;

const DEFAULT_PREVIEWS: usize = 4;

struct Console {
    engine: Arc<Engine>,
    guard: Guard,
    /// One permit for each preview or download that may query.
    previews: Arc<Semaphore>,
}

type Shared = State<Arc<Console>>;

pub async fn listen(settings: &HttpSettings) -> Result<TcpListener> {
    let wanted = settings.listen.0;
    let listening = || format!("the console cannot listen on {wanted}");
    let listener = TcpListener::bind(wanted).await.or_fail(listening)?;
    let address: SocketAddr = listener.local_addr().or_fail(listening)?;
    tracing::info!("the console is at http://{address}/");
    Ok(listener)
}

/// Serves until `stop`.
pub async fn serve(
    listener: TcpListener,
    settings: &HttpSettings,
    engine: Arc<Engine>,
    stop: CancellationToken,
) -> Result<()> {
    let previews = settings.max_previews.map_or(DEFAULT_PREVIEWS, NonZeroUsize::get).min(Semaphore::MAX_PERMITS);
    let console = Console { engine, guard: Guard::new(settings), previews: Arc::new(Semaphore::new(previews)) };
    // A page's head and body are two writes, and the second would wait for the reader's acknowledgement.
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let server = axum::serve(listener, router(Arc::new(console))).with_graceful_shutdown(stop.cancelled_owned());
    server.await.or_fail(|| "the console has stopped")
}

fn router(console: Arc<Console>) -> Router {
    Router::new()
        .route("/", get(reports::page))
        .route("/reports/{name}", get(report::page))
        .route("/reports/{name}/count/{table}", get(report::count))
        .route("/reports/{name}/download/{file}", get(report::download))
        .route("/reports/{name}/runs", post(report::run_now))
        .route("/runs", get(runs::history))
        .route("/runs/{id}", get(runs::page))
        .route("/runs/{id}/retry", post(runs::retry))
        .route("/runs/{id}/cancel", post(runs::cancel))
        .route("/runs/{id}/files/{name}", get(runs::file))
        .route("/sign-in", get(async || Redirect::to("/")).post(gate::sign_in))
        .route("/sign-out", post(gate::sign_out))
        .route("/healthz", get(api::health))
        .route("/metrics", get(metrics::metrics))
        .route("/api/reports", get(api::reports))
        .route("/api/reports/{name}/runs", post(api::start_run))
        .route("/api/runs", get(api::runs))
        .route("/api/runs/{id}", get(api::run))
        .route("/api/runs/{id}/retry", post(api::retry))
        .route("/api/runs/{id}/cancel", post(api::cancel))
        .route("/api/runs/{id}/files/{name}", get(runs::file))
        .route("/api/reports/{name}/watermark", get(operator::watermark))
        .merge(operator_routes(""))
        .merge(operator_routes("/api"))
        .fallback(async || Problem::not_found("such page"))
        .layer(DefaultBodyLimit::max(limits::REQUEST_BYTES))
        .layer(axum::middleware::from_fn_with_state(Arc::clone(&console), gate::pass))
        .with_state(console)
}

/// The same commands serve the pages' forms and the API.
fn operator_routes(prefix: &str) -> Router<Arc<Console>> {
    Router::new()
        .route(&format!("{prefix}/reports/{{name}}/pause"), post(operator::pause))
        .route(&format!("{prefix}/reports/{{name}}/resume"), post(operator::resume))
        .route(&format!("{prefix}/reports/{{name}}/backfill"), post(operator::backfill))
        .route(&format!("{prefix}/reports/{{name}}/watermark"), post(operator::set_watermark))
        .route(&format!("{prefix}/retry-failed"), post(operator::retry_failed))
        .route(&format!("{prefix}/backup"), post(operator::backup))
}

impl Console {
    fn show(&self, page: Page, request: &HeaderMap) -> Answer {
        page.answer(request, self.guard.has_token())
    }

    /// The report in force, which is its last good form after a broken edit.
    fn report(&self, name: &str) -> Answer<Arc<Report>> {
        let workspace = self.engine.workspace();
        // A run names its report by its id.
        match workspace.reports.get(name).or_else(|| workspace.reports.get(workspace.name_of(name)?)) {
            Some(Ok(report)) => Ok(Arc::clone(report)),
            Some(Err(faults)) => Err(Problem::new(StatusCode::CONFLICT, describe(faults).join("\n\n"))),
            None => Err(Problem::not_found(format!("report \"{name}\""))),
        }
    }

    /// The faults of the report's file as it now is.
    fn faults_of(&self, name: &str) -> Vec<String> {
        let definitions = self.engine.definitions();
        let of_edit = definitions.broken_edits.get(name).map(|edit| &edit.faults);
        of_edit
            .or(definitions.workspace.reports.get(name).and_then(|report| report.as_ref().err()))
            .map_or_else(Vec::new, |faults| describe(faults))
    }
}

fn describe(faults: &[Fault]) -> Vec<String> {
    faults.iter().map(Fault::to_report).collect()
}

//! The console and the JSON API. It starts runs, previews reports and reads the ledger, and holds no report logic.
//!
//! `routes` lists every route with its rule. Each request passes `gate`, where `identity` finds its `principal`, and
//! reaches its handler as a [`Visit`]. The pages are `reports`, `report`, `runs` and `audit`; `api` and `metrics` serve
//! programs.

mod address;
mod api;
mod audit;
mod choices;
mod controls;
mod download;
mod excerpt;
mod filter;
mod form;
mod gate;
mod guard;
mod identity;
mod link;
mod mail;
mod metrics;
mod operator;
mod pager;
mod passwords;
mod preview;
mod principal;
mod problem;
mod querying;
mod report;
mod reports;
mod routes;
mod runs;
mod session;
mod sign_in;
mod slide;
mod templates;
mod visit;

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::sync::Arc;

use axum::http::StatusCode;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::{OnceCell, Semaphore};
use tokio_util::sync::CancellationToken;

use self::guard::Guard;
use self::passwords::Passwords;
use self::problem::{Answer, Problem};
use self::visit::Visit;
use crate::fault::{Fault, OrFail, Result};
use crate::project::{HttpSettings, Report};
use crate::run::Workspace;
use crate::run::lifecycle::Engine;

const DEFAULT_PREVIEWS: usize = 4;

pub struct Console {
    engine: Arc<Engine>,
    guard: Guard,
    /// It had no accounts at its start, and so listens on loopback.
    started_open: bool,
    passwords: Passwords,
    session_key: OnceCell<String>,
    /// One permit for each preview or download that may query.
    previews: Arc<Semaphore>,
}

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
    let console = Arc::new(Console {
        engine,
        guard: Guard::new(settings),
        started_open: !settings.has_accounts(),
        passwords: Passwords::new()?,
        session_key: OnceCell::new(),
        previews: Arc::new(Semaphore::new(previews)),
    });
    // A page's head and body are two writes, and the second would wait for the reader's acknowledgement.
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let service = routes::router(&console).into_make_service_with_connect_info::<SocketAddr>();
    let server = axum::serve(listener, service).with_graceful_shutdown(stop.cancelled_owned());
    server.await.or_fail(|| "the console has stopped")
}

/// A run names its report by its id, so a path may have either.
fn name_in<'a>(workspace: &'a Workspace, name: &'a str) -> Option<&'a str> {
    if workspace.reports.contains_key(name) { Some(name) } else { workspace.name_of(name) }
}

impl Console {
    /// The report in force, which is its last good form after a broken edit.
    fn report(&self, name: &str) -> Answer<Arc<Report>> {
        let workspace = self.engine.workspace();
        match name_in(&workspace, name).and_then(|name| workspace.reports.get(name)) {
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

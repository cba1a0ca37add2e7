//! Every route, with what it needs and what the audit calls it.
//!
//! In a path, `{name}` is a report and `{id}` a run. The gate hides those from whoever may not see them.

use std::sync::Arc;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::middleware::from_fn_with_state;
use axum::response::Redirect;
use axum::routing::{MethodRouter, get, post};

use super::gate::{self, Rule};
use super::problem::Problem;
use super::{Console, api, audit, choices, mail, metrics, operator, report, reports, runs, sign_in};
use crate::limits;
use crate::project::Can;

const ANYONE: Rule = Rule { need: None, action: None };
const VIEW: Rule = Rule { need: Some(Can::View), action: None };
const RUN: Rule = Rule { need: Some(Can::Run), action: None };
const ADMIN: Rule = Rule { need: Some(Can::Admin), action: None };

type Route = (&'static str, MethodRouter<Arc<Console>>, Rule);

fn routes() -> Vec<Route> {
    vec![
        ("/healthz", get(api::health), ANYONE),
        ("/sign-in", get(async || Redirect::to("/")), VIEW),
        ("/sign-in", post(sign_in::sign_in), ANYONE),
        ("/sign-out", post(sign_in::sign_out), ANYONE),
        ("/", get(reports::page), VIEW),
        ("/reports/{name}", get(report::page), VIEW.audited("view")),
        ("/reports/{name}/count/{table}", get(report::count), VIEW),
        ("/reports/{name}/choices/{param}", get(choices::search), VIEW),
        ("/reports/{name}/mail/{number}", get(mail::page), VIEW.audited("view")),
        ("/reports/{name}/download/{file}", get(report::download), VIEW.audited("download")),
        ("/reports/{name}/runs", post(report::run_now), RUN.audited("run")),
        ("/reports/{name}/pause", post(operator::pause), ADMIN.audited("pause")),
        ("/reports/{name}/resume", post(operator::resume), ADMIN.audited("resume")),
        ("/reports/{name}/backfill", post(operator::backfill), ADMIN.audited("backfill")),
        ("/reports/{name}/watermark", post(operator::set_watermark), ADMIN.audited("watermark")),
        ("/runs", get(runs::history), VIEW),
        ("/runs/{id}", get(runs::page), VIEW),
        ("/runs/{id}/files/{file}", get(runs::file), VIEW.audited("download")),
        ("/runs/{id}/retry", post(runs::retry), RUN.audited("retry")),
        ("/runs/{id}/cancel", post(runs::cancel), RUN.audited("cancel")),
        ("/retry-failed", post(operator::retry_failed), ADMIN.audited("retry")),
        ("/backup", post(operator::backup), ADMIN.audited("backup")),
        ("/audit", get(audit::page), ADMIN),
        ("/metrics", get(metrics::metrics), VIEW),
        ("/api/reports", get(api::reports), VIEW),
        ("/api/reports/{name}/runs", post(api::start_run), RUN.audited("run")),
        ("/api/reports/{name}/pause", post(operator::pause), ADMIN.audited("pause")),
        ("/api/reports/{name}/resume", post(operator::resume), ADMIN.audited("resume")),
        ("/api/reports/{name}/backfill", post(operator::backfill), ADMIN.audited("backfill")),
        ("/api/reports/{name}/watermark", get(operator::watermark), ADMIN),
        ("/api/reports/{name}/watermark", post(operator::set_watermark), ADMIN.audited("watermark")),
        ("/api/runs", get(api::runs), VIEW),
        ("/api/runs/{id}", get(api::run), VIEW),
        ("/api/runs/{id}/files/{file}", get(runs::file), VIEW.audited("download")),
        ("/api/runs/{id}/retry", post(api::retry), RUN.audited("retry")),
        ("/api/runs/{id}/cancel", post(api::cancel), RUN.audited("cancel")),
        ("/api/retry-failed", post(operator::retry_failed), ADMIN.audited("retry")),
        ("/api/backup", post(operator::backup), ADMIN.audited("backup")),
        ("/api/audit", get(audit::list), ADMIN),
    ]
}

pub fn router(console: &Arc<Console>) -> Router {
    let guarded = |handler: MethodRouter<_>, rule| {
        handler.route_layer(from_fn_with_state((Arc::clone(console), rule), gate::authorize))
    };
    let add = |router: Router<_>, (path, handler, rule): Route| router.route(path, guarded(handler, rule));
    routes()
        .into_iter()
        .fold(Router::new(), add)
        .fallback(async |visit: super::Visit| match visit.principal.may(Can::View) {
            true => Problem::not_found("such page"),
            false => Problem::sign_in_first(),
        })
        .layer(DefaultBodyLimit::max(limits::REQUEST_BYTES))
        .layer(from_fn_with_state(Arc::clone(console), gate::pass))
        .with_state(Arc::clone(console))
}

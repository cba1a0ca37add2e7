//! Runs a reader's queries off the async threads: a bounded number at once, and only while the reader waits.

use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;

use super::Visit;
use super::form::{self, Given};
use super::preview::Request;
use super::problem::{Answer, Problem};
use crate::fault::OrFail;
use crate::project::{ParamType, Report};
use crate::run::{Job, Watch, Workspace, lifecycle};

/// Long enough for a cancelled query to make room.
const LONGEST_QUEUE: Duration = Duration::from_secs(5);

impl Visit {
    /// Calls `work` with the job that the request describes. When the reader leaves, the server drops this future.
    pub(super) async fn query<T: Send + 'static>(
        &self,
        request: Request,
        work: impl FnOnce(&Request, &Job<'_>) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let report = &request.report;
        let asked = lifecycle::Request::now(
            report,
            without_passwords(report, form::given(report, &request.address, &self.principal)?),
        );
        asked.check(report).map_err(|fault| form::blame(report, fault))?;
        let last_success = match asked.needs_last_success(report) {
            true => {
                self.engine
                    .ledger()
                    .last_success(report.id(), &asked.recordable(report), asked.as_of.timestamp())
                    .await?
            }
            false => None,
        };
        self.blocking(&report.name.clone(), move |workspace, watch| {
            let report = &request.report;
            watch.within(report.timeout, |watch| {
                let inputs = asked
                    .preview_inputs(workspace, report, last_success, watch)
                    .map_err(|fault| form::blame(report, fault))?;
                let inputs = inputs.ok_or_else(|| {
                    Problem::new(StatusCode::OK, "the burst has no rows, so there is nothing to show")
                })?;
                work(&request, &Job { workspace, report, inputs: &inputs, watch })
            })
        })
        .await
    }

    /// Calls `work` with the workspace of the report `name`, once there is room for another query.
    pub(super) async fn blocking<T: Send + 'static>(
        &self,
        name: &str,
        work: impl FnOnce(&Workspace, &Watch) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let permit =
            tokio::time::timeout(LONGEST_QUEUE, Arc::clone(&self.previews).acquire_owned()).await.map_err(|_| {
                Problem::new(
                    StatusCode::TOO_MANY_REQUESTS,
                    "too many previews are running; try again, or raise `http.max_previews`",
                )
            })?;
        let (workspace, watch) = (self.engine.definitions().workspace_for(name), Watch::default());
        let _cancel_on_leaving = watch.cancel.clone().drop_guard();
        let task = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work(&workspace, &watch)
        });
        task.await.or_fail(|| "the preview has stopped")?
    }
}

/// A preview encrypts nothing, so it does not ask for a password that would then stand in its URL.
fn without_passwords(report: &Report, mut given: Given) -> Given {
    let secrets = report.secret_names();
    for (name, param) in report.params.iter().filter(|(name, _)| secrets.contains(name)) {
        if param.kind == ParamType::Text && param.default.is_none() && given.iter().all(|(key, _)| key != name) {
            given.push((name.clone(), String::new()));
        }
    }
    given
}

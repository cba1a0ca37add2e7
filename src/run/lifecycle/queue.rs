//! The ledger as the back end of an apalis worker.
//!
//! apalis's own SQL back ends would be a second record of what is due. Their claims cannot keep a report from
//! overlapping itself, and nothing fences a worker whose job was queued again. The ledger's claims do both.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context, Poll};
use std::time::Duration;

use apalis::prelude::{Backend, Identity, RandomId, Task, TaskBuilder, TaskId, WorkerBuilder, WorkerContext};
use apalis_core::backend::BackendConfig;
use apalis_core::backend::finalize::Ephemeral;
use futures_util::StreamExt;
use futures_util::stream::{self, BoxStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::Engine;
use super::attempt::Attempt;
use super::engine::locked;
use super::liveness::ActiveRun;
use crate::fault::Result;
use crate::project::Report;

/// A run that has got nowhere for this long may hang.
const STALL: Duration = Duration::from_secs(5);

/// How soon work that another process queued is noticed.
const POLL_PAUSE: Duration = Duration::from_secs(1);

/// A claimed run, and its place among those that may run at once.
struct Assignment(Attempt, OwnedSemaphorePermit);

/// Claims a run only when there is a free place for it, so that other machines get their share.
struct LedgerBackend(BoxStream<'static, Assignment>);

/// Ends when the engine is stopping and its last run has been given back.
pub async fn run_worker(engine: Arc<Engine>) {
    let places = [(); 2].map(|()| Arc::new(Semaphore::new(engine.settings.concurrency.get().into())));
    let claims = stream::unfold((Arc::clone(&engine), places), |(engine, places)| async {
        let assignment = next_assignment(&engine, &places[0], &places[1]).await?;
        Some((assignment, (engine, places)))
    });
    let worker =
        WorkerBuilder::new(engine.worker.id.as_str()).backend(LedgerBackend(claims.fuse().boxed())).build(work_on);
    if let Err(error) = worker.run().await {
        engine.give_up(crate::fault::Fault::failure(format!("the worker has stopped: {error}")));
    }
}

async fn work_on(Assignment(attempt, _place): Assignment) {
    let (engine, lease) = (Arc::clone(&attempt.engine), attempt.claim.lease);
    if let Err(error) = tokio::spawn(attempt.run()).await {
        tracing::error!(run = lease.run, "{error}");
    }
    locked(&engine.active).remove(&lease);
    engine.wake();
    engine.progress.notify_one();
}

/// While every place is held by a stalled run, as many spare ones go to reports that those cannot hold up.
async fn next_assignment(engine: &Arc<Engine>, places: &Arc<Semaphore>, spares: &Arc<Semaphore>) -> Option<Assignment> {
    loop {
        tokio::select! {
            biased;
            () = engine.stopping.cancelled() => return None,
            place = Arc::clone(places).acquire_owned() => return Some(Assignment(next_attempt(engine).await?, place.ok()?)),
            _ = tokio::time::timeout(POLL_PAUSE, engine.work.notified()) => {}
        }
        if let (Some(held_up), Ok(spare)) = (held_up_reports(engine), Arc::clone(spares).try_acquire_owned())
            && let Ok(Some(attempt)) = try_claim(engine, &held_up).await
        {
            return Some(Assignment(attempt, spare));
        }
    }
}

/// The reports of the stalled runs, and those that would only add to the load of a data source that several wait for.
/// `None` while any place is held by a run that gets on.
fn held_up_reports(engine: &Engine) -> Option<Vec<String>> {
    let (stalled, workspace) = (engine.stalled_runs(STALL)?, engine.workspace());
    let mut reports: BTreeSet<&str> = stalled.iter().map(|run| run.report.as_str()).collect();
    if reports.len() > 1 || stalled.len() == 1 {
        let sources_of = |report: &Report| -> Vec<String> {
            let sources =
                report.sections.iter().map(|section| workspace.datasource(report, section.datasource.as_ref()));
            sources.flatten().map(str::to_owned).collect()
        };
        let querying = stalled.iter().filter(|run| !run.is_sending.load(Ordering::Relaxed));
        let querying = querying.filter_map(|run| workspace.report_with_id(&run.report).ok());
        let slow: BTreeSet<String> = querying.flat_map(|report| sources_of(&report)).collect();
        let sharing = workspace
            .reports
            .values()
            .flatten()
            .filter(|report| sources_of(report).iter().any(|name| slow.contains(name)));
        reports.extend(sharing.map(|report| report.id()));
    }
    Some(reports.into_iter().map(str::to_owned).collect())
}

async fn next_attempt(engine: &Arc<Engine>) -> Option<Attempt> {
    let mut trouble = None;
    while !engine.stopping.is_cancelled() {
        let pause = match claim_or_pause(engine).await {
            Ok(Ok(attempt)) => return Some(attempt),
            Ok(Err(pause)) => {
                trouble = None;
                pause
            }
            Err(fault) => {
                engine.tolerate_outage(&fault, &mut trouble);
                POLL_PAUSE
            }
        };
        engine.stopping.run_until_cancelled(tokio::time::timeout(pause, engine.work.notified())).await;
    }
    None
}

/// A run, or how long to wait before looking again.
async fn claim_or_pause(engine: &Arc<Engine>) -> Result<Result<Attempt, Duration>> {
    if let Some(attempt) = try_claim(engine, &[]).await? {
        return Ok(Ok(attempt));
    }
    let Some(wait) = engine.ledger.next_ready_in().await? else { return Ok(Err(POLL_PAUSE)) };
    Ok(Err(wait.min(POLL_PAUSE)))
}

async fn try_claim(engine: &Arc<Engine>, except: &[String]) -> Result<Option<Attempt>> {
    let _claiming = engine.claiming.lock().await;
    let Some(claim) = engine.ledger.claim(&engine.worker, except).await? else { return Ok(None) };
    let active = ActiveRun::new(&claim.report);
    locked(&engine.active).insert(claim.lease, active.clone());
    Ok(Some(Attempt::new(Arc::clone(engine), claim, active)))
}

impl Backend for LedgerBackend {
    type Task = Task<Assignment>;
    type Error = Infallible;

    fn poll_ready(&mut self, _: &mut Context<'_>, _: &WorkerContext) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn poll_next(
        &mut self,
        context: &mut Context<'_>,
        _: &WorkerContext,
    ) -> Poll<Option<Result<Self::Task, Infallible>>> {
        let task = |assignment| {
            Ok(TaskBuilder::new(assignment).task_id(TaskId::from(RandomId::default().to_string())).build())
        };
        self.0.poll_next_unpin(context).map(|assignment| assignment.map(task))
    }

    /// A worker whose back end has run dry waits until it is stopped.
    fn poll_close(&mut self, _: &mut Context<'_>, worker: &WorkerContext) -> Poll<Result<(), Infallible>> {
        let _fails_only_before_the_start = worker.stop();
        Poll::Ready(Ok(()))
    }
}

impl BackendConfig for LedgerBackend {
    type Args = Assignment;
    type Id = RandomId;
    /// apalis has nothing to decode or to acknowledge: an attempt records its own outcome.
    type Kind = Ephemeral;
    type Config = ();
    type Layer = Identity;

    fn config(&self) -> &() {
        &()
    }

    fn middleware(&mut self, _: &mut WorkerContext) -> Identity {
        Identity::new()
    }
}

//! The ledger as the back end of an apalis worker.
//!
//! apalis's own SQL back ends would be a second record of what is due. Their claims cannot keep a report from
//! overlapping itself, and nothing fences a worker whose job was queued again. The ledger's claims do both.

use std::convert::Infallible;
use std::sync::Arc;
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

/// How soon work that another process queued is noticed.
const POLL_PAUSE: Duration = Duration::from_secs(1);

/// A claimed run, and its place among those that may run at once.
struct Assignment(Attempt, OwnedSemaphorePermit);

/// Claims a run only when there is a free place for it, so that other machines get their share.
struct LedgerBackend(BoxStream<'static, Assignment>);

/// Ends when the engine is stopping and its last run has been given back.
pub async fn run_worker(engine: Arc<Engine>) {
    let places = Arc::new(Semaphore::new(engine.settings.concurrency.get().into()));
    let claims = stream::unfold((Arc::clone(&engine), places), |(engine, places)| async {
        let place = engine.stopping.run_until_cancelled(Arc::clone(&places).acquire_owned()).await?.ok()?;
        Some((Assignment(next_attempt(&engine).await?, place), (engine, places)))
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

async fn next_attempt(engine: &Arc<Engine>) -> Option<Attempt> {
    let mut trouble = None;
    while !engine.stopping.is_cancelled() {
        let pause = match try_claim(engine).await {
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
async fn try_claim(engine: &Arc<Engine>) -> Result<Result<Attempt, Duration>> {
    let _claiming = engine.claiming.lock().await;
    // Asked first, so that a run which becomes ready in between is found by the claim.
    let pause = engine.ledger.next_ready_in().await?.map_or(POLL_PAUSE, |wait| wait.min(POLL_PAUSE));
    let Some(claim) = engine.ledger.claim(&engine.worker).await? else { return Ok(Err(pause)) };
    let active = ActiveRun::default();
    locked(&engine.active).insert(claim.lease, active.clone());
    Ok(Ok(Attempt::new(Arc::clone(engine), claim, active)))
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

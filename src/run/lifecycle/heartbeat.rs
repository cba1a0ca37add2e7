//! A worker's heartbeat: it keeps its own runs, learns which it has lost, and frees those of the dead.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::{Duration, Instant, SystemTime};

use tokio_util::sync::CancellationToken;

use super::Engine;
use super::engine::locked;
use super::liveness::Liveness;
use crate::fault::Result;

const SHORTEST_LEASE: Duration = Duration::from_secs(3);
const BEATS_IN_A_LEASE: u32 = 6;
/// How soon a run that was cancelled elsewhere stops.
const RECONCILE_PAUSE: Duration = Duration::from_secs(1);

impl Engine {
    fn lease(&self) -> Duration {
        self.settings.lease.0.max(SHORTEST_LEASE)
    }

    pub(super) async fn keep_alive(self: Arc<Self>) {
        let period = self.lease() / BEATS_IN_A_LEASE;
        let (mut last_beat, mut trouble) = (Instant::now(), None);
        while self.stopped.run_until_cancelled(tokio::time::sleep(period.min(RECONCILE_PAUSE))).await.is_some() {
            let outcome = if last_beat.elapsed() >= period || !self.liveness.borrow().is_safe() {
                self.heartbeat().await.map(|()| last_beat = Instant::now())
            } else if locked(&self.active).is_empty() {
                continue;
            } else {
                self.reconcile().await
            };
            match outcome {
                Ok(()) if trouble.take().is_some() => tracing::info!("the ledger can be used again"),
                Err(fault) if !self.stopped.is_cancelled() => {
                    self.liveness.send_modify(|liveness| liveness.alive_since = None);
                    self.tolerate_outage(&fault, &mut trouble);
                }
                _ => {}
            }
        }
    }

    pub(super) async fn heartbeat(&self) -> Result<()> {
        let (lease, steady, wall) = (self.lease(), Instant::now(), SystemTime::now());
        self.ledger.heartbeat(&self.worker, lease).await?;
        // Runs that were lost in the meantime are cancelled before any may go on.
        self.reconcile().await?;
        let earlier = *self.liveness.borrow();
        let alive_since = earlier.alive_since.filter(|_| earlier.is_safe()).unwrap_or_else(Instant::now);
        let safe = lease * 2 / 3;
        self.liveness
            .send_replace(Liveness { safe_until: Some((steady + safe, wall + safe)), alive_since: Some(alive_since) });

        let mut freed = self.ledger.free_ended_workers().await?;
        // After an outage of the ledger every worker looks dead, until it has had time to say otherwise.
        if alive_since.elapsed() >= lease / 2 {
            freed += self.ledger.free_silent_workers().await?;
        }
        if freed > 0 {
            tracing::warn!(runs = freed, "taking over from a worker that has stopped");
            self.wake();
        }
        Ok(())
    }

    /// Makes the runs being worked on agree with those that the ledger assigns to this worker.
    async fn reconcile(&self) -> Result<()> {
        let _claiming = self.claiming.lock().await;
        let mut active = locked(&self.active).clone();
        for (lease, is_cancelled) in self.ledger.leases(&self.worker).await? {
            match active.remove(&lease) {
                Some(run) if is_cancelled => run.watch.cancel.cancel(),
                Some(_) => {}
                // The answer to its claim was lost.
                None => self.ledger.put_back(lease).await?,
            }
        }
        active.values().for_each(|run| run.lost.cancel());
        Ok(())
    }

    /// Drives `work` only while its run is surely this worker's own. `None` if the run was lost first.
    ///
    /// A process that was paused in the middle of a mail therefore sends no more of it when it wakes, unless a
    /// heartbeat shows that nobody has taken the run over.
    pub(super) async fn while_held<T>(&self, lost: &CancellationToken, work: impl Future<Output = T>) -> Option<T> {
        let (mut work, mut liveness) = (pin!(work), self.liveness.subscribe());
        let may_go_on = || self.liveness.borrow().is_safe() && !lost.is_cancelled();
        let drive = async {
            while !lost.is_cancelled() {
                liveness.wait_for(Liveness::is_safe).await.ok()?;
                let polled =
                    poll_fn(
                        |context| if may_go_on() { work.as_mut().poll(context).map(Some) } else { Poll::Ready(None) },
                    );
                if let Some(done) = polled.await {
                    return Some(done);
                }
            }
            None
        };
        lost.run_until_cancelled(drive).await.flatten()
    }
}

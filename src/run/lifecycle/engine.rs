//! One process's worker, and what commands and the console ask of it.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{Notify, watch};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use super::definitions::Definitions;
use super::liveness::{ActiveRun, Liveness};
use crate::fault::{Fault, FaultKind, Result};
use crate::ledger::{Checkout, Lease, Ledger, Role, RunRecord, Worker, no_such_run};
use crate::project::{BurstRow, DaemonSettings};
use crate::run::{Watch, Workspace};

/// How long a command waits for a ledger that it cannot use. A daemon waits for ever.
const OUTAGE_LIMIT: Duration = Duration::from_secs(10);
pub struct Engine {
    pub(super) ledger: Ledger,
    pub(super) worker: Worker,
    pub(super) settings: DaemonSettings,
    pub(super) definitions: watch::Sender<Arc<Definitions>>,
    pub(super) liveness: watch::Sender<Liveness>,
    pub(super) active: Mutex<HashMap<Lease, ActiveRun>>,
    /// Held while the ledger knows of a run of this worker's that the engine does not know of yet.
    pub(super) claiming: tokio::sync::Mutex<()>,
    /// Given parameters that the ledger must not keep, by run.
    pub(super) withheld: Mutex<BTreeMap<i64, Vec<(String, String)>>>,
    /// The rows of recent bursts that have passwords in them.
    pub(super) burst_rows: tokio::sync::Mutex<BTreeMap<i64, Arc<Vec<BurstRow>>>>,
    /// The first fault that ended a run here, with the place that the ledger's text lacks.
    pub(super) first_fault: Mutex<Option<(Lease, Fault)>>,
    /// There may be work to claim.
    pub(super) work: Notify,
    /// There may be an alert to send.
    pub(super) alert_raised: Notify,
    /// A run has been given back.
    pub(super) progress: Notify,
    /// Why the engine cannot go on.
    fatal: watch::Sender<Option<Fault>>,
    /// No more runs are claimed.
    pub(super) stopping: CancellationToken,
    /// Nothing more is written.
    pub(super) stopped: CancellationToken,
    pub(super) queue: TaskTracker,
}

/// A kept file on this machine, which stays for as long as this value does.
pub struct LocalFile {
    pub path: PathBuf,
    _folder: Checkout,
}

pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Engine {
    pub(super) fn new(ledger: Ledger, workspace: Workspace, role: Role) -> Result<Self> {
        Ok(Self {
            worker: ledger.new_worker(role)?,
            settings: workspace.config.daemon,
            definitions: watch::Sender::new(Arc::new(Definitions::new(workspace, &ledger))),
            ledger,
            alert_raised: Notify::new(),
            liveness: watch::Sender::new(Liveness::default()),
            active: Mutex::default(),
            claiming: tokio::sync::Mutex::default(),
            withheld: Mutex::default(),
            burst_rows: tokio::sync::Mutex::default(),
            first_fault: Mutex::default(),
            work: Notify::new(),
            progress: Notify::new(),
            fatal: watch::Sender::new(None),
            stopping: CancellationToken::new(),
            stopped: CancellationToken::new(),
            queue: TaskTracker::new(),
        })
    }

    pub fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub fn worker(&self) -> &Worker {
        &self.worker
    }

    /// The definitions now in force.
    pub fn definitions(&self) -> Arc<Definitions> {
        Arc::clone(&self.definitions.borrow())
    }

    pub fn workspace(&self) -> Arc<Workspace> {
        Arc::clone(&self.definitions.borrow().workspace)
    }

    pub fn subscribe(&self) -> watch::Receiver<Arc<Definitions>> {
        self.definitions.subscribe()
    }

    /// Tells the engine that runs have been queued.
    pub fn wake(&self) {
        self.work.notify_one();
    }

    /// The runs here that have got nowhere for `time`, if they are enough to hold every place.
    pub(super) fn stalled_runs(&self, time: Duration) -> Option<Vec<ActiveRun>> {
        let stalled: Vec<_> = locked(&self.active).values().filter(|run| run.stalled_for() >= time).cloned().collect();
        (stalled.len() >= self.settings.concurrency.get().into()).then_some(stalled)
    }

    pub async fn run(&self, id: i64) -> Result<RunRecord> {
        self.ledger.run(id).await?.ok_or_else(|| no_such_run(id))
    }

    /// Removes the runs and files that are past their retention.
    pub async fn prune(&self) {
        if let Err(fault) = self.ledger.prune(&self.workspace().config.retention).await {
            tracing::warn!("old runs are not removed yet: {fault}");
        }
    }

    /// Rows read so far, while this process works on the run or on rows of its burst.
    pub fn live_rows(&self, id: i64) -> Option<u64> {
        self.watches_of(id).iter().map(|watch| watch.rows.load(Ordering::Relaxed)).reduce(u64::saturating_add)
    }

    pub(super) fn watches_of(&self, id: i64) -> Vec<Watch> {
        let active = locked(&self.active);
        active
            .iter()
            .filter(|(lease, _)| lease.run == id || lease.burst == Some(id))
            .map(|(_, run)| run.watch.clone())
            .collect()
    }

    /// `None` unless the ledger lists a file of exactly that name for the run.
    pub async fn kept_file(&self, id: i64, name: &str) -> Result<Option<LocalFile>> {
        let folder = self.ledger.check_out(id, Some(name), &self.worker).await?;
        Ok(folder.map(|folder| LocalFile { path: folder.path().join(name), _folder: folder }))
    }

    /// Whether a run is being worked on here, or waits for this worker alone.
    pub async fn has_work(&self) -> bool {
        !locked(&self.active).is_empty() || self.ledger.has_reserved_work(&self.worker).await.unwrap_or(false)
    }

    /// Waits until this process next gives a run back.
    pub async fn progressed(&self) {
        self.progress.notified().await;
    }

    /// The fault that ended the run, or the first run of its burst to fail, if that was in this process.
    pub fn fault_of(&self, id: i64) -> Option<Fault> {
        locked(&self.first_fault)
            .clone()
            .filter(|(lease, _)| lease.run == id || lease.burst == Some(id))
            .map(|(_, fault)| fault)
    }

    /// Waits until the engine cannot go on.
    pub async fn failure(&self) -> Fault {
        let mut fatal = self.fatal.subscribe();
        loop {
            if let Some(fault) = fatal.borrow_and_update().clone() {
                return fault;
            }
            let _ = fatal.changed().await;
        }
    }

    pub(super) fn give_up(&self, fault: Fault) {
        self.fatal.send_replace(Some(fault));
    }

    /// Takes note of a fault of the ledger. `since` is when the row of faults began. False if it is time to give up.
    pub(super) fn tolerate_outage(&self, fault: &Fault, since: &mut Option<Instant>) -> bool {
        if since.is_none() {
            tracing::warn!("{fault}; trying again");
        }
        let is_too_long =
            since.get_or_insert_with(Instant::now).elapsed() > OUTAGE_LIMIT && self.worker.role == Role::Command;
        let is_fatal = is_too_long || fault.kind() == FaultKind::Definition;
        if is_fatal {
            self.give_up(fault.clone());
        }
        !is_fatal
    }

    /// Repeats a call of the ledger through an outage, since what it records has already happened.
    pub(super) async fn retry_ledger<T, F: Future<Output = Result<T>>>(&self, call: impl Fn() -> F) -> Result<T> {
        let mut since = None;
        loop {
            match call().await {
                Err(fault)
                    if fault.kind() == FaultKind::Passing
                        && !self.stopped.is_cancelled()
                        && self.tolerate_outage(&fault, &mut since) =>
                {
                    tokio::time::sleep(Duration::from_millis(250)).await;
                }
                outcome => return outcome,
            }
        }
    }
}

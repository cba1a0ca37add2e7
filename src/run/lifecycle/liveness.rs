//! What a worker knows of its own hold on its runs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use tokio_util::sync::CancellationToken;

use crate::run::Watch;

/// Until when no other worker can have taken this one's runs.
#[derive(Clone, Copy, Default)]
pub struct Liveness {
    /// By both clocks: the steady one stops while the machine sleeps, and the other may be set back.
    pub safe_until: Option<(Instant, SystemTime)>,
    /// The start of the unbroken row of heartbeats.
    pub alive_since: Option<Instant>,
}

/// A run that is being worked on.
#[derive(Clone)]
pub struct ActiveRun {
    /// Its cancellation asks the run to stop soon.
    pub watch: Watch,
    /// The run is no longer this worker's, and must do nothing more. This also cancels `watch`.
    pub lost: CancellationToken,
    /// The report's id.
    pub report: String,
    /// It waits for a destination, not for its data source.
    pub is_sending: Arc<AtomicBool>,
    /// When it was last seen to get on, and the rows that it had read by then.
    progress: Arc<Mutex<(Instant, u64)>>,
}

impl ActiveRun {
    pub fn new(report: &str) -> Self {
        let lost = CancellationToken::new();
        Self {
            watch: Watch { cancel: lost.child_token(), ..Watch::default() },
            lost,
            report: report.to_owned(),
            is_sending: Arc::default(),
            progress: Arc::new(Mutex::new((Instant::now(), 0))),
        }
    }

    pub fn note_progress(&self) {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner).0 = Instant::now();
    }

    /// How long it has read no row and finished no step.
    pub fn stalled_for(&self) -> Duration {
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let rows = self.watch.rows.load(Ordering::Relaxed);
        if rows != progress.1 {
            *progress = (Instant::now(), rows);
        }
        progress.0.elapsed()
    }
}

impl Liveness {
    pub fn is_safe(&self) -> bool {
        self.safe_until.is_some_and(|(steady, wall)| Instant::now() < steady && SystemTime::now() < wall)
    }
}

//! What a worker knows of its own hold on its runs.

use std::time::{Instant, SystemTime};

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
}

impl Default for ActiveRun {
    fn default() -> Self {
        let lost = CancellationToken::new();
        Self { watch: Watch { cancel: lost.child_token(), ..Watch::default() }, lost }
    }
}

impl Liveness {
    pub fn is_safe(&self) -> bool {
        self.safe_until.is_some_and(|(steady, wall)| Instant::now() < steady && SystemTime::now() < wall)
    }
}

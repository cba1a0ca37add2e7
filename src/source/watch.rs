//! When a statement has to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken as Cancel;

use crate::fault::{Fault, Result};

/// Between two looks at the watch. A result that is nearly over ends by itself in this time.
pub const LOOK_EVERY: Duration = Duration::from_millis(25);
const CLEAN_UP_TIME: Duration = Duration::from_secs(2);

/// Shared by a statement's caller and its connection's thread, which looks at it as it works.
pub struct Watch {
    cancel: Cancel,
    limit: Option<Duration>,
    started: Instant,
    /// Microseconds spent waiting for the caller to take rows, which are not the database's time.
    excused: AtomicU64,
    abandoned: AtomicBool,
}

impl Watch {
    /// A `limit` of zero is none, as in JDBC.
    pub fn new(cancel: &Cancel, limit: Option<Duration>) -> Arc<Self> {
        Arc::new(Self {
            cancel: cancel.clone(),
            limit: limit.filter(|limit| !limit.is_zero()),
            started: Instant::now(),
            excused: AtomicU64::new(0),
            abandoned: AtomicBool::new(false),
        })
    }

    /// A watch for another statement of the same run.
    pub fn with_limit(&self, limit: Option<Duration>) -> Arc<Self> {
        Self::new(&self.cancel, limit)
    }

    /// For tidying up, which goes ahead even when the run is cancelled.
    pub fn for_clean_up() -> Arc<Self> {
        Self::new(&Cancel::new(), Some(CLEAN_UP_TIME))
    }

    /// The database's time so far.
    pub fn spent(&self) -> Duration {
        self.started.elapsed().saturating_sub(Duration::from_micros(self.excused.load(Ordering::Relaxed)))
    }

    /// The caller wants no more rows.
    pub fn abandon(&self) {
        self.abandoned.store(true, Ordering::Relaxed);
    }

    pub fn is_abandoned(&self) -> bool {
        self.abandoned.load(Ordering::Relaxed)
    }

    pub fn excuse(&self, waited: Duration) {
        self.excused.fetch_add(waited.as_micros() as u64, Ordering::Relaxed);
    }

    pub fn check_cancel(&self) -> Result<()> {
        if self.cancel.is_cancelled() { Err(Fault::failure("the query was cancelled")) } else { Ok(()) }
    }

    /// Waits for a reason to stop.
    pub async fn stopped(&self) -> Fault {
        loop {
            tokio::time::sleep(LOOK_EVERY).await;
            if let Err(reason) = self.check() {
                return reason;
            }
        }
    }

    /// Fails with the reason to stop, if there is one.
    pub fn check(&self) -> Result<()> {
        self.check_cancel()?;
        match self.limit {
            _ if self.is_abandoned() => Err(Fault::failure("the rest of the result was not wanted")),
            Some(limit) if self.spent() >= limit => {
                Err(Fault::failure(format!("the statement ran past its timeout of {limit:?}")))
            }
            _ => Ok(()),
        }
    }
}

//! When a statement has to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use tokio_util::sync::CancellationToken as Cancel;

use crate::fault::{Fault, Result};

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

    /// Fails with the reason to stop, if there is one.
    pub fn check(&self) -> Result<()> {
        self.check_cancel()?;
        let spent =
            || self.started.elapsed().saturating_sub(Duration::from_micros(self.excused.load(Ordering::Relaxed)));
        match self.limit {
            _ if self.is_abandoned() => Err(Fault::failure("the rest of the result was not wanted")),
            Some(limit) if spent() >= limit => {
                Err(Fault::failure(format!("the statement ran past its timeout of {limit:?}")))
            }
            _ => Ok(()),
        }
    }
}

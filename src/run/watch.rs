//! The view of a run from outside while it works, and its time limit.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;

use tokio_util::sync::CancellationToken;

use crate::fault::{Fault, Result, Warnings};
use crate::project::Interval;
use crate::value::{Fields, RowBatch};

/// Sees every row that a run's sections read.
pub trait RowObserver: Send + Sync {
    fn observe(&self, fields: &Fields, batch: &RowBatch) -> Result<()>;
}

#[derive(Clone, Default)]
pub struct Watch {
    pub cancel: CancellationToken,
    /// Rows read so far.
    pub rows: Arc<AtomicU64>,
    pub warnings: Warnings,
    pub observers: Vec<Arc<dyn RowObserver>>,
}

impl Watch {
    /// Runs `work` under a watch that is also cancelled when `limit` has passed.
    pub fn within<T, E: From<Fault>>(
        &self,
        limit: Option<Interval>,
        work: impl FnOnce(&Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let Some(limit) = limit else { return work(self) };
        let limited = Self { cancel: self.cancel.child_token(), ..self.clone() };
        let (done, waiting) = mpsc::channel::<()>();
        let outcome = thread::scope(|scope| {
            let cancel = &limited.cancel;
            scope.spawn(move || {
                if waiting.recv_timeout(limit.0) == Err(RecvTimeoutError::Timeout) {
                    cancel.cancel();
                }
            });
            let _done = done;
            work(&limited)
        });
        match outcome {
            Err(_) if limited.cancel.is_cancelled() && !self.cancel.is_cancelled() => {
                Err(Fault::failure(format!("the run reached its timeout of {limit}, and was stopped"))
                    .help("make the query faster, or raise `timeout`")
                    .into())
            }
            outcome => outcome,
        }
    }

    /// Takes note of rows that the run has read.
    pub fn note_rows(&self, fields: &Fields, batch: &RowBatch) -> Result<()> {
        self.rows.fetch_add(batch.len() as u64, Ordering::Relaxed);
        self.observers.iter().try_for_each(|observer| observer.observe(fields, batch))
    }

    pub(super) fn ensure_running(&self) -> Result<()> {
        if self.cancel.is_cancelled() { Err(Fault::failure("the run was cancelled")) } else { Ok(()) }
    }
}

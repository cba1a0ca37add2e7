//! A refused sign-in is not tried again for the other rows of a burst, since servers lock the account.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::fault::{Fault, FaultKind, Result};

const REMEMBERED: Duration = Duration::from_secs(600);

/// `None` until the first try has ended.
type Verdict = Arc<tokio::sync::Mutex<Option<Result<(), Fault>>>>;

/// By the run that was asked for, and the account.
#[derive(Default)]
pub struct SignIns(Mutex<HashMap<(i64, String), (Instant, Verdict)>>);

impl SignIns {
    /// Runs `connect`, unless it was refused for this run. The other rows wait for the first try.
    pub async fn guard<T>(&self, run: i64, account: &str, connect: impl Future<Output = Result<T>>) -> Result<T> {
        let verdict = self.verdict(run, account);
        let mut first_try = verdict.lock().await;
        let note = |outcome: &Result<T>| match outcome {
            Err(fault) if fault.kind() != FaultKind::Passing => Some(Err(fault.clone())),
            _ => None,
        };
        let Some(earlier) = first_try.clone() else {
            let outcome = connect.await;
            *first_try = note(&outcome).or(Some(Ok(())));
            return outcome;
        };
        drop(first_try);
        earlier?;
        let outcome = connect.await;
        if let Some(refusal) = note(&outcome) {
            *verdict.lock().await = Some(refusal);
        }
        outcome
    }

    pub fn forget(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }

    fn verdict(&self, run: i64, account: &str) -> Verdict {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|_, (since, _)| since.elapsed() < REMEMBERED);
        Arc::clone(&all.entry((run, account.to_owned())).or_insert_with(|| (Instant::now(), Verdict::default())).1)
    }
}

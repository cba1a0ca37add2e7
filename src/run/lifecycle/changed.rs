//! `when = "changed"`: a digest of a run's rows, compared with that of the last delivery.

use std::fmt::Write;
use std::sync::Mutex;

use sha2::{Digest, Sha256};

use super::attempt::Attempt;
use super::engine::locked;
use crate::fault::Result;
use crate::project::Report;
use crate::run::watch::RowObserver;
use crate::value::{Fields, RowBatch};

/// The sum of the rows' hashes, so that a query without ORDER BY does not pass for changed.
#[derive(Default)]
pub struct RowsDigest(Mutex<u128>);

impl RowsDigest {
    pub fn finish(&self) -> String {
        format!("{:032x}", *locked(&self.0))
    }
}

impl RowObserver for RowsDigest {
    fn observe(&self, fields: &Fields, batch: &RowBatch) -> Result<()> {
        let (mut sum, mut text) = (locked(&self.0), String::new());
        for row in 0..batch.len() {
            text.clear();
            for (index, field) in fields.visible() {
                let (value, start) = (batch.get(row, index), text.len());
                // Writing to a `String` cannot fail. The length keeps one value from running into the next.
                let _ = write!(text, "{}{}{value}", field.name, if value.is_null() { '!' } else { '=' });
                let _ = write!(text, "\0{}\0", text.len() - start);
            }
            *sum = sum.wrapping_add(
                Sha256::digest(&text).iter().take(16).fold(0, |hash, byte| hash << 8 | u128::from(*byte)),
            );
        }
        Ok(())
    }
}

impl Attempt {
    /// Whether these rows were the last to be delivered, and less than `remind` ago.
    pub(super) async fn is_unchanged(&self, report: &Report, digest: &str) -> Result<bool> {
        let last = self.engine.retry_ledger(|| self.engine.ledger.last_delivered(&self.claim)).await?;
        let Some((_, delivered_for)) = last.filter(|(last, _)| last.as_deref() == Some(digest)) else {
            return Ok(false);
        };
        let since = self.claim.scheduled_for.timestamp().as_millisecond() - delivered_for.as_millisecond();
        Ok(report.remind.as_ref().is_none_or(|remind| u128::try_from(since).unwrap_or(0) < remind.0.as_millis()))
    }
}

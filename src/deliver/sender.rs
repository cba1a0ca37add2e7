//! Sends parcels, and holds what is worth keeping between them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::key_store::KeyStore;
use super::oauth2::Tokens;
use super::pool::Pool;
use super::sign_ins::SignIns;
use crate::fault::{Fault, Result};
use crate::project::{Config, Report};

pub struct Sender {
    pub(super) config: Arc<Config>,
    pub(super) root: PathBuf,
    pub(super) pool: Pool,
    pub(super) tokens: Tokens,
    pub(super) sign_ins: SignIns,
    /// `None` for a command that makes no ledger.
    pub(super) store: Option<Arc<dyn KeyStore>>,
    pub(super) link_key: tokio::sync::OnceCell<String>,
    /// The run that last pruned each list of `keep`. The other rows of its burst then only add their line.
    pub(super) pruned: Mutex<HashMap<PathBuf, String>>,
}

/// The run that a parcel belongs to.
pub struct SendContext<'a> {
    /// Where its kept files are.
    pub folder: &'a Path,
    /// Today's definition, which has the credentials. `None` when the report is gone or broken.
    pub report: Option<&'a Report>,
    pub report_name: &'a str,
    pub run_id: i64,
    /// The run that was asked for: this one, or its burst.
    pub root_run: i64,
    pub rows: u64,
    pub scheduled_for: &'a str,
}

impl Sender {
    pub fn new(config: Arc<Config>, root: &Path, store: Option<Arc<dyn KeyStore>>) -> Self {
        Self {
            store,
            sign_ins: SignIns::default(),
            link_key: tokio::sync::OnceCell::new(),
            config,
            root: root.to_owned(),
            pool: Pool::default(),
            tokens: Tokens::default(),
            pruned: Mutex::default(),
        }
    }

    /// Lets an operator's retry try a password that was refused.
    pub fn forget_refused_sign_ins(&self) {
        self.sign_ins.forget();
    }

    /// Ends the connections that are still open.
    pub async fn close(&self) {
        self.pool.close().await;
    }

    /// The address of a run in the console, if the config says how it is reached.
    pub fn run_url(&self, run_id: i64) -> Option<String> {
        Some(format!("{}/runs/{run_id}", public_url(&self.config)?.trim_end_matches('/')))
    }
}

pub fn public_url(config: &Config) -> Option<&str> {
    config.http.as_ref()?.public_url.as_deref()
}

/// Runs work with files off the async threads.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Fault::passing(format!("the delivery stopped: {error}")))?
}

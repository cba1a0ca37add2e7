//! Sends parcels, and holds what is worth keeping between them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::idle::Idle;
use super::{Parcel, keep, mail};
use crate::fault::{Fault, Result};
use crate::project::{Config, Report};

pub struct Courier {
    pub(super) config: Arc<Config>,
    pub(super) root: PathBuf,
    pub(super) smtp: mail::Connections,
    #[cfg(feature = "sftp")]
    pub(super) sftp: Idle<super::sftp::Session>,
    #[cfg(feature = "s3")]
    pub(super) s3: Idle<super::s3::Store>,
    pub(super) http: Idle<reqwest::Client>,
    pub(super) pruned: keep::Pruned,
}

/// The run that a parcel belongs to.
pub struct Dispatch<'a> {
    /// Where its kept files are.
    pub folder: &'a Path,
    /// Today's definition, which has the credentials. `None` when the report is gone or broken.
    pub report: Option<&'a Report>,
    pub report_name: &'a str,
    pub run_id: i64,
    pub rows: u64,
    pub scheduled_for: &'a str,
}

impl Courier {
    pub fn new(config: Arc<Config>, root: &Path) -> Self {
        Self {
            config,
            root: root.to_owned(),
            smtp: mail::Connections::default(),
            #[cfg(feature = "sftp")]
            sftp: Idle::default(),
            #[cfg(feature = "s3")]
            s3: Idle::default(),
            http: Idle::default(),
            pruned: keep::Pruned::default(),
        }
    }

    /// One try, with one result for each of `targets`. A passing fault is worth another.
    pub async fn send(&self, parcel: &Parcel, targets: &[String], dispatch: &Dispatch<'_>) -> Vec<Result<()>> {
        let outcome = parcel.send(targets, self, dispatch).await;
        let fault_of = |target: &String| match &outcome {
            Ok(refusals) => refusals.iter().find(|(refused, _)| refused == target).map(|(_, fault)| fault.clone()),
            Err(fault) => Some(fault.clone()),
        };
        targets.iter().map(|target| fault_of(target).map_or(Ok(()), Err)).collect()
    }

    /// Mails plain text to an operator.
    pub async fn notify(&self, to: &[String], subject: &str, text: &str) -> Result<()> {
        mail::notify(self, to, subject, text).await
    }

    /// Signs in to the mail server and to every destination of `reports`, and delivers nothing.
    pub async fn check_connect(&self, reports: &[&Report]) -> Vec<Fault> {
        let mut faults: Vec<Fault> = mail::probe(self).await.err().into_iter().collect();
        for delivery in reports.iter().flat_map(|report| &report.deliveries) {
            faults.extend(super::probe(delivery, self).await.err().map(|fault| fault.at(&delivery.place)));
        }
        faults
    }

    /// Takes leave of the servers that are still connected.
    pub async fn close(&self) {
        self.smtp.close().await;
        #[cfg(feature = "sftp")]
        self.sftp.close().await;
    }

    /// The address of a run in the console, if the config says how it is reached.
    pub(super) fn run_url(&self, run_id: i64) -> Option<String> {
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

//! This process, as the ledger knows it.

use std::fs::{self, File};
use std::path::PathBuf;

use tempfile::TempDir;

use crate::fault::{OrFail, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Works on any run.
    Daemon,
    /// Works on the runs that it was asked for.
    Command,
}

/// Holds runs for as long as its heartbeat goes on.
pub struct Worker {
    pub id: String,
    pub role: Role,
    pub(super) folder: PathBuf,
    /// The system frees it when the process ends, which lets others on this machine take over without waiting.
    pub(super) _lock: File,
}

impl Worker {
    /// An empty folder, which goes at the latest when another worker finds this one dead.
    pub fn scratch_folder(&self) -> Result<TempDir> {
        let folder = fs::create_dir_all(&self.folder).and_then(|()| TempDir::with_prefix_in("run-", &self.folder));
        folder.or_fail(|| format!("cannot make a folder in {}", self.folder.display()))
    }

    pub(super) fn reservation(&self) -> Option<&str> {
        (self.role == Role::Command).then_some(&self.id)
    }
}

pub(super) fn random_word() -> Result<String> {
    Ok(format!("{:012x}", getrandom::u64().or_fail(|| "cannot get random numbers")? >> 16))
}

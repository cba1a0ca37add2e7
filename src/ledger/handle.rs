//! An open ledger.

use std::path::PathBuf;

use super::db::Pool;

/// Clones share their connections.
#[derive(Clone)]
pub struct Ledger {
    pub(super) pool: Pool,
    /// The file of a SQLite ledger.
    pub(super) file: Option<PathBuf>,
    /// Holds each local worker's lock and its unfinished files.
    pub(super) workers_folder: PathBuf,
    /// Holds the kept files of a SQLite ledger. PostgreSQL keeps them itself, where every machine finds them.
    pub(super) files_folder: Option<PathBuf>,
}

impl Ledger {
    /// Ends the connections, which lets SQLite fold its log into the ledger's file.
    pub async fn close(&self) {
        match &self.pool {
            Pool::Sqlite(pool) => pool.close().await,
            Pool::Postgres(pool) => pool.close().await,
        }
    }
}

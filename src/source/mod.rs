//! Connects to a database, binds, streams and cancels. Never collects a result.
//!
//! A [`Source`] names a database. A [`Session`] reads it in one snapshot, and a [`Transaction`] writes to it. Each
//! holds a connection that lives on a thread of its own (`worker`), where rows are decoded into batches while the
//! caller works on earlier ones.
//!
//! Each kind of database is one folder, with a `Connector` that holds its settings and a `Driver` that is one
//! connection (both in `driver`). The list in `kinds` chooses among them by the URL's scheme.

mod call;
mod decode;
mod driver;
mod files;
mod ini;
mod kinds;
mod mysql;
mod odbc;
mod postgres;
mod rows;
mod session;
mod sqlite;
mod tables;
mod tls;
mod trino;
mod url;
mod watch;
mod worker;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use tokio_util::sync::CancellationToken as Cancel;

pub use self::driver::{SessionOptions, SetupStatement};
#[cfg(any(test, fuzzing))]
pub use self::files::load_any;
pub use self::kinds::normalize_url;
pub use self::odbc::run_as_helper;
pub use self::rows::Rows;
pub use self::session::{Session, Transaction};
pub use self::tables::TableColumn;

use self::driver::{Access, Start};
use self::kinds::Settings;
use self::worker::Pool;
use crate::fault::{At, Result};
use crate::project::{Datasource, Query};
use crate::sql::Dialect;

/// A database, with a few idle connections to it.
#[derive(Clone)]
pub struct Source(Arc<Pool>);

impl Source {
    /// Checks the keys, and connects to nothing.
    pub fn new(name: &str, keys: &At<Datasource>, root: &Path) -> Result<Self> {
        let settings = Settings::new(name, keys, root).map_err(|fault| fault.at(&keys.place))?;
        Ok(Self(Arc::new(Pool::new(settings))))
    }

    pub fn dialect(&self) -> Dialect {
        self.0.settings.dialect()
    }

    /// The data source's own `setup`, which the caller builds into [`SessionOptions::setup`].
    pub fn setup(&self) -> &[At<Query>] {
        &self.0.settings.setup
    }

    /// Opens one read-only snapshot, which ends when the session is dropped.
    pub fn read(&self, options: &SessionOptions, cancel: &Cancel) -> Result<Session> {
        Session::open(&self.0, Start::new(Access::Read, options), cancel)
    }

    /// Opens a transaction, which rolls back unless it is committed.
    pub fn write(&self, options: &SessionOptions, cancel: &Cancel) -> Result<Transaction> {
        Transaction::open(&self.0, Start::new(Access::Write, options), cancel)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0.settings)
    }
}

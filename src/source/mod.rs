//! Connects to a database, binds, streams and cancels. Never collects a result.
//!
//! A [`Source`] names a database. A [`Session`] reads it in one snapshot, and a [`Transaction`] writes to it. Each
//! holds a connection that lives on a thread of its own (`worker`), where the database's `Driver` decodes rows into
//! batches while the caller works on earlier ones.

mod call;
mod decode;
mod driver;
mod link;
mod mysql;
mod postgres;
mod rows;
mod session;
mod settings;
mod sql_text;
mod sqlite;
mod tables;
mod url;
mod watch;
mod worker;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use jiff::tz::TimeZone;
use tokio_util::sync::CancellationToken as Cancel;

pub use self::rows::Rows;
pub use self::session::{Session, Transaction};
pub use self::tables::TableColumn;
pub use self::url::normalize_url;

use self::driver::{Access, Start};
use self::settings::Settings;
use self::worker::Pool;
use crate::fault::{At, Result};
use crate::project::Datasource;
use crate::statement::Dialect;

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

    /// Opens one read-only snapshot, which ends when the session is dropped.
    pub fn read(&self, zone: &TimeZone, cancel: &Cancel) -> Result<Session> {
        Session::open(&self.0, Start { access: Access::Read, zone: zone.clone(), snapshot: None }, cancel)
    }

    /// Opens a transaction, which rolls back unless it is committed.
    pub fn write(&self, zone: &TimeZone, cancel: &Cancel) -> Result<Transaction> {
        Transaction::open(&self.0, Start { access: Access::Write, zone: zone.clone(), snapshot: None }, cancel)
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0.settings)
    }
}

//! What each database does on its connection's thread.

use std::sync::Arc;

use jiff::tz::TimeZone;

use super::mysql::MySql;
use super::postgres::Postgres;
use super::rows::Outlet;
use super::settings::{Settings, Target};
use super::sqlite::{self, Sqlite};
use super::watch::Watch;
use crate::fault::{Fault, Result};
use crate::statement::{Dialect, Sql};
use crate::value::Field;

pub const WRITE_HELP: &str = "statements that write belong in the report's `before` or `after`";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Read,
    Write,
}

/// How a transaction begins.
#[derive(Clone)]
pub struct Start {
    pub access: Access,
    pub zone: TimeZone,
    /// What [`Driver::share_snapshot`] gave on another connection.
    pub snapshot: Option<String>,
}

/// One connection, inside a transaction. Every call blocks, and gives up when its watch says so.
pub trait Driver {
    /// Sends the rows to the outlet, and counts those that the statement changed.
    fn run(&mut self, sql: &Sql, outlet: &mut Outlet, watch: &Arc<Watch>) -> Result<u64>;

    /// The fields that `run` would give. Empty where only running the statement can tell.
    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>>;

    /// A name by which another connection can see the same data, if the database has such a thing.
    fn share_snapshot(&mut self, _watch: &Arc<Watch>) -> Result<Option<String>> {
        Ok(None)
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()>;

    /// Rolls back what is not committed, and says whether the connection is fit for another transaction.
    fn release(&mut self) -> bool;

    /// Begins the next transaction on a connection that was released.
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()>;
}

/// Connects, and begins the first transaction.
pub fn connect(settings: &Arc<Settings>, start: &Start, watch: &Arc<Watch>) -> Result<Box<dyn Driver>> {
    let mut driver: Box<dyn Driver> = match &settings.target {
        Target::File { path, seed } => {
            if let Some(script) = seed {
                sqlite::seed(path, script, &settings.root)?;
            }
            Box::new(Sqlite::open(path, start.access, settings.connect_timeout)?)
        }
        Target::Server(server) if settings.dialect() == Dialect::Postgres => {
            Box::new(Postgres::open(&server.url_to_connect()?, settings.connect_timeout, watch)?)
        }
        Target::Server(server) => Box::new(MySql::open(&server.url_to_connect()?, settings.connect_timeout, watch)?),
    };
    driver.begin(start, watch)?;
    Ok(driver)
}

/// Refuses a statement that a snapshot must not run: one that writes, or could end the transaction.
pub fn not_a_query() -> Fault {
    Fault::failure("the statement is not a query, and a report reads in a read-only transaction").help(WRITE_HELP)
}

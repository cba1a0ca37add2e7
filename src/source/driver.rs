//! What each kind of database provides: a [`Connector`] for its settings, and a [`Driver`] for one connection.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use jiff::tz::TimeZone;

use super::rows::RowWriter;
use super::url::UrlParts;
use super::watch::Watch;
use crate::fault::{At, Fault, Result, Warnings};
use crate::project::Datasource;
use crate::sql::{Bind, Dialect, Sql};
use crate::value::{Field, Kind, Scalar};

pub const WRITE_HELP: &str = "statements that write belong in the report's `before` or `after`";
pub const PASSWORD_HELP: &str =
    "check the user and the password; in a URL a % is written %25, while the key `password` takes any text as it is";

/// A kind of database, as the list in `kinds` knows it.
pub struct SourceKind {
    /// For messages, such as `an SQLite file`.
    pub name: &'static str,
    pub schemes: &'static [&'static str],
    /// An example of its URL.
    pub form: &'static str,
    /// The keys that it takes besides `url`, `connect_timeout` and `setup`.
    pub keys: &'static [&'static str],
    pub parse: fn(&Definition<'_>) -> Result<Box<dyn Connector>>,
}

/// A data source as the config gives it.
pub struct Definition<'a> {
    pub url: UrlParts<'a>,
    pub keys: &'a Datasource,
    pub root: &'a Path,
}

impl Definition<'_> {
    pub fn blame_url(&self, fault: Fault) -> Fault {
        fault.at(&self.keys.url.place)
    }
}

/// A data source's checked settings.
pub trait Connector: Send + Sync {
    fn dialect(&self) -> Dialect;

    /// Where the database is, without credentials.
    fn place(&self) -> String;

    /// The URL's own `connect_timeout`.
    fn connect_timeout(&self) -> Option<Duration> {
        None
    }

    /// The caller then begins the first transaction with the same `start`.
    fn connect(&self, start: &Start, timeout: Duration, watch: &Arc<Watch>) -> Result<Box<dyn Driver>>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Access {
    Read,
    Write,
}

pub type SetupStatement = At<Sql>;

/// What a run asks of each of its connections.
#[derive(Clone)]
pub struct SessionOptions {
    pub zone: TimeZone,
    /// Takes what the database warns of.
    pub warnings: Warnings,
    /// Run before the transaction. A connection that has run any is never used again.
    pub setup: Vec<SetupStatement>,
}

/// How a transaction begins.
#[derive(Clone)]
pub struct Start {
    pub access: Access,
    pub zone: TimeZone,
    pub warnings: Warnings,
    pub setup: Vec<SetupStatement>,
    /// What [`Driver::share_snapshot`] gave on another connection.
    pub snapshot: Option<String>,
}

impl Start {
    pub fn new(access: Access, options: &SessionOptions) -> Self {
        let SessionOptions { zone, warnings, setup } = options.clone();
        Self { access, zone, warnings, setup, snapshot: None }
    }

    /// For [`Driver::begin`] to call while the connection may still write.
    pub fn run_setup(&self, driver: &mut dyn Driver, watch: &Arc<Watch>) -> Result<()> {
        for statement in &self.setup {
            let outcome = driver.run(statement, &mut RowWriter::for_first_row(), &watch.with_limit(statement.timeout));
            outcome.map_err(|fault| with_sql(fault.context("`setup` failed"), statement).at(&statement.place))?;
        }
        Ok(())
    }
}

/// A table or a view.
pub struct TableName {
    /// Empty where the database has no schemas.
    pub schema: String,
    pub name: String,
    /// Whether the name alone finds it.
    pub visible: bool,
}

/// One connection, inside a transaction. Every call blocks, and gives up when its watch says so.
pub trait Driver {
    /// Runs the setup and begins a transaction, on a connection that is new or was released.
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()>;

    /// Sends the rows to the writer, and counts those that the statement changed.
    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64>;

    /// The fields that `run` would give. Empty where only running the statement can tell.
    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>>;

    fn tables(&mut self, watch: &Arc<Watch>) -> Result<Vec<TableName>>;

    /// The names of its columns, in any order.
    fn primary_key(&mut self, table: &TableName, watch: &Arc<Watch>) -> Result<Vec<String>>;

    /// A name by which another connection can see the same data, if the database has such a thing.
    fn share_snapshot(&mut self, _watch: &Arc<Watch>) -> Result<Option<String>> {
        Ok(None)
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()>;

    /// Rolls back what is not committed, and says whether the connection is fit for another transaction.
    fn release(&mut self) -> bool;
}

/// The rows of a small query of our own, as text. Each `?` takes one of `arguments`.
pub fn texts(driver: &mut dyn Driver, query: &str, arguments: &[&str], watch: &Arc<Watch>) -> Result<Vec<Vec<String>>> {
    let bind = |text: &&str| Bind { value: Scalar::Text((*text).to_owned()), kind: Some(Kind::Text), output: None };
    let (pieces, binds) = (query.split('?').map(str::to_owned).collect(), arguments.iter().map(bind).collect());
    let mut writer = RowWriter::for_all_rows();
    driver.run(&Sql { pieces, binds, ..Sql::plain("") }, &mut writer, watch)?;
    Ok(writer.into_texts())
}

/// `query` selects each table's schema, its name, and 1 if it is visible.
pub fn tables_from(driver: &mut dyn Driver, query: &str, watch: &Arc<Watch>) -> Result<Vec<TableName>> {
    let rows = texts(driver, query, &[], watch)?.into_iter().filter_map(|row| <[String; 3]>::try_from(row).ok());
    Ok(rows.map(|[schema, name, visible]| TableName { schema, name, visible: visible == "1" }).collect())
}

/// Refuses a statement that a snapshot must not run: one that writes, or could end the transaction.
pub fn not_a_query() -> Fault {
    Fault::failure("the statement is not a query, and a report reads in a read-only transaction")
        .help(format_args!("{WRITE_HELP}, and settings and temporary tables in its `setup`"))
}

pub fn connect_timed_out(limit: Duration) -> Fault {
    Fault::passing(format!("the connection timed out after {limit:?}"))
        .help("check the host and the port, or raise `connect_timeout`")
}

/// Adds the SQL as evidence. Bound values stay out of it, since a parameter may be a secret.
pub fn with_sql(fault: Fault, sql: &Sql) -> Fault {
    const SHOWN_BYTES: usize = 4000;
    let text = sql.to_string();
    let text = text.trim();
    let shown = &text[..text.floor_char_boundary(SHOWN_BYTES)];
    let fault = match sql.false_space().map(u32::from) {
        Some(code) => {
            fault.note(format!("the SQL holds U+{code:04X}, which looks like a space but is none to a database"))
        }
        None => fault,
    };
    fault.note(format!("SQL: {shown}{}", if shown.len() < text.len() { " …" } else { "" }))
}

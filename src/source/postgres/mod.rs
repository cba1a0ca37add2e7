//! PostgreSQL, through the messages of the postgres-protocol crate.
//!
//! `options` and `login` connect as libpq does, `client` sends requests and cancels them, `prepare` and `execute` run
//! a statement, and `binds` and `values` convert. Types without a decoder are asked for as text, column by column.
//!
//! All happens inside a transaction, with unnamed statements and local settings, so that PgBouncer works in its
//! transaction mode. A savepoint lets the snapshot outlive a statement that fails or is cancelled.

mod binds;
mod client;
mod error;
mod execute;
mod login;
mod options;
mod passfile;
mod prepare;
mod socket;
mod values;
mod wire;

use std::sync::Arc;
use std::time::Duration;

use jiff::tz::TimeZone;

use self::client::Client;
use self::login::Login;
use self::options::Options;
use self::prepare::{Planner, RELEASE, RESTORE, SAVE};
use super::call;
use super::driver::{self, Access, Connector, Definition, Driver, SourceKind, Start, TableName, not_a_query};
use super::rows::{self, RowWriter};
use super::url::{Credentials, ServerAddress};
use super::watch::Watch;
use crate::fault::{Fault, Result};
use crate::sql::{Dialect, Sql};
use crate::value::{Field, Value};

pub const KIND: SourceKind = SourceKind {
    name: "a PostgreSQL server",
    schemes: &["postgres", "postgresql", "pgsql"],
    form: "postgres://user@host:5432/database",
    keys: &["username", "password", "password_file", "ca_file"],
    parse,
};

const DIALECT: Dialect = Dialect::Postgres;
/// Dates keep the database's order of day and month. A scan starts at the table's start, so that pages agree.
const SETTINGS: [&str; 4] =
    ["DateStyle = ISO", "extra_float_digits = 3", "client_min_messages = warning", "synchronize_seqscans = off"];
/// Sent with the ROLLBACK, so that a pooler cannot hand the backend on in between.
const UNDO_SETUP: &str = "; RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL; DISCARD TEMP";

struct Server {
    options: Arc<Options>,
    credentials: Credentials,
}

fn parse(definition: &Definition<'_>) -> Result<Box<dyn Connector>> {
    let blame = |fault| definition.blame_url(fault);
    let mut address = ServerAddress::parse(DIALECT, &definition.url).map_err(blame)?;
    address.apply(definition.keys, definition.root);
    let credentials = Credentials::new(address.password.take(), definition.keys, definition.root)?;
    Ok(Box::new(Server { options: Arc::new(Options::new(address).map_err(blame)?), credentials }))
}

impl Connector for Server {
    fn dialect(&self) -> Dialect {
        DIALECT
    }

    fn place(&self) -> String {
        self.options.address().place()
    }

    fn connect_timeout(&self) -> Option<Duration> {
        let outside_url = || self.options.number("connect_timeout").map(|seconds| Duration::from_secs(seconds.into()));
        self.options.address().connect_timeout.or_else(outside_url)
    }

    fn connect(&self, start: &Start, timeout: Duration, watch: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        self.options.address().check_files()?;
        let password = self.credentials.password()?;
        let login = Login { options: &self.options, password, timeout, warnings: &start.warnings, watch };
        Ok(Box::new(Postgres {
            client: login.connect()?,
            planner: Planner::new(Access::Read),
            zone: TimeZone::UTC,
            failed: false,
            has_state: false,
            has_setup: false,
        }))
    }
}

struct Postgres {
    client: Client,
    planner: Planner,
    zone: TimeZone,
    /// The last statement failed, which blocks the transaction until it returns to its savepoint.
    failed: bool,
    /// A statement may have left something that outlasts the transaction, such as a temporary table.
    has_state: bool,
    has_setup: bool,
}

impl Postgres {
    fn step<T>(&mut self, watch: &Watch, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.failed {
            self.client.command(RESTORE, watch)?;
        }
        let outcome = work(self);
        self.failed = outcome.is_err();
        outcome
    }

    /// Leaves a transaction open, which the caller commits in the request that begins the snapshot.
    fn run_setup(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        let is_local = |sql: &Sql| sql.starts_with_any(&["set"], DIALECT) && sql.has_word("local", DIALECT);
        if let Some(statement) = start.setup.iter().find(|statement| is_local(statement)) {
            let fault = Fault::definition("SET LOCAL in `setup` would end before the report reads");
            return Err(fault.help("leave out LOCAL: the setting reaches no other report").at(&statement.place));
        }
        self.planner = Planner::new(Access::Write);
        self.client.command(&format!("BEGIN; {}; {SAVE}", settings("SET", &start.zone)?), watch)?;
        start.run_setup(self, watch)
    }
}

impl Driver for Postgres {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        (self.zone, self.failed, self.has_setup) = (start.zone.clone(), false, !start.setup.is_empty());
        self.client.wire.warnings = start.warnings.clone();
        let mut steps = Vec::new();
        if self.has_setup {
            self.run_setup(start, watch)?;
            steps.push("COMMIT".to_owned());
        }
        self.planner = Planner::new(start.access);
        steps.push(match start.access {
            Access::Read => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY".to_owned(),
            Access::Write => "BEGIN".to_owned(),
        });
        if let Some(name) = &start.snapshot {
            steps.push(format!("SET TRANSACTION SNAPSHOT {}", DIALECT.literal(Value::Text(name))?));
        }
        if !self.has_setup {
            steps.push(settings("SET LOCAL", &start.zone)?);
        }
        // This first query fixes the snapshot, after which no statement can make the transaction writable.
        steps.push(format!("SELECT 1; {SAVE}"));
        self.client.command(&steps.join("; "), watch)?;
        Ok(())
    }

    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64> {
        let access = self.planner.access;
        self.has_state |= access == Access::Write && !sql.writes_rows(DIALECT) || sql.mentions("advisory", DIALECT);
        let outputs = call::output_names(sql);
        self.step(watch, |Self { client, planner, zone, .. }| {
            let sql = execute::native(client, sql, watch)?;
            let prepared = planner.prepare(client, &sql, watch)?;
            if let Some(column) = prepared.cursor {
                return execute::read_cursor(client, (&prepared, column), &sql, zone, writer, watch);
            }
            if access == Access::Read && prepared.fields.is_empty() && !sql.is_call(DIALECT) {
                return Err(not_a_query());
            }
            writer.set_fields(prepared.fields.clone());
            writer.rename(&outputs);
            execute::stream(client, &prepared, &sql, zone, writer, watch)
        })
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        let prepared = self.step(watch, |Self { client, planner, .. }| {
            let sql = execute::native(client, sql, watch)?;
            planner.prepare(client, &sql, watch)
        })?;
        let mut fields = if prepared.cursor.is_some() { Vec::new() } else { prepared.fields.clone() };
        rows::rename(&mut fields, &call::output_names(sql));
        Ok(fields)
    }

    fn tables(&mut self, watch: &Arc<Watch>) -> Result<Vec<TableName>> {
        let query = "SELECT nspname, relname, pg_table_is_visible(c.oid)::int \
                     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace \
                     WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname NOT IN ('pg_catalog', 'information_schema') \
                     ORDER BY 3 DESC, 1, 2";
        driver::tables_from(self, query, watch)
    }

    fn primary_key(&mut self, table: &TableName, watch: &Arc<Watch>) -> Result<Vec<String>> {
        let query = "SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = ANY (indkey) \
                     JOIN pg_class c ON c.oid = indrelid JOIN pg_namespace n ON n.oid = relnamespace \
                     WHERE indisprimary AND relname = ? AND nspname = ?";
        Ok(driver::texts(self, query, &[&table.name, &table.schema], watch)?.concat())
    }

    fn share_snapshot(&mut self, watch: &Arc<Watch>) -> Result<Option<String>> {
        // A snapshot cannot be exported from within a savepoint.
        let export = format!("{RELEASE}; SELECT pg_export_snapshot(); {SAVE}");
        self.step(watch, |postgres| Ok(postgres.client.command(&export, watch)?))
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        // The empty transaction gives `release` something to roll back, which spares the server's log a warning.
        self.client.command("COMMIT; BEGIN", watch)?;
        Ok(())
    }

    fn release(&mut self) -> bool {
        let undo = if self.has_setup { UNDO_SETUP } else { "" };
        let is_sound = self.client.command(&format!("ROLLBACK{undo}"), &Watch::for_clean_up()).is_ok();
        is_sound && !self.has_state && !self.has_setup
    }
}

/// `set` is `SET` or `SET LOCAL`.
pub fn settings(set: &str, zone: &TimeZone) -> Result<String> {
    let zone = match zone.iana_name() {
        Some(name) => DIALECT.literal(Value::Text(name))?,
        None => format!("INTERVAL '{} seconds'", zone.to_offset(jiff::Timestamp::now()).seconds()),
    };
    Ok(SETTINGS.iter().fold(format!("{set} TIME ZONE {zone}"), |all, setting| format!("{all}; {set} {setting}")))
}

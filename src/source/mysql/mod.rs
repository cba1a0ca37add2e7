//! MySQL and MariaDB through sqlx.

mod binds;
mod connection;
mod statement;
mod values;
pub mod warnings;

use std::sync::Arc;
use std::time::Duration;

use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use sqlx::mysql::{MySqlConnectOptions, MySqlConnection};
use sqlx::{AssertSqlSafe, Error, Executor, Row};

use self::connection::{Client, UNKNOWN_ZONE, command, fault, number};
use self::statement::{native, prepare, read_warnings, stream};
use self::values::Clock;
use super::call;
use super::driver::{self, Access, Connector, Definition, Driver, SourceKind, Start, TableName, not_a_query};
use super::rows::RowWriter;
use super::url::{Credentials, ServerAddress};
use super::watch::Watch;
use crate::fault::{Result, Warnings};
use crate::sql::{Dialect, Sql};
use crate::value::Field;

pub const KIND: SourceKind = SourceKind {
    name: "a MySQL server",
    schemes: &["mysql", "mysql2", "mariadb"],
    form: "mysql://user@host/database",
    keys: &["username", "password", "password_file", "ca_file"],
    parse,
};

const DIALECT: Dialect = Dialect::MySql;
/// Lets no setting of the server shorten a result or hide a warning, and has it wait for a slow reader.
pub const WHOLE_RESULTS: &str = "\
    SET sql_select_limit = 18446744073709551615, max_error_count = 65535, \
      group_concat_max_len = CAST(GREATEST(@@group_concat_max_len, 16777216) AS UNSIGNED), \
      net_write_timeout = 2147483, wait_timeout = 2147483";
/// Undoes what sqlx asks for when it connects.
const WITHOUT_IGNORE_SPACE: &str = "\
    SET sql_mode = IF(FIND_IN_SET('IGNORE_SPACE', @@GLOBAL.sql_mode), @@sql_mode, \
      TRIM(BOTH ',' FROM REPLACE(CONCAT(',', @@sql_mode, ','), ',IGNORE_SPACE,', ',')))";
/// The session is read-only too, since a statement such as DROP ends the transaction before it runs.
pub const BEGIN_READ: [&str; 3] = [
    "SET SESSION TRANSACTION READ ONLY",
    "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ",
    "START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY",
];

struct Server {
    address: ServerAddress,
    credentials: Credentials,
}

fn parse(definition: &Definition<'_>) -> Result<Box<dyn Connector>> {
    let blame = |fault| definition.blame_url(fault);
    let mut address = ServerAddress::parse(DIALECT, &definition.url).map_err(blame)?;
    address.apply(definition.keys, definition.root);
    address.to_url().map_err(blame)?;
    let credentials = Credentials::new(address.password.take(), definition.keys, definition.root)?;
    Ok(Box::new(Server { address, credentials }))
}

impl Connector for Server {
    fn dialect(&self) -> Dialect {
        DIALECT
    }

    fn place(&self) -> String {
        self.address.place()
    }

    fn connect_timeout(&self) -> Option<Duration> {
        self.address.connect_timeout
    }

    fn connect(&self, _: &Start, timeout: Duration, watch: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        self.address.check_files()?;
        let mut address = self.address.clone();
        address.password = self.credentials.password()?;
        let options: MySqlConnectOptions = address.to_url()?.expose().parse().map_err(fault)?;
        // sqlx would change what `||` and a missing engine mean.
        let options =
            options.pipes_as_concat(false).no_engine_substitution(false).timezone(None).statement_cache_capacity(16);
        Ok(Box::new(MySql {
            client: Client::open(options, timeout, watch)?,
            access: Access::Read,
            clock: Clock { zone: TimeZone::UTC, fixed: None, warnings: Warnings::default() },
            is_mariadb: false,
            has_state: false,
            has_warned_of_zone: false,
        }))
    }
}

struct MySql {
    client: Client,
    access: Access,
    clock: Clock,
    is_mariadb: bool,
    /// A statement may have left something that outlasts the transaction, such as a variable.
    has_state: bool,
    has_warned_of_zone: bool,
}

impl MySql {
    fn warn_if_offset_changes(&mut self) {
        let last_year = Timestamp::now() - SignedDuration::from_hours(366 * 24);
        if self.clock.zone.following(last_year).next().is_some()
            && !std::mem::replace(&mut self.has_warned_of_zone, true)
        {
            tracing::warn!(
                "the database server has no time zone tables, so SQL that works on a TIMESTAMP uses today's offset \
                 of {} for every date; load them with mysql_tzinfo_to_sql",
                self.clock.zone.iana_name().unwrap_or("the report's zone")
            );
        }
    }
}

impl Driver for MySql {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        let settings = format!(
            "{WHOLE_RESULTS}; {WITHOUT_IGNORE_SPACE}; SET SESSION TRANSACTION READ WRITE; \
             SELECT CONNECTION_ID(), VERSION()"
        );
        let (fixed, id, version): (_, u64, String) = self.client.watched(watch, async |connection| {
            let fixed = set_zone(connection, &start.zone).await?;
            let rows = connection.fetch_all(sqlx::raw_sql(AssertSqlSafe(settings))).await.map_err(fault)?;
            let row = rows.first().ok_or_else(|| fault(Error::RowNotFound))?;
            Ok((fixed, row.try_get_unchecked(0).map_err(fault)?, row.try_get_unchecked(1).map_err(fault)?))
        })?;
        self.clock = Clock { zone: start.zone.clone(), fixed, warnings: start.warnings.clone() };
        self.is_mariadb = version.contains("MariaDB");
        self.client.stop_sql = Some(format!("KILL QUERY {id}"));
        if fixed.is_some() {
            self.warn_if_offset_changes();
        }
        (self.access, self.has_state) = (Access::Write, !start.setup.is_empty());
        start.run_setup(self, watch)?;
        self.access = start.access;
        let begin = if start.access == Access::Read { BEGIN_READ.join("; ") } else { "START TRANSACTION".to_owned() };
        self.client.command(&format!("COMMIT; {begin}"), watch)
    }

    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64> {
        let (outputs, sql) = (call::output_names(sql), native(sql));
        let is_plain = sql.starts_with_any(&["select", "with"], DIALECT) || sql.writes_rows(DIALECT);
        self.has_state |= !is_plain || sql.has_word("@", DIALECT) || sql.mentions("get_lock", DIALECT);
        let changed = self.client.watched(watch, async |connection| {
            let (sql, fields) = prepare(connection, &sql, self.is_mariadb).await?.ok_or_else(not_a_query)?;
            let tells_fields_late = || sql.starts_with_any(&["call", "show", "explain", "describe", "desc"], DIALECT);
            if self.access == Access::Read && fields.is_empty() && !tells_fields_late() {
                return Err(not_a_query());
            }
            let names: Vec<String> = fields.iter().map(|field| field.name.clone()).collect();
            writer.set_fields(fields);
            let (changed, results) = stream(connection, &sql, &self.clock, &names, writer).await?;
            // A call ends with its output parameters as one more result, and then with its status.
            if !outputs.is_empty() && results == 1 + usize::from(sql.is_call(DIALECT)) {
                writer.rename(&outputs);
            }
            read_warnings(connection, &self.clock.warnings).await?;
            Ok(changed)
        })?;
        // An interrupted SLEEP or BENCHMARK returns as if nothing had happened.
        watch.check().map(|()| changed)
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        let native = native(sql);
        let prepared =
            self.client.watched(watch, async |connection| prepare(connection, &native, self.is_mariadb).await)?;
        let mut fields = prepared.map(|(_, fields)| fields).unwrap_or_default();
        super::rows::rename(&mut fields, &call::output_names(sql));
        Ok(fields)
    }

    fn tables(&mut self, watch: &Arc<Watch>) -> Result<Vec<TableName>> {
        let query = "SELECT table_schema, table_name, table_schema <=> DATABASE() FROM information_schema.tables \
                     WHERE table_schema NOT IN ('information_schema', 'mysql', 'performance_schema', 'sys') \
                     ORDER BY 3 DESC, 1, 2";
        driver::tables_from(self, query, watch)
    }

    fn primary_key(&mut self, table: &TableName, watch: &Arc<Watch>) -> Result<Vec<String>> {
        let query = "SELECT column_name FROM information_schema.statistics \
                     WHERE index_name = 'PRIMARY' AND table_name = ? AND table_schema = ?";
        Ok(driver::texts(self, query, &[&table.name, &table.schema], watch)?.concat())
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        self.client.command("COMMIT", watch)
    }

    fn release(&mut self) -> bool {
        self.client.roll_back() && !self.has_state
    }
}

/// Gives the fixed offset that the session got instead, if the server does not know the zone.
async fn set_zone(connection: &mut MySqlConnection, zone: &TimeZone) -> Result<Option<Offset>> {
    if let Some(name) = zone.iana_name().filter(|name| *name != "UTC" && !name.contains(['\'', '\\'])) {
        match command(connection, &format!("SET time_zone = '{name}'")).await {
            Err(error) if number(&error) == Some(UNKNOWN_ZONE) => {}
            outcome => return outcome.map(|()| None).map_err(fault),
        }
    }
    let offset = zone.to_offset(Timestamp::now());
    command(connection, &set_offset(offset)).await.map(|()| Some(offset)).map_err(fault)
}

pub fn set_offset(offset: Offset) -> String {
    let (sign, minutes) = (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs() / 60);
    format!("SET time_zone = '{sign}{:02}:{:02}'", minutes / 60, minutes % 60)
}

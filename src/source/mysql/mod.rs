//! MySQL and MariaDB through sqlx.

mod binds;
mod values;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};
use sqlx::mysql::{MySqlConnectOptions, MySqlConnection, MySqlDatabaseError};
use sqlx::{AssertSqlSafe, Either, Error, Executor, Row, SqlSafeStr, Statement};

use self::values::{Clock, Decoder};
use super::call::{self, Call};
use super::driver::{Access, Driver, Start, WRITE_HELP, not_a_query};
use super::link::{self, Link, Pace};
use super::rows::Outlet;
use super::sql_text;
use super::watch::Watch;
use crate::fault::{Fault, Result};
use crate::project::Secret;
use crate::statement::{Dialect, Sql};
use crate::value::Field;

const READ_ONLY: u16 = 1792;
const SYNTAX: u16 = 1064;
const UNKNOWN_ZONE: u16 = 1298;
/// Undoes the IGNORE_SPACE that sqlx asks for, and has the server wait for a slow reader as long as it can.
const SET_UP: &str = "\
    SET net_write_timeout = 31536000, sql_mode = IF(FIND_IN_SET('IGNORE_SPACE', @@GLOBAL.sql_mode), @@sql_mode, \
      TRIM(BOTH ',' FROM REPLACE(CONCAT(',', @@sql_mode, ','), ',IGNORE_SPACE,', ',')))";
/// The session is read-only too, since a statement such as DROP ends the transaction before it runs.
const BEGIN_READ: &str = "\
    SET SESSION TRANSACTION READ ONLY; SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; \
    START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY";
const BEGIN_WRITE: &str = "SET SESSION TRANSACTION READ WRITE; START TRANSACTION";

pub struct MySql {
    link: Link<MySqlConnection>,
    access: Access,
    clock: Clock,
    /// A statement may have left something that outlasts the transaction, such as a variable.
    has_state: bool,
    has_warned_of_zone: bool,
}

impl MySql {
    pub fn open(url: &Secret, connect_timeout: Duration, watch: &Watch) -> Result<Self> {
        let options: MySqlConnectOptions = url.expose().parse().map_err(fault)?;
        // sqlx would change what `||` and a missing engine mean.
        let options =
            options.pipes_as_concat(false).no_engine_substitution(false).timezone(None).statement_cache_capacity(16);
        let link = Link::open(options, connect_timeout, watch, fault)?;
        let clock = Clock { zone: TimeZone::UTC, fixed: None };
        Ok(Self { link, access: Access::Read, clock, has_state: false, has_warned_of_zone: false })
    }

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
        let begin = if start.access == Access::Read { BEGIN_READ } else { BEGIN_WRITE };
        let begin = format!("{SET_UP}; {begin}; SELECT CONNECTION_ID()");
        let (fixed, id): (_, u64) = self.link.watched(watch, async |connection| {
            let fixed = set_zone(connection, &start.zone).await?;
            let rows = connection.fetch_all(sqlx::raw_sql(AssertSqlSafe(begin))).await;
            let id = rows.and_then(|rows| rows.first().ok_or(Error::RowNotFound)?.try_get_unchecked(0));
            Ok((fixed, id.map_err(fault)?))
        })?;
        (self.access, self.clock) = (start.access, Clock { zone: start.zone.clone(), fixed });
        self.link.stop_sql = Some(format!("KILL QUERY {id}"));
        if fixed.is_some() {
            self.warn_if_offset_changes();
        }
        Ok(())
    }

    fn run(&mut self, sql: &Sql, outlet: &mut Outlet, watch: &Arc<Watch>) -> Result<u64> {
        let (outputs, sql) = (call::output_names(sql), native(sql));
        let is_plain = sql_text::starts_with_any(&sql, &["", "select", "with"]) || sql_text::writes_rows(&sql);
        self.has_state |= !is_plain || sql_text::mentions(&sql, "@") || sql_text::mentions(&sql, "get_lock");
        let changed = self.link.watched(watch, async |connection| {
            let fields = prepare(connection, &sql).await?.ok_or_else(not_a_query)?;
            let tells_fields_late = sql_text::starts_with_any(&sql, &["call", "show", "explain", "describe", "desc"]);
            if self.access == Access::Read && fields.is_empty() && !tells_fields_late {
                return Err(not_a_query());
            }
            outlet.set_fields(fields);
            let (changed, results) = stream(connection, &sql, &self.clock, outlet).await?;
            // A call ends with its output parameters as one more result, and then with its status.
            if results == 1 + usize::from(call::is_call(&sql)) {
                outlet.rename(&outputs);
            }
            Ok(changed)
        })?;
        // An interrupted SLEEP or BENCHMARK returns as if nothing had happened.
        watch.check().map(|()| changed)
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        let fields = self.link.watched(watch, async |connection| prepare(connection, &native(sql)).await)?;
        let mut fields = fields.unwrap_or_default();
        super::rows::rename(&mut fields, &call::output_names(sql));
        Ok(fields)
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        self.link.command("COMMIT", watch, fault)
    }

    fn release(&mut self) -> bool {
        self.link.roll_back() && !self.has_state
    }
}

/// Gives the fixed offset that the session got instead, if the server does not know the zone.
async fn set_zone(connection: &mut MySqlConnection, zone: &TimeZone) -> Result<Option<Offset>> {
    if let Some(name) = zone.iana_name().filter(|name| *name != "UTC" && !name.contains(['\'', '\\'])) {
        match link::command(connection, &format!("SET time_zone = '{name}'")).await {
            Err(error) if number(&error) == Some(UNKNOWN_ZONE) => {}
            outcome => return outcome.map(|()| None).map_err(fault),
        }
    }
    let offset = zone.to_offset(Timestamp::now());
    let (sign, minutes) = (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs() / 60);
    let set =
        link::command(connection, &format!("SET time_zone = '{sign}{:02}:{:02}'", minutes / 60, minutes % 60)).await;
    set.map(|()| Some(offset)).map_err(fault)
}

fn native(sql: &Sql) -> Cow<'_, Sql> {
    match Call::parse(sql) {
        Some(call) if call.returns => Cow::Owned(call.after("SELECT ")),
        Some(call) => Cow::Owned(call.after("CALL ")),
        None => Cow::Borrowed(sql),
    }
}

/// The statement stays prepared until the transaction ends. `None` for a write that a snapshot only parses.
async fn prepare(connection: &mut MySqlConnection, sql: &Sql) -> Result<Option<Vec<Field>>> {
    let statement = match connection.prepare(AssertSqlSafe(binds::write(sql)).into_sql_str()).await {
        Err(error) if number(&error) == Some(READ_ONLY) => return Ok(None),
        Err(error) if number(&error) == Some(SYNTAX) && sql.statements(Dialect::MySql).len() > 1 => {
            return Err(sql_text::several_statements());
        }
        outcome => outcome.map_err(fault)?,
    };
    if statement.parameters().and_then(Either::right) != Some(sql.binds.len()) {
        return Err(sql_text::unbound_placeholder());
    }
    Ok(Some(values::fields(statement.columns())))
}

/// Sends the rows of the first result, and counts the rows changed and the results.
async fn stream(
    connection: &mut MySqlConnection,
    sql: &Sql,
    clock: &Clock,
    outlet: &mut Outlet,
) -> Result<(u64, usize)> {
    let query = sqlx::query_with(AssertSqlSafe(binds::write(sql)), binds::arguments(sql)?);
    let (mut items, mut pace) = (connection.fetch_many(query), Pace::default());
    let (mut decoder, mut changed, mut results) = (None, 0, 0);
    while let Some(item) = items.try_next().await.map_err(fault)? {
        match item {
            Either::Right(row) if results == 0 && outlet.wants_rows() => {
                // A column's type may depend on the parameters, which were unknown when it was prepared.
                let decoder = decoder.get_or_insert_with(|| {
                    outlet.set_fields(values::fields(row.columns()));
                    Decoder::new(row.columns(), clock)
                });
                decoder.row(&row, outlet)?;
            }
            Either::Right(_) => {}
            Either::Left(done) => (changed, results) = (changed + done.rows_affected(), results + 1),
        }
        pace.row().await;
    }
    Ok((changed, results))
}

fn number(error: &Error) -> Option<u16> {
    Some(error.as_database_error()?.try_downcast_ref::<MySqlDatabaseError>()?.number())
}

fn fault(error: Error) -> Fault {
    let (Some(number), Some(answer)) = (number(&error), error.as_database_error()) else {
        return link::common_fault(error);
    };
    let message = answer.message();
    match number {
        // Too many clients, shutdowns, lost connections, lock waits and deadlocks.
        1040 | 1047 | 1053 | 1152..=1161 | 1203 | 1205 | 1213 | 1226 | 1412 | 1927 | 4031 => Fault::passing(message),
        1045 => Fault::failure(message).help(link::PASSWORD_HELP),
        READ_ONLY => Fault::failure(message).help(WRITE_HELP),
        UNKNOWN_ZONE => Fault::failure(message).help("load the server's time zone tables with mysql_tzinfo_to_sql"),
        _ => Fault::failure(message),
    }
}

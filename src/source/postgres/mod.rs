//! PostgreSQL through sqlx.
//!
//! All happens inside a transaction, with unnamed statements and local settings, so that PgBouncer works in its
//! transaction mode. A savepoint lets the snapshot outlive a statement that fails or is cancelled.

mod binds;
mod plan;
mod procedure;
mod values;

use std::sync::Arc;
use std::time::Duration;

use futures_util::TryStreamExt;
use jiff::tz::TimeZone;
use sqlx::postgres::{PgConnectOptions, PgConnection, PgDatabaseError, PgRow};
use sqlx::{AssertSqlSafe, Either, Error, Executor, Row};

use self::plan::{Plan, Planner};
use self::values::Decoder;
use super::driver::{Access, Driver, Start, WRITE_HELP, not_a_query};
use super::link::{self, Link, Pace};
use super::rows::{self, Outlet};
use super::watch::Watch;
use super::{call, sql_text};
use crate::fault::{Fault, Result};
use crate::project::Secret;
use crate::statement::Sql;
use crate::value::Field;

const SAVE: &str = "SAVEPOINT reportd";
const RELEASE: &str = "RELEASE SAVEPOINT reportd";
const RESTORE: &str = "ROLLBACK TO SAVEPOINT reportd";

pub struct Postgres {
    link: Link<PgConnection>,
    planner: Planner,
    zone: TimeZone,
    /// The last statement failed, which blocks the transaction until it returns to its savepoint.
    failed: bool,
    /// A statement may have left something that outlasts the transaction, such as a temporary table.
    has_state: bool,
}

impl Postgres {
    pub fn open(url: &Secret, connect_timeout: Duration, watch: &Watch) -> Result<Self> {
        let mut options: PgConnectOptions = url.expose().parse().map_err(fault)?;
        if options.get_application_name().is_none() {
            options = options.application_name("reportd");
        }
        // PgBouncer refuses a client that sets extra_float_digits when it connects.
        let options = options.statement_cache_capacity(0).extra_float_digits(None);
        let link = Link::open(options, connect_timeout, watch, fault)?;
        Ok(Self { link, planner: Planner::new(Access::Read), zone: TimeZone::UTC, failed: false, has_state: false })
    }

    fn step<T>(
        &mut self,
        watch: &Watch,
        work: impl AsyncFnOnce(&mut PgConnection, &mut Planner) -> Result<T>,
    ) -> Result<T> {
        if self.failed {
            self.link.command(RESTORE, watch, fault)?;
        }
        let outcome = self.link.watched(watch, async |connection| work(connection, &mut self.planner).await);
        self.failed = outcome.is_err();
        outcome
    }
}

impl Driver for Postgres {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        (self.planner, self.zone, self.failed) = (Planner::new(start.access), start.zone.clone(), false);
        let mut steps = vec![match start.access {
            Access::Read => "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY".to_owned(),
            Access::Write => "BEGIN".to_owned(),
        }];
        steps.extend(start.snapshot.iter().map(|name| format!("SET TRANSACTION SNAPSHOT {}", literal(name))));
        steps.push(format!("SET LOCAL TIME ZONE {}; SET LOCAL extra_float_digits = 3", zone_in_sql(&start.zone)));
        // This first query fixes the snapshot, after which no statement can make the transaction writable.
        steps.push(format!("SELECT pg_backend_pid(); {SAVE}"));
        let backend: i32 = self.link.watched(watch, async |connection| {
            only_row(connection, steps.join("; ")).await.and_then(|row| row.try_get(0)).map_err(fault)
        })?;
        self.link.stop_sql = Some(format!("SELECT pg_cancel_backend({backend})"));
        Ok(())
    }

    fn run(&mut self, sql: &Sql, outlet: &mut Outlet, watch: &Arc<Watch>) -> Result<u64> {
        let writes_rows = sql_text::writes_rows(sql);
        self.has_state |= self.planner.access == Access::Write && !writes_rows || sql_text::mentions(sql, "advisory");
        let (zone, outputs) = (self.zone.clone(), call::output_names(sql));
        self.step(watch, async |connection, planner| {
            let sql = procedure::native(connection, sql).await?;
            let plan = planner.plan(connection, &sql).await?;
            if plan.streams && plan.fields.is_empty() {
                return Err(not_a_query());
            }
            let mut fields = plan.fields.clone();
            rows::rename(&mut fields, &outputs);
            outlet.set_fields(fields);
            if plan.streams {
                stream(connection, &plan, &sql, &zone, outlet).await
            } else {
                procedure::run(connection, &plan, &sql, &zone, outlet).await
            }
        })
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        let plan = self.step(watch, async |connection, planner| {
            let sql = procedure::native(connection, sql).await?;
            planner.plan(connection, &sql).await
        })?;
        let mut fields = if plan.cursor.is_some() { Vec::new() } else { plan.fields.clone() };
        rows::rename(&mut fields, &call::output_names(sql));
        Ok(fields)
    }

    fn share_snapshot(&mut self, watch: &Arc<Watch>) -> Result<Option<String>> {
        // A snapshot cannot be exported from within a savepoint.
        let export = format!("{RELEASE}; SELECT pg_export_snapshot(); {SAVE}");
        self.step(watch, async |connection, _| {
            only_row(connection, export).await.and_then(|row| row.try_get(0)).map_err(fault)
        })
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        // Behind a pooler, the backend may serve someone else as soon as it has committed.
        self.link.stop_sql = None;
        // The empty transaction gives `release` something to roll back, which spares the server's log a warning.
        self.link.command("COMMIT; BEGIN", watch, fault)
    }

    fn release(&mut self) -> bool {
        self.link.roll_back() && !self.has_state
    }
}

/// Sends the whole result at once, and not through a cursor, which would rule out a parallel plan.
async fn stream(
    connection: &mut PgConnection,
    plan: &Plan,
    sql: &Sql,
    zone: &TimeZone,
    outlet: &mut Outlet,
) -> Result<u64> {
    let mut decoder = Decoder::new(&plan.readings, zone);
    let (mut results, mut pace) = (connection.fetch_many(plan.query(sql)?), Pace::default());
    while let Some(result) = results.try_next().await.map_err(fault)? {
        if let Either::Right(row) = result
            && outlet.wants_rows()
        {
            decoder.binary_row(&row, outlet)?;
        }
        pace.row().await;
    }
    Ok(0)
}

async fn only_row(connection: &mut PgConnection, sql: String) -> Result<PgRow, Error> {
    connection.fetch_one(sqlx::raw_sql(AssertSqlSafe(sql))).await
}

fn literal(text: &str) -> String {
    format!("E'{}'", text.replace('\\', "\\\\").replace('\'', "''"))
}

fn zone_in_sql(zone: &TimeZone) -> String {
    match zone.iana_name() {
        Some(name) => literal(name),
        None => format!("INTERVAL '{} seconds'", zone.to_offset(jiff::Timestamp::now()).seconds()),
    }
}

fn fault(error: Error) -> Fault {
    let Some(answer) = error.as_database_error().and_then(|error| error.try_downcast_ref::<PgDatabaseError>()) else {
        return link::common_fault(error);
    };
    let (code, message) = (answer.code(), answer.message());
    // Lost connections, conflicts and deadlocks, too many clients, lock waits, shutdowns and start-ups.
    let may_pass = ["08", "40001", "40P01", "53300", "55P03", "57P01", "57P02", "57P03", "57P05", "25P03"];
    let mut fault = match may_pass.iter().any(|class| code.starts_with(class)) {
        true => Fault::passing(message),
        false => Fault::failure(message),
    };
    for note in [answer.detail(), answer.r#where()].into_iter().flatten() {
        fault = fault.note(note);
    }
    match (code, answer.hint()) {
        ("42601", _) if message.contains("multiple commands") => sql_text::several_statements(),
        ("25006", _) => fault.help(WRITE_HELP),
        ("28P01", _) => fault.help(link::PASSWORD_HELP),
        (_, Some(hint)) => fault.help(hint),
        (_, None) => fault,
    }
}

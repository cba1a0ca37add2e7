//! Calls of procedures and functions, their output parameters and the cursors that they open.

use std::borrow::Cow;

use futures_util::TryStreamExt;
use jiff::tz::TimeZone;
use sqlx::postgres::{PgConnection, PgRow};
use sqlx::{AssertSqlSafe, Column, Either, Error, Executor, Row, SqlSafeStr, Statement};

use super::binds::Raw;
use super::fault;
use super::plan::{Plan, as_text};
use super::values::{self, Decoder, Reading};
use crate::fault::{Fault, Result};
use crate::source::call::Call;
use crate::source::link::{self, Pace};
use crate::source::rows::Outlet;
use crate::statement::Sql;
use crate::value::Value;

/// Rows per FETCH, unless the statement has a `fetchSize`.
const FETCH_ROWS: u32 = 10_000;

/// Whether the name is a procedure, and the modes of its output parameters: `o` for OUT and `b` for INOUT.
const ROUTINE: &str = "\
    SELECT prokind = 'p', translate(coalesce(array_to_string(proargmodes, ''), ''), 'ivt', '') \
    FROM pg_catalog.pg_proc p, parse_ident($1) AS parts \
    WHERE proname = parts[cardinality(parts)] AND CASE cardinality(parts) WHEN 1 THEN pg_function_is_visible(p.oid) \
      ELSE pronamespace = to_regnamespace(quote_ident(parts[cardinality(parts) - 1])) END \
    ORDER BY abs(coalesce(cardinality(proargmodes), pronargs) - $2) LIMIT 1";

/// Turns a JDBC escape into CALL for a procedure, and into SELECT for a function.
pub async fn native<'a>(connection: &mut PgConnection, sql: &'a Sql) -> Result<Cow<'a, Sql>> {
    let Some(mut call) = Call::parse(sql) else { return Ok(Cow::Borrowed(sql)) };
    let routine = sqlx::query_as(ROUTINE).bind(call.name()).bind(call.sql.binds.len() as i64).persistent(false);
    let (is_procedure, modes): (bool, String) =
        routine.fetch_optional(connection).await.map_err(fault)?.unwrap_or_default();
    if is_procedure {
        return Ok(Cow::Owned(call.after("CALL ")));
    }
    // A function's OUT parameters are columns of its result, and no arguments.
    let outputs = call.sql.binds.iter().enumerate().filter(|(_, bind)| bind.output.is_some()).map(|(index, _)| index);
    let modes = modes.chars().skip(usize::from(call.returns)).chain(std::iter::repeat('o'));
    let removed: Vec<usize> = outputs.zip(modes).filter(|(_, mode)| *mode == 'o').map(|(index, _)| index).collect();
    removed.into_iter().rev().for_each(|index| call.remove_argument(index));
    Ok(Cow::Owned(call.after("SELECT * FROM ")))
}

/// Runs a statement of which only the first row matters, and counts the rows that it changed.
pub async fn run(
    connection: &mut PgConnection,
    plan: &Plan,
    sql: &Sql,
    zone: &TimeZone,
    outlet: &mut Outlet,
) -> Result<u64> {
    let (mut first, mut count, mut changed, mut pace) = (None, 0, 0, Pace::default());
    let mut results = connection.fetch_many(plan.query(sql)?);
    while let Some(result) = results.try_next().await.map_err(fault)? {
        match result {
            Either::Left(done) => changed += done.rows_affected(),
            Either::Right(row) => (first, count) = (first.or(Some(row)), count + 1),
        }
        pace.row().await;
    }
    drop(results);
    match (first, plan.cursor) {
        (Some(row), None) => send_row(connection, &row, &plan.readings, zone, outlet).await?,
        (_, Some(_)) if count > 1 => {
            return Err(Fault::failure(format!("the statement opens {count} cursors, and a section shows one"))
                .help("choose one with LIMIT and OFFSET, as in SELECT * FROM name() LIMIT 1 OFFSET 1"));
        }
        (row, Some(column)) => {
            outlet.set_fields(Vec::new());
            if let Some(name) = row.as_ref().and_then(|row| values::raw(row, column)) {
                let size = sql.fetch_size.filter(|size| *size > 0).unwrap_or(FETCH_ROWS);
                read_cursor(connection, &String::from_utf8_lossy(name), size, zone, outlet).await?;
            }
        }
        (None, None) => {}
    }
    Ok(changed)
}

/// Such a statement cannot be a subquery, so a value without a decoder goes back to the server to be written as text.
async fn send_row(
    connection: &mut PgConnection,
    row: &PgRow,
    readings: &[Reading],
    zone: &TimeZone,
    outlet: &mut Outlet,
) -> Result<()> {
    let mut decoder = Decoder::new(readings, zone);
    for (column, reading) in row.columns().iter().zip(readings) {
        match values::raw(row, column.ordinal()) {
            Some(bytes) if *reading == Reading::Foreign => {
                let query = sqlx::query_scalar(AssertSqlSafe(format!("SELECT {}", as_text("$1", column.type_info()))));
                let query =
                    query.bind(Raw { bytes: bytes.to_vec(), type_info: column.type_info().clone() }).persistent(false);
                let text: String = query.fetch_one(&mut *connection).await.map_err(fault)?;
                outlet.push(Value::Text(&text))?;
            }
            bytes => decoder.binary_value(*reading, bytes, outlet)?,
        }
    }
    outlet.end_row();
    Ok(())
}

/// Fetches with simple queries, whose rows come as text whatever their types.
async fn read_cursor(
    connection: &mut PgConnection,
    name: &str,
    size: u32,
    zone: &TimeZone,
    outlet: &mut Outlet,
) -> Result<()> {
    let name = format!("\"{}\"", name.replace('"', "\"\""));
    let fetch = format!("FETCH FORWARD {size} FROM {name}");
    let (mut decoder, mut pace, mut fetched) = (None, Pace::default(), size);
    while fetched == size && outlet.wants_rows() {
        fetched = 0;
        let mut rows = connection.fetch(sqlx::raw_sql(AssertSqlSafe(fetch.as_str())));
        while let Some(row) = rows.try_next().await.map_err(fault)? {
            let decoder = decoder.get_or_insert_with(|| {
                let (fields, readings) = values::columns(row.columns());
                outlet.set_fields(fields);
                Decoder::new(&readings, zone)
            });
            if outlet.wants_rows() {
                decoder.text_row(&row, outlet)?;
            }
            fetched += 1;
            pace.row().await;
        }
    }
    if decoder.is_none() {
        match connection.prepare(AssertSqlSafe(fetch).into_sql_str()).await {
            Ok(statement) => outlet.set_fields(values::columns(statement.columns()).0),
            // A type that sqlx cannot describe leaves the fields of this empty result unknown.
            Err(Error::ColumnDecode { .. }) => {}
            Err(error) => return Err(fault(error)),
        }
    }
    link::command(connection, &format!("CLOSE {name}")).await.map_err(fault)
}

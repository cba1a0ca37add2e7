//! One statement: preparing it, reading its rows, and reading its warnings.

use std::borrow::Cow;

use futures_util::TryStreamExt;
use sqlx::mysql::{MySqlConnection, MySqlStatement};
use sqlx::{AssertSqlSafe, Either, Error, Executor, Row, SqlSafeStr, Statement};

use super::binds;
use super::connection::{Pace, READ_ONLY, SYNTAX, fault, number};
use super::values::{self, Clock, Decoder};
use super::warnings::WarningReader;
use crate::fault::{Result, Warnings};
use crate::source::call::Call;
use crate::source::rows::{self, RowWriter};
use crate::sql::{Dialect, Sql, several_statements, unbound_placeholder};
use crate::value::Field;

/// Turns a JDBC escape into CALL for a procedure, and into SELECT for a function.
pub fn native(sql: &Sql) -> Cow<'_, Sql> {
    match Call::parse(sql, Dialect::MySql) {
        Some(call) if call.returns => Cow::Owned(call.after("SELECT ")),
        Some(call) => Cow::Owned(call.after("CALL ")),
        None => Cow::Borrowed(sql),
    }
}

/// The SQL to run, and its fields. `None` for a write that a snapshot only parses.
///
/// The form with placeholders is always tried first, so that no value shows in a syntax error or a column's name.
pub async fn prepare<'a>(
    connection: &mut MySqlConnection,
    sql: &'a Sql,
    is_mariadb: bool,
) -> Result<Option<(Cow<'a, Sql>, Vec<Field>)>> {
    let bound = match send(connection, sql).await {
        Ok(statement) if statement.parameters().and_then(Either::right) != Some(sql.binds.len()) => {
            return Err(unbound_placeholder());
        }
        Ok(statement) => Ok(values::fields(statement.columns())),
        Err(error) => match number(&error) {
            Some(READ_ONLY) => return Ok(None),
            Some(SYNTAX) if sql.statements(Dialect::MySql).len() > 1 => return Err(several_statements()),
            Some(SYNTAX) | None => return Err(fault(error)),
            Some(_) => Err(fault(error)),
        },
    };
    if !is_mariadb && !sql.binds.is_empty() {
        let inlined = binds::inlined(sql);
        if let Ok(statement) = send(connection, &inlined).await {
            let mut fields = values::fields(statement.columns());
            let names: Vec<String> = bound.into_iter().flatten().map(|field| field.name).collect();
            rows::rename(&mut fields, &names);
            return Ok(Some((Cow::Owned(inlined), fields)));
        }
    }
    Ok(Some((Cow::Borrowed(sql), bound?)))
}

/// The statement stays prepared until the transaction ends.
async fn send(connection: &mut MySqlConnection, sql: &Sql) -> Result<MySqlStatement, Error> {
    connection.prepare(AssertSqlSafe(binds::write(sql)).into_sql_str()).await
}

/// Sends the rows of the first result, and counts the rows changed and the results.
pub async fn stream(
    connection: &mut MySqlConnection,
    sql: &Sql,
    clock: &Clock,
    names: &[String],
    writer: &mut RowWriter,
) -> Result<(u64, usize)> {
    let query = sqlx::query_with(AssertSqlSafe(binds::write(sql)), binds::arguments(sql)?);
    let (mut items, mut pace) = (connection.fetch_many(query), Pace::default());
    let (mut decoder, mut changed, mut results) = (None, 0, 0);
    while let Some(item) = items.try_next().await.map_err(fault)? {
        match item {
            Either::Right(row) if results == 0 && writer.wants_rows() => {
                // A column's type may depend on the parameters, which were unknown when it was prepared.
                let decoder = decoder.get_or_insert_with(|| {
                    writer.set_fields(values::fields(row.columns()));
                    writer.rename(names);
                    Decoder::new(row.columns(), clock)
                });
                decoder.row(&row, writer)?;
            }
            Either::Right(_) => {}
            Either::Left(done) => (changed, results) = (changed + done.rows_affected(), results + 1),
        }
        pace.row().await;
    }
    Ok((changed, results))
}

/// sqlx does not pass on the count of warnings, so they are asked for after every statement.
pub async fn read_warnings(connection: &mut MySqlConnection, warnings: &Warnings) -> Result<()> {
    let (mut rows, mut reader) = (connection.fetch(sqlx::raw_sql("SHOW WARNINGS")), WarningReader::new(warnings));
    while let Some(row) = rows.try_next().await.map_err(fault)? {
        let text = |index| row.try_get_unchecked::<&[u8], _>(index).map(String::from_utf8_lossy).map_err(fault);
        reader.read(&text(0)?, text(1)?.parse().unwrap_or_default(), &text(2)?)?;
    }
    Ok(())
}

//! One way to run SQL on both databases.
//!
//! Statements are written once, with `$1` placeholders and `{now}` for the database's own clock, which all machines share.

use std::time::Duration;

use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::sqlite::SqliteRow;
use sqlx::{AssertSqlSafe, Decode, PgPool, Postgres, Row as _, Sqlite, SqlitePool, Type};

use crate::fault::{Fault, FaultKind, Result};

/// A server that stays silent for this long is taken for lost.
const STATEMENT_LIMIT: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub enum Pool {
    Sqlite(SqlitePool),
    Postgres(PgPool),
}

enum Connection {
    Sqlite(PoolConnection<Sqlite>),
    Postgres(PoolConnection<Postgres>),
}

/// A connection, which may be in a transaction. Dropping it before `commit` rolls back.
pub struct Db {
    connection: Connection,
    in_transaction: bool,
    in_statement: bool,
}

pub enum Row {
    Sqlite(SqliteRow),
    Postgres(PgRow),
}

#[derive(Clone, Copy)]
pub enum Arg<'a> {
    Int(Option<i64>),
    Text(Option<&'a str>),
    Bytes(&'a [u8]),
}

/// The values of `$1`, `$2`, ….
macro_rules! args {
    ($($value:expr),*) => { &[$($crate::ledger::db::Arg::from($value)),*] };
}
pub(super) use args;

macro_rules! arg_from {
    ($($type:ty => $convert:expr),+ $(,)?) => {$(
        impl<'a> From<$type> for Arg<'a> {
            fn from(value: $type) -> Self {
                ($convert)(value)
            }
        }
    )+};
}

arg_from! {
    i64 => |number| Arg::Int(Some(number)),
    Option<i64> => Arg::Int,
    bool => |flag: bool| Arg::Int(Some(flag.into())),
    u64 => |count: u64| Arg::Int(Some(count.try_into().unwrap_or(i64::MAX))),
    usize => |count: usize| Arg::Int(Some(count.try_into().unwrap_or(i64::MAX))),
    Duration => |wait: Duration| Arg::Int(Some(wait.as_millis().try_into().unwrap_or(i64::MAX))),
    jiff::Timestamp => |time: jiff::Timestamp| Arg::Int(Some(time.as_millisecond())),
    &'a str => |text| Arg::Text(Some(text)),
    &'a String => |text: &'a String| Arg::Text(Some(text)),
    Option<&'a str> => Arg::Text,
    &'a [u8] => Arg::Bytes,
}

/// Expands to the same code for each driver, whose types share no usable trait.
macro_rules! with_query {
    ($db:expr, $sql:expr, $args:expr, |$query:ident, $connection:ident, $row:ident| $run:expr) => {{
        let sql = $db.spell($sql);
        $db.in_statement = true;
        let outcome = match &mut $db.connection {
            Connection::Sqlite(connection) => with_query!(@run Sqlite, connection, sql, $args, $query, $connection, $row, $run),
            Connection::Postgres(connection) => with_query!(@run Postgres, connection, sql, $args, $query, $connection, $row, $run),
        };
        let outcome = outcome.map_err(|_| Fault::passing("the ledger does not answer"))?.map_err(fault_of)?;
        $db.in_statement = false;
        Ok(outcome)
    }};
    (@run $driver:ident, $pooled:ident, $sql:ident, $args:expr, $query:ident, $connection:ident, $row:ident, $run:expr) => {{
        let $query = $args.iter().fold(sqlx::query::<$driver>(AssertSqlSafe($sql)), |query, arg| match *arg {
            Arg::Int(number) => query.bind(number),
            // PostgreSQL's text has no NUL, and an error may quote any data.
            Arg::Text(text) => query.bind(text.map(|text| text.replace('\0', "\u{fffd}"))),
            Arg::Bytes(bytes) => query.bind(bytes),
        });
        let ($connection, $row) = (&mut **$pooled, Row::$driver);
        tokio::time::timeout(STATEMENT_LIMIT, async { $run }).await
    }};
}

impl Pool {
    pub async fn connect(&self) -> Result<Db> {
        let connection = match self {
            Self::Sqlite(pool) => pool.acquire().await.map(Connection::Sqlite),
            Self::Postgres(pool) => pool.acquire().await.map(Connection::Postgres),
        };
        Ok(Db { connection: connection.map_err(fault_of)?, in_transaction: false, in_statement: false })
    }

    pub async fn begin(&self) -> Result<Db> {
        let mut db = self.connect().await?;
        db.in_transaction = true;
        db.script(match self {
            Self::Sqlite(_) => "BEGIN IMMEDIATE",
            // A paused process must not keep its locks from those that take over its work.
            Self::Postgres(_) => {
                "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '15s'"
            }
        })
        .await?;
        Ok(db)
    }
}

impl Db {
    pub fn is_postgres(&self) -> bool {
        matches!(self.connection, Connection::Postgres(_))
    }

    /// SQLite has one writer at a time, and so needs no locks on rows.
    fn spell(&self, sql: &str) -> String {
        let (now, lock, lock_or_skip) = if self.is_postgres() {
            let now = "(extract(epoch FROM statement_timestamp()) * 1000)::bigint";
            (now, "FOR NO KEY UPDATE", "FOR UPDATE SKIP LOCKED")
        } else {
            ("CAST(unixepoch('subsec') * 1000 AS INTEGER)", "", "")
        };
        sql.replace("{now}", now).replace("{lock}", lock).replace("{lock_or_skip}", lock_or_skip)
    }

    /// Gives the number of changed rows.
    pub async fn execute(&mut self, sql: &str, args: &[Arg<'_>]) -> Result<u64> {
        with_query!(self, sql, args, |query, connection, _row| {
            query.execute(connection).await.map(|done| done.rows_affected())
        })
    }

    pub async fn rows(&mut self, sql: &str, args: &[Arg<'_>]) -> Result<Vec<Row>> {
        with_query!(self, sql, args, |query, connection, row| {
            query.fetch_all(connection).await.map(|rows| rows.into_iter().map(row).collect::<Vec<_>>())
        })
    }

    pub async fn row(&mut self, sql: &str, args: &[Arg<'_>]) -> Result<Option<Row>> {
        Ok(self.rows(sql, args).await?.into_iter().next())
    }

    /// The first column of every row.
    pub async fn column<T: Column>(&mut self, sql: &str, args: &[Arg<'_>]) -> Result<Vec<T>> {
        self.rows(sql, args).await?.iter().map(|row| row.get(0)).collect()
    }

    /// The first column of the first row. `None` for NULL and for no row.
    pub async fn value<T: Column>(&mut self, sql: &str, args: &[Arg<'_>]) -> Result<Option<T>> {
        self.row(sql, args).await?.map_or(Ok(None), |row| row.get(0))
    }

    /// Runs statements that take no values.
    pub async fn script(&mut self, sql: &str) -> Result<()> {
        let script = sqlx::raw_sql(AssertSqlSafe(sql));
        self.in_statement = true;
        let run = async {
            match &mut self.connection {
                Connection::Sqlite(connection) => script.execute(&mut **connection).await.map(drop),
                Connection::Postgres(connection) => script.execute(&mut **connection).await.map(drop),
            }
        };
        let outcome = tokio::time::timeout(STATEMENT_LIMIT, run).await;
        outcome.map_err(|_| Fault::passing("the ledger does not answer"))?.map_err(fault_of)?;
        self.in_statement = false;
        Ok(())
    }

    pub async fn commit(mut self) -> Result<()> {
        self.script("COMMIT").await?;
        self.in_transaction = false;
        Ok(())
    }
}

/// Closing is the one rollback that also works after a full disk or a lost server.
impl Drop for Db {
    fn drop(&mut self) {
        match &mut self.connection {
            _ if !self.in_transaction && !self.in_statement => {}
            Connection::Sqlite(connection) => connection.close_on_drop(),
            Connection::Postgres(connection) => connection.close_on_drop(),
        }
    }
}

/// A type that both drivers decode.
pub trait Column: for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres> {}

impl<T> Column for T where T: for<'r> Decode<'r, Sqlite> + for<'r> Decode<'r, Postgres> + Type<Sqlite> + Type<Postgres> {}

impl Row {
    pub fn get<T: Column>(&self, column: impl sqlx::ColumnIndex<SqliteRow> + sqlx::ColumnIndex<PgRow>) -> Result<T> {
        match self {
            Self::Sqlite(row) => row.try_get(column),
            Self::Postgres(row) => row.try_get(column),
        }
        .map_err(damaged)
    }

    pub fn count(&self, column: &str) -> Result<u64> {
        Ok(self.get::<i64>(column)?.unsigned_abs())
    }

    pub fn flag(&self, column: &str) -> Result<bool> {
        Ok(self.get::<i64>(column)? != 0)
    }

    pub fn time(&self, column: &str) -> Result<Option<jiff::Timestamp>> {
        self.get::<Option<i64>>(column)?.map(time_of).transpose()
    }

    pub fn json<T: serde::de::DeserializeOwned>(&self, column: &str) -> Result<T> {
        serde_json::from_str(&self.get::<String>(column)?).map_err(damaged)
    }

    pub fn word<T: std::str::FromStr<Err = Fault>>(&self, column: &str) -> Result<T> {
        self.get::<String>(column)?.parse().map_err(|fault: Fault| damaged(fault.message()))
    }
}

pub fn time_of(milliseconds: i64) -> Result<jiff::Timestamp> {
    jiff::Timestamp::from_millisecond(milliseconds).map_err(damaged)
}

pub fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::failure(format!("the ledger holds what this version cannot read: {cause}"))
}

pub fn fault_of(error: sqlx::Error) -> Fault {
    match error {
        sqlx::Error::PoolTimedOut => Fault::passing("the ledger cannot be reached"),
        sqlx::Error::Database(error) => {
            let kind = if error.code().is_some_and(|code| is_lasting(&code)) {
                FaultKind::Failure
            } else {
                FaultKind::Passing
            };
            Fault::new(kind, format!("the ledger cannot be used: {}", error.message()))
        }
        error => Fault::passing(format!("the ledger cannot be used: {error}")),
    }
}

/// SQLite's "not a database", and PostgreSQL's classes for a wrong value and an exceeded limit.
/// An operator can mend anything else while the outcome of a delivery waits to be recorded.
fn is_lasting(code: &str) -> bool {
    code == "26" || (code.len() == 5 && (code.starts_with("22") || code.starts_with("54")))
}

//! An sqlx connection for blocking callers, with the cancelling that sqlx lacks.

use std::io::ErrorKind;
use std::pin::pin;
use std::time::Duration;

use sqlx::database::HasStatementCache;
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Error, Executor};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken as Cancel;

use super::watch::Watch;
use crate::fault::{Fault, OrFail, Result};

/// Between two looks at the watch. A result that is nearly over ends by itself in this time.
const LOOK_EVERY: Duration = Duration::from_millis(25);
/// For a second connection to be made and to ask for the stop.
const STOP_REQUEST_TIME: Duration = Duration::from_secs(3);
/// For a statement to end after that. A request can come too early, between two steps, so it is repeated.
const STOP_TIME: Duration = Duration::from_secs(1);
const STOP_REQUESTS: usize = 3;
const GOODBYE_TIME: Duration = Duration::from_secs(2);

pub struct Link<C: Connection> {
    /// Absent once it was closed in the middle of a statement.
    connection: Option<C>,
    options: C::Options,
    /// The SQL by which another connection stops this one's statement.
    pub stop_sql: Option<String>,
    runtime: Runtime,
}

impl<C: Connection> Link<C>
where
    for<'c> &'c mut C: Executor<'c>,
{
    pub fn open(options: C::Options, limit: Duration, watch: &Watch, fault: fn(Error) -> Fault) -> Result<Self> {
        let options = options.disable_statement_logging();
        let runtime =
            Builder::new_current_thread().enable_io().enable_time().build().or_fail(|| "cannot wait for sockets")?;
        let connected = runtime.block_on(async {
            tokio::select! {
                connected = options.connect() => connected.map_err(fault),
                reason = reason_to_stop(watch) => Err(reason),
                () = sleep(limit) => Err(Fault::passing(format!("the connection timed out after {limit:?}"))
                    .help("check the host and the port, or raise `connect_timeout`")),
            }
        });
        match connected {
            Ok(connection) => Ok(Self { connection: Some(connection), options, stop_sql: None, runtime }),
            Err(fault) => {
                // Dropping it would wait for a name look-up that hangs.
                runtime.shutdown_background();
                Err(fault)
            }
        }
    }

    /// Does the work, and has the server stop it when the watch says so.
    ///
    /// The work is driven to its end even then, since sqlx would otherwise read the rest on the next call. If it
    /// does not end, the connection is closed.
    pub fn watched<T>(&mut self, watch: &Watch, work: impl AsyncFnOnce(&mut C) -> Result<T>) -> Result<T> {
        watch.check()?;
        let connection = self.connection.as_mut().ok_or_else(|| Fault::passing("the connection was lost"))?;
        let (outcome, is_usable) = self.runtime.block_on(async {
            let mut work = pin!(work(connection));
            let reason = tokio::select! {
                biased;
                outcome = &mut work => return (outcome, true),
                reason = reason_to_stop(watch) => reason,
            };
            for _ in 0..STOP_REQUESTS {
                let request = match &self.stop_sql {
                    Some(sql) => Some(timeout(STOP_REQUEST_TIME, request_stop::<C>(&self.options, sql)).await),
                    None => None,
                };
                if let Ok(outcome) = timeout(STOP_TIME, &mut work).await {
                    // A request that is still on its way could hit the next statement.
                    return (outcome.map_err(|_| reason), !matches!(request, Some(Err(_))));
                }
                if !matches!(request, Some(Ok(Ok(())))) {
                    break;
                }
            }
            (Err(reason), false)
        });
        if !is_usable {
            self.connection = None;
        }
        outcome
    }

    /// Runs our own SQL.
    pub fn command(&mut self, sql: &str, watch: &Watch, fault: fn(Error) -> Fault) -> Result<()> {
        self.watched(watch, async |connection| command(connection, sql).await.map_err(fault))
    }

    /// Says whether the connection is sound afterwards.
    pub fn roll_back(&mut self) -> bool
    where
        C::Database: HasStatementCache,
    {
        self.stop_sql = None;
        let watch = Watch::new(&Cancel::new(), Some(GOODBYE_TIME));
        let work = async |connection: &mut C| {
            command(connection, "ROLLBACK").await.map_err(common_fault)?;
            connection.clear_cached_statements().await.map_err(common_fault)
        };
        self.watched(&watch, work).is_ok()
    }
}

impl<C: Connection> Drop for Link<C> {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            drop(self.runtime.block_on(async { timeout(GOODBYE_TIME, connection.close()).await }));
        }
    }
}

async fn reason_to_stop(watch: &Watch) -> Fault {
    loop {
        sleep(LOOK_EVERY).await;
        if let Err(reason) = watch.check() {
            return reason;
        }
    }
}

async fn request_stop<C: Connection>(options: &C::Options, sql: &str) -> Result<(), Error>
where
    for<'c> &'c mut C: Executor<'c>,
{
    let mut connection = options.connect().await?;
    command(&mut connection, sql).await?;
    connection.close().await
}

pub async fn command<C>(connection: &mut C, sql: &str) -> Result<(), Error>
where
    for<'c> &'c mut C: Executor<'c>,
{
    connection.execute(sqlx::raw_sql(AssertSqlSafe(sql))).await.map(drop)
}

/// Counts rows, and now and then lets the watch be looked at: a socket that always has data never would.
#[derive(Default)]
pub struct Pace(u32);

impl Pace {
    #[inline]
    pub async fn row(&mut self) {
        self.0 = self.0.wrapping_add(1);
        if self.0.is_multiple_of(2048) {
            tokio::task::yield_now().await;
        }
    }
}

/// An error that is not the database's answer.
pub fn common_fault(error: Error) -> Fault {
    let tls_help = "give a private certificate authority as `ca_file`, or see the URL's sslmode";
    match error {
        Error::Io(error) if error.kind() == ErrorKind::InvalidData => {
            Fault::failure(format!("TLS failed: {error}")).help(tls_help)
        }
        Error::Tls(error) => Fault::failure(format!("TLS failed: {error}")).help(tls_help),
        Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => {
            Fault::passing("the server closed the connection")
        }
        Error::Io(error) => Fault::passing(format!("the connection failed: {error}")),
        _ => Fault::failure(error.to_string()),
    }
}

pub const PASSWORD_HELP: &str =
    "check the user and the password; in a URL a % is written %25, while the key `password` takes any text as it is";

//! An sqlx connection for blocking callers, with the cancelling that sqlx lacks.

use std::io::ErrorKind;
use std::pin::pin;
use std::time::Duration;

use sqlx::mysql::{MySqlConnectOptions, MySqlConnection, MySqlDatabaseError};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Error, Executor};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};

use crate::fault::{Fault, OrFail, Result};
use crate::source::driver::{PASSWORD_HELP, WRITE_HELP, connect_timed_out};
use crate::source::tls;
use crate::source::watch::Watch;

pub const READ_ONLY: u16 = 1792;
pub const SYNTAX: u16 = 1064;
pub const UNKNOWN_ZONE: u16 = 1298;

/// For a second connection to be made and to ask for the stop.
const STOP_REQUEST_TIME: Duration = Duration::from_secs(3);
/// For a statement to end after that. A request can come too early, between two steps, so it is repeated.
const STOP_TIME: Duration = Duration::from_secs(1);
const STOP_REQUESTS: usize = 3;
const GOODBYE_TIME: Duration = Duration::from_secs(2);

pub struct Client {
    /// Absent once it was closed in the middle of a statement.
    connection: Option<MySqlConnection>,
    options: MySqlConnectOptions,
    /// The SQL by which another connection stops this one's statement.
    pub stop_sql: Option<String>,
    runtime: Runtime,
}

impl Client {
    pub fn open(options: MySqlConnectOptions, limit: Duration, watch: &Watch) -> Result<Self> {
        let options = options.disable_statement_logging();
        let runtime =
            Builder::new_current_thread().enable_io().enable_time().build().or_fail(|| "cannot wait for sockets")?;
        let connected = runtime.block_on(async {
            tokio::select! {
                connected = options.connect() => connected.map_err(fault),
                reason = watch.stopped() => Err(reason),
                () = sleep(limit) => Err(connect_timed_out(limit)),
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
    pub fn watched<T>(
        &mut self,
        watch: &Watch,
        work: impl AsyncFnOnce(&mut MySqlConnection) -> Result<T>,
    ) -> Result<T> {
        watch.check()?;
        let connection = self.connection.as_mut().ok_or_else(|| Fault::passing("the connection was lost"))?;
        let (outcome, is_usable) = self.runtime.block_on(async {
            let mut work = pin!(work(connection));
            let reason = tokio::select! {
                biased;
                outcome = &mut work => return (outcome, true),
                reason = watch.stopped() => reason,
            };
            for _ in 0..STOP_REQUESTS {
                let request = match &self.stop_sql {
                    Some(sql) => Some(timeout(STOP_REQUEST_TIME, request_stop(&self.options, sql)).await),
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
    pub fn command(&mut self, sql: &str, watch: &Watch) -> Result<()> {
        self.watched(watch, async |connection| command(connection, sql).await.map_err(fault))
    }

    /// Says whether the connection is sound afterwards.
    pub fn roll_back(&mut self) -> bool {
        self.stop_sql = None;
        let watch = Watch::for_clean_up();
        let work = async |connection: &mut MySqlConnection| {
            command(connection, "ROLLBACK").await.map_err(fault)?;
            connection.clear_cached_statements().await.map_err(fault)
        };
        self.watched(&watch, work).is_ok()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        if let Some(connection) = self.connection.take() {
            drop(self.runtime.block_on(async { timeout(GOODBYE_TIME, connection.close()).await }));
        }
    }
}

async fn request_stop(options: &MySqlConnectOptions, sql: &str) -> Result<(), Error> {
    let mut connection = options.connect().await?;
    command(&mut connection, sql).await?;
    connection.close().await
}

pub async fn command(connection: &mut MySqlConnection, sql: &str) -> Result<(), Error> {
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

/// The server's number for an error.
pub fn number(error: &Error) -> Option<u16> {
    Some(error.as_database_error()?.try_downcast_ref::<MySqlDatabaseError>()?.number())
}

pub fn fault(error: Error) -> Fault {
    let (Some(number), Some(answer)) = (number(&error), error.as_database_error()) else {
        return match error {
            Error::Io(error) if error.kind() == ErrorKind::InvalidData => tls::failed(error),
            Error::Tls(error) => tls::failed(error),
            Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => {
                Fault::passing("the server closed the connection")
            }
            Error::Io(error) => Fault::passing(format!("the connection failed: {error}")),
            _ => Fault::failure(error.to_string()),
        };
    };
    let message = answer.message();
    match number {
        // Too many clients, shutdowns, lost connections, lock waits and deadlocks.
        1040 | 1047 | 1053 | 1152..=1161 | 1203 | 1205 | 1213 | 1226 | 1412 | 1927 | 4031 => Fault::passing(message),
        1045 => Fault::failure(message).help(PASSWORD_HELP),
        READ_ONLY => Fault::failure(message).help(WRITE_HELP),
        UNKNOWN_ZONE => Fault::failure(message).help("load the server's time zone tables with mysql_tzinfo_to_sql"),
        _ => Fault::failure(message),
    }
}

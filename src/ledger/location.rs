//! Where the ledger is, and how to connect to it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection};

use super::db::{Pool, fault_of};
use super::{Ledger, schema};
use crate::fault::{Fault, OrFail, Result};
use crate::project::Secret;

const DEFAULT_FILE: &str = "state/reportd.db";
const CONNECT_LIMIT: Duration = Duration::from_secs(10);
const UNCHECKED_IDLE: Duration = Duration::from_millis(200);
const BUSY_LIMIT: Duration = Duration::from_secs(30);

pub enum Location {
    Sqlite(PathBuf),
    Postgres { options: Box<PgConnectOptions>, workers_folder: PathBuf },
}

impl Ledger {
    /// Opens the ledger, and makes or migrates it if needed.
    pub async fn open(location: Location) -> Result<Self> {
        let (ledger, version) = location.connect().await?;
        ledger.migrated_from(version).await
    }

    /// For commands that only read: `None` while nothing has ever run.
    pub async fn open_existing(location: Location) -> Result<Option<Self>> {
        if location.is_missing() {
            return Ok(None);
        }
        match location.connect().await? {
            (_, 0) => Ok(None),
            (ledger, version) => ledger.migrated_from(version).await.map(Some),
        }
    }

    async fn migrated_from(self, version: usize) -> Result<Self> {
        use_write_ahead_log(&self.pool).await?;
        schema::migrate(&self.pool, version).await?;
        Ok(self)
    }
}

impl Location {
    /// `url` is `sqlite:PATH`, or `postgres://…` with every part escaped.
    pub fn new(url: Option<&Secret>, root: &Path) -> Result<Self> {
        let Some(url) = url else { return Ok(Self::Sqlite(root.join(DEFAULT_FILE))) };
        let refuse = |cause: &str| {
            Fault::definition(format!("`state` {cause}"))
                .help("write \"sqlite:state/reportd.db\" or \"postgres://USER:PASSWORD@HOST/DATABASE\"")
        };
        match url.expose().split_once(':') {
            Some(("sqlite", ":memory:")) => Err(refuse("must name a file")),
            Some(("sqlite", path)) => Ok(Self::Sqlite(root.join(path))),
            Some(("postgres", _)) => {
                let options: PgConnectOptions =
                    url.expose().parse().map_err(|_| refuse("is not a valid PostgreSQL URL"))?;
                let options = Box::new(options.application_name("reportd ledger").disable_statement_logging());
                Ok(Self::Postgres { options, workers_folder: root.join("state/workers") })
            }
            _ => Err(refuse("must be a SQLite file or a PostgreSQL database")),
        }
    }

    fn is_missing(&self) -> bool {
        matches!(self, Self::Sqlite(file) if file.try_exists().is_ok_and(|exists| !exists))
    }

    /// The ledger as it is, and its version.
    async fn connect(self) -> Result<(Ledger, usize)> {
        let (name, ledger) = match self {
            Self::Sqlite(file) => (file.display().to_string(), open_sqlite(&file)),
            Self::Postgres { options, workers_folder } => {
                let name =
                    format!("{}:{}/{}", options.get_host(), options.get_port(), options.get_database().unwrap_or(""));
                (name, open_postgres(*options, workers_folder).await)
            }
        };
        let opened = async {
            let ledger = ledger?;
            let version = schema::version(&mut ledger.pool.connect().await?).await?;
            Ok((ledger, version))
        };
        opened.await.map_err(|fault: Fault| fault.context(name))
    }
}

fn open_sqlite(file: &Path) -> Result<Ledger> {
    if let Some(folder) = file.parent() {
        fs::create_dir_all(folder).or_fail(|| "cannot make the ledger's folder")?;
    }
    let options = SqliteConnectOptions::new()
        .filename(file)
        .create_if_missing(true)
        .foreign_keys(true)
        .synchronous(SqliteSynchronous::Full)
        .busy_timeout(BUSY_LIMIT)
        .disable_statement_logging();
    // With one connection, this process's writers queue in order instead of polling for SQLite's lock.
    let pool = SqlitePoolOptions::new().max_connections(1).test_before_acquire(false).acquire_timeout(2 * BUSY_LIMIT);
    let beside = |suffix: &str| {
        let mut name = file.as_os_str().to_owned();
        name.push(suffix);
        PathBuf::from(name)
    };
    Ok(Ledger {
        pool: Pool::Sqlite(pool.connect_lazy_with(options)),
        file: Some(file.to_owned()),
        workers_folder: beside("-workers"),
        files_folder: Some(beside("-files")),
    })
}

async fn open_postgres(options: PgConnectOptions, workers_folder: PathBuf) -> Result<Ledger> {
    // A pool hides why it cannot connect.
    let probe = tokio::time::timeout(CONNECT_LIMIT, options.connect()).await;
    let probe = probe.map_err(|_| Fault::passing("the ledger does not answer"))?.map_err(sign_in_fault)?;
    probe.close().await.map_err(fault_of)?;
    // A ping before every statement would double the round trips of a burst.
    let pool = PgPoolOptions::new().test_before_acquire(false).before_acquire(|connection, state| {
        Box::pin(async move { Ok(state.idle_for < UNCHECKED_IDLE || connection.ping().await.is_ok()) })
    });
    let pool = pool.max_connections(8).acquire_timeout(CONNECT_LIMIT).connect_lazy_with(options);
    Ok(Ledger { pool: Pool::Postgres(pool), file: None, workers_folder, files_folder: None })
}

/// A daemon waits for a server that is down, but not for a wrong password or a missing database.
fn sign_in_fault(error: sqlx::Error) -> Fault {
    match error.as_database_error() {
        Some(refusal) if matches!(refusal.code().as_deref(), Some("28000" | "28P01" | "3D000")) => {
            Fault::failure(format!("the ledger cannot be used: {}", refusal.message()))
        }
        _ => fault_of(error),
    }
}

/// Lets `history` read while a daemon writes. Changing the mode does not wait for other processes by itself.
async fn use_write_ahead_log(pool: &Pool) -> Result<()> {
    let mut tries_left = 50;
    while let Pool::Sqlite(_) = pool {
        match pool.connect().await?.script("PRAGMA journal_mode = WAL").await {
            Err(fault) if tries_left > 0 && fault.message().contains("locked") => tries_left -= 1,
            outcome => return outcome,
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Ok(())
}

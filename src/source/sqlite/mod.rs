//! SQLite, stepped directly through rusqlite.

mod local_time;
mod math;
mod seed;
mod values;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use jiff::tz::TimeZone;
use rusqlite::{Connection, Error, ErrorCode, OpenFlags, Statement};

pub use self::values::Declared;
use super::driver::{self, Access, Connector, Definition, Driver, SourceKind, Start, TableName, not_a_query};
use super::rows::RowWriter;
use super::watch::Watch;
use crate::fault::{At, Fault, Result};
use crate::sql::{Dialect, Sql, several_statements, unbound_placeholder};
use crate::value::{Field, Scalar};

pub const KIND: SourceKind = SourceKind {
    name: "an SQLite file",
    schemes: &["sqlite", "sqlite3", "file"],
    form: "sqlite:PATH",
    // Configs that serve several kinds of database by one variable have the last two.
    keys: &["seed", "username", "ca_file"],
    parse,
};

const IN_MEMORY: &str = ":memory:";
/// Instructions between two looks at the watch: about a millisecond.
const STEPS_PER_LOOK: i32 = 50_000;
const LOCK_RETRY: Duration = Duration::from_millis(10);

struct DatabaseFile {
    path: PathBuf,
    seed: Option<At<PathBuf>>,
    root: PathBuf,
}

fn parse(definition: &Definition<'_>) -> Result<Box<dyn Connector>> {
    let path = definition.url.file().map_err(|fault| definition.blame_url(fault))?;
    let path = if path == IN_MEMORY { path.into() } else { definition.root.join(path) };
    Ok(Box::new(DatabaseFile { path, seed: definition.keys.seed.clone(), root: definition.root.to_owned() }))
}

impl Connector for DatabaseFile {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn place(&self) -> String {
        self.path.strip_prefix(&self.root).unwrap_or(&self.path).display().to_string()
    }

    fn connect(&self, start: &Start, timeout: Duration, _: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        if let Some(script) = &self.seed {
            seed::seed(&self.path, script, &self.root)?;
        }
        Ok(Box::new(Sqlite::open(&self.path, start.access, timeout)?))
    }
}

pub struct Sqlite {
    pub connection: Connection,
    pub access: Access,
    lock_timeout: Duration,
    zone: TimeZone,
    /// Whether the date functions have been taught the zone.
    knows_zone: bool,
}

impl Sqlite {
    fn open(path: &Path, access: Access, lock_timeout: Duration) -> Result<Self> {
        if path != Path::new(IN_MEMORY) && !path.is_file() {
            let problem = match path.metadata() {
                Ok(_) => "it is not a file".to_owned(),
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => "the file does not exist".to_owned(),
                Err(error) => error.to_string(),
            };
            return Err(Fault::failure(problem).help("a relative path starts at the project's folder"));
        }
        let mode =
            if access == Access::Read { OpenFlags::SQLITE_OPEN_READ_ONLY } else { OpenFlags::SQLITE_OPEN_READ_WRITE };
        let connection = Connection::open_with_flags(path, mode | OpenFlags::SQLITE_OPEN_NO_MUTEX).map_err(fault)?;
        Self::new(connection, lock_timeout)
    }

    pub fn new(connection: Connection, lock_timeout: Duration) -> Result<Self> {
        math::install(&connection).map_err(fault)?;
        Ok(Self { connection, access: Access::Read, lock_timeout, zone: TimeZone::UTC, knows_zone: false })
    }

    /// Does the work so that the watch can interrupt it, even while it waits for a lock.
    fn watched<T>(&mut self, watch: &Arc<Watch>, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        watch.check()?;
        let (stepping, waiting, patience) = (watch.clone(), watch.clone(), self.lock_timeout);
        self.connection.progress_handler(STEPS_PER_LOOK, Some(move || stepping.check().is_err())).map_err(fault)?;
        let wait_more = move |tries: i32| {
            std::thread::sleep(LOCK_RETRY);
            LOCK_RETRY * tries.unsigned_abs() < patience && waiting.check().is_ok()
        };
        self.connection.busy_handler(Some(wait_more)).map_err(fault)?;
        work(self).map_err(|fault| watch.check().err().unwrap_or(fault))
    }

    fn learn_zone(&mut self) -> Result<()> {
        if !std::mem::replace(&mut self.knows_zone, true) {
            local_time::install(&self.connection, &self.zone).map_err(fault)?;
        }
        Ok(())
    }

    fn stream(&mut self, sql: &Sql, writer: &mut RowWriter) -> Result<u64> {
        let is_modifier = |value: &Scalar| matches!(value, Scalar::Text(text) if local_time::is_modifier(text));
        if sql.mentions("localtime", Dialect::Sqlite)
            || sql.mentions("utc", Dialect::Sqlite)
            || sql.binds.iter().any(|bind| is_modifier(&bind.value))
        {
            self.learn_zone()?;
        }
        let changes_before = self.connection.total_changes();
        let mut statement = self.prepare(sql)?;
        if self.access == Access::Read && (!statement.readonly() || statement.column_count() == 0) {
            return Err(not_a_query());
        }
        for (index, bind) in sql.binds.iter().enumerate() {
            statement.raw_bind_parameter(index + 1, values::bound(&bind.value)).map_err(fault)?;
        }
        let (fields, types) = columns(&statement);
        writer.set_fields(fields);
        let (mut rows, mut scratch) = (statement.raw_query(), String::new());
        while let Some(row) = rows.next().map_err(fault)? {
            if writer.wants_rows() {
                for (index, declared) in types.iter().enumerate() {
                    writer.push(declared.read(row.get_ref(index).map_err(fault)?, &self.zone, &mut scratch))?;
                }
                writer.end_row();
            } else if self.access == Access::Read {
                break;
            }
        }
        // `changes` alone would repeat an earlier statement's count after one that changes nothing.
        Ok(if self.connection.total_changes() == changes_before { 0 } else { self.connection.changes() })
    }

    fn prepare(&self, sql: &Sql) -> Result<rusqlite::CachedStatement<'_>> {
        if sql.procedure && !sql.starts_with_any(&["select", "with", "insert", "update", "delete"], Dialect::Sqlite) {
            return Err(Fault::failure("SQLite has no stored procedures"));
        }
        let statement = self.connection.prepare_cached(&sql.to_string()).map_err(fault)?;
        if statement.parameter_count() != sql.binds.len() {
            return Err(unbound_placeholder());
        }
        Ok(statement)
    }
}

impl Driver for Sqlite {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        (self.zone, self.access) = (start.zone.clone(), Access::Write);
        start.run_setup(self, watch)?;
        self.access = start.access;
        self.watched(watch, |sqlite| {
            // Foreign keys are off in SQLite's own shell, though on in this build of the library.
            let begin =
                if sqlite.access == Access::Read { "BEGIN" } else { "PRAGMA foreign_keys = OFF; BEGIN IMMEDIATE" };
            sqlite.connection.execute_batch(begin).map_err(fault)?;
            // This first read also fixes the snapshot.
            let views =
                "SELECT count(*) > 0 FROM sqlite_schema WHERE sql LIKE '%''localtime''%' OR sql LIKE '%''utc''%'";
            if sqlite.connection.query_row(views, [], |row| row.get(0)).map_err(fault)? {
                sqlite.learn_zone()?;
            }
            Ok(())
        })
    }

    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64> {
        self.watched(watch, |sqlite| sqlite.stream(sql, writer))
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        self.watched(watch, |sqlite| Ok(columns(&*sqlite.prepare(sql)?).0))
    }

    fn tables(&mut self, watch: &Arc<Watch>) -> Result<Vec<TableName>> {
        let query = "SELECT 'main', name, 1 FROM sqlite_schema \
                     WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY 2";
        driver::tables_from(self, query, watch)
    }

    fn primary_key(&mut self, table: &TableName, watch: &Arc<Watch>) -> Result<Vec<String>> {
        let query = "SELECT name FROM pragma_table_info(?, ?) WHERE pk";
        Ok(driver::texts(self, query, &[&table.name, &table.schema], watch)?.concat())
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        self.watched(watch, |sqlite| sqlite.connection.execute_batch("COMMIT").map_err(fault))
    }

    /// Closing rolls back. Opening is cheap, and a kept connection would miss a file that is replaced.
    fn release(&mut self) -> bool {
        false
    }
}

fn columns(statement: &Statement<'_>) -> (Vec<Field>, Vec<Declared>) {
    let describe = |column: rusqlite::Column<'_>| {
        let declared = Declared::parse(column.decl_type().unwrap_or_default());
        (Field::new(column.name(), declared.kind), declared)
    };
    statement.columns().map(describe).unzip()
}

fn fault(error: Error) -> Fault {
    match error {
        Error::MultipleStatement => several_statements(),
        Error::SqlInputError { msg, .. } => Fault::failure(msg),
        _ => match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Fault::passing(error.to_string()),
            _ => Fault::failure(error.to_string()),
        },
    }
}

//! Any database that has an ODBC driver.
//!
//! A driver is foreign code that may crash or hang, so each connection lives in a process of its own: this program,
//! started again as a `helper`. `process` is reportd's end of it, and `protocol` what the two say. Only the helper
//! loads the driver manager (`api`), so reportd runs without one.

mod api;
mod binds;
mod connection_string;
mod helper;
mod process;
mod protocol;
mod types;
mod values;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use self::connection_string::ConnectionString;
pub use self::helper::run_as_helper;
use self::process::{Frame, Process};
use self::protocol::{Diagnostic, Parameter, Reply, Request};
use self::values::{Decoder, Decoding};
use super::driver::{self, Access, Connector, Definition, Driver, SourceKind, Start, TableName, not_a_query};
use super::mysql::warnings::WarningReader;
use super::rows::RowWriter;
use super::url::Credentials;
use super::watch::Watch;
use super::{call, mysql, postgres};
use crate::fault::{Fault, Result, Warnings};
use crate::sql::{Dialect, Sql, several_statements, unbound_placeholder};
use crate::value::Field;

pub const KIND: SourceKind = SourceKind {
    name: "an ODBC data source",
    schemes: &["odbc"],
    form: "odbc:Driver=NAME;Server=HOST",
    keys: &["username", "password", "password_file", "dialect"],
    parse,
};

/// Without these a driver holds the whole result, or changes values.
const DRIVER_DEFAULTS: [(Dialect, &[(&str, &str)]); 3] = [
    (Dialect::Postgres, &[("UseDeclareFetch", "1"), ("Fetch", "10000"), ("BoolsAsChar", "0"), ("LFConversion", "0")]),
    (Dialect::MySql, &[("NO_CACHE", "1"), ("FORWARDONLY", "1"), ("CHARSET", "utf8mb4")]),
    (Dialect::Sqlite, &[("StepAPI", "1"), ("BigInt", "1"), ("NoCreat", "1")]),
];
/// On many databases these commit by themselves, so a rollback would not undo them.
const CHANGES_SCHEMA: [&str; 8] = ["create", "alter", "drop", "truncate", "rename", "grant", "revoke", "comment"];

struct OdbcSource {
    string: ConnectionString,
    credentials: Credentials,
    dialect: Dialect,
    root: PathBuf,
}

fn parse(definition: &Definition<'_>) -> Result<Box<dyn Connector>> {
    let Definition { url, keys, root } = definition;
    let mut string = ConnectionString::parse(url.rest).map_err(|fault| definition.blame_url(fault))?;
    if let Some(user) = &keys.username {
        string.set(&["UID", "User", "Username"], user);
    }
    let of_driver = string.dialect();
    let defaults = DRIVER_DEFAULTS.iter().filter(|(dialect, _)| *dialect == of_driver).flat_map(|(_, pairs)| *pairs);
    defaults.for_each(|(key, value)| string.set_default(key, value));
    let named = keys.dialect.as_ref().map(|name| name.parse().map_err(|fault: Fault| fault.at(&name.place)));
    let (dialect, credentials) = (named.transpose()?.unwrap_or(of_driver), Credentials::new(None, keys, root)?);
    Ok(Box::new(OdbcSource { string, credentials, dialect, root: root.to_path_buf() }))
}

impl Connector for OdbcSource {
    fn dialect(&self) -> Dialect {
        self.dialect
    }

    fn place(&self) -> String {
        self.string.place()
    }

    fn connect(&self, start: &Start, timeout: Duration, watch: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        let mut string = self.string.clone();
        if let Some(password) = self.credentials.password()? {
            string.set(&["PWD", "Password"], password.expose());
        }
        let (dialect, login_seconds) = (self.dialect, timeout.as_secs() as usize + 1);
        let request =
            Request::Connect { connection_string: string.expose(), dialect: dialect.to_string(), login_seconds };
        let (process, zone, warnings) = (Process::start(&self.root)?, start.zone.clone(), start.warnings.clone());
        let mut odbc = Odbc { process, string, dialect, access: Access::Write, zone, warnings };
        let limited = watch.with_limit(Some(timeout));
        match odbc.ask(&request, &limited) {
            Err(_) if watch.check().is_ok() && limited.check().is_err() => Err(driver::connect_timed_out(timeout)),
            outcome => outcome.map(|_| Box::new(odbc) as Box<dyn Driver>),
        }
    }
}

struct Odbc {
    process: Process,
    string: ConnectionString,
    dialect: Dialect,
    access: Access,
    zone: TimeZone,
    warnings: Warnings,
}

impl Odbc {
    /// Gives the rows changed, and the fields if there was a result.
    fn exchange(
        &mut self,
        request: &Request,
        sql: &Sql,
        writer: &mut RowWriter,
        watch: &Watch,
    ) -> Result<(u64, Vec<Field>)> {
        let (mut decoder, mut fields) = (None, Vec::new());
        let outcome = self.process.ask(request, watch, |frame| {
            let columns: Vec<(String, Decoding)> = match frame {
                Frame::Rows(rows) => {
                    return decoder.as_mut().map_or(Ok(()), |decoder: &mut Decoder| decoder.rows(rows, writer));
                }
                Frame::Reply(Reply::Columns(columns)) => columns,
                Frame::Reply(Reply::Outputs) => sql
                    .binds
                    .iter()
                    .filter_map(|bind| Some((bind.output.clone()?, Decoding::of_output(bind))))
                    .collect(),
                Frame::Reply(reply) => {
                    // The class 01S is about the driver's own options, and MySQL is asked for its warnings.
                    if let Reply::Warning(Diagnostic { state, message }) = reply
                        && state.starts_with("01")
                        && !state.starts_with("01S")
                        && self.dialect != Dialect::MySql
                    {
                        self.warnings.add(format!("the database warns: {}", self.string.without_secrets(&message)));
                    }
                    return Ok(());
                }
            };
            fields = columns.iter().map(|(name, decoding)| Field::new(name, decoding.kind())).collect();
            writer.set_fields(fields.clone());
            let decodings = columns.into_iter().map(|(_, decoding)| decoding);
            decoder = Some(Decoder::new(decodings, self.dialect, &self.zone, &self.warnings));
            Ok(())
        })?;
        match outcome {
            // MySQL does not even prepare a write in a read-only transaction.
            Err(error) if error.state == "25006" && matches!(request, Request::Describe { .. }) => Ok((0, Vec::new())),
            outcome => Ok((outcome.map_err(|error| self.fault(&error))?, fields)),
        }
    }

    /// For our own requests, whose few rows are taken as text.
    fn ask(&mut self, request: &Request, watch: &Watch) -> Result<Vec<Vec<String>>> {
        let mut writer = RowWriter::for_all_rows();
        self.exchange(request, &Sql::plain(""), &mut writer, watch)?;
        Ok(writer.into_texts())
    }

    fn command(&mut self, sql: &str, watch: &Watch) -> Result<Vec<Vec<String>>> {
        self.ask(&Request::Run { sql: sql.to_owned(), parameters: Vec::new() }, watch)
    }

    fn text_and_parameters(&self, sql: &Sql) -> (String, Vec<Parameter>) {
        // Oracle refuses a semicolon after a statement, and needs one after a block.
        let is_block = sql.starts_with_any(&["begin", "declare", "create"], self.dialect);
        let text = if is_block { sql.to_string() } else { sql.without_semicolon(self.dialect).to_string() };
        (text, sql.binds.iter().map(|bind| binds::parameter(bind, self.dialect)).collect())
    }

    fn check_is_query(&self, sql: &Sql) -> Result<()> {
        let (dialect, parts) = (self.dialect, sql.statements(self.dialect));
        let writes = |part: &Sql| {
            part.writes_rows(dialect)
                || part.controls_transaction(dialect)
                || part.starts_with_any(&CHANGES_SCHEMA, dialect)
        };
        match parts.iter().any(writes) {
            true => Err(not_a_query()),
            // There a query often follows the declarations of its variables.
            false if parts.len() > 1 && dialect != Dialect::SqlServer => Err(several_statements()),
            false => Ok(()),
        }
    }

    fn fault(&self, Diagnostic { state, message }: &Diagnostic) -> Fault {
        let message = self.string.without_secrets(message.trim());
        let is_missing = state.starts_with("IM00") || message.contains("Can't open lib");
        match state.as_str() {
            Diagnostic::NO_DRIVER_MANAGER => {
                Fault::failure(message).help("install unixODBC, and the database's driver")
            }
            _ if is_missing => Fault::failure(format!("the ODBC driver was not found: {message}"))
                .help("install it, and give its path or a name that `odbcinst -q -d` lists"),
            "07002" => unbound_placeholder(),
            "25006" => Fault::failure(message).help(driver::WRITE_HELP),
            // Lost connections, deadlocks and timeouts.
            _ if ["08", "40", "HYT", "57P"].iter().any(|class| state.starts_with(class)) => Fault::passing(message),
            _ => Fault::failure(message),
        }
    }
}

impl Driver for Odbc {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        let settings = match self.dialect {
            Dialect::Postgres => vec![postgres::settings("SET", &start.zone)?],
            Dialect::MySql => {
                vec![mysql::WHOLE_RESULTS.to_owned(), mysql::set_offset(start.zone.to_offset(Timestamp::now()))]
            }
            _ => Vec::new(),
        };
        settings.iter().try_for_each(|sql| self.command(sql, watch).map(drop))?;
        start.run_setup(self, watch)?;
        self.commit(watch)?;
        self.access = start.access;
        let read_only: &[&str] = match self.dialect {
            _ if start.access == Access::Write => &[],
            Dialect::Postgres => &["SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"],
            Dialect::MySql => &mysql::BEGIN_READ,
            Dialect::Sqlite => &["PRAGMA query_only = 1"],
            Dialect::Oracle => &["SET TRANSACTION READ ONLY"],
            _ => &[],
        };
        read_only.iter().try_for_each(|sql| self.command(sql, watch).map(drop))
    }

    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64> {
        if self.access == Access::Read {
            self.check_is_query(sql)?;
        }
        let (text, parameters) = self.text_and_parameters(sql);
        let (changed, fields) = self.exchange(&Request::Run { sql: text, parameters }, sql, writer, watch)?;
        let is_call =
            || sql.procedure || sql.is_call(self.dialect) || sql.starts_with_any(&["exec", "execute"], self.dialect);
        if self.access == Access::Read && fields.is_empty() && !is_call() {
            return Err(not_a_query());
        }
        if self.dialect == Dialect::MySql {
            let rows = self.command("SHOW WARNINGS", watch)?;
            let mut reader = WarningReader::new(&self.warnings);
            for [level, code, message] in rows.iter().filter_map(|row| row.first_chunk()) {
                reader.read(level, code.parse().unwrap_or_default(), message)?;
            }
        }
        Ok(changed)
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        // Some drivers learn a procedure's columns by running it.
        if sql.is_call(self.dialect) || !call::output_names(sql).is_empty() {
            return Ok(Vec::new());
        }
        let (text, parameters) = self.text_and_parameters(sql);
        Ok(self.exchange(&Request::Describe { sql: text, parameters }, sql, &mut RowWriter::for_first_row(), watch)?.1)
    }

    fn tables(&mut self, watch: &Arc<Watch>) -> Result<Vec<TableName>> {
        let rows = self.ask(&Request::Tables, watch)?;
        let table = |[_, schema, name]: &[String; 3]| TableName {
            schema: schema.clone(),
            name: name.clone(),
            visible: schema.is_empty(),
        };
        Ok(rows.iter().filter_map(|row| row.first_chunk()).map(table).collect())
    }

    fn primary_key(&mut self, table: &TableName, watch: &Arc<Watch>) -> Result<Vec<String>> {
        let request = Request::PrimaryKey { schema: table.schema.clone(), table: table.name.clone() };
        Ok(self.ask(&request, watch)?.into_iter().filter_map(|row| row.into_iter().nth(3)).collect())
    }

    fn commit(&mut self, watch: &Arc<Watch>) -> Result<()> {
        self.ask(&Request::EndTransaction { commit: true }, watch).map(drop)
    }

    /// The helper rolls back as it ends. No connection is kept, since nothing can reset that of an unknown database.
    fn release(&mut self) -> bool {
        false
    }
}

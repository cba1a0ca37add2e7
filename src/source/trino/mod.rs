//! Trino, through its HTTP protocol. It has no snapshot across statements, and each write commits by itself.

mod address;
mod client;
mod session;
mod values;

use std::sync::Arc;
use std::time::Duration;

use jiff::tz::TimeZone;
use tokio::runtime::{Builder, Runtime};

use self::address::Address;
use self::client::Client;
use self::session::{CATALOG, SCHEMA, SessionHeaders};
use self::values::Decoder;
use super::call::Call;
use super::driver::{self, Access, Connector, Definition, Driver, SourceKind, Start, TableName, not_a_query};
use super::rows::RowWriter;
use super::watch::Watch;
use crate::fault::{Fault, OrFail, Result};
use crate::sql::{Dialect, Sql, several_statements};
use crate::value::{Field, Value};

pub const KIND: SourceKind = SourceKind {
    name: "a Trino server",
    schemes: &["trino"],
    form: "trino://user@host:8080/catalog/schema",
    keys: &["username", "password", "password_file", "token", "ca_file"],
    parse,
};

const DIALECT: Dialect = Dialect::Trino;
const QUERIES: [&str; 4] = ["select", "with", "values", "table"];
const ALSO_READ: [&str; 4] = ["show", "describe", "desc", "explain"];

struct Coordinator(Arc<Address>);

fn parse(definition: &Definition<'_>) -> Result<Box<dyn Connector>> {
    Ok(Box::new(Coordinator(Arc::new(Address::parse(definition).map_err(|fault| definition.blame_url(fault))?))))
}

impl Connector for Coordinator {
    fn dialect(&self) -> Dialect {
        DIALECT
    }

    fn place(&self) -> String {
        let names = self.0.catalog.iter().chain(&self.0.schema);
        names.fold(self.0.endpoint.authority().to_owned(), |place, name| format!("{place}/{name}"))
    }

    fn connect(&self, start: &Start, timeout: Duration, _: &Arc<Watch>) -> Result<Box<dyn Driver>> {
        let client = Client {
            address: Arc::clone(&self.0),
            http: self.0.http_client(timeout)?,
            password: self.0.credentials.password()?,
            session: SessionHeaders::default(),
            warnings: start.warnings.clone(),
        };
        let runtime = Builder::new_current_thread().enable_all().build().or_fail(|| "cannot wait for sockets")?;
        Ok(Box::new(Trino { client, runtime, access: Access::Write, zone: start.zone.clone() }))
    }
}

struct Trino {
    client: Client,
    runtime: Runtime,
    access: Access,
    zone: TimeZone,
}

impl Trino {
    /// Gives the rows changed, and the fields.
    fn send(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Watch) -> Result<(u64, Vec<Field>)> {
        let (mut decoder, mut fields, mut changed) = (None, Vec::new(), 0);
        let warnings = self.client.warnings.clone();
        self.runtime.block_on(self.client.run(with_binds(sql)?, watch, &mut |page| {
            if let (None, Some(columns)) = (&decoder, &page.columns) {
                fields = values::fields(columns);
                writer.set_fields(fields.clone());
                decoder = Some(Decoder::new(&fields, &self.zone, &warnings));
            }
            changed = page.update_count.unwrap_or(changed);
            for row in page.data.into_iter().flatten() {
                let decoder = decoder.as_mut().ok_or_else(|| Fault::failure("the server sent rows without columns"))?;
                if writer.wants_rows() {
                    decoder.row(row, writer)?;
                }
            }
            Ok(())
        }))?;
        Ok((changed, fields))
    }
}

/// The server parses the statement by itself and then fills its placeholders, so no value can become part of it.
fn with_binds(sql: &Sql) -> Result<String> {
    if sql.statements(DIALECT).len() > 1 {
        return Err(several_statements());
    }
    let sql = Call::parse(sql, DIALECT).map_or_else(|| sql.without_semicolon(DIALECT), |call| call.after("CALL "));
    if sql.binds.is_empty() {
        return Ok(sql.to_string());
    }
    let values = sql.binds.iter().map(|bind| DIALECT.literal(bind.value.as_value())).collect::<Result<Vec<_>>>()?;
    Ok(format!("EXECUTE IMMEDIATE {} USING {}", DIALECT.literal(Value::Text(&sql.to_string()))?, values.join(", ")))
}

impl Driver for Trino {
    fn begin(&mut self, start: &Start, watch: &Arc<Watch>) -> Result<()> {
        let (address, mut session) = (&self.client.address, SessionHeaders::default());
        let offset = || start.zone.to_offset(jiff::Timestamp::now()).to_string();
        session.set("x-trino-time-zone", Some(&start.zone.iana_name().map_or_else(offset, str::to_owned)));
        session.set("x-trino-user", Some(&address.user));
        session.set("x-trino-source", Some(&address.source));
        session.set("x-trino-client-tags", address.client_tags.as_deref());
        // Without the first, every time is rounded to milliseconds.
        session.set("x-trino-client-capabilities", Some("PARAMETRIC_DATETIME,PATH"));
        session.set(CATALOG, address.catalog.as_deref());
        session.set(SCHEMA, address.schema.as_deref());
        (self.client.session, self.client.warnings) = (session, start.warnings.clone());
        (self.zone, self.access) = (start.zone.clone(), Access::Write);
        // So that an absent server or a wrong password is not blamed on the first statement.
        driver::texts(self, "SELECT 1", &[], watch)?;
        start.run_setup(self, watch)?;
        self.access = start.access;
        Ok(())
    }

    fn run(&mut self, sql: &Sql, writer: &mut RowWriter, watch: &Arc<Watch>) -> Result<u64> {
        // EXPLAIN ANALYZE runs what it explains.
        let only_reads = sql.starts_with_any(&ALSO_READ, DIALECT) && !sql.has_word("analyze", DIALECT);
        if self.access == Access::Read && !only_reads && !sql.starts_with_any(&QUERIES, DIALECT) {
            return Err(not_a_query());
        }
        Ok(self.send(sql, writer, watch)?.0)
    }

    fn describe(&mut self, sql: &Sql, watch: &Arc<Watch>) -> Result<Vec<Field>> {
        let (mut sql, is_query) = (sql.without_semicolon(DIALECT), sql.starts_with_any(&QUERIES, DIALECT));
        if !is_query && !sql.writes_rows(DIALECT) {
            return Ok(Vec::new());
        }
        // DESCRIBE OUTPUT would not know the types that depend on parameters.
        let (before, after) =
            if is_query { ("SELECT * FROM (", "\n) LIMIT 0") } else { ("EXPLAIN (TYPE VALIDATE) ", "") };
        sql.pieces[0].insert_str(0, before);
        sql.pieces.last_mut().into_iter().for_each(|last| last.push_str(after));
        // Warnings about the query around it would mislead, and the query's own come again when it runs.
        let warnings = std::mem::take(&mut self.client.warnings);
        let outcome = self.send(&sql, &mut RowWriter::for_first_row(), watch);
        self.client.warnings = warnings;
        outcome.map(|(_, fields)| if is_query { fields } else { Vec::new() })
    }

    fn tables(&mut self, watch: &Arc<Watch>) -> Result<Vec<TableName>> {
        let schema = DIALECT.literal(Value::Text(self.client.session.get(SCHEMA).unwrap_or_default()))?;
        let query = format!(
            "SELECT table_schema, table_name, IF(table_schema = lower({schema}), 1, 0) FROM information_schema.tables \
             WHERE table_schema <> 'information_schema' ORDER BY 3 DESC, 1, 2"
        );
        driver::tables_from(self, &query, watch)
    }

    fn primary_key(&mut self, _: &TableName, _: &Arc<Watch>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }

    fn commit(&mut self, _: &Arc<Watch>) -> Result<()> {
        Ok(())
    }

    /// All of a session's state is in the headers, which `begin` replaces.
    fn release(&mut self) -> bool {
        true
    }
}

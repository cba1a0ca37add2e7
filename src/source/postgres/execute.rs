//! Runs statements, among them calls of procedures and functions, with their outputs and the cursors that they open.

use std::borrow::Cow;

use jiff::tz::TimeZone;

use super::client::Client;
use super::prepare::Prepared;
use super::values::Decoder;
use crate::fault::{Fault, Result};
use crate::source::call::Call;
use crate::source::decode::next_value;
use crate::source::rows::RowWriter;
use crate::source::watch::Watch;
use crate::sql::{Dialect, Sql};
use crate::value::Value;

/// Rows per FETCH, unless the statement has a `fetchSize`.
const FETCH_ROWS: u32 = 10_000;

/// `p` if the name is a procedure, and then the modes of its output parameters: `o` for OUT and `b` for INOUT.
const ROUTINE: &str = "\
    SELECT prokind::text || translate(coalesce(array_to_string(proargmodes, ''), ''), 'ivt', '') \
    FROM pg_catalog.pg_proc p, parse_ident($1) AS parts \
    WHERE proname = parts[cardinality(parts)] AND CASE cardinality(parts) WHEN 1 THEN pg_function_is_visible(p.oid) \
      ELSE pronamespace = to_regnamespace(quote_ident(parts[cardinality(parts) - 1])) END \
    ORDER BY abs(coalesce(cardinality(proargmodes), pronargs) - $2) LIMIT 1";

/// Turns a JDBC escape into CALL for a procedure, and into SELECT for a function.
pub fn native<'a>(client: &mut Client, sql: &'a Sql, watch: &Watch) -> Result<Cow<'a, Sql>> {
    // SET takes no parameters.
    if !sql.binds.is_empty() && sql.starts_with_any(&["set"], Dialect::Postgres) {
        return Ok(Cow::Owned(Sql::plain(sql.with_literals(Dialect::Postgres)?)));
    }
    let Some(mut call) = Call::parse(sql, Dialect::Postgres) else { return Ok(Cow::Borrowed(sql)) };
    let name = Dialect::Postgres.literal(Value::Text(call.name()))?;
    let query = ROUTINE.replace("$2", &call.sql.binds.len().to_string()).replace("$1", &name);
    let routine = client.command(&query, watch)?.unwrap_or_default();
    let (kind, modes) = routine.split_at_checked(1).unwrap_or_default();
    if kind == "p" {
        return Ok(Cow::Owned(call.after("CALL ")));
    }
    // A function's OUT parameters are columns of its result, and no arguments.
    let outputs = call.sql.binds.iter().enumerate().filter(|(_, bind)| bind.output.is_some()).map(|(index, _)| index);
    let modes = modes.chars().skip(usize::from(call.returns)).chain(std::iter::repeat('o'));
    let removed: Vec<usize> = outputs.zip(modes).filter(|(_, mode)| *mode == 'o').map(|(index, _)| index).collect();
    removed.into_iter().rev().for_each(|index| call.remove_argument(index));
    Ok(Cow::Owned(call.after("SELECT * FROM ")))
}

/// Runs a statement that opens a cursor, and sends the cursor's rows.
pub fn read_cursor(
    client: &mut Client,
    (prepared, column): (&Prepared, usize),
    sql: &Sql,
    zone: &TimeZone,
    writer: &mut RowWriter,
    watch: &Watch,
) -> Result<u64> {
    let (mut name, mut count) = (None, 0);
    let changed = prepared.execute(client, sql, watch, |mut row| {
        let value = std::iter::from_fn(|| next_value(&mut row)).nth(column).flatten();
        (name, count) = (value.map(|name| Dialect::Postgres.quote(&String::from_utf8_lossy(name))), count + 1);
        Ok(())
    })?;
    if count > 1 {
        return Err(Fault::failure(format!("the statement opens {count} cursors, and a section shows one"))
            .help("choose one with LIMIT and OFFSET, as in SELECT * FROM name() LIMIT 1 OFFSET 1"));
    }
    let Some(name) = name else { return Ok(changed) };
    let size = sql.fetch_size.filter(|size| *size > 0).unwrap_or(FETCH_ROWS);
    let fetch = Sql::plain(format!("FETCH FORWARD {size} FROM {name}"));
    let prepared = Prepared::new(client, &fetch, watch)?;
    writer.set_fields(prepared.fields.clone());
    while writer.wants_rows() && stream(client, &prepared, &fetch, zone, writer, watch)? == u64::from(size) {}
    client.command(&format!("CLOSE {name}"), watch)?;
    Ok(changed)
}

/// Sends the statement's own rows, and counts those that it gave or changed.
pub fn stream(
    client: &mut Client,
    prepared: &Prepared,
    sql: &Sql,
    zone: &TimeZone,
    writer: &mut RowWriter,
    watch: &Watch,
) -> Result<u64> {
    let mut decoder = Decoder::new(&prepared.decodings, zone);
    prepared.execute(client, sql, watch, |row| if writer.wants_rows() { decoder.row(row, writer) } else { Ok(()) })
}

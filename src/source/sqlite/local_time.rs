//! The modifiers `localtime` and `utc` in the report's zone.
//!
//! SQLite takes its zone from the process, which all reports share. So its date functions are replaced by ones that
//! turn those two modifiers into a shift in seconds, and leave all else to the originals on a second connection.

use std::sync::{Arc, Mutex, PoisonError};

use jiff::Timestamp;
use jiff::tz::{Offset, TimeZone};
use rusqlite::functions::FunctionFlags;
use rusqlite::types::Value;
use rusqlite::{Connection, Result, params_from_iter};

/// Each function, and the position of its time value.
const FUNCTIONS: [(&str, usize); 6] =
    [("date", 0), ("time", 0), ("datetime", 0), ("julianday", 0), ("unixepoch", 0), ("strftime", 1)];

pub fn is_modifier(text: &str) -> bool {
    text.eq_ignore_ascii_case("localtime") || text.eq_ignore_ascii_case("utc")
}

pub fn install(connection: &Connection, zone: &TimeZone) -> Result<()> {
    let originals = Arc::new(Mutex::new(Connection::open_in_memory()?));
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC | FunctionFlags::SQLITE_INNOCUOUS;
    for (name, time_value) in FUNCTIONS {
        let (originals, zone) = (originals.clone(), zone.clone());
        connection.create_scalar_function(name, -1, flags, move |context| {
            let originals = originals.lock().unwrap_or_else(PoisonError::into_inner);
            let mut arguments = (0..context.len()).map(|index| context.get(index)).collect::<Result<Vec<Value>>>()?;
            if let Some(arguments) = arguments.get_mut(time_value..) {
                replace_modifiers(arguments, &zone, &originals)?;
            }
            call(&originals, name, &arguments)
        })?;
    }
    Ok(())
}

/// `arguments` is a time value and its modifiers.
fn replace_modifiers(arguments: &mut [Value], zone: &TimeZone, originals: &Connection) -> Result<()> {
    // SQLite does not shift a value that it knows to be on the wanted clock already.
    let mut is_local = arguments.first().is_some_and(names_its_zone).then_some(false);
    for index in 1..arguments.len() {
        let to_local = match &arguments[index] {
            Value::Text(modifier) if is_modifier(modifier) => modifier.eq_ignore_ascii_case("localtime"),
            _ => continue,
        };
        let reading = match call(originals, "unixepoch", &arguments[..index])? {
            Value::Integer(seconds) => Timestamp::from_second(seconds).ok(),
            Value::Real(seconds) => Timestamp::from_second(seconds.floor() as i64).ok(),
            _ => None,
        };
        let shift = match reading.filter(|_| is_local != Some(to_local)) {
            Some(instant) if to_local => i64::from(zone.to_offset(instant).seconds()),
            Some(clock) => zone
                .to_timestamp(Offset::UTC.to_datetime(clock))
                .map_or(0, |instant| instant.as_second() - clock.as_second()),
            None => 0,
        };
        arguments[index] = Value::Text(format!("{shift:+} seconds"));
        is_local = Some(to_local);
    }
    Ok(())
}

fn names_its_zone(value: &Value) -> bool {
    let Value::Text(text) = value else { return false };
    let after_clock = text.split_once(':').map_or("", |(_, rest)| rest);
    text.eq_ignore_ascii_case("now") || after_clock.contains(['Z', 'z', '+', '-'])
}

fn call(originals: &Connection, name: &str, arguments: &[Value]) -> Result<Value> {
    let sql = format!("SELECT {name}({})", vec!["?"; arguments.len()].join(","));
    originals.prepare_cached(&sql)?.query_row(params_from_iter(arguments), |row| row.get(0))
}

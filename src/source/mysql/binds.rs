//! Parameters for MySQL. Dates and decimals go as text inside a cast, so that they are compared as what they are.

use std::fmt::Write;

use sqlx::Arguments;
use sqlx::mysql::MySqlArguments;

use crate::fault::{Fault, Result};
use crate::sql::{Bind, Dialect, Sql};
use crate::value::{Scalar, Value};

const DECIMAL_DIGITS: usize = 65;
const DECIMAL_SCALE: usize = 30;

pub fn write(sql: &Sql) -> String {
    let mut text = String::new();
    for (index, piece) in sql.pieces.iter().enumerate() {
        text.push_str(piece);
        match sql.binds.get(index).map(cast) {
            Some(Some(name)) => text.extend([" CAST(? AS ", &name, ")"]),
            Some(None) => text.push('?'),
            None => {}
        }
    }
    text
}

/// The statement with its values as literals, except for outputs, bytes and very long texts.
///
/// MySQL 8 gives a placeholder the type that its place suggests and converts the value to that, so that
/// `COALESCE(?, id)` turns text into 0. It also takes no two placeholders for the same expression in `GROUP BY`.
pub fn inlined(sql: &Sql) -> Sql {
    let mut inlined = Sql { pieces: Vec::new(), binds: Vec::new(), ..*sql };
    let mut piece = sql.pieces[0].clone();
    for (bind, after) in sql.binds.iter().zip(&sql.pieces[1..]) {
        match literal(bind) {
            Some(literal) => piece.extend([" ", &literal, " "]),
            None => {
                inlined.pieces.push(std::mem::take(&mut piece));
                inlined.binds.push(bind.clone());
            }
        }
        piece.push_str(after);
    }
    inlined.pieces.push(piece);
    inlined
}

/// Text is written in hexadecimal, which no `sql_mode` and no character set can read as anything else.
fn literal(bind: &Bind) -> Option<String> {
    const LONGEST: usize = 64 << 10;
    match &bind.value {
        _ if bind.output.is_some() => None,
        Scalar::Bytes(_) => None,
        Scalar::Text(text) | Scalar::Duration(text) | Scalar::Money(text, _) if !text.is_empty() => {
            let mut literal = (text.len() <= LONGEST).then(|| "_utf8mb4 0x".to_owned())?;
            text.bytes().try_for_each(|byte| write!(literal, "{byte:02X}")).ok().map(|()| literal)
        }
        value => Dialect::MySql.literal(value.as_value()).ok(),
    }
}

fn cast(bind: &Bind) -> Option<String> {
    let precision = |nanos: i32| if nanos == 0 { 0 } else { 6 };
    match &bind.value {
        // A procedure can assign only to a bare placeholder.
        _ if bind.output.is_some() => None,
        Scalar::Date(_) => Some("DATE".to_owned()),
        Scalar::Time(time) => Some(format!("TIME({})", precision(time.subsec_nanosecond()))),
        Scalar::DateTime(moment) | Scalar::Instant(moment, _) => {
            Some(format!("DATETIME({})", precision(moment.subsec_nanosecond())))
        }
        Scalar::Decimal(text) => {
            let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
            let fits = whole.len() + fraction.len() <= DECIMAL_DIGITS && fraction.len() <= DECIMAL_SCALE;
            // A cast would silently clip a longer one.
            fits.then(|| format!("DECIMAL({DECIMAL_DIGITS}, {})", fraction.len()))
        }
        _ => None,
    }
}

pub fn arguments(sql: &Sql) -> Result<MySqlArguments> {
    let mut arguments = MySqlArguments::default();
    for bind in &sql.binds {
        let added = match &bind.value {
            Scalar::Null => arguments.add(None::<&str>),
            Scalar::Bool(value) => arguments.add(i64::from(*value)),
            Scalar::Int(number) => arguments.add(number),
            Scalar::Float(number) => arguments.add(number),
            Scalar::Bytes(bytes) => arguments.add(bytes),
            Scalar::Instant(moment, _) => arguments.add(Value::DateTime(*moment).to_string()),
            value => arguments.add(value.to_string()),
        };
        added.map_err(|error| Fault::failure(format!("cannot send a parameter: {error}")))?;
    }
    Ok(arguments)
}

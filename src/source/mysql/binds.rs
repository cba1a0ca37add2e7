//! Parameters for MySQL. Dates and decimals go as text inside a cast, so that they are compared as what they are.

use sqlx::Arguments;
use sqlx::mysql::MySqlArguments;

use crate::fault::{Fault, Result};
use crate::statement::{Bind, Sql};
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

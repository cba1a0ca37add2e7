//! What stands between `#…#` or in `#{…}`: a path, and how to send its value.

use std::sync::Arc;

use super::handler::Handler;
use super::node::Written;
use super::path::Path;
use crate::fault::{Fault, Place, Result, suggest};
use crate::value::Kind;

#[derive(Clone, Debug)]
pub struct Placeholder {
    pub path: Written<Path>,
    /// From `jdbcType`.
    pub kind: Option<Kind>,
    /// The value that is sent as NULL.
    pub null_value: Option<String>,
    pub mode: Mode,
    /// As the map names it.
    pub handler_name: Option<String>,
    pub handler: Option<Arc<Handler>>,
    /// The map for the rows of a cursor that a procedure gives back here.
    pub result_map: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    In,
    Out,
    InOut,
    /// What a function or a procedure returns.
    Return,
}

const OPTIONS: [&str; 15] = [
    "jdbcType",
    "javaType",
    "mode",
    "nullValue",
    "typeHandler",
    "handler",
    "numericScale",
    "resultMap",
    "jdbcTypeName",
    "typeName",
    "dbType",
    "type",
    "direction",
    "size",
    "column",
];

impl Placeholder {
    pub fn new(path: Written<Path>) -> Self {
        Self { path, kind: None, null_value: None, mode: Mode::In, handler_name: None, handler: None, result_map: None }
    }

    /// Reads `a.b`, `a:TYPE`, `a:TYPE:null` or `a,option=value,…`. `written` is `inside` with its delimiters.
    pub fn parse(inside: &str, written: &str, around: &Place) -> Result<Self> {
        let refuse = |fault: Fault| fault.context(format!("in {written}")).at(&around.find(written));
        let (head, options) = match inside.split_once(',') {
            Some((head, options)) if options.contains('=') || !head.contains(':') => (head, options),
            _ => (inside, ""),
        };
        let mut parts = head.splitn(3, ':');
        let name = parts.next().unwrap_or_default();
        let path = Path::parse(name)
            .ok_or_else(|| refuse(Fault::definition(format!("\"{}\" is not the name of a parameter", name.trim()))))?;
        let mut placeholder = Self::new(Written::new(path, written, around));
        placeholder.kind = parts.next().and_then(jdbc_kind);
        placeholder.null_value = parts.next().map(str::to_owned);
        for option in options.split(',').filter(|option| !option.trim().is_empty()) {
            let (key, value) = option
                .split_once('=')
                .ok_or_else(|| refuse(Fault::definition(format!("\"{}\" is not option=value", option.trim()))))?;
            placeholder.set(key.trim(), value.trim()).map_err(refuse)?;
        }
        Ok(placeholder)
    }

    /// Whether a parameter gives it a value.
    pub fn is_read(&self) -> bool {
        matches!(self.mode, Mode::In | Mode::InOut)
    }

    pub fn set(&mut self, option: &str, value: &str) -> Result<()> {
        match option {
            "jdbcType" | "dbType" => self.kind = jdbc_kind(value),
            "nullValue" => self.null_value = Some(value.to_owned()),
            "typeHandler" | "handler" => self.handler_name = Some(value.to_owned()),
            "resultMap" => self.result_map = Some(value.to_owned()),
            "mode" | "direction" => {
                self.mode = match value.to_uppercase().as_str() {
                    "IN" | "INPUT" => Mode::In,
                    "OUT" | "OUTPUT" => Mode::Out,
                    "INOUT" | "INPUTOUTPUT" => Mode::InOut,
                    "RETURNVALUE" => Mode::Return,
                    _ => return Err(Fault::definition(format!("the mode is IN, OUT or INOUT, not \"{value}\""))),
                }
            }
            _ if OPTIONS.contains(&option) => {}
            _ => {
                let hint = suggest(option, "The options are", OPTIONS);
                return Err(Fault::definition(format!("there is no option \"{option}\"")).help(hint));
            }
        }
        Ok(())
    }
}

/// From a type of JDBC or of ADO.NET. `None` leaves the type to the database.
fn jdbc_kind(name: &str) -> Option<Kind> {
    Some(match name.trim().to_uppercase().as_str() {
        "BIT" | "BOOLEAN" => Kind::Bool,
        "TINYINT" | "SMALLINT" | "INTEGER" | "INT" | "BIGINT" | "INT16" | "INT32" | "INT64" => Kind::Int,
        "FLOAT" | "REAL" | "DOUBLE" | "SINGLE" => Kind::Float,
        "NUMERIC" | "DECIMAL" | "NUMBER" | "MONEY" | "CURRENCY" => Kind::Decimal,
        "CHAR" | "VARCHAR" | "LONGVARCHAR" | "CLOB" | "NCHAR" | "NVARCHAR" | "LONGNVARCHAR" | "NCLOB" => Kind::Text,
        "VARCHAR2" | "NVARCHAR2" | "NTEXT" | "STRING" | "ANSISTRING" | "VARWCHAR" => Kind::Text,
        "BINARY" | "VARBINARY" | "LONGVARBINARY" | "BLOB" => Kind::Bytes,
        "DATE" => Kind::Date,
        "TIME" => Kind::Time,
        "TIMESTAMP" | "DATETIME" | "DATETIME2" | "SMALLDATETIME" => Kind::DateTime,
        "TIMESTAMP_WITH_TIMEZONE" => Kind::Instant,
        _ => return None,
    })
}

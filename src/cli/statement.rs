//! What `sql` and `query` share: a statement named on the command line, and values to and from JSON.

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::app::App;
use crate::fault::{At, Fault, Place, Result, SourceFile};
use crate::project::{Params, Query};
use crate::run::Workspace;
use crate::statement::{Argument, Dialect, Statement};
use crate::value::{Data, Scalar};

#[derive(clap::Args)]
pub struct StatementArgs {
    /// The id of a statement in a map file, or SQL
    statement: String,
    /// The parameters: a JSON object, or one bare value or list
    #[arg(long, value_name = "JSON", allow_negative_numbers = true)]
    params: Option<String>,
    /// The data source, if the project has several
    #[arg(long, value_name = "NAME")]
    pub datasource: Option<String>,
}

impl StatementArgs {
    /// The project without its reports.
    pub fn workspace(&self, app: &App) -> Result<Workspace, Vec<Fault>> {
        Workspace::load(&app.root, Some(""))
    }

    pub fn query(&self) -> Result<At<Query>> {
        let place = Place::new(&SourceFile::new("command line", &self.statement), 0..self.statement.len());
        Ok(At { value: self.statement.parse()?, place })
    }

    pub fn find(&self, workspace: &Workspace, dialect: Option<Dialect>) -> Result<Arc<Statement>, Vec<Fault>> {
        let query = self.query().map_err(|fault| vec![fault])?;
        let found = workspace.catalog.resolve(&query, dialect).or_else(|fault| match &query.value {
            // The command line is no place to point at.
            Query::Mapped(id) => workspace.catalog.find(id, dialect),
            Query::Inline(_) => Err(fault),
        });
        found.map_err(|fault| {
            // A statement that is nowhere to be found may be in a file that could not be read.
            let unread = workspace.map_faults.iter().filter(|_| fault.place().is_none());
            unread.chain([&fault]).cloned().collect()
        })
    }

    pub fn argument(&self) -> Result<Argument> {
        let Some(json) = &self.params else { return Ok((&Params::default()).into()) };
        // The first reading limits the nesting, and tells the true position of a fault.
        let data = serde_json::from_str::<serde_json::Value>(json).and_then(|_| read_data(json.trim()));
        data.map(Argument::from).map_err(|error| {
            Fault::definition(format!("--params is not valid JSON: {error}"))
                .help(r#"quote it for the shell: --params '{"city": "Oslo", "ids": [1, 2]}'"#)
        })
    }
}

/// Says on standard error what is likely to be a mistake.
pub fn warn(app: &App, statement: &Statement, argument: &Argument, dialect: Option<Dialect>) {
    let params: Vec<&str> = match &argument.data {
        Data::Map(entries) => entries.keys().map(String::as_str).collect(),
        _ => Vec::new(),
    };
    for warning in statement.warnings(dialect, &params, &|name| statement.names(name)) {
        app.remark(format_args!("{}\n", warning.to_warning_report()));
    }
}

/// Reads each number from its digits, so that a decimal stays exact.
fn read_data(json: &str) -> serde_json::Result<Data> {
    let inner = |raw: &RawValue| read_data(raw.get());
    let scalar = match json.as_bytes() {
        [b'{', ..] => {
            let entries = serde_json::from_str::<IndexMap<String, &RawValue>>(json)?.into_iter();
            return entries.map(|(name, raw)| Ok((name, inner(raw)?))).collect::<Result<_, _>>().map(Data::Map);
        }
        [b'[', ..] => {
            let items = serde_json::from_str::<Vec<&RawValue>>(json)?.into_iter();
            return items.map(inner).collect::<Result<_, _>>().map(Data::List);
        }
        [b'"', ..] => Scalar::Text(serde_json::from_str(json)?),
        b"null" => Scalar::Null,
        b"true" | b"false" => Scalar::Bool(json == "true"),
        _ if json.contains(['e', 'E']) => Scalar::Float(serde_json::from_str(json)?),
        _ => json.parse().map_or_else(|_| Scalar::Decimal(json.to_owned()), Scalar::Int),
    };
    Ok(scalar.into())
}

/// Numbers keep every digit. What JSON has no type for is text.
pub struct Json<'a>(pub &'a Data);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Data::Map(entries) => out.collect_map(entries.iter().map(|(name, data)| (name, Json(data)))),
            Data::List(items) => out.collect_seq(items.iter().map(Json)),
            Data::Unset(_) | Data::Scalar(Scalar::Null) => out.serialize_unit(),
            Data::Scalar(Scalar::Bool(flag)) => out.serialize_bool(*flag),
            Data::Scalar(Scalar::Int(number)) => out.serialize_i64(*number),
            Data::Scalar(Scalar::Float(number)) if number.is_finite() => out.serialize_f64(*number),
            Data::Scalar(Scalar::Decimal(digits)) => match serde_json::from_str::<&RawValue>(digits) {
                Ok(number) => number.serialize(out),
                Err(_) => out.serialize_str(digits),
            },
            Data::Scalar(other) => out.collect_str(other),
        }
    }
}

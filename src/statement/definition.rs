//! A statement that is ready to be built.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::build::{self, Argument, Naming, Scope, SqlWriter};
use super::node::Node;
use super::results::map::ResultMaps;
use super::{CacheModel, Dialect, Sql, inline};
use crate::fault::{Fault, Place, Result};
use crate::sql::{is_call, scan};
use crate::value::Data;

#[derive(Debug)]
pub struct Statement {
    /// With its namespace. Inline SQL has none.
    pub id: Option<String>,
    pub place: Place,
    pub(super) body: Vec<Node>,
    pub(super) naming: Naming,
    pub(super) is_mybatis: bool,
    /// Its fields also answer to the names of a bean's properties, as `unit_price` does to `unitPrice`.
    pub(super) maps_to_camel_case: bool,
    /// Only inline SQL has these.
    pub(super) quoted: Vec<inline::Quoted>,
    pub(super) timeout: Option<Duration>,
    pub(super) fetch_size: Option<u32>,
    /// An `insert`, `update` or `delete`.
    pub writes: bool,
    pub key: Option<Box<SelectKey>>,
    pub(super) results: Option<ResultMaps>,
    /// Its result class is a string, a number or a date, and not an object.
    pub(super) gives_single_values: bool,
    /// Where its results are kept when it is a nested select.
    pub cache: Option<Arc<CacheModel>>,
    /// The id of a cache that it empties.
    pub flushes: Option<String>,
}

/// A query beside a write, whose values become parameters.
#[derive(Debug)]
pub struct SelectKey {
    pub statement: Statement,
    pub properties: Vec<String>,
    /// Where each property comes from. Without them, the columns are taken in order.
    pub columns: Vec<String>,
    pub comes_first: bool,
}

impl Statement {
    pub(super) fn new(id: Option<String>, place: &Place, body: Vec<Node>, naming: Naming) -> Self {
        Self {
            id,
            place: place.clone(),
            body,
            naming,
            is_mybatis: false,
            maps_to_camel_case: false,
            quoted: Vec::new(),
            timeout: None,
            fetch_size: None,
            writes: false,
            key: None,
            results: None,
            gives_single_values: false,
            cache: None,
            flushes: None,
        }
    }

    /// Its result map, or else itself.
    pub(super) fn result_place(&self) -> &Place {
        self.results.as_ref().and_then(|maps| maps.0.first()).map_or(&self.place, |map| &map.place)
    }

    /// Whether its results need nested selects.
    pub fn has_lookups(&self) -> bool {
        self.results.as_ref().is_some_and(ResultMaps::have_lookups)
    }

    /// Whether several rows may make one result, so that the database cannot count or skip results.
    pub fn groups_rows(&self) -> bool {
        self.results.as_ref().is_some_and(ResultMaps::group_rows)
    }

    /// The parameters that its `selectKey` adds for the statements after it.
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.key.iter().flat_map(|key| &key.properties).map(String::as_str)
    }

    pub fn inline(sql: &str, place: &Place, dialect: Option<Dialect>) -> Result<Self> {
        let quoted = inline::quoted_placeholders(sql, place, dialect);
        Ok(Self { quoted, ..Self::new(None, place, inline::parse(sql, place, dialect)?, Naming::Strict) })
    }

    pub fn build(&self, argument: &Argument, dialect: Option<Dialect>) -> Result<Sql> {
        let build = || {
            self.refuse_quoted(argument)?;
            let scope = Scope::new(argument, self.naming_for(argument));
            let (mut text, values) = build::write(&self.body, scope, dialect)?;
            if scan::code(&text, dialect).next().is_none() {
                return Err(Fault::definition("there is no SQL to run"));
            }
            let procedure = is_call(&text, dialect);
            if self.id.is_some() {
                text = build::without_escapes(text, dialect);
            }
            if dialect.is_some_and(|dialect| dialect.rules().joins_strings) && !values.is_empty() {
                text = build::with_strings_joined(&text);
            }
            let sql = SqlWriter::sql(&text, values, dialect)?;
            Ok(Sql { procedure, timeout: self.timeout, fetch_size: self.fetch_size, ..sql })
        };
        build().map_err(|fault| self.blame(fault))
    }

    fn refuse_quoted(&self, argument: &Argument) -> Result<()> {
        let Data::Map(entries) = &argument.data else { return Ok(()) };
        let is_given = |quoted: &&inline::Quoted| quoted.is_among(&entries.keys().collect::<Vec<_>>());
        self.quoted.iter().find(is_given).map_or(Ok(()), |quoted| Err(quoted.fault()))
    }

    /// Says which statement a fault belongs to.
    pub fn blame(&self, fault: Fault) -> Fault {
        if self.id.is_some() { fault.context(self) } else { fault }.at(&self.place)
    }
}

impl fmt::Display for Statement {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.id {
            Some(id) => write!(out, "statement \"{id}\""),
            None => write!(out, "the SQL at {}", self.place),
        }
    }
}

/// Why a statement cannot be used.
#[derive(Clone, Debug)]
pub enum Unusable {
    /// The map is wrong.
    Broken(Fault),
    /// The map is right, but needs Java or something from the config. That matters only to who uses the statement.
    Unmet(Fault),
}

impl Unusable {
    pub fn needs_java(feature: impl fmt::Display) -> Self {
        Self::Unmet(Fault::definition(format!("{feature} cannot work without Java")))
    }

    pub fn map(self, change: impl FnOnce(Fault) -> Fault) -> Self {
        match self {
            Self::Broken(fault) => Self::Broken(change(fault)),
            Self::Unmet(fault) => Self::Unmet(change(fault)),
        }
    }

    pub fn at(self, place: &Place) -> Self {
        self.map(|fault| fault.at(place))
    }

    pub fn into_fault(self) -> Fault {
        match self {
            Self::Broken(fault) | Self::Unmet(fault) => fault,
        }
    }
}

impl From<Fault> for Unusable {
    fn from(fault: Fault) -> Self {
        Self::Broken(fault)
    }
}

//! A statement that is ready to be built.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::build::{self, Argument, Finish, Naming, Scope};
use super::expr::Expr;
use super::node::{Node, Role};
use super::path::Path;
use super::placeholder::Mode;
use super::results::map::ResultMaps;
use super::{CacheModel, Dialect, Sql, inline};
use crate::fault::{Fault, Place, Result};
use crate::sql::{is_call, scan};

#[derive(Debug)]
pub struct Statement {
    /// With its namespace. Inline SQL has none.
    pub id: Option<String>,
    pub place: Place,
    pub(super) body: Vec<Node>,
    pub(super) naming: Naming,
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
        Ok(Self::new(None, place, inline::parse(sql, place, dialect)?, Naming::Strict))
    }

    pub fn build(&self, argument: &Argument, dialect: Option<Dialect>) -> Result<Sql> {
        let build = || {
            let (mut text, values) = build::write(&self.body, Scope::new(argument, self.naming), dialect)?;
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
            let sql = Finish::sql(&text, values, dialect)?;
            Ok(Sql { procedure, timeout: self.timeout, fetch_size: self.fetch_size, ..sql })
        };
        build().map_err(|fault| self.blame(fault))
    }

    /// Says which statement a fault belongs to.
    pub fn blame(&self, fault: Fault) -> Fault {
        if self.id.is_some() { fault.context(self) } else { fault }.at(&self.place)
    }

    /// Placeholders that are always written, and that no declared parameter can fill.
    ///
    /// One inside a condition is left alone: a report need not offer every filter that its statement has.
    pub fn check_params(&self, declared: &[&str]) -> Vec<Fault> {
        let (mut needed, mut bound) = (Vec::new(), vec!["_parameter", "_databaseId"]);
        bound.extend(self.key_names());
        always_read(&self.body, &mut needed, &mut bound);
        let mut faults = Vec::new();
        for (path, place) in needed {
            let Some(root) = path.root() else { continue };
            let is_declared = |name: &&str| name.split('.').next().is_some_and(|name| name.eq_ignore_ascii_case(root));
            if declared.iter().any(is_declared) || bound.contains(&root) {
                continue;
            }
            if declared.len() != 1 || !self.naming.means_lone(root) {
                faults.push(self.blame(build::undeclared(root, declared).at(&place())));
                bound.push(root);
            }
        }
        faults
    }
}

type Needed<'a> = (&'a Path, Box<dyn Fn() -> Place + 'a>);

fn always_read<'a>(nodes: &'a [Node], needed: &mut Vec<Needed<'a>>, bound: &mut Vec<&'a str>) {
    for node in nodes {
        let expression = match node {
            Node::Substitute(expression) => Some(expression),
            Node::Foreach(each) if !each.nullable => Some(&each.collection),
            _ => None,
        };
        if let Some(written) = expression
            && let Expr::Path(path) = &written.value
        {
            needed.push((path, Box::new(|| written.place())));
        }
        match node {
            Node::Bind(placeholder) if placeholder.mode != Mode::Out => {
                needed.push((&placeholder.path.value, Box::new(|| placeholder.path.place())));
            }
            Node::Let(name, _) => bound.push(name),
            Node::Choose(branches) => branches.iter().for_each(|(_, body)| always_read(body, &mut Vec::new(), bound)),
            Node::Trim(trim) => always_read(&trim.body, needed, bound),
            Node::Tag(tag) => match tag.role {
                Role::Dynamic => always_read(&tag.body, needed, bound),
                Role::Iterate { .. } => needed.push((&tag.property, Box::new(|| tag.property.place.clone()))),
                Role::When { .. } => {}
            },
            _ => {}
        }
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

//! Runs a statement on a source, and hands on its results.
//!
//! A [`Reader`] builds the SQL, and has the database page, sort and filter it (`refine`, `keyset`). The rows arrive as
//! a `Stream`, which a [`Feed`] puts through the statement's result map. Nested selects run on the `Connection`.

mod cache;
mod connection;
mod keyset;
mod refine;
mod results;
mod setup;
mod start;
mod stream;
#[cfg(test)]
mod tests;
mod write;

use std::collections::HashMap;
use std::sync::Arc;

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use tokio_util::sync::CancellationToken as Cancel;

use self::connection::Connection;
use self::refine::Described;
pub use self::refine::Refine;
pub use self::results::Feed;
use self::setup::Preparation;
pub use self::setup::ReportSetup;
use self::start::{describe, start};
use self::stream::Window;
use crate::fault::{At, Fault, Result, Warnings};
use crate::project::{Keyset, Params, Query};
use crate::source::{Session, SessionOptions, Source};
use crate::statement::{Argument, Catalog, Flattener, ResultPlan, Select, Sql, Statement};
pub use crate::statement::{Comparison, Filter};
use crate::value::Fields;

/// One run's access to data: one snapshot for each data source, opened on first use.
///
/// The caches of nested selects belong to it too, so that no run and no row of a burst sees another's rows.
pub struct Reader {
    sources: Arc<IndexMap<String, Source>>,
    catalog: Arc<Catalog>,
    options: ReadOptions,
    connections: HashMap<String, Connection>,
}

/// What holds for every statement of a [`Reader`].
#[derive(Clone)]
pub struct ReadOptions {
    pub zone: TimeZone,
    pub cancel: Cancel,
    /// Takes what the database and the result maps warn of.
    pub warnings: Warnings,
    pub setup: Option<ReportSetup>,
}

impl ReadOptions {
    pub fn in_zone(zone: TimeZone) -> Self {
        Self { zone, cancel: Cancel::new(), warnings: Warnings::default(), setup: None }
    }

    fn for_session(&self, preparation: &Preparation) -> SessionOptions {
        SessionOptions {
            zone: self.zone.clone(),
            warnings: self.warnings.clone(),
            setup: preparation.statements.clone(),
        }
    }
}

pub struct FeedRequest<'a> {
    pub datasource: &'a str,
    pub query: &'a At<Query>,
    pub params: &'a Params,
    /// These two count parents where results are nested.
    pub skip: u64,
    pub max: Option<u64>,
    pub keyset: Option<&'a At<Keyset>>,
    pub refine: &'a Refine,
}

impl Reader {
    pub fn new(sources: Arc<IndexMap<String, Source>>, catalog: Arc<Catalog>, options: ReadOptions) -> Self {
        Self { sources, catalog, options, connections: HashMap::new() }
    }

    pub fn open(&mut self, request: &FeedRequest<'_>) -> Result<Feed<'_>> {
        self.open_with(request, &request.params.into())
    }

    /// Takes `argument` in place of the request's parameters, since it may be one bare value or list.
    pub fn open_with(&mut self, request: &FeedRequest<'_>, argument: &Argument) -> Result<Feed<'_>> {
        let (statement, sql) = self.build(request, argument)?;
        let connection = self.connection(request.datasource, request.params)?;
        let asked = Window { skip: request.skip, max: request.max };
        let (rows, parents) = if statement.groups_rows() { (Window::ALL, asked) } else { (asked, Window::ALL) };
        let (stream, plan) = start(connection, &statement, &sql, request, rows)?;
        Ok(Feed::new(connection, statement, stream, plan, parents))
    }

    /// Prepares the statement and runs nothing. Empty for a write, and for a procedure that only a run can describe.
    pub fn describe(&mut self, request: &FeedRequest<'_>) -> Result<Fields> {
        let (statement, sql) = self.build(request, &request.params.into())?;
        let connection = self.connection(request.datasource, request.params)?;
        let dialect = connection.dialect();
        // Several statements that end in a query are meant for a section, which the database then refuses.
        if let parts @ [_, .., last] = &sql.statements(dialect)[..]
            && (statement.writes || Select::of(last, dialect).is_none())
        {
            parts.iter().try_for_each(|part| connection.describe_main(&statement, part).map(drop))?;
            return Ok(Fields::default());
        }
        let columns = connection.describe_main(&statement, &sql)?;
        if columns.is_empty() {
            return Ok(Fields::default());
        }
        let plan = ResultPlan::new(&statement, &columns, connection)?;
        match request.keyset {
            Some(keyset) => {
                let described = Described::new(&statement, &sql, columns, plan, connection.dialect());
                let described = described.map_err(|fault| fault.at(&keyset.place))?;
                described.key_columns(keyset).map(|_| described.fields().clone())
            }
            None => Ok(Flattener::new(&plan).fields().clone()),
        }
    }

    /// The results that pass the request's filters, whatever its `skip` and `max`.
    pub fn count(&mut self, request: &FeedRequest<'_>) -> Result<u64> {
        let argument = request.params.into();
        let (statement, sql) = self.build(request, &argument)?;
        let connection = self.connection(request.datasource, request.params)?;
        let refine = &Refine { sort: Vec::new(), ..request.refine.clone() };
        if statement.groups_rows() || Select::of(&sql, connection.dialect()).is_none() {
            let request = FeedRequest { skip: 0, max: None, keyset: None, refine, ..*request };
            return self.open_with(&request, &argument)?.count();
        }
        let wrapped = describe(connection, &statement, &sql)?.wrap(refine, false)?;
        connection.count(&wrapped).map_err(|fault| statement.blame(fault))
    }

    /// Runs statements that write, all in one transaction.
    pub fn write(&mut self, datasource: &str, queries: &[At<Query>], params: &Params) -> Result<()> {
        if queries.is_empty() {
            return Ok(());
        }
        // What is read afterwards must see the changes, and SQLite cannot commit beside a reader.
        self.connections.clear();
        let source = self.source(datasource)?;
        let resolve = |query| self.catalog.resolve(query, Some(source.dialect()));
        let statements = queries.iter().map(resolve).collect::<Result<Vec<_>>>()?;
        let transaction = source.write(&self.options.for_session(&Preparation::default()), &self.options.cancel)?;
        write::run_all(transaction, &statements, params, source.dialect())
    }

    /// A snapshot of its own, for asking about tables.
    pub fn session(&self, datasource: &str) -> Result<Session> {
        let preparation = self.prepare(datasource, &Params::default())?;
        self.source(datasource)?.read(&self.options.for_session(&preparation), &self.options.cancel)
    }

    fn prepare(&self, datasource: &str, params: &Params) -> Result<Preparation> {
        let source = self.source(datasource)?;
        let of_report = self.options.setup.as_ref().filter(|report| report.datasource == datasource);
        Preparation::new(&self.catalog, source.dialect(), source.setup(), of_report, params)
    }

    fn source(&self, name: &str) -> Result<&Source> {
        self.sources.get(name).ok_or_else(|| Fault::definition(format!("there is no data source \"{name}\"")))
    }

    fn build(&self, request: &FeedRequest<'_>, argument: &Argument) -> Result<(Arc<Statement>, Sql)> {
        let dialect = Some(self.source(request.datasource)?.dialect());
        let statement = self.catalog.resolve(request.query, dialect)?;
        let sql = statement.build(argument, dialect)?;
        Ok((statement, sql))
    }

    /// The setup takes the parameters of the first statement that needs the data source.
    fn connection(&mut self, name: &str, params: &Params) -> Result<&mut Connection> {
        let connection = match self.connections.remove(name) {
            Some(open) => open,
            None => {
                let preparation = self.prepare(name, params)?;
                let options = self.options.for_session(&preparation);
                Connection::open(self.source(name)?.clone(), options, preparation, &self.options.cancel)?
            }
        };
        Ok(self.connections.entry(name.to_owned()).or_insert(connection))
    }
}

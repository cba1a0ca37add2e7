//! Runs a statement on a source, and hands on its rows.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use indexmap::IndexMap;
use jiff::tz::TimeZone;
use tokio_util::sync::CancellationToken as Cancel;

use crate::fault::{At, Fault, Result};
use crate::project::{Keyset, Params, Query};
use crate::source::{Rows, Session, Source};
use crate::statement::{Catalog, Select, Sql};
pub use crate::statement::{Comparison, Filter};
use crate::value::{Fields, RowBatch, Value};

/// One run's access to data: one snapshot for each data source, opened on first use.
pub struct Reader {
    sources: Arc<IndexMap<String, Source>>,
    catalog: Arc<Catalog>,
    zone: TimeZone,
    cancel: Cancel,
    sessions: HashMap<String, Session>,
}

pub struct FeedRequest<'a> {
    pub datasource: &'a str,
    pub query: &'a At<Query>,
    pub params: &'a Params,
    pub skip: u64,
    pub max: Option<u64>,
    pub keyset: Option<&'a At<Keyset>>,
    pub refine: &'a Refine,
}

/// Sorting and filtering by field name, done in the database.
#[derive(Clone, Debug, Default)]
pub struct Refine {
    /// With `true` for descending.
    pub sort: Vec<(String, bool)>,
    pub filters: Vec<(String, Filter)>,
}

pub struct Feed<'r> {
    fields: Fields,
    rows: Rows,
    reader: std::marker::PhantomData<&'r mut Reader>,
}

impl Feed<'_> {
    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    pub fn next_batch(&mut self) -> Result<Option<RowBatch>> {
        self.rows.next_batch()
    }
}

impl Reader {
    pub fn new(sources: Arc<IndexMap<String, Source>>, catalog: Arc<Catalog>, zone: TimeZone, cancel: Cancel) -> Self {
        Self { sources, catalog, zone, cancel, sessions: HashMap::new() }
    }

    pub fn open(&mut self, request: &FeedRequest<'_>) -> Result<Feed<'_>> {
        let mut sql = self.build(request)?;
        if request.skip > 0 || request.max.is_some() {
            let page = self.select(request)?.page(request.skip, request.max);
            sql = page.ok_or_else(|| Fault::definition("this SQL cannot be paged"))?;
        }
        let rows = self.session(request.datasource)?.query(&sql)?;
        Ok(Feed { fields: Fields::flat(rows.fields().to_vec()), rows, reader: std::marker::PhantomData })
    }

    pub fn describe(&mut self, request: &FeedRequest<'_>) -> Result<Fields> {
        let sql = self.build(request)?;
        self.session(request.datasource)?.describe(&sql).map(Fields::flat)
    }

    pub fn count(&mut self, request: &FeedRequest<'_>) -> Result<u64> {
        let sql = self.select(request)?.wrap(self.describe(request)?.list.len(), false).count(&[]);
        let batch = self.session(request.datasource)?.query(&sql)?.next_batch()?;
        match batch.as_ref().map(|batch| batch.get(0, 0)) {
            Some(Value::Int(count)) => Ok(count.unsigned_abs()),
            _ => Err(Fault::failure("the database gave no count")),
        }
    }

    pub fn write(&mut self, datasource: &str, queries: &[At<Query>], params: &Params) -> Result<()> {
        self.sessions.clear();
        let source = self.source(datasource)?;
        let mut transaction = source.write(&self.zone, &self.cancel)?;
        for query in queries {
            let statement = self.catalog.resolve(query, Some(source.dialect()))?;
            let rows = transaction.execute(&statement.build(params, Some(source.dialect()))?)?;
            tracing::info!(rows, "ran {statement}");
        }
        transaction.commit()
    }

    fn source(&self, name: &str) -> Result<&Source> {
        self.sources.get(name).ok_or_else(|| Fault::definition(format!("there is no data source \"{name}\"")))
    }

    fn build(&self, request: &FeedRequest<'_>) -> Result<Sql> {
        let dialect = Some(self.source(request.datasource)?.dialect());
        self.catalog.resolve(request.query, dialect)?.build(request.params, dialect)
    }

    fn select(&self, request: &FeedRequest<'_>) -> Result<Select> {
        let select = Select::of(&self.build(request)?, self.source(request.datasource)?.dialect());
        select.ok_or_else(|| Fault::definition("this SQL cannot be wrapped"))
    }

    fn session(&mut self, name: &str) -> Result<&mut Session> {
        let source = self.source(name)?.clone();
        Ok(match self.sessions.entry(name.to_owned()) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(place) => place.insert(source.read(&self.zone, &self.cancel)?),
        })
    }
}

//! One data source as a run sees it: a session for main results, and a second for nested selects.

use std::sync::Arc;

use tokio_util::sync::CancellationToken as Cancel;

use super::cache::Caches;
use super::setup::Preparation;
use crate::fault::{Fault, Result, Warnings};
use crate::source::{Rows, Session, SessionOptions, Source};
use crate::statement::{Argument, Dialect, Fetch, FetchedRows, Sql, Statement, Wrapped};
use crate::value::{Field, Scalar, Value};

pub struct Connection {
    source: Source,
    options: SessionOptions,
    preparation: Preparation,
    cancel: Cancel,
    /// Both are opened on first use.
    main: Option<Session>,
    side: Option<Session>,
    caches: Caches,
}

impl Connection {
    /// Connects at once, so that an unreachable server is not blamed on a statement.
    pub fn open(source: Source, options: SessionOptions, preparation: Preparation, cancel: &Cancel) -> Result<Self> {
        let main = Some(source.read(&options, cancel)?);
        Ok(Self { source, options, preparation, cancel: cancel.clone(), main, side: None, caches: Caches::default() })
    }

    pub fn warnings(&self) -> &Warnings {
        &self.options.warnings
    }

    pub fn dialect(&self) -> Dialect {
        self.source.dialect()
    }

    /// The next query begins a new one.
    pub fn end_snapshot(&mut self) {
        (self.side, self.main) = (None, None);
    }

    pub fn query_main(&mut self, statement: &Statement, sql: &Sql) -> Result<Rows> {
        // The main session can share its snapshot only while it is idle.
        if statement.has_lookups() {
            self.side()?;
        }
        self.caches.flush_for(statement);
        let lost = self.preparation.warnings_for(sql, self.dialect());
        lost.iter().for_each(|warning| self.warnings().add(warning));
        let rows = self.main()?.query(sql).map_err(|fault| lost.into_iter().fold(fault, Fault::note))?;
        Ok(rows.logged_as(|| statement.to_string()))
    }

    pub fn describe_main(&mut self, statement: &Statement, sql: &Sql) -> Result<Vec<Field>> {
        self.main()?.describe(sql).map_err(|fault| statement.blame(fault))
    }

    pub fn first_row(&mut self, sql: &Sql) -> Result<Option<Vec<Scalar>>> {
        let table = collect(self.main()?.query(sql)?.logged_as(|| "a count or a key".to_owned()))?;
        Ok(table.batches.first().map(|batch| batch.row(0).map(Value::to_scalar).collect()))
    }

    pub fn count(&mut self, rows: &Wrapped) -> Result<u64> {
        match self.first_row(&rows.count())?.as_deref() {
            Some([Scalar::Int(count)]) => Ok(count.unsigned_abs()),
            // Oracle has one type for all numbers.
            Some([Scalar::Float(count)]) => Ok(*count as u64),
            Some([Scalar::Decimal(count)]) => count.parse().map_err(|_| Fault::failure("the count is no whole number")),
            _ => Err(Fault::failure("the database gave no count")),
        }
    }

    fn main(&mut self) -> Result<&mut Session> {
        let session = self.main.take().map_or_else(|| self.source.read(&self.options, &self.cancel), Ok)?;
        Ok(self.main.insert(session))
    }

    fn side(&mut self) -> Result<&mut Session> {
        let session = self.side.take().map_or_else(|| self.main()?.sibling(), Ok)?;
        Ok(self.side.insert(session))
    }
}

impl Fetch for Connection {
    fn describe(&mut self, statement: &Statement, argument: &Argument) -> Result<Vec<Field>> {
        let sql = statement.build(argument, Some(self.dialect()))?;
        self.side()?.describe(&sql).map_err(|fault| statement.blame(fault))
    }

    fn fetch(&mut self, statement: &Statement, argument: &Argument) -> Result<Arc<FetchedRows>> {
        let sql = statement.build(argument, Some(self.dialect()))?;
        self.caches.flush_for(statement);
        if let Some(table) = statement.cache.as_ref().and_then(|model| self.caches.of(model).get(&sql)) {
            return Ok(table);
        }
        let rows = self.side()?.query(&sql).map(|rows| rows.logged_as(|| statement.to_string()));
        let table = Arc::new(rows.and_then(collect).map_err(|fault| statement.blame(fault))?);
        if let Some(model) = &statement.cache {
            self.caches.of(model).put(&sql, &table);
        }
        Ok(table)
    }
}

fn collect(mut rows: Rows) -> Result<FetchedRows> {
    let batches = std::iter::from_fn(|| rows.next_batch().transpose()).collect::<Result<_>>()?;
    Ok(FetchedRows { fields: rows.fields().to_vec(), batches })
}

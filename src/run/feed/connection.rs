//! One data source as a run sees it: a session for main results, and a second for nested selects.

use std::sync::Arc;

use jiff::tz::TimeZone;
use tokio_util::sync::CancellationToken as Cancel;

use super::cache::Caches;
use crate::fault::{Fault, Result};
use crate::source::{Rows, Session, Source};
use crate::statement::{Argument, Dialect, Fetch, Sql, Statement, Table, Wrapped};
use crate::value::{Field, Scalar, Value};

pub struct Connection {
    source: Source,
    zone: TimeZone,
    cancel: Cancel,
    /// Both are opened on first use.
    main: Option<Session>,
    side: Option<Session>,
    caches: Caches,
}

impl Connection {
    /// Connects at once, so that an unreachable server is not blamed on a statement.
    pub fn open(source: Source, zone: &TimeZone, cancel: &Cancel) -> Result<Self> {
        let main = Some(source.read(zone, cancel)?);
        Ok(Self { source, zone: zone.clone(), cancel: cancel.clone(), main, side: None, caches: Caches::default() })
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
        self.main()?.query(sql)
    }

    pub fn describe_main(&mut self, statement: &Statement, sql: &Sql) -> Result<Vec<Field>> {
        self.main()?.describe(sql).map_err(|fault| statement.blame(fault))
    }

    pub fn first_row(&mut self, sql: &Sql) -> Result<Option<Vec<Scalar>>> {
        let table = collect(self.main()?.query(sql)?)?;
        Ok(table.batches.first().map(|batch| batch.row(0).map(Value::to_scalar).collect()))
    }

    pub fn count(&mut self, rows: &Wrapped) -> Result<u64> {
        match self.first_row(&rows.count())?.as_deref() {
            Some([Scalar::Int(count)]) => Ok(count.unsigned_abs()),
            _ => Err(Fault::failure("the database gave no count")),
        }
    }

    fn main(&mut self) -> Result<&mut Session> {
        let session = self.main.take().map_or_else(|| self.source.read(&self.zone, &self.cancel), Ok)?;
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

    fn fetch(&mut self, statement: &Statement, argument: &Argument) -> Result<Arc<Table>> {
        let sql = statement.build(argument, Some(self.dialect()))?;
        self.caches.flush_for(statement);
        if let Some(table) = statement.cache.as_ref().and_then(|model| self.caches.of(model).get(&sql)) {
            return Ok(table);
        }
        let table = Arc::new(self.side()?.query(&sql).and_then(collect).map_err(|fault| statement.blame(fault))?);
        if let Some(model) = &statement.cache {
            self.caches.of(model).put(&sql, &table);
        }
        Ok(table)
    }
}

fn collect(mut rows: Rows) -> Result<Table> {
    let batches = std::iter::from_fn(|| rows.next_batch().transpose()).collect::<Result<_>>()?;
    Ok(Table { fields: rows.fields().to_vec(), batches })
}

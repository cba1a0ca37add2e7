//! A transaction on a connection: one that reads a snapshot, or one that writes.

use std::sync::Arc;

use tokio_util::sync::CancellationToken as Cancel;

use super::driver::{Driver, Start, with_sql};
use super::rows::{RowWriter, Rows, thread_ended};
use super::watch::Watch;
use super::worker::{Pool, Worker};
use crate::fault::{Fault, Result};
use crate::sql::{Dialect, Sql};
use crate::value::{Field, Scalar};

/// One read-only snapshot.
pub struct Session {
    pool: Arc<Pool>,
    /// Present until the session is dropped.
    worker: Option<Worker>,
    start: Start,
    cancel: Cancel,
    /// The watch of the latest result, which is abandoned once that is read or dropped.
    streaming: Option<Arc<Watch>>,
}

impl Session {
    pub(super) fn open(pool: &Arc<Pool>, start: Start, cancel: &Cancel) -> Result<Self> {
        let worker = Some(pool.begin(&start, cancel)?);
        Ok(Self { pool: pool.clone(), worker, start, cancel: cancel.clone(), streaming: None })
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.pool.settings.dialect()
    }

    /// Runs a query, and waits for its first rows. The previous result must be read to its end or dropped.
    pub fn query(&mut self, sql: &Sql) -> Result<Rows> {
        let (worker, watch, sql) = (self.worker()?, Watch::new(&self.cancel, sql.timeout), sql.clone());
        let driver_watch = watch.clone();
        let rows = Rows::open(&watch, |mut writer| {
            worker.send(move |driver| {
                let outcome = driver.run(&sql, &mut writer, &driver_watch);
                writer.finish(outcome.map(drop).map_err(|fault| with_sql(fault, &sql)));
            });
        })?;
        self.streaming = Some(watch);
        Ok(rows)
    }

    /// A session for queries that run while this one streams. On PostgreSQL it sees the same snapshot.
    pub fn sibling(&mut self) -> Result<Self> {
        if self.start.snapshot.is_none() {
            self.start.snapshot = self.call(|driver, watch| driver.share_snapshot(watch))?;
        }
        let mut sibling = Self::open(&self.pool, self.start.clone(), &self.cancel)?;
        // The name lasts only as long as the session that gave it.
        sibling.start.snapshot = None;
        Ok(sibling)
    }

    /// Prepares a statement and runs nothing. Empty for a write, and for a procedure whose fields only a run can tell.
    pub fn describe(&mut self, sql: &Sql) -> Result<Vec<Field>> {
        let (watch, sql) = (Watch::new(&self.cancel, sql.timeout), sql.clone());
        self.worker()?.call(move |driver| driver.describe(&sql, &watch).map_err(|fault| with_sql(fault, &sql)))
    }

    /// Does some work on the connection's thread.
    pub(super) fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut dyn Driver, &Arc<Watch>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let watch = Watch::new(&self.cancel, None);
        self.worker()?.call(move |driver| work(driver, &watch))
    }

    fn is_streaming(&self) -> bool {
        self.streaming.as_ref().is_some_and(|watch| !watch.is_abandoned())
    }

    fn worker(&self) -> Result<&Worker> {
        if self.is_streaming() {
            return Err(Fault::failure("the connection is still sending an earlier result"));
        }
        self.worker.as_ref().ok_or_else(thread_ended)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // Rows may outlive their session. The thread then closes the connection after them.
        if let Some(worker) = self.worker.take().filter(|_| !self.is_streaming()) {
            self.pool.release(worker);
        }
    }
}

/// Writes that are made together or not at all.
pub struct Transaction {
    session: Session,
    /// A statement failed, so the others must not be committed without it.
    failed: bool,
}

impl Transaction {
    pub(super) fn open(pool: &Arc<Pool>, start: Start, cancel: &Cancel) -> Result<Self> {
        Session::open(pool, start, cancel).map(|session| Self { session, failed: false })
    }

    /// Counts the rows that the statement changed.
    pub fn execute(&mut self, sql: &Sql) -> Result<u64> {
        Ok(self.run(sql)?.0)
    }

    pub fn first_row(&mut self, sql: &Sql) -> Result<Option<Vec<(String, Scalar)>>> {
        Ok(self.run(sql)?.1.into_first_row())
    }

    pub fn commit(self) -> Result<()> {
        self.check_sound()?;
        self.session.call(|driver, watch| driver.commit(watch)).map_err(|fault| fault.context("cannot commit"))
    }

    fn check_sound(&self) -> Result<()> {
        if self.failed { Err(Fault::failure("an earlier statement of the transaction failed")) } else { Ok(()) }
    }

    fn run(&mut self, sql: &Sql) -> Result<(u64, RowWriter)> {
        self.check_sound()?;
        self.failed = true;
        if sql.controls_transaction(self.session.dialect()) {
            let fault = Fault::failure("a statement cannot begin or end a transaction")
                .help("leave it out: each of `before` and `after` is one transaction already");
            return Err(with_sql(fault, sql));
        }
        let (watch, sql) = (Watch::new(&self.session.cancel, sql.timeout), sql.clone());
        let outcome = self.session.worker()?.call(move |driver| {
            let mut writer = RowWriter::for_first_row();
            let changed = driver.run(&sql, &mut writer, &watch).map_err(|fault| with_sql(fault, &sql))?;
            Ok((changed, writer))
        });
        self.failed = outcome.is_err();
        outcome
    }
}

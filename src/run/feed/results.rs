//! A statement's rows through its result map: as objects, or as flat rows for a layout.

use std::sync::Arc;

use super::connection::Connection;
use super::stream::{Stream, Window};
use crate::fault::Result;
use crate::statement::{Chunk, Flattener, Parents, ResultPlan, Statement};
use crate::value::{Data, Fields, RowBatch};

/// An open result. Dropping it stops the query.
pub struct Feed<'r> {
    connection: &'r mut Connection,
    statement: Arc<Statement>,
    stream: Stream,
    plan: ResultPlan,
    flattener: Flattener,
    parents: Parents,
    /// Parents that are still wanted.
    left: Option<u64>,
    /// Rows as they came, of which `taken` have gone into parents.
    rows: RowBatch,
    taken: usize,
}

impl<'r> Feed<'r> {
    pub(super) fn new(
        connection: &'r mut Connection,
        statement: Arc<Statement>,
        stream: Stream,
        plan: ResultPlan,
        wanted: Window,
    ) -> Self {
        let (flattener, parents, rows) = (Flattener::new(&plan), Parents::new(wanted.skip), RowBatch::new(0));
        Self { connection, statement, stream, plan, flattener, parents, left: wanted.max, rows, taken: 0 }
    }

    pub fn fields(&self) -> &Fields {
        self.flattener.fields()
    }

    /// Rows of [`Self::fields`], never an empty batch.
    pub fn next_batch(&mut self) -> Result<Option<RowBatch>> {
        if self.plan.is_flat() && !self.statement.groups_rows() {
            let rows = self.stream.next_batch(self.connection, &self.statement)?;
            return rows.map(|rows| self.plan.project(rows).map_err(|fault| self.statement.blame(fault))).transpose();
        }
        self.parents.allow_chunks(&self.plan);
        let mut batch = RowBatch::new(self.fields().list.len());
        while !batch.is_full() {
            if self.flattener.is_idle() {
                let Some(chunk) = self.next_chunk()? else { break };
                self.flattener.start(chunk);
            }
            self.flattener.write(&mut batch);
        }
        Ok(Some(batch).filter(|batch| !batch.is_empty()))
    }

    /// The next result with all that is nested in it. Use either this or [`Self::next_batch`].
    pub fn next_object(&mut self) -> Result<Option<Data>> {
        Ok(self.next_chunk()?.map(|whole| self.plan.data_of(&whole.object)))
    }

    /// Counts by passing over every result, which builds none and runs no nested select.
    pub(super) fn count(mut self) -> Result<u64> {
        self.parents = Parents::new(u64::MAX);
        self.next_chunk().map(|_| u64::MAX - self.parents.left_to_skip())
    }

    fn next_chunk(&mut self) -> Result<Option<Chunk>> {
        match &mut self.left {
            Some(_) if self.parents.is_within_parent() => {}
            Some(0) => {
                self.stream = Stream::Ended;
                return Ok(None);
            }
            Some(left) => *left -= 1,
            None => {}
        }
        loop {
            while self.taken < self.rows.len() {
                let ended = self.parents.push(&self.plan, &self.rows, self.taken, self.connection);
                match ended.map_err(|fault| self.statement.blame(fault))? {
                    Some(chunk) => return Ok(Some(chunk)),
                    None => self.taken += 1,
                }
            }
            match self.stream.next_batch(self.connection, &self.statement)? {
                Some(rows) => (self.rows, self.taken) = (rows, 0),
                None => return self.parents.finish(&self.plan).map_err(|fault| self.statement.blame(fault)),
            }
        }
    }
}

impl Drop for Feed<'_> {
    fn drop(&mut self) {
        for loss in self.plan.losses() {
            self.connection.warnings().add(self.statement.blame(loss).to_string());
        }
    }
}

//! A statement's own rows, from one query or page after page.

use super::connection::Connection;
use super::keyset::Pages;
use crate::fault::Result;
use crate::source::Rows;
use crate::statement::Statement;
use crate::value::RowBatch;

/// The part of a result that is still wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub skip: u64,
    pub max: Option<u64>,
}

impl Window {
    pub const ALL: Self = Self { skip: 0, max: None };

    pub fn is_closed(self) -> bool {
        self.max == Some(0)
    }

    /// The rows of `batch` that lie in the window, which moves past them.
    fn take(&mut self, batch: RowBatch) -> RowBatch {
        let length = batch.len() as u64;
        let start = self.skip.min(length);
        let count = self.max.unwrap_or(length).min(length - start);
        *self = Self { skip: self.skip - start, max: self.max.map(|max| max - count) };
        if count == length {
            return batch;
        }
        let mut part = RowBatch::new(batch.width());
        (start..start + count).flat_map(|row| batch.row(row as usize)).for_each(|value| part.push(value));
        part
    }
}

pub enum Stream {
    /// With what the database could not skip or limit itself.
    Rows(Rows, Window),
    Pages(Box<Pages>),
    /// Its query, if it was still running, has been stopped.
    Ended,
}

impl Stream {
    /// Never an empty batch.
    pub fn next_batch(&mut self, connection: &mut Connection, statement: &Statement) -> Result<Option<RowBatch>> {
        loop {
            let next = match self {
                Self::Rows(_, window) if window.is_closed() => Ok(None),
                Self::Rows(rows, window) => rows.next_batch().map(|batch| batch.map(|batch| window.take(batch))),
                Self::Pages(pages) => pages.next_batch(connection, statement),
                Self::Ended => Ok(None),
            };
            match next.map_err(|fault| statement.blame(fault))? {
                Some(batch) if batch.is_empty() => {}
                Some(batch) => return Ok(Some(batch)),
                None => break,
            }
        }
        *self = Self::Ended;
        Ok(None)
    }
}

//! A statement's own rows, from one query or page after page.

use super::connection::Connection;
use super::keyset::Pages;
use crate::fault::Result;
use crate::source::Rows;
pub use crate::sql::Window;
use crate::statement::Statement;
use crate::value::RowBatch;

/// The rows of `batch` that lie in the window, which moves past them.
pub fn take(window: &mut Window, batch: RowBatch) -> RowBatch {
    let length = batch.len() as u64;
    let start = window.skip.min(length);
    let count = window.max.unwrap_or(length).min(length - start);
    *window = Window { skip: window.skip - start, max: window.max.map(|max| max - count) };
    if count == length {
        return batch;
    }
    let mut part = RowBatch::new(batch.width());
    (start..start + count).flat_map(|row| batch.row(row as usize)).for_each(|value| part.push(value));
    part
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
                Self::Rows(rows, window) => rows.next_batch().map(|batch| batch.map(|batch| take(window, batch))),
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

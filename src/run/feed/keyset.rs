//! Reads a long result page after page by its key, each page in a snapshot of its own.

use std::num::NonZeroU32;

use super::connection::Connection;
use super::refine::{Described, Refine};
use super::stream::take;
use crate::fault::{At, Fault, Result};
use crate::project::Keyset;
use crate::source::Rows;
use crate::sql::{Shown, Window, Wrapped};
use crate::statement::Statement;
use crate::value::{RowBatch, Scalar, Value};

const USUAL_SIZE: u32 = 50_000;

pub struct Pages {
    keyset: At<Keyset>,
    key: Vec<usize>,
    /// All the rows, in the key's order.
    all: Wrapped,
    window: Window,
    /// The key at which the last page ended. Empty before the first has.
    reached: Vec<Scalar>,
    /// The key of the latest row.
    latest: Vec<Scalar>,
    open: Option<KeyPage>,
}

struct KeyPage {
    rows: Rows,
    /// What the database could not skip or limit itself.
    wanted: Window,
    /// All the rows from its start on.
    rest: Wrapped,
    size: u64,
    read: u64,
}

impl KeyPage {
    /// Never an empty batch.
    fn next_batch(&mut self) -> Result<Option<RowBatch>> {
        while !self.wanted.is_closed() {
            match self.rows.next_batch()?.map(|batch| take(&mut self.wanted, batch)) {
                Some(batch) if batch.is_empty() => {}
                next => return Ok(next),
            }
        }
        Ok(None)
    }
}

impl Pages {
    pub fn new(described: &Described, refine: &Refine, keyset: &At<Keyset>, window: Window) -> Result<Self> {
        let key = described.key_columns(keyset)?;
        let mut all = described.filtered(refine)?;
        key.iter().for_each(|column| all.sort(Shown::plain(*column), false));
        Ok(Self { keyset: keyset.clone(), key, all, window, reached: Vec::new(), latest: Vec::new(), open: None })
    }

    pub fn next_batch(&mut self, connection: &mut Connection, statement: &Statement) -> Result<Option<RowBatch>> {
        while !self.window.is_closed() {
            let mut page = self.open.take().map_or_else(|| self.begin(connection, statement), Ok)?;
            let Some(batch) = page.next_batch()? else {
                self.end(page, connection)?;
                continue;
            };
            self.check_keys(&batch)?;
            page.read += batch.len() as u64;
            self.open = Some(page);
            return Ok(Some(batch));
        }
        Ok(None)
    }

    fn begin(&mut self, connection: &mut Connection, statement: &Statement) -> Result<KeyPage> {
        let mut rest = self.all.clone();
        if self.reached.is_empty() {
            self.refuse_nulls(connection)?;
        } else {
            rest.after(&self.key, &self.reached);
            connection.end_snapshot();
        }
        let size = u64::from(self.keyset.size.map_or(USUAL_SIZE, NonZeroU32::get));
        let size = size.min(self.window.max.unwrap_or(size));
        let page = rest.rows(Window { skip: self.window.skip, max: Some(size) });
        Ok(KeyPage { rows: connection.query_main(statement, &page.sql)?, wanted: page.rest, rest, size, read: 0 })
    }

    fn end(&mut self, mut page: KeyPage, connection: &mut Connection) -> Result<()> {
        let passed = self.window.skip + page.read;
        let left = if page.read < page.size { Some(0) } else { self.window.max.map(|max| max - page.read) };
        self.window = Window { skip: 0, max: left };
        if self.window.is_closed() {
            return Ok(());
        }
        drop(page.rows);
        self.reached.clone_from(&self.latest);
        let is_as_stored = |value: &Scalar| matches!(value, Scalar::Int(_) | Scalar::Text(_));
        if connection.dialect().rules().compares_as_stored && !self.reached.iter().all(is_as_stored) {
            self.reached =
                connection.first_row(&page.rest.stored(&self.key, passed - 1))?.unwrap_or(self.latest.clone());
        }
        // Only the database knows which keys it takes for equal, so it is asked what the next page will leave behind.
        page.rest.up_to(&self.key, &self.reached);
        match connection.count(&page.rest)? {
            behind if behind == passed => Ok(()),
            behind if behind > passed => Err(self.not_unique(self.latest.iter().map(Scalar::as_value))),
            _ => Err(self
                .refuse("does not compare in the order in which it sorts")
                .help("use whole numbers, decimals, text or dates, which the rows keep from one query to the next")),
        }
    }

    /// No comparison with NULL holds, so no page after the first would have such a row.
    fn refuse_nulls(&self, connection: &mut Connection) -> Result<()> {
        for (position, column) in self.key.iter().enumerate() {
            let mut nulls = self.all.clone();
            nulls.with_null_in(*column);
            if connection.count(&nulls)? > 0 {
                return Err(self.null_in(position));
            }
        }
        Ok(())
    }

    fn check_keys(&mut self, batch: &RowBatch) -> Result<()> {
        let key_of = |row: usize| self.key.iter().map(move |column| batch.get(row, *column));
        for row in 0..batch.len() {
            if let Some(position) = key_of(row).position(|value| value.is_null()) {
                return Err(self.null_in(position));
            }
            let repeats = match row {
                0 => key_of(row).eq(self.latest.iter().map(Scalar::as_value)),
                _ => key_of(row).eq(key_of(row - 1)),
            };
            if repeats {
                return Err(self.not_unique(key_of(row)));
            }
        }
        self.latest = key_of(batch.len() - 1).map(Value::to_scalar).collect();
        Ok(())
    }

    fn null_in(&self, position: usize) -> Fault {
        self.refuse(&format!("has a NULL in \"{}\"", self.keyset.key[position]))
            .help("choose fields that are never NULL, or leave such rows out")
    }

    fn not_unique<'v>(&self, key: impl Iterator<Item = Value<'v>>) -> Fault {
        let values: Vec<String> = key.map(|value| format!("\"{value}\"")).collect();
        self.refuse(&format!("is not unique: more than one row has {}", values.join(", ")))
            .help("add fields to `key` until they tell every two rows apart")
    }

    fn refuse(&self, problem: &str) -> Fault {
        let names: Vec<&str> = self.keyset.key.iter().map(|name| name.as_str()).collect();
        Fault::failure(format!("the page key ({}) {problem}", names.join(", "))).at(&self.keyset.place)
    }
}

//! The two ends of a result: the writer that a driver fills, and the rows that its caller reads.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::Instant;

use super::watch::Watch;
use crate::fault::{Fault, Result};
use crate::limits;
use crate::project::ByteCount;
use crate::value::{Field, RowBatch, Scalar, Value};

/// Batches decoded ahead of the caller. Beyond them the database waits.
const READ_AHEAD: usize = 4;
/// A batch above this size holds very large values, and is not read ahead of.
const LARGE_BATCH: usize = 2 << 20;

/// A small result is a single part, so that it wakes its caller once.
struct Part {
    /// Only in the first part.
    fields: Vec<Field>,
    batch: RowBatch,
    last: bool,
}

/// Where a driver puts a result.
pub struct RowWriter {
    fields: Vec<Field>,
    batch: RowBatch,
    /// Values pushed for the row in progress.
    filled: usize,
    /// Absent when the rows are kept here.
    stream: Option<(SyncSender<Result<Part>>, Arc<Watch>)>,
    started: bool,
    /// Without a stream, whether the rows after the first are kept too.
    keeps_all: bool,
}

impl RowWriter {
    pub fn for_first_row() -> Self {
        Self { fields: Vec::new(), batch: RowBatch::new(0), filled: 0, stream: None, started: false, keeps_all: false }
    }

    /// For small results of our own queries.
    pub fn for_all_rows() -> Self {
        Self { keeps_all: true, ..Self::for_first_row() }
    }

    pub fn set_fields(&mut self, fields: Vec<Field>) {
        self.batch = RowBatch::new(fields.len());
        self.fields = fields;
    }

    /// Names the fields after a procedure's output parameters, if there is one for each.
    pub fn rename(&mut self, names: &[String]) {
        rename(&mut self.fields, names);
    }

    /// Whether another row would be kept.
    #[inline]
    pub fn wants_rows(&self) -> bool {
        match &self.stream {
            Some((_, watch)) => !watch.is_abandoned(),
            None => self.keeps_all || self.batch.is_empty(),
        }
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value<'_>) -> Result<()> {
        let size = match value {
            Value::Text(text) => text.len(),
            Value::Bytes(bytes) => bytes.len(),
            _ => 0,
        };
        if size > limits::CELL_BYTES {
            let limit = ByteCount(limits::CELL_BYTES as u64);
            return Err(self.bad_value(&format!("is larger than the limit of {limit}")));
        }
        self.batch.push(value);
        self.filled += 1;
        Ok(())
    }

    /// A fault in the value that is due next.
    #[cold]
    pub fn bad_value(&self, problem: &str) -> Fault {
        Fault::failure(format!("a value of the column \"{}\" {problem}", self.column_name()))
    }

    /// The column whose value is due next.
    pub fn column_name(&self) -> &str {
        self.fields.get(self.filled).map_or("", |field| &field.name)
    }

    /// Completes a row, and waits if the caller is too far behind.
    #[inline]
    pub fn end_row(&mut self) {
        self.filled = 0;
        if self.batch.is_full() {
            self.send(false);
        }
    }

    fn send(&mut self, last: bool) {
        let Some((sender, watch)) = &self.stream else { return };
        let fields = if self.started { Vec::new() } else { self.fields.clone() };
        self.started = true;
        let waiting = Instant::now();
        // Empty parts behind a large one take up the room that more large ones would.
        let padding = if self.batch.size() > LARGE_BATCH && !last { READ_AHEAD } else { 0 };
        let batch = if last { std::mem::replace(&mut self.batch, RowBatch::new(0)) } else { self.batch.take() };
        let empty = (0..padding).map(|_| Part { fields: Vec::new(), batch: RowBatch::new(0), last: false });
        if [Part { fields, batch, last }].into_iter().chain(empty).any(|part| sender.send(Ok(part)).is_err()) {
            watch.abandon();
        }
        watch.excuse(waiting.elapsed());
    }

    /// Hands over the last rows, or the fault that ended them.
    pub fn finish(mut self, outcome: Result<()>) {
        match (outcome, &self.stream) {
            (Ok(()), _) => self.send(true),
            // A caller that is gone needs no reason.
            (Err(fault), Some((sender, _))) => drop(sender.send(Err(fault))),
            (Err(_), None) => {}
        }
    }

    pub fn into_texts(self) -> Vec<Vec<String>> {
        (0..self.batch.len()).map(|row| self.batch.row(row).map(|value| value.to_string()).collect()).collect()
    }

    pub fn into_first_row(self) -> Option<Vec<(String, Scalar)>> {
        let names = self.fields.into_iter().map(|field| field.name);
        (!self.batch.is_empty()).then(|| names.zip(self.batch.row(0).map(Value::to_scalar)).collect())
    }
}

pub fn thread_ended() -> Fault {
    Fault::failure("the database connection ended unexpectedly")
}

pub fn rename(fields: &mut [Field], names: &[String]) {
    if fields.len() == names.len() {
        fields.iter_mut().zip(names).for_each(|(field, name)| field.name.clone_from(name));
    }
}

/// A result as it arrives. Dropping it early stops the query on the server.
pub struct Rows {
    fields: Vec<Field>,
    ready: Option<RowBatch>,
    /// Absent once the connection has sent its last part or a fault.
    parts: Option<Receiver<Result<Part>>>,
    fault: Option<Fault>,
    watch: Arc<Watch>,
    /// Rows that have arrived.
    count: usize,
    /// What the debug log calls the statement.
    label: Option<String>,
}

impl Rows {
    /// Gives a writer to `start`, and waits for the first rows to come out of it.
    pub(super) fn open(watch: &Arc<Watch>, start: impl FnOnce(RowWriter)) -> Result<Self> {
        let (sender, parts) = sync_channel(READ_AHEAD);
        start(RowWriter { stream: Some((sender, watch.clone())), ..RowWriter::for_first_row() });
        let (parts, watch) = (Some(parts), watch.clone());
        let mut rows = Self { fields: Vec::new(), ready: None, parts, fault: None, watch, count: 0, label: None };
        rows.ready = rows.next_batch()?;
        Ok(rows)
    }

    /// Has the debug log name the statement with its time and its rows, once it has ended.
    pub fn logged_as(mut self, label: impl FnOnce() -> String) -> Self {
        self.label = tracing::enabled!(tracing::Level::DEBUG).then(label);
        self
    }

    /// Empty for a procedure that returned no row, because MySQL's driver then learns no names.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The next rows, never an empty batch.
    pub fn next_batch(&mut self) -> Result<Option<RowBatch>> {
        self.watch.check_cancel()?;
        if let Some(batch) = self.ready.take() {
            return Ok(Some(batch));
        }
        while let Some(parts) = &self.parts {
            let part = parts.recv().unwrap_or_else(|_| Err(thread_ended()));
            if part.as_ref().map_or(true, |part| part.last) {
                self.parts = None;
                self.watch.abandon();
            }
            match part {
                Ok(Part { fields, batch, .. }) => {
                    self.fields.extend(fields);
                    self.count += batch.len();
                    if !batch.is_empty() {
                        return Ok(Some(batch));
                    }
                }
                Err(fault) => self.fault = Some(fault),
            }
        }
        self.fault.clone().map_or(Ok(None), Err)
    }
}

impl Drop for Rows {
    /// Waits for the server to stop, since the process may be about to exit.
    fn drop(&mut self) {
        self.watch.abandon();
        self.parts.iter().flatten().for_each(drop);
        if let Some(label) = &self.label {
            tracing::debug!(rows = self.count, ms = self.watch.spent().as_millis(), "read {label}");
        }
    }
}

//! Rows that a layout must hold to the end.

use super::Record;
use super::chunk::{Chunk, ChunkReader, Cursor};
use crate::value::{RowBatch, Value};

/// Rows of one width, packed tightly and read in any order.
pub struct PackedRows {
    chunk: Chunk,
    starts: Vec<Cursor>,
    /// The row that was read last.
    row: RowBatch,
}

impl PackedRows {
    pub fn new(width: usize) -> Self {
        Self { chunk: Chunk::default(), starts: Vec::new(), row: RowBatch::new(width) }
    }

    pub fn set<'v>(&mut self, index: usize, values: impl Iterator<Item = Value<'v>>) {
        self.starts.resize(self.starts.len().max(index + 1), Cursor::default());
        self.starts[index] = Cursor::at_end(&self.chunk);
        values.for_each(|value| self.chunk.value(value));
    }

    pub fn get(&mut self, index: usize) -> Record<'_> {
        let mut cursor = self.starts[index];
        let mut reader = ChunkReader::new(&self.chunk, &mut cursor);
        self.row.clear();
        (0..self.row.width()).for_each(|_| self.row.push(reader.value()));
        Record { batch: &self.row, index: 0 }
    }
}

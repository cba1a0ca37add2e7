//! Many values in a few allocations.

use super::{Datum, Value};

/// Where a text or a byte string lies in its [`Arena`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    start: u32,
    end: u32,
}

/// A value whose text lives in an [`Arena`].
pub type Slot = Datum<Span, Span>;

/// The text and bytes of a batch. Batches are handed on when full, which keeps an arena far below 4 GB.
#[derive(Clone, Debug, Default)]
pub struct Arena {
    text: String,
    bytes: Vec<u8>,
}

impl Arena {
    #[inline(always)]
    pub fn store(&mut self, value: Value<'_>) -> Slot {
        let span = |start: usize, length: usize| Span { start: start as u32, end: (start + length) as u32 };
        value.map(
            |text| {
                self.text.push_str(text);
                span(self.text.len() - text.len(), text.len())
            },
            |bytes| {
                self.bytes.extend_from_slice(bytes);
                span(self.bytes.len() - bytes.len(), bytes.len())
            },
        )
    }

    #[inline(always)]
    pub fn get(&self, slot: &Slot) -> Value<'_> {
        slot.map(
            |span| &self.text[span.start as usize..span.end as usize],
            |span| &self.bytes[span.start as usize..span.end as usize],
        )
    }

    /// An empty one for the next batch, which is likely to hold as much.
    pub fn with_like_room(&self) -> Self {
        Self { text: String::with_capacity(self.text.len().min(RowBatch::FULL_BYTES) * 9 / 8), bytes: Vec::new() }
    }

    /// Bytes held.
    pub fn size(&self) -> usize {
        self.text.len() + self.bytes.len()
    }
}

/// Rows of one width, as a source hands them to a layout.
#[derive(Clone, Debug)]
pub struct RowBatch {
    width: usize,
    /// Row after row.
    slots: Vec<Slot>,
    arena: Arena,
}

impl RowBatch {
    /// Small enough to stay in the processor's cache on its way through the stages.
    const FULL_BYTES: usize = 256 << 10;

    pub fn new(width: usize) -> Self {
        Self { width, slots: Vec::new(), arena: Arena::default() }
    }

    /// Appends the next value. A row is complete after `width` of them.
    #[inline(always)]
    pub fn push(&mut self, value: Value<'_>) {
        let slot = self.arena.store(value);
        self.slots.push(slot);
    }

    pub fn clear(&mut self) {
        self.slots.clear();
        self.arena.text.clear();
        self.arena.bytes.clear();
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Complete rows.
    pub fn len(&self) -> usize {
        self.slots.len().checked_div(self.width).unwrap_or(0)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Bytes held.
    pub fn size(&self) -> usize {
        self.slots.len() * size_of::<Slot>() + self.arena.size()
    }

    /// Whether to hand the batch on. Ask between rows.
    pub fn is_full(&self) -> bool {
        self.size() >= Self::FULL_BYTES
    }

    /// Hands the rows over, and leaves an empty batch with room for as many.
    pub fn take(&mut self) -> Self {
        let mut next = Self::new(self.width);
        next.slots.reserve(self.slots.len() + self.slots.len() / 8);
        next.arena = self.arena.with_like_room();
        std::mem::replace(self, next)
    }

    #[inline(always)]
    pub fn get(&self, row: usize, field: usize) -> Value<'_> {
        debug_assert!(field < self.width);
        self.arena.get(&self.slots[row * self.width + field])
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl ExactSizeIterator<Item = Value<'_>> + Clone {
        self.slots[row * self.width..][..self.width].iter().map(|slot| self.arena.get(slot))
    }
}

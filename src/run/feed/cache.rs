//! The results of nested selects, kept as their maps' cache models say.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use crate::statement::{CacheModel, Eviction, FetchedRows, Sql, Statement};
use crate::value::{Field, RowBatch};

/// What one cache holds at most, whatever its `size`.
const CACHE_BYTES: usize = 16 << 20;
/// About what an entry takes besides its key, fields and rows.
const ENTRY_BYTES: usize = 512;

#[derive(Default)]
pub struct Caches(HashMap<String, Cache>);

impl Caches {
    pub fn of(&mut self, model: &Arc<CacheModel>) -> &mut Cache {
        let cache = self.0.entry(model.id.clone()).or_insert_with(|| Cache::new(model));
        if model.flush_interval.is_some_and(|interval| cache.started.elapsed() >= interval) {
            *cache = Cache::new(model);
        }
        cache
    }

    /// Empties those that running `statement` flushes.
    pub fn flush_for(&mut self, statement: &Statement) {
        let Some(id) = &statement.id else { return };
        self.0.retain(|own, cache| statement.flushes.as_ref() != Some(own) && !cache.model.flushed_by.contains(id));
    }
}

pub struct Cache {
    model: Arc<CacheModel>,
    started: Instant,
    entries: HashMap<Arc<str>, Entry>,
    /// Keys by their turn. The first is the next to go.
    queue: BTreeMap<u64, Arc<str>>,
    turns: u64,
    bytes: usize,
}

struct Entry {
    table: Arc<FetchedRows>,
    turn: u64,
    bytes: usize,
}

impl Cache {
    fn new(model: &Arc<CacheModel>) -> Self {
        let (entries, queue) = Default::default();
        Self { model: Arc::clone(model), started: Instant::now(), entries, queue, turns: 0, bytes: 0 }
    }

    pub fn get(&mut self, sql: &Sql) -> Option<Arc<FetchedRows>> {
        let entry = self.entries.get_mut(key_of(sql).as_str())?;
        if self.model.eviction == Eviction::Lru {
            self.turns += 1;
            let key = self.queue.remove(&std::mem::replace(&mut entry.turn, self.turns))?;
            self.queue.insert(self.turns, key);
        }
        Some(Arc::clone(&entry.table))
    }

    /// Keeps a result that [`Self::get`] did not have.
    pub fn put(&mut self, sql: &Sql, table: &Arc<FetchedRows>) {
        let key: Arc<str> = key_of(sql).into();
        let rows: usize = table.batches.iter().map(RowBatch::size).sum();
        // A batch that grew by doubling may take twice its size.
        let bytes = ENTRY_BYTES + key.len() + 2 * (rows + table.fields.len() * size_of::<Field>());
        if bytes > CACHE_BYTES {
            return;
        }
        (self.turns, self.bytes) = (self.turns + 1, self.bytes + bytes);
        self.queue.insert(self.turns, Arc::clone(&key));
        self.entries.insert(key, Entry { table: Arc::clone(table), turn: self.turns, bytes });
        while (self.entries.len() > self.model.size || self.bytes > CACHE_BYTES)
            && let Some((_, oldest)) = self.queue.pop_first()
        {
            self.bytes -= self.entries.remove(&oldest).map_or(0, |entry| entry.bytes);
        }
    }
}

/// The debug form quotes text and names types, so no two queries share a key.
fn key_of(sql: &Sql) -> String {
    format!("{:?}{:?}", sql.pieces, sql.binds)
}

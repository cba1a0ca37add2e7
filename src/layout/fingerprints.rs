//! Finds a group that comes twice, in memory that does not grow with the groups.
//!
//! Groups may arrive in any order, such as by a collation or by their totals, so only a repeat shows that rows are
//! not grouped. Recent groups are looked up at once. Older ones go to a file in sorted runs, merged at the end.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

/// Fills a hash table of about 3 MB.
const RECENT_GROUPS: usize = 110_000;
const ENTRY_BYTES: usize = 24;
const ENTRIES_PER_READ: u64 = 256;

/// 128 bits, so that no two groups are taken for one.
type Print = [u64; 2];
/// A group, and the row at which it starts.
type Entry = (Print, u64);

pub struct Fingerprints<'a> {
    folder: &'a Path,
    hashers: [RandomState; 2],
    capacity: usize,
    recent: HashMap<Print, u64>,
    file: Option<File>,
    /// The bytes of each run in the file.
    runs: Vec<Range<u64>>,
}

impl<'a> Fingerprints<'a> {
    pub fn new(folder: &'a Path) -> Self {
        let (hashers, recent) = Default::default();
        Self { folder, hashers, capacity: RECENT_GROUPS, recent, file: None, runs: Vec::new() }
    }

    /// Notes that a group starts at `row`. If it is a recent one, gives the row at which it started before.
    pub fn add(&mut self, group: &str, row: u64) -> io::Result<Option<u64>> {
        if self.recent.len() == self.capacity {
            self.write_run()?;
        }
        Ok(self.recent.insert(self.hashers.each_ref().map(|hasher| hasher.hash_one(group)), row))
    }

    fn write_run(&mut self) -> io::Result<()> {
        let file = self.file.take().map_or_else(|| tempfile::tempfile_in(self.folder), Ok)?;
        let mut writer = BufWriter::with_capacity(64 << 10, &*self.file.insert(file));
        let mut entries: Vec<Entry> = self.recent.drain().collect();
        entries.sort_unstable();
        for &([a, b], row) in &entries {
            writer.write_all([a, b, row].map(u64::to_le_bytes).as_flattened())?;
        }
        let start = self.runs.last().map_or(0, |run| run.end);
        self.runs.push(start..start + (entries.len() * ENTRY_BYTES) as u64);
        writer.flush()
    }

    /// Two rows at which one group starts, if there are such that `add` did not report.
    pub fn finish(mut self) -> io::Result<Option<(u64, u64)>> {
        if self.file.is_some() {
            self.write_run()?;
        }
        let Some(file) = &self.file else { return Ok(None) };
        let mut runs: Vec<Run> = self.runs.into_iter().map(|unread| Run { unread, ahead: Vec::new() }).collect();
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next(file)?.map(|entry| Reverse((entry, index))));
        }
        let mut last: Option<Entry> = None;
        while let Some(Reverse((entry, index))) = heads.pop() {
            if let Some((_, first_row)) = last.replace(entry).filter(|last| last.0 == entry.0) {
                return Ok(Some((first_row, entry.1)));
            }
            heads.extend(runs[index].next(file)?.map(|entry| Reverse((entry, index))));
        }
        Ok(None)
    }
}

struct Run {
    unread: Range<u64>,
    /// The next entry is the last.
    ahead: Vec<Entry>,
}

impl Run {
    fn next(&mut self, mut file: &File) -> io::Result<Option<Entry>> {
        if self.ahead.is_empty() {
            let length = (self.unread.end - self.unread.start).min(ENTRIES_PER_READ * ENTRY_BYTES as u64);
            let mut bytes = vec![0; length as usize];
            file.seek(SeekFrom::Start(self.unread.start))?;
            file.read_exact(&mut bytes)?;
            self.unread.start += length;
            let entries = bytes.as_chunks::<8>().0.as_chunks::<3>().0.iter().map(|entry| entry.map(u64::from_le_bytes));
            self.ahead.extend(entries.rev().map(|[a, b, row]| ([a, b], row)));
        }
        Ok(self.ahead.pop())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn repeat_among(groups: impl Iterator<Item = u32>) -> Option<(u64, u64)> {
        let folder = tempfile::tempdir().unwrap();
        let mut seen = Fingerprints { capacity: 300, ..Fingerprints::new(folder.path()) };
        for (row, group) in (0..).zip(groups) {
            if let Some(first) = seen.add(&group.to_string(), row).unwrap() {
                return Some((first, row));
            }
        }
        seen.finish().unwrap()
    }

    #[test]
    fn a_repeat_is_found_at_any_distance() {
        assert_eq!(repeat_among(0..2000), None);
        assert_eq!(repeat_among((0..20).chain([7])), Some((7, 20)));
        assert_eq!(repeat_among((0..2000).chain([7])), Some((7, 2000)));
        assert_eq!(repeat_among((0..600).chain([599])), Some((599, 600)));
    }
}

//! Tells texts that come twice from those that are new, in memory that does not grow with them.
//!
//! It finds a group whose rows are not together, and counts distinct values. Recent texts are looked up at once. Older
//! ones go to a file in sorted runs, which are merged at the end.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use crate::fault::{OrFail, Result};

/// Fills a hash table of about 3 MB.
const RECENT_TEXTS: usize = 110_000;
const ENTRY_BYTES: usize = 24;
const ENTRIES_PER_READ: u64 = 256;

/// 128 bits, so that no two texts are taken for one.
type Print = [u64; 2];
/// A text, and the number that was noted with it.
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
        Self { folder, hashers, capacity: RECENT_TEXTS, recent, file: None, runs: Vec::new() }
    }

    /// Notes a text with a number, such as its row. If it is a recent one, gives the number that it had before.
    pub fn add(&mut self, text: &str, number: u64) -> Result<Option<u64>> {
        if self.recent.len() == self.capacity {
            self.write_run().or_fail(|| self.cannot_spill())?;
        }
        Ok(self.recent.insert(self.hashers.each_ref().map(|hasher| hasher.hash_one(text)), number))
    }

    fn cannot_spill(&self) -> String {
        format!("cannot use a temporary file in {}", self.folder.display())
    }

    /// The numbers of a text that came twice, if there is one that `add` did not report.
    pub fn first_repeat(mut self) -> Result<Option<(u64, u64)>> {
        let mut found = None;
        if self.file.is_some() {
            self.drain(|number, earlier| found = found.or(earlier.map(|earlier| (earlier, number))))?;
        }
        Ok(found)
    }

    /// Gives the number of each distinct text once, and forgets them all.
    pub fn drain_distinct(&mut self, mut each: impl FnMut(u64)) -> Result<()> {
        self.drain(|number, earlier| {
            if earlier.is_none() {
                each(number)
            }
        })
    }

    /// `each` gets every number, with that of the same text before it.
    fn drain(&mut self, mut each: impl FnMut(u64, Option<u64>)) -> Result<()> {
        if self.file.is_none() {
            std::mem::take(&mut self.recent).into_values().for_each(|number| each(number, None));
            return Ok(());
        }
        self.write_run().and_then(|()| self.merge_runs(each)).or_fail(|| self.cannot_spill())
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

    fn merge_runs(&mut self, mut each: impl FnMut(u64, Option<u64>)) -> io::Result<()> {
        let Some(file) = &self.file.take() else { return Ok(()) };
        let mut runs: Vec<Run> = self.runs.drain(..).map(|unread| Run { unread, ahead: Vec::new() }).collect();
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next(file)?.map(|entry| Reverse((entry, index))));
        }
        let mut last: Option<Entry> = None;
        while let Some(Reverse((entry, index))) = heads.pop() {
            each(entry.1, last.replace(entry).filter(|last| last.0 == entry.0).map(|last| last.1));
            heads.extend(runs[index].next(file)?.map(|entry| Reverse((entry, index))));
        }
        Ok(())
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
        seen.first_repeat().unwrap()
    }

    #[test]
    fn distinct_texts_are_counted_across_runs() {
        let folder = tempfile::tempdir().unwrap();
        let mut seen = Fingerprints { capacity: 300, ..Fingerprints::new(folder.path()) };
        for distinct in [1000, 7] {
            for row in 0..5000 {
                seen.add(&(row % distinct).to_string(), 1).unwrap();
            }
            let mut count = 0;
            seen.drain_distinct(|one| count += one).unwrap();
            assert_eq!(count, distinct);
        }
    }

    #[test]
    fn a_repeat_is_found_at_any_distance() {
        assert_eq!(repeat_among(0..2000), None);
        assert_eq!(repeat_among((0..20).chain([7])), Some((7, 20)));
        assert_eq!(repeat_among((0..2000).chain([7])), Some((7, 2000)));
        assert_eq!(repeat_among((0..600).chain([599])), Some((599, 600)));
    }
}

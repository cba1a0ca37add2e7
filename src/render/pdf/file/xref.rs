//! Where each object lies in the file. A tagged table has an object for each cell, so old entries go to disk.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use pdf_writer::Ref;

/// At least this many of the latest entries stay in memory.
const RECENT: usize = 1 << 15;

/// As a cross-reference stream holds it: one byte for its type, five for a number and two for an index.
pub type Entry = [u8; 8];

pub fn at_offset(offset: u64) -> Entry {
    (1 << 56 | offset << 16).to_be_bytes()
}

pub fn in_stream(stream: Ref, index: u16) -> Entry {
    (2 << 56 | (stream.get() as u64) << 16 | u64::from(index)).to_be_bytes()
}

pub fn offset_of(entry: Entry) -> u64 {
    u64::from_be_bytes(entry) << 8 >> 24
}

/// The entries of objects 1 to `spilled` are in the spill file, and those of the later ones in `recent`.
pub struct Xref {
    folder: PathBuf,
    spill: Option<File>,
    spilled: usize,
    recent: Vec<Entry>,
}

impl Xref {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), spill: None, spilled: 0, recent: Vec::new() }
    }

    pub fn object_count(&self) -> usize {
        self.spilled + self.recent.len()
    }

    #[inline]
    pub fn reserve(&mut self) -> Ref {
        self.recent.push(Entry::default());
        Ref::new(self.object_count() as i32)
    }

    #[inline]
    pub fn set(&mut self, id: Ref, entry: Entry) -> io::Result<()> {
        let index = id.get() as usize - 1;
        match index.checked_sub(self.spilled) {
            Some(recent) => self.recent[recent] = entry,
            None => self.spill_at(index)?.write_all(&entry)?,
        }
        if self.recent.len() >= 2 * RECENT {
            let oldest: Vec<Entry> = self.recent.drain(..RECENT).collect();
            self.spill_at(self.spilled)?.write_all(oldest.as_flattened())?;
            self.spilled += RECENT;
        }
        Ok(())
    }

    fn spill_at(&mut self, index: usize) -> io::Result<&mut File> {
        let mut file = self.spill.take().map_or_else(|| tempfile::tempfile_in(&self.folder), Ok)?;
        file.seek(SeekFrom::Start((index * size_of::<Entry>()) as u64))?;
        Ok(self.spill.insert(file))
    }

    /// Visits the entries from object 1 on.
    pub fn for_each(&mut self, mut visit: impl FnMut(Entry) -> io::Result<()>) -> io::Result<()> {
        if let Some(file) = &mut self.spill {
            file.rewind()?;
            let (mut reader, mut entry) = (BufReader::new(file), Entry::default());
            for _ in 0..self.spilled {
                reader.read_exact(&mut entry)?;
                visit(entry)?;
            }
        }
        self.recent.iter().copied().try_for_each(visit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_keep_their_order_in_bounded_memory() {
        let folder = tempfile::tempdir().unwrap();
        let mut xref = Xref::new(folder.path());
        let written_last = xref.reserve();
        for offset in 2..=5 * RECENT as u64 {
            let id = xref.reserve();
            xref.set(id, at_offset(offset)).unwrap();
            assert!(xref.recent.len() < 2 * RECENT);
        }
        xref.set(written_last, at_offset(1)).unwrap();
        let mut offsets = Vec::new();
        let collect = |entry| {
            offsets.push(offset_of(entry));
            Ok(())
        };
        xref.for_each(collect).unwrap();
        assert!(offsets.into_iter().eq(1..=5 * RECENT as u64));
    }
}

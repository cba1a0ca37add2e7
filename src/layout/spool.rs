//! A queue of records that moves to a temporary file when it outgrows its share of memory.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::Rc;

use super::chunk::{Chunk, ChunkReader, Cursor};
use crate::fault::{OrFail, Result};

const CHUNK_BYTES: usize = 128 << 10;

/// Records are read in the order in which they were written, and reading may start before writing ends.
pub struct Spool<'a> {
    folder: &'a Path,
    /// The most bytes that may wait in memory, and how many do.
    budget: usize,
    held: usize,
    writing: Chunk,
    waiting: VecDeque<Sealed>,
    /// The file that takes further chunks. Once reading reaches it a new one is begun, so read files go away.
    file: Option<Rc<File>>,
    reading: Chunk,
    cursor: Cursor,
}

enum Sealed {
    Held(Chunk),
    Spilled { file: Rc<File>, offset: u64, code: usize, text: usize },
}

impl<'a> Spool<'a> {
    pub fn new(folder: &'a Path, budget: usize) -> Self {
        let (writing, reading, cursor) = Default::default();
        Self { folder, budget, held: 0, writing, waiting: VecDeque::new(), file: None, reading, cursor }
    }

    /// Takes the parts of the open record.
    #[inline]
    pub fn writer(&mut self) -> &mut Chunk {
        &mut self.writing
    }

    #[inline]
    pub fn end_record(&mut self) -> Result<()> {
        if self.writing.size() < CHUNK_BYTES {
            return Ok(());
        }
        let folder = self.folder;
        self.seal().or_fail(|| format!("cannot write a temporary file in {}", folder.display()))
    }

    fn seal(&mut self) -> io::Result<()> {
        if self.held + self.writing.size() <= self.budget {
            self.held += self.writing.size();
            self.waiting.push_back(Sealed::Held(self.writing.clone()));
        } else {
            let file = self.file.take().map_or_else(|| tempfile::tempfile_in(self.folder).map(Rc::new), Ok)?;
            self.file = Some(Rc::clone(&file));
            let (Chunk { code, text }, offset) = (&self.writing, (&*file).stream_position()?);
            (&*file).write_all(code)?;
            (&*file).write_all(text.as_bytes())?;
            self.waiting.push_back(Sealed::Spilled { file, offset, code: code.len(), text: text.len() });
        }
        self.writing.clear();
        Ok(())
    }

    /// Moves on to the next record, which must have been written. No record may be open.
    #[inline]
    pub fn next_record(&mut self) -> Result<()> {
        if !self.cursor.is_at_end(&self.reading) {
            return Ok(());
        }
        let folder = self.folder;
        self.next_chunk().or_fail(|| format!("cannot read a temporary file in {}", folder.display()))
    }

    fn next_chunk(&mut self) -> io::Result<()> {
        self.cursor = Cursor::default();
        match self.waiting.pop_front() {
            None => {
                self.reading.clear();
                std::mem::swap(&mut self.reading, &mut self.writing);
            }
            Some(Sealed::Held(chunk)) => {
                self.held -= chunk.size();
                self.reading = chunk;
            }
            Some(Sealed::Spilled { file, offset, code, text }) => {
                self.file.take_if(|open| Rc::ptr_eq(open, &file));
                self.reading.clear();
                (&*file).seek(SeekFrom::Start(offset))?;
                let code_read = (&*file).take(code as u64).read_to_end(&mut self.reading.code)?;
                let text_read = (&*file).take(text as u64).read_to_string(&mut self.reading.text)?;
                if (code_read, text_read) != (code, text) {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
            }
        }
        Ok(())
    }

    /// Gives the next parts of the current record.
    #[inline]
    pub fn reader(&mut self) -> ChunkReader<'_> {
        ChunkReader::new(&self.reading, &mut self.cursor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Value;

    fn write(spool: &mut Spool<'_>, number: u64) -> Result<()> {
        spool.writer().number(number);
        spool.writer().value(Value::Text(&"é".repeat(number as usize % 500)));
        spool.end_record()
    }

    #[test]
    fn records_keep_their_order_while_reading_overtakes_writing() {
        let folder = tempfile::tempdir().unwrap();
        let mut spool = Spool::new(folder.path(), 2 * CHUNK_BYTES);
        let (mut written, mut read) = (0, 0);
        for (writes, reads) in [(3, 2), (3000, 1500), (3000, 4501), (1, 1), (2000, 2000)] {
            (written..written + writes).for_each(|number| write(&mut spool, number).unwrap());
            assert!(spool.held <= spool.budget);
            for number in read..read + reads {
                spool.next_record().unwrap();
                assert_eq!(spool.reader().number(), number);
                assert_eq!(spool.reader().value(), Value::Text(&"é".repeat(number as usize % 500)));
            }
            (written, read) = (written + writes, read + reads);
        }
        assert!(spool.file.is_none() && spool.waiting.is_empty());
    }

    #[test]
    fn a_folder_that_takes_no_file_is_named() {
        let folder = tempfile::tempdir().unwrap().path().join("gone");
        let mut spool = Spool::new(&folder, 0);
        let fault = (0..3000).try_for_each(|number| write(&mut spool, number)).unwrap_err();
        assert!(fault.message().contains("cannot write a temporary file in") && fault.message().contains("gone"));
    }
}

//! The package's content, deflated in blocks on other threads and kept in a temporary file.
//!
//! Each block is compressed alone and ends on a byte, so blocks join into a valid deflate stream in any order.
//! That lets a sheet's head, with its column widths, be written after its rows.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::thread::{self, JoinHandle};

use flate2::{Compress, Compression, FlushCompress};

pub const BLOCK_BYTES: usize = 512 << 10;
/// Smaller blocks are not worth a thread.
const SMALL_BYTES: usize = 64 << 10;
const MOST_THREADS: usize = 4;
/// The first megabytes, which are all that most workbooks have, can afford to be small. The rest must be quick.
const THOROUGH_BYTES: usize = 8 << 20;

pub struct Spool {
    file: File,
    blocks: Vec<Block>,
    /// The blocks that follow `blocks`, oldest first.
    pending: VecDeque<JoinHandle<io::Result<Deflated>>>,
    threads: usize,
    plain_bytes: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct BlockId(usize);

#[derive(Clone, Copy, Debug)]
pub struct Block {
    offset: u64,
    pub len: u64,
    pub plain_len: u64,
    pub checksum: u32,
}

struct Deflated {
    bytes: Vec<u8>,
    plain_len: u64,
    checksum: u32,
}

/// Text that grows without bound.
#[derive(Default)]
pub struct Stream {
    /// The end, which is not yet spooled.
    pub text: String,
    blocks: Vec<BlockId>,
}

impl Stream {
    /// Spools the text once it fills a block.
    #[inline]
    pub fn drain(&mut self, spool: &mut Spool) -> io::Result<()> {
        if self.text.len() >= BLOCK_BYTES {
            let full = std::mem::replace(&mut self.text, String::with_capacity(BLOCK_BYTES + SMALL_BYTES));
            self.blocks.push(spool.add(full)?);
        }
        Ok(())
    }

    pub fn starting_with(text: String) -> Self {
        Self { text, blocks: Vec::new() }
    }

    /// Gives up the memory of a stream that will rest for a while, unless that would make a tiny block.
    pub fn park(&mut self, spool: &mut Spool) -> io::Result<()> {
        if self.text.len() >= SMALL_BYTES {
            self.flush(spool)?;
        }
        self.text.shrink_to_fit();
        Ok(())
    }

    fn flush(&mut self, spool: &mut Spool) -> io::Result<()> {
        if !self.text.is_empty() {
            self.blocks.push(spool.add(std::mem::take(&mut self.text))?);
        }
        Ok(())
    }

    pub fn append(&mut self, other: Self, spool: &mut Spool) -> io::Result<()> {
        if !other.blocks.is_empty() {
            self.flush(spool)?;
            self.blocks.extend(other.blocks);
        }
        self.text.push_str(&other.text);
        self.drain(spool)
    }

    pub fn close(mut self, spool: &mut Spool) -> io::Result<Vec<BlockId>> {
        self.flush(spool)?;
        Ok(self.blocks)
    }
}

impl Spool {
    /// The file has no name, so nothing is left of it however the run ends.
    pub fn new(folder: &Path) -> io::Result<Self> {
        let threads = thread::available_parallelism().map_or(1, usize::from).min(MOST_THREADS);
        let file = tempfile::tempfile_in(folder)?;
        Ok(Self { file, blocks: Vec::new(), pending: VecDeque::new(), threads, plain_bytes: 0 })
    }

    pub fn add(&mut self, plain: impl Into<Vec<u8>>) -> io::Result<BlockId> {
        let (plain, id) = (plain.into(), BlockId(self.blocks.len() + self.pending.len()));
        let is_thorough = self.plain_bytes < THOROUGH_BYTES;
        self.plain_bytes = self.plain_bytes.saturating_add(plain.len());
        if plain.len() < SMALL_BYTES {
            self.settle(0)?;
            self.store(&deflate(&plain, is_thorough)?)?;
        } else {
            self.settle(self.threads - 1)?;
            self.pending
                .push_back(thread::Builder::new().name("deflate".into()).spawn(move || deflate(&plain, is_thorough))?);
        }
        Ok(id)
    }

    /// Waits until at most `allowed` blocks are pending.
    fn settle(&mut self, allowed: usize) -> io::Result<()> {
        while self.pending.len() > allowed
            && let Some(oldest) = self.pending.pop_front()
        {
            self.store(&oldest.join().map_err(|_| io::Error::other("compression stopped"))??)?;
        }
        Ok(())
    }

    fn store(&mut self, deflated: &Deflated) -> io::Result<()> {
        self.file.write_all(&deflated.bytes)?;
        let offset = self.blocks.last().map_or(0, |last| last.offset + last.len);
        let Deflated { plain_len, checksum, .. } = *deflated;
        self.blocks.push(Block { offset, len: deflated.bytes.len() as u64, plain_len, checksum });
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<Spooled> {
        self.settle(0)?;
        Ok(Spooled { file: self.file, blocks: self.blocks })
    }
}

/// A spool that is complete.
pub struct Spooled {
    file: File,
    blocks: Vec<Block>,
}

impl Spooled {
    pub fn block(&self, id: BlockId) -> Block {
        self.blocks[id.0]
    }

    pub fn copy(&self, id: BlockId, out: &mut impl Write) -> io::Result<()> {
        let (block, mut file) = (self.block(id), &self.file);
        let mut bytes = vec![0; block.len as usize];
        file.seek(SeekFrom::Start(block.offset))?;
        file.read_exact(&mut bytes)?;
        out.write_all(&bytes)
    }
}

fn deflate(plain: &[u8], is_thorough: bool) -> io::Result<Deflated> {
    let bytes = if is_thorough { thoroughly(plain)? } else { super::deflate::quickly(plain) };
    Ok(Deflated { bytes, plain_len: plain.len() as u64, checksum: crc32fast::hash(plain) })
}

fn thoroughly(plain: &[u8]) -> io::Result<Vec<u8>> {
    let mut compressor = Compress::new(Compression::new(6), false);
    let mut bytes = Vec::with_capacity(plain.len() / 4 + 256);
    loop {
        compressor.compress_vec(&plain[compressor.total_in() as usize..], &mut bytes, FlushCompress::Sync)?;
        // A flush is complete only if it left room.
        if compressor.total_in() == plain.len() as u64 && bytes.len() < bytes.capacity() {
            return Ok(bytes);
        }
        bytes.reserve(bytes.capacity());
    }
}

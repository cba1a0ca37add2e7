//! A zip file from spooled blocks. The zip crate cannot take data that is deflated already.

use std::io::{self, Write};

use crc32fast::Hasher;

use super::spool::{BlockId, Spooled};

/// An empty block that ends a deflate stream.
const LAST_BLOCK: [u8; 2] = [0x03, 0x00];
/// In a 32-bit field: see the ZIP64 field.
const TOO_LARGE: u64 = u32::MAX as u64;
const DEFLATE: u16 = 8;
const NAME_IN_UTF8: u16 = 1 << 11;
/// Midnight on 1 January 1980, as Excel writes it.
const TIME_AND_DATE: u32 = 0x0021_0000;

/// One file of the package.
pub struct Part {
    pub name: String,
    pub blocks: Vec<BlockId>,
}

/// Laid out in full before a byte is written, so it needs no seeking and knows its length.
pub struct Archive {
    spooled: Spooled,
    /// Each part's header and content.
    entries: Vec<(Vec<u8>, Vec<BlockId>)>,
    directory: Vec<u8>,
    size: u64,
}

struct Entry<'a> {
    name: &'a str,
    checksum: u32,
    len: u64,
    plain_len: u64,
    offset: u64,
}

impl Archive {
    pub fn new(parts: Vec<Part>, spooled: Spooled) -> Self {
        let (mut entries, mut directory, mut offset) = (Vec::new(), Vec::new(), 0);
        for Part { name, blocks } in parts {
            let (mut checksum, mut len, mut plain_len) = (Hasher::new(), LAST_BLOCK.len() as u64, 0);
            for block in blocks.iter().map(|id| spooled.block(*id)) {
                checksum.combine(&Hasher::new_with_initial_len(block.checksum, block.plain_len));
                len += block.len;
                plain_len += block.plain_len;
            }
            let entry = Entry { name: &name, checksum: checksum.finalize(), len, plain_len, offset };
            let header = entry.local_header();
            directory.extend(entry.directory_record());
            offset += header.len() as u64 + len;
            entries.push((header, blocks));
        }
        directory.extend(directory_end(entries.len() as u64, directory.len() as u64, offset));
        Self { spooled, entries, size: offset + directory.len() as u64, directory }
    }

    /// In bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for (header, blocks) in &self.entries {
            out.write_all(header)?;
            blocks.iter().try_for_each(|id| self.spooled.copy(*id, out))?;
            out.write_all(&LAST_BLOCK)?;
        }
        out.write_all(&self.directory)
    }
}

impl Entry<'_> {
    fn is_zip64(&self) -> bool {
        self.len.max(self.plain_len).max(self.offset) >= TOO_LARGE
    }

    /// Excel takes ZIP64 only where both records of an entry announce it.
    fn version(&self) -> [u8; 2] {
        if self.is_zip64() { 45_u16 } else { 20 }.to_le_bytes()
    }

    fn short(&self, number: u64) -> [u8; 4] {
        narrow(if self.is_zip64() { TOO_LARGE } else { number })
    }

    fn zip64_field(&self, numbers: &[u64]) -> Vec<u8> {
        let head = [1, 8 * numbers.len() as u16].into_iter().flat_map(u16::to_le_bytes);
        let field = head.chain(numbers.iter().flat_map(|number| number.to_le_bytes()));
        if self.is_zip64() { field.collect() } else { Vec::new() }
    }

    fn shared_fields(&self, extra: &[u8]) -> Vec<u8> {
        let flags = if self.name.is_ascii() { 0 } else { NAME_IN_UTF8 }.to_le_bytes();
        [
            &self.version()[..],
            &flags,
            &DEFLATE.to_le_bytes(),
            &TIME_AND_DATE.to_le_bytes(),
            &self.checksum.to_le_bytes(),
            &self.short(self.len),
            &self.short(self.plain_len),
            &(self.name.len() as u16).to_le_bytes(),
            &(extra.len() as u16).to_le_bytes(),
        ]
        .concat()
    }

    fn local_header(&self) -> Vec<u8> {
        let extra = self.zip64_field(&[self.plain_len, self.len]);
        [b"PK\x03\x04", &self.shared_fields(&extra)[..], self.name.as_bytes(), &extra].concat()
    }

    fn directory_record(&self) -> Vec<u8> {
        let extra = self.zip64_field(&[self.plain_len, self.len, self.offset]);
        let (shared, comment_disk_and_attributes) = (self.shared_fields(&extra), [0; 10]);
        let (name, offset) = (self.name.as_bytes(), self.short(self.offset));
        [b"PK\x01\x02", &self.version()[..], &shared, &comment_disk_and_attributes, &offset, name, &extra].concat()
    }
}

fn narrow(number: u64) -> [u8; 4] {
    (number.min(TOO_LARGE) as u32).to_le_bytes()
}

fn directory_end(count: u64, len: u64, offset: u64) -> Vec<u8> {
    let mut end = Vec::new();
    if count >= u16::MAX.into() || offset + len >= TOO_LARGE {
        let (record_len, versions, disks) = (44_u64.to_le_bytes(), [45, 0, 45, 0], [0; 8]);
        end.extend([b"PK\x06\x06", &record_len[..], &versions, &disks].concat());
        end.extend([count, count, len, offset].into_iter().flat_map(u64::to_le_bytes));
        let (disk, disk_count) = ([0; 4], 1_u32.to_le_bytes());
        end.extend([b"PK\x06\x07", &disk[..], &(offset + len).to_le_bytes(), &disk_count].concat());
    }
    let (count, disks, comment_len) = ((count.min(u16::MAX.into()) as u16).to_le_bytes(), [0; 4], [0; 2]);
    end.extend([b"PK\x05\x06", &disks[..], &count, &count, &narrow(len), &narrow(offset), &comment_len].concat());
    end
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read};

    use super::super::spool::Spool;
    use super::*;

    fn reopened(parts: Vec<Part>, spool: Spool) -> zip::ZipArchive<Cursor<Vec<u8>>> {
        let (archive, mut bytes) = (Archive::new(parts, spool.finish().unwrap()), Vec::new());
        archive.write(&mut bytes).unwrap();
        assert_eq!(archive.size(), bytes.len() as u64);
        zip::ZipArchive::new(Cursor::new(bytes)).unwrap()
    }

    #[test]
    fn blocks_join_in_any_order() {
        let mut spool = Spool::new(&std::env::temp_dir()).unwrap();
        let mut noise = vec![0; 300_000];
        getrandom::fill(&mut noise).unwrap();
        let [body, tail, head] = [&noise[..], b"tail", b"head"].map(|plain| spool.add(plain).unwrap());
        let mut archive = reopened(vec![Part { name: "a".into(), blocks: vec![head, body, tail] }], spool);
        let mut read = Vec::new();
        archive.by_name("a").unwrap().read_to_end(&mut read).unwrap();
        assert!(read == [b"head", &noise[..], b"tail"].concat());
    }

    #[test]
    fn a_part_beyond_4_gb_gets_zip64_and_its_neighbour_stays_readable() {
        let mut spool = Spool::new(&std::env::temp_dir()).unwrap();
        let (spaces, word) = (spool.add(vec![b' '; 1 << 20]).unwrap(), spool.add("word").unwrap());
        let parts = [("large", vec![spaces; 4100]), ("small", vec![word])];
        let mut archive = reopened(parts.map(|(name, blocks)| Part { name: name.into(), blocks }).into(), spool);
        assert_eq!(archive.by_name("large").unwrap().size(), 4100 << 20);
        assert_eq!(io::read_to_string(archive.by_name("small").unwrap()).unwrap(), "word");
    }

    #[test]
    fn more_parts_than_16_bits_count_get_a_zip64_directory() {
        let parts = (0..66_000).map(|number| Part { name: number.to_string(), blocks: Vec::new() }).collect();
        assert_eq!(reopened(parts, Spool::new(&std::env::temp_dir()).unwrap()).len(), 66_000);
    }
}

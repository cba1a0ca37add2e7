//! The file around a workbook's parts. `spool` deflates them as they are written, `archive` joins them into a zip
//! file, and `encrypt` locks that.

mod archive;
mod deflate;
mod encrypt;
mod spool;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use self::archive::{Archive, Part};
pub use self::spool::{Spool, Stream};
use crate::fault::{OrFail, Result};
use crate::project::Secret;

pub const CONTENT_TYPES: &str = "[Content_Types].xml";

pub struct Package {
    pub path: PathBuf,
    pub spool: Spool,
    password: Option<Secret>,
    parts: Vec<Part>,
}

impl Package {
    pub fn new(folder: &Path, file_name: &str, password: Option<&Secret>) -> Result<Self> {
        password.map(encrypt::check_password).transpose()?;
        let spool = Spool::new(folder).or_fail(|| format!("cannot create a file in {}", folder.display()))?;
        Ok(Self { path: folder.join(file_name), spool, password: password.cloned(), parts: Vec::new() })
    }

    pub fn add(&mut self, name: impl Into<String>, content: impl AsRef<[u8]>) -> io::Result<()> {
        let blocks = content.as_ref().chunks(spool::BLOCK_BYTES).map(|block| self.spool.add(block));
        let blocks = blocks.collect::<io::Result<_>>()?;
        self.parts.push(Part { name: name.into(), blocks });
        Ok(())
    }

    pub fn add_stream(&mut self, name: impl Into<String>, content: Stream) -> io::Result<()> {
        let blocks = content.close(&mut self.spool)?;
        self.parts.push(Part { name: name.into(), blocks });
        Ok(())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().map(|part| part.name.as_str())
    }

    pub fn write(mut self) -> io::Result<()> {
        // Programs that guess a file's type, or read it as a stream, need these before the sheets.
        self.parts.sort_by_key(|part| {
            (part.name != CONTENT_TYPES, part.name.starts_with("xl/worksheets/"), !part.name.starts_with("_rels/"))
        });
        let archive = Archive::new(self.parts, self.spool.finish()?);
        let file = File::options().read(true).write(true).create(true).truncate(true).open(&self.path)?;
        if let Some(password) = &self.password {
            return encrypt::write(&archive, password, file);
        }
        let mut out = BufWriter::new(file);
        archive.write(&mut out)?;
        out.flush()
    }
}

/// The start of the message for any error while `path` is made.
pub fn cannot_write(path: &Path) -> impl FnOnce() -> String {
    move || format!("cannot write {}", path.display())
}

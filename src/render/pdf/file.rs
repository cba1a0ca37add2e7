//! The file's structure: each object is written as soon as it is finished, and only its offset is kept.

use std::borrow::Cow;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::{Chunk, Dict, Filter, Ref};

use super::encryption::Encryption;
use crate::fault::{Fault, OrFail, Result};
use crate::project::Secret;

/// A cross-reference entry has ten digits.
const MOST_BYTES: u64 = 9_999_999_999;

pub struct PdfFile {
    path: PathBuf,
    out: BufWriter<File>,
    written: u64,
    /// By object number, less one.
    offsets: Vec<u64>,
    deflater: ZlibEncoder<Vec<u8>>,
    encryption: Option<Encryption>,
}

impl PdfFile {
    pub fn create(path: &Path, password: Option<&Secret>) -> Result<Self> {
        let out = File::create(path).or_fail(|| format!("cannot create {}", path.display()))?;
        let mut file = Self {
            path: path.to_owned(),
            out: BufWriter::with_capacity(128 << 10, out),
            written: 0,
            offsets: Vec::new(),
            deflater: ZlibEncoder::new(Vec::new(), Compression::new(2)),
            encryption: password.map(Encryption::new).transpose()?,
        };
        file.write(b"%PDF-1.7\n%\x80\x80\x80\x80\n")?;
        Ok(file)
    }

    pub fn is_encrypted(&self) -> bool {
        self.encryption.is_some()
    }

    /// Numbers an object, which must be written before the file is finished.
    pub fn reserve(&mut self) -> Ref {
        self.offsets.push(0);
        Ref::new(self.offsets.len() as i32)
    }

    /// Writes the one object that `build` adds. Its strings must come from [`Self::string`] or [`Self::text`].
    pub fn object(&mut self, id: Ref, build: impl FnOnce(&mut Chunk)) -> Result<()> {
        let mut chunk = Chunk::new();
        build(&mut chunk);
        self.offsets[id.get() as usize - 1] = self.written;
        self.write(chunk.as_bytes())
    }

    pub fn stream(&mut self, id: Ref, data: &[u8], describe: impl FnOnce(&mut Dict)) -> Result<()> {
        let deflated = self.deflater.write_all(data).and_then(|()| self.deflater.reset(Vec::new()));
        self.encoded_stream(id, &deflated.or_fail(|| "cannot compress the PDF")?, Filter::FlateDecode, describe)
    }

    pub fn encoded_stream(
        &mut self,
        id: Ref,
        data: &[u8],
        filter: Filter,
        describe: impl FnOnce(&mut Dict),
    ) -> Result<()> {
        let data = self.string(data)?;
        self.object(id, |chunk| describe(chunk.stream(id, &data).filter(filter)))
    }

    /// Bytes as the file must hold them.
    pub fn string<'a>(&self, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>> {
        self.encryption.as_ref().map_or(Ok(bytes.into()), |encryption| encryption.encrypt(bytes).map(Cow::Owned))
    }

    /// A string that readers show to people.
    pub fn text(&self, text: &str) -> Result<Vec<u8>> {
        let bytes: Vec<u8> = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect();
        Ok(self.string(&bytes)?.into_owned())
    }

    pub fn finish(mut self, catalog: Ref, info: Ref, identity: &[u8]) -> Result<PathBuf> {
        let mut trailer = format!("/Root {} 0 R /Info {} 0 R", catalog.get(), info.get());
        if let Some(encryption) = self.encryption.take() {
            let id = self.reserve();
            self.object(id, |chunk| encryption.describe(&mut chunk.indirect(id).dict()))?;
            trailer += &format!(" /Encrypt {} 0 R", id.get());
        }
        let (start, size) = (self.written, self.offsets.len() + 1);
        self.write(format!("xref\n0 {size}\n0000000000 65535 f\r\n").as_bytes())?;
        for offset in std::mem::take(&mut self.offsets) {
            self.write(format!("{offset:010} 00000 n\r\n").as_bytes())?;
        }
        let id: String = identity.iter().map(|byte| format!("{byte:02x}")).collect();
        let end = format!("trailer\n<< /Size {size} {trailer} /ID [<{id}> <{id}>] >>\nstartxref\n{start}\n%%EOF\n");
        self.write(end.as_bytes())?;
        self.out.flush().or_fail(|| format!("cannot write {}", self.path.display()))?;
        Ok(self.path)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.written += bytes.len() as u64;
        if self.written > MOST_BYTES {
            return Err(Fault::failure("the PDF is larger than the limit of 10 GB").help("use CSV or xlsx"));
        }
        self.out.write_all(bytes).or_fail(|| format!("cannot write {}", self.path.display()))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_a_fault() {
        let mut file = PdfFile::create(Path::new("/dev/full"), None).unwrap();
        let id = file.reserve();
        file.stream(id, b"q Q", |_| {}).unwrap();
        assert!(file.finish(id, id, b"x").unwrap_err().message().contains("No space left"));
    }
}

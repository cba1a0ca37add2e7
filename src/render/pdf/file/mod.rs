//! The file's structure: each object is written as soon as it is finished, and only its place is kept, in `xref`.

mod deflating;
mod encryption;
mod xref;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::{Chunk, Dict, Filter, Name, Ref};

use self::deflating::Deflating;
use self::encryption::Encryption;
use self::xref::Xref;
use super::operators::{MOST_TEXT_BYTES, Operators};
use crate::fault::{Fault, OrFail, Result};
use crate::project::Secret;

/// A cross-reference entry has ten digits.
const MOST_BYTES: u64 = 9_999_999_999;
/// A reader unpacks a whole object stream to get at one object.
const OBJECTS_IN_STREAM: u16 = 1000;
const LEVEL: Compression = Compression::new(2);

pub struct PdfFile {
    path: PathBuf,
    out: BufWriter<File>,
    written: u64,
    xref: Xref,
    deflater: ZlibEncoder<Vec<u8>>,
    contents: Deflating<Ref>,
    encryption: Option<Encryption>,
    /// Present once an object has been packed. Other files keep the cross-reference table that every tool reads.
    packer: Option<Packer>,
}

/// The object stream that is being filled.
struct Packer {
    /// `None` while it is empty.
    id: Option<Ref>,
    count: u16,
    index: Operators,
    objects: Vec<u8>,
    /// Each full stream with the count of its objects, and where the first starts.
    full: Deflating<(Ref, i32, i32)>,
}

impl Packer {
    fn new() -> Result<Self> {
        // Tags repeat so much that the quickest level serves.
        let full = Deflating::start(Compression::fast()).or_fail(cannot_compress)?;
        Ok(Self { id: None, count: 0, index: Operators::default(), objects: Vec::new(), full })
    }
}

fn cannot_compress() -> &'static str {
    "cannot compress the PDF"
}

impl PdfFile {
    pub fn create(path: &Path, password: Option<&Secret>) -> Result<Self> {
        let out = File::create(path).or_fail(|| format!("cannot create {}", path.display()))?;
        let mut file = Self {
            path: path.to_owned(),
            out: BufWriter::with_capacity(128 << 10, out),
            written: 0,
            xref: Xref::new(path.parent().unwrap_or(Path::new("."))),
            deflater: ZlibEncoder::new(Vec::new(), LEVEL),
            contents: Deflating::start(LEVEL).or_fail(cannot_compress)?,
            encryption: password.map(Encryption::new).transpose()?,
            packer: None,
        };
        file.write(b"%PDF-1.7\n%\x80\x80\x80\x80\n")?;
        Ok(file)
    }

    pub fn object_count(&self) -> usize {
        self.xref.object_count()
    }

    pub fn is_encrypted(&self) -> bool {
        self.encryption.is_some()
    }

    /// Numbers an object, which must be written before the file is finished.
    #[inline]
    pub fn reserve(&mut self) -> Ref {
        self.xref.reserve()
    }

    /// Writes the one object that `build` adds. Its strings must come from [`Self::string`] or [`Self::text`].
    pub fn object(&mut self, id: Ref, build: impl FnOnce(&mut Chunk)) -> Result<()> {
        let mut chunk = Chunk::new();
        build(&mut chunk);
        self.locate(id, xref::at_offset(self.written))?;
        self.write(chunk.as_bytes())
    }

    /// Compresses a small object together with others. Its strings stay as they are, since the stream is encrypted.
    #[inline]
    pub fn pack(&mut self, id: Ref, object: &[u8]) -> Result<()> {
        let packer = match &mut self.packer {
            Some(packer) => packer,
            none => none.insert(Packer::new()?),
        };
        let (stream, index) = (*packer.id.get_or_insert_with(|| self.xref.reserve()), packer.count);
        packer.index.integer(id.get()).integer(packer.objects.len() as i32);
        packer.objects.extend_from_slice(object);
        packer.count += 1;
        self.locate(id, xref::in_stream(stream, index))?;
        if index + 1 == OBJECTS_IN_STREAM { self.write_packed() } else { Ok(()) }
    }

    fn write_packed(&mut self) -> Result<()> {
        let Some(packer) = &mut self.packer else { return Ok(()) };
        let Some(id) = packer.id.take() else { return Ok(()) };
        let data = [&packer.index.0[..], &packer.objects].concat();
        let (count, first) = (i32::from(std::mem::take(&mut packer.count)), packer.index.0.len() as i32);
        packer.index.0.clear();
        packer.objects.clear();
        let done = packer.full.add((id, count, first), data).or_fail(cannot_compress)?;
        done.map_or(Ok(()), |done| self.write_object_stream(done))
    }

    fn write_object_stream(&mut self, ((id, count, first), data): ((Ref, i32, i32), Vec<u8>)) -> Result<()> {
        self.encoded_stream(id, &data, Filter::FlateDecode, |dict| {
            dict.pair(Name(b"Type"), Name(b"ObjStm")).pair(Name(b"N"), count).pair(Name(b"First"), first);
        })
    }

    /// A page's operators. They reach the file some pages later.
    pub fn content(&mut self, id: Ref, operators: &[u8]) -> Result<()> {
        let done = self.contents.add(id, operators.to_vec()).or_fail(cannot_compress)?;
        done.map_or(Ok(()), |(id, data)| self.encoded_stream(id, &data, Filter::FlateDecode, |_| {}))
    }

    fn write_waiting(&mut self) -> Result<()> {
        while let Some((id, data)) = self.contents.take().or_fail(cannot_compress)? {
            self.encoded_stream(id, &data, Filter::FlateDecode, |_| {})?;
        }
        self.write_packed()?;
        while let Some(done) = self.packer.as_mut().map_or(Ok(None), |it| it.full.take()).or_fail(cannot_compress)? {
            self.write_object_stream(done)?;
        }
        Ok(())
    }

    pub fn stream(&mut self, id: Ref, data: &[u8], describe: impl FnOnce(&mut Dict)) -> Result<()> {
        let deflated = self.deflater.write_all(data).and_then(|()| self.deflater.reset(Vec::new()));
        self.encoded_stream(id, &deflated.or_fail(cannot_compress)?, Filter::FlateDecode, describe)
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
        let text = &text[..text.floor_char_boundary(MOST_TEXT_BYTES)];
        let bytes: Vec<u8> = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect();
        Ok(self.string(&bytes)?.into_owned())
    }

    pub fn finish(mut self, catalog: Ref, info: Ref, identity: &[u8]) -> Result<PathBuf> {
        self.write_waiting()?;
        let id: String = identity.iter().map(|byte| format!("{byte:02x}")).collect();
        let mut trailer = format!("/Root {} 0 R /Info {} 0 R /ID [<{id}> <{id}>]", catalog.get(), info.get());
        if let Some(encryption) = self.encryption.take() {
            let id = self.reserve();
            self.object(id, |chunk| encryption.describe(&mut chunk.indirect(id).dict()))?;
            trailer += &format!(" /Encrypt {} 0 R", id.get());
        }
        let written =
            if self.packer.is_some() { self.write_xref_stream(&trailer) } else { self.write_xref_table(&trailer) };
        written
            .and_then(|()| write!(self.out, "startxref\n{}\n%%EOF\n", self.written))
            .and_then(|()| self.out.flush())
            .or_fail(|| format!("cannot write {}", self.path.display()))?;
        Ok(self.path)
    }

    fn write_xref_table(&mut self, trailer: &str) -> io::Result<()> {
        let size = self.object_count() + 1;
        write!(self.out, "xref\n0 {size}\n0000000000 65535 f\r\n")?;
        self.xref.for_each(|entry| write!(self.out, "{:010} 00000 n\r\n", xref::offset_of(entry)))?;
        writeln!(self.out, "trailer\n<< /Size {size} {trailer} >>")
    }

    /// Each entry is stored as its difference from the one before, which compresses to almost nothing.
    fn write_xref_stream(&mut self, trailer: &str) -> io::Result<()> {
        const PNG_FILTER_UP: u8 = 2;
        let id = self.reserve();
        self.xref.set(id, xref::at_offset(self.written))?;
        let (mut rows, mut previous) = (BufWriter::new(&mut self.deflater), xref::Entry::default());
        let mut write_row = |entry: xref::Entry| {
            let mut row = [PNG_FILTER_UP; 9];
            (0..entry.len()).for_each(|at| row[at + 1] = entry[at].wrapping_sub(previous[at]));
            previous = entry;
            rows.write_all(&row)
        };
        write_row([0, 0, 0, 0, 0, 0, 0xff, 0xff])?;
        self.xref.for_each(write_row)?;
        let data = rows.into_inner().map_err(io::IntoInnerError::into_error)?.reset(Vec::new())?;
        let (id, length) = (id.get(), data.len());
        writeln!(self.out, "{id} 0 obj\n<< /Type /XRef /Size {} /W [1 5 2] {trailer} /Length {length}", id + 1)?;
        writeln!(self.out, "/Filter /FlateDecode /DecodeParms << /Predictor 12 /Columns 8 >> >>\nstream")?;
        self.out.write_all(&data)?;
        writeln!(self.out, "\nendstream\nendobj")
    }

    #[inline]
    fn locate(&mut self, id: Ref, entry: xref::Entry) -> Result<()> {
        self.xref.set(id, entry).or_fail(|| format!("cannot write beside {}", self.path.display()))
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

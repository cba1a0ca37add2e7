//! A run's finished files into the files of one delivery: named, and compressed if it says so.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::compress;
use super::file::NamedFile;
use super::names::{self, Namer};
use crate::fault::{At, Fault, OrFail, Result};
use crate::project::{Compression, Config, Delivery, Format, Scope};

/// A rendered file, already encrypted if its delivery has a password.
#[derive(Clone, Debug)]
pub struct RenderedFile {
    pub format: Format,
    /// Directly in the run's folder.
    pub path: PathBuf,
    /// What tells it from other files of its format.
    pub part: Option<String>,
}

/// Makes a mail's body from the filled-in `body` key and the attachments' names.
pub type Compose<'a> = dyn Fn(Option<&str>, &[String]) -> Result<ComposedBody> + 'a;

pub struct ComposedBody {
    pub text: String,
    pub html: String,
    /// PNG and JPEG files, each under the name that the HTML gives after `cid:`.
    pub pictures: Vec<(String, Arc<[u8]>)>,
}

pub struct Packing<'a> {
    pub delivery: &'a At<Delivery>,
    /// The delivery's position in its report.
    pub index: usize,
    pub config: &'a Config,
    pub scope: &'a Scope,
    pub title: &'a str,
    pub files: &'a [RenderedFile],
    pub folder: &'a Path,
    pub body: &'a Compose<'a>,
}

impl Packing<'_> {
    pub(super) fn items(&self) -> Result<Vec<NamedFile>> {
        let compression = self.delivery.compression();
        let mut namer = self.namer()?;
        let mut items = Vec::new();
        for format in self.delivery.formats() {
            for file in self.files.iter().filter(|file| file.format == format) {
                let extension = file.path.extension().and_then(|ending| ending.to_str()).unwrap_or(format.extension());
                let path = namer.fill(extension, file.part.as_deref())?;
                let (bare, _) = Compression::split(&path);
                check_macro_ending(bare, extension)?;
                let path = match compression {
                    Some(Compression::Zip) => ending_in(names::file_name(bare), extension),
                    Some(Compression::Gzip) => bare.to_owned(),
                    None => path,
                };
                items.push(NamedFile {
                    kept: file.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                    name: namer.distinguish(&path, file.part.as_deref()),
                    media_type: media_type(format, extension).to_owned(),
                });
            }
        }
        match compression {
            Some(Compression::Zip) if !items.is_empty() => Ok(vec![self.zip(&items)?]),
            Some(Compression::Gzip) => items.into_iter().map(|item| self.gzip(item)).collect(),
            _ => Ok(items),
        }
    }

    /// The path of one archive of all the files.
    pub(super) fn archive_name(&self) -> Result<String> {
        Ok(ending_in(&self.namer()?.fill("zip", None)?, "zip"))
    }

    /// Adds a file to the run's folder, under `wanted` or a name like it, and gives that name.
    pub(super) fn add_file(&self, wanted: &str, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<String> {
        let (mut name, mut number) = (wanted.to_owned(), self.index);
        while self.folder.join(&name).exists() {
            number += 1;
            name = names::with_suffix(wanted, &number.to_string());
        }
        let path = self.folder.join(&name);
        File::create_new(&path)
            .and_then(|mut file| write(&mut file).and_then(|()| file.sync_all()))
            .or_fail(|| format!("cannot write {}", path.display()))?;
        Ok(name)
    }

    fn namer(&self) -> Result<Namer<'_>> {
        Namer::new(self.delivery.naming(), &self.delivery.place, self.scope)
    }

    fn zip(&self, items: &[NamedFile]) -> Result<NamedFile> {
        let name = self.archive_name()?;
        let kept = self.add_file(names::file_name(&name), |file| compress::zip(self.folder, items, file))?;
        Ok(NamedFile::zip(kept, name))
    }

    fn gzip(&self, item: NamedFile) -> Result<NamedFile> {
        let source = self.folder.join(&item.kept);
        let kept = self.add_file(&format!("{}.gz", item.kept), |file| compress::gzip(&source, file))?;
        let written = self.delivery.naming().map_or("", |naming| naming.source());
        let ending = if written.ends_with(".GZ") { ".GZ" } else { ".gz" };
        Ok(NamedFile { kept, name: item.name + ending, media_type: "application/gzip".to_owned() })
    }
}

/// A workbook with macros has an extension and a type of its own.
pub fn media_type(format: Format, extension: &str) -> &'static str {
    if extension == "xlsm" { "application/vnd.ms-excel.sheet.macroEnabled.12" } else { format.media_type() }
}

fn check_macro_ending(name: &str, extension: &str) -> Result<()> {
    let named = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    if matches!((named.as_str(), extension), ("xlsx", "xlsm") | ("xlsm", "xlsx")) {
        let message = format!("an .{extension} workbook would be named {name}, which Excel does not open");
        return Err(Fault::definition(message).help("end the name in .{{ ext }}"));
    }
    Ok(())
}

fn ending_in(name: &str, extension: &str) -> String {
    match name.rsplit_once('.') {
        Some((_, last)) if last.eq_ignore_ascii_case(extension) => name.to_owned(),
        _ => format!("{name}.{extension}"),
    }
}

/// 128 random bits in hex. A parcel carries one, so that each try can be recognised as the same delivery.
pub fn unique_id() -> Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|error| Fault::failure(format!("cannot get random bytes: {error}")))?;
    Ok(format!("{:032x}", u128::from_be_bytes(bytes)))
}

/// A short name for `text` that gives nothing of it away.
pub fn digest(text: &str) -> String {
    use sha2::Digest;
    sha2::Sha256::digest(text).iter().take(8).map(|byte| format!("{byte:02x}")).collect()
}

//! A run's finished files into the files of one delivery: named, and compressed if it says so.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::compress;
use super::names::{self, Namer};
use crate::fault::{At, Fault, OrFail, Result};
use crate::project::{Compression, Config, Delivery, Format, Scope};

/// A rendered file, already encrypted if its delivery has a password.
#[derive(Clone, Debug)]
pub struct Finished {
    pub format: Format,
    /// Directly in the run's folder.
    pub path: PathBuf,
    /// What tells it from other files of its format.
    pub part: Option<String>,
}

/// Makes a mail's text and HTML from the filled-in `body` key and the attachments' names.
pub type Compose<'a> = dyn Fn(Option<&str>, &[String]) -> Result<(String, String)> + 'a;

pub struct Packing<'a> {
    pub delivery: &'a At<Delivery>,
    /// The delivery's position in its report.
    pub index: usize,
    pub config: &'a Config,
    pub scope: &'a Scope,
    pub title: &'a str,
    pub files: &'a [Finished],
    pub folder: &'a Path,
    pub body: &'a Compose<'a>,
}

/// A kept file, and what it is called at its destination.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    pub kept: String,
    pub name: String,
    pub media_type: String,
}

impl Item {
    pub fn zip(kept: String, name: String) -> Self {
        Self { kept, name, media_type: "application/zip".to_owned() }
    }

    /// For destinations that have no folders.
    pub fn without_folder(self) -> Self {
        Self { name: self.name.replace('/', "_"), ..self }
    }
}

impl Packing<'_> {
    pub(super) fn items(&self) -> Result<Vec<Item>> {
        let compression = self.delivery.compression();
        let mut namer = self.namer()?;
        let mut items = Vec::new();
        for format in self.delivery.formats() {
            for file in self.files.iter().filter(|file| file.format == format) {
                let path = namer.fill(format.extension(), file.part.as_deref())?;
                let (bare, _) = Compression::split(&path);
                let path = match compression {
                    Some(Compression::Zip) => ending_in(names::file_name(bare), format.extension()),
                    Some(Compression::Gzip) => bare.to_owned(),
                    None => path,
                };
                items.push(Item {
                    kept: file.path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
                    name: namer.distinguish(&path, file.part.as_deref()),
                    media_type: format.media_type().to_owned(),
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

    fn zip(&self, items: &[Item]) -> Result<Item> {
        let name = self.archive_name()?;
        let kept = self.add_file(names::file_name(&name), |file| compress::zip(self.folder, items, file))?;
        Ok(Item::zip(kept, name))
    }

    fn gzip(&self, item: Item) -> Result<Item> {
        let source = self.folder.join(&item.kept);
        let kept = self.add_file(&format!("{}.gz", item.kept), |file| compress::gzip(&source, file))?;
        let written = self.delivery.naming().map_or("", |naming| naming.source());
        let ending = if written.ends_with(".GZ") { ".GZ" } else { ".gz" };
        Ok(Item { kept, name: item.name + ending, media_type: "application/gzip".to_owned() })
    }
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

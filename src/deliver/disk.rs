//! Delivery to a folder: a temporary file, a sync and a rename.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::file::NamedFile;
use super::keep::Series;
use super::packing::unique_id;
use super::sender::blocking;
use super::{Checker, Destination, Packing, Refusals, SendContext, Sender, names};
use crate::fault::{Fault, OrFail, Result};
use crate::project::DiskKeys;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Disk {
    id: String,
    file: NamedFile,
    keep: Option<Series>,
    #[serde(default)]
    overwrite: bool,
}

impl Destination for Disk {
    type Keys = DiskKeys;

    fn check(keys: &DiskKeys, checker: &mut Checker<'_>) {
        if keys.path.source().starts_with("~/") {
            let fault = Fault::definition("`path` would make a folder named ~ in the project").at(&keys.path.place);
            checker.add(fault.help("write ${HOME} for the home folder"));
        }
        let varying = keys.path.source().strip_prefix(names::fixed_folder(&keys.path)).unwrap_or_default();
        if keys.keep.is_some() && varying.split('/').any(|segment| segment == "..") {
            checker.add(Fault::definition("with `keep`, no `..` may follow a value").at(&keys.path.place));
        }
    }

    async fn probe(keys: &DiskKeys, sender: &Sender) -> Result<()> {
        probe_folder(&sender.root.join(names::fixed_folder(&keys.path))).map_err(|fault| fault.at(&keys.path.place))
    }

    fn pack(keys: &DiskKeys, packing: &Packing<'_>) -> Result<Vec<Self>> {
        let parcel = |file: NamedFile| {
            Ok(Self {
                id: unique_id()?,
                keep: keys.keep.map(|keep| Series::new(keep, &keys.path, &file)),
                file,
                overwrite: keys.overwrite,
            })
        };
        packing.items()?.into_iter().map(parcel).collect()
    }

    fn via(&self) -> &'static str {
        "disk"
    }

    fn targets(&self) -> Vec<String> {
        vec![self.file.name.clone()]
    }

    fn kept_files(&self) -> Vec<String> {
        vec![self.file.kept.clone()]
    }

    fn overwrites(&self) -> bool {
        self.overwrite
    }

    async fn exists(&self, sender: &Sender, _: &SendContext<'_>) -> Result<Option<bool>> {
        let found = tokio::fs::metadata(sender.root.join(&self.file.name)).await;
        Ok(Some(found.is_ok_and(|found| found.is_file())))
    }

    async fn send(&self, _: &[String], sender: &Sender, context: &SendContext<'_>) -> Result<Refusals> {
        let (kept, path) = (context.folder.join(&self.file.kept), sender.root.join(&self.file.name));
        let mut source = File::open(&kept).or_fail(|| format!("cannot read the kept file {}", kept.display()))?;
        let (id, target) = (self.id.clone(), path.clone());
        blocking(move || write_whole(&target, &id, |file| io::copy(&mut source, file).map(drop))).await?;
        if let Some(series) = &self.keep
            && let Err(fault) = series.record(&path, sender, context).await
        {
            tracing::warn!("{} is delivered, but {fault}", self.file.name);
        }
        Ok(Refusals::new())
    }
}

/// Makes `path` appear complete or not at all. `id` lets a later try clear up after one that was killed.
pub fn write_whole(path: &Path, id: &str, write: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    let attempt = || {
        let folder = path.parent().ok_or(ErrorKind::InvalidFilename)?;
        fs::create_dir_all(folder)?;
        // The earlier try may only be paused, so its name is not used again.
        let prefix = format!(".reportd-{id}");
        let random = if fs::remove_file(folder.join(format!("{prefix}.part"))).is_ok() { 6 } else { 0 };
        let mut builder = tempfile::Builder::new();
        builder.prefix(&prefix).rand_bytes(random).suffix(".part");
        let mut temporary = builder.make_in(folder, |path| File::create_new(path))?;
        if let Some(replaced) = fs::metadata(path).ok().filter(fs::Metadata::is_file) {
            // A share without permissions refuses this, and has none to lose.
            let _ = temporary.as_file().set_permissions(replaced.permissions());
        }
        write(temporary.as_file_mut())?;
        temporary.as_file().sync_all()?;
        temporary.persist(path)?;
        sync_folder(folder)
    };
    attempt().map_err(|error: io::Error| {
        if let Some(file) = path.ancestors().skip(1).find(|ancestor| ancestor.is_file()) {
            return Fault::failure(format!("cannot write {}: {} is not a folder", path.display(), file.display()));
        }
        let message = format!("cannot write {}: {error}", path.display());
        match error.kind() {
            ErrorKind::StaleNetworkFileHandle | ErrorKind::TimedOut | ErrorKind::ResourceBusy => {
                Fault::passing(message)
            }
            ErrorKind::HostUnreachable | ErrorKind::NetworkDown | ErrorKind::NotConnected => Fault::passing(message),
            ErrorKind::IsADirectory => Fault::failure(message).help("to write into a folder, end `path` in /"),
            _ => Fault::failure(message),
        }
        .caused_by(error)
    })
}

/// Makes a rename last. A drop folder cannot be opened, and some file systems cannot sync a folder.
fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder).and_then(|folder| folder.sync_all()).or_else(|error| match error.kind() {
        ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
        _ => Err(error),
    })
}

/// Shows that `folder` can be written, or made, and leaves nothing in it.
pub fn probe_folder(folder: &Path) -> Result<()> {
    // With a closing slash, a file that is in the way would not exist.
    let folder = folder.components().as_path();
    let existing = folder.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(folder);
    tempfile::tempfile_in(existing).map(drop).or_fail(|| format!("cannot write in {}", existing.display()))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_failed_write_keeps_the_good_file_and_leaves_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("r.csv");
        fs::write(&path, "good").unwrap();
        fs::write(folder.path().join(".reportd-7.part"), "from a killed try").unwrap();
        let fault = write_whole(&path, "7", |file| file.write_all(b"half").and(Err(ErrorKind::StorageFull.into())));
        assert!(fault.unwrap_err().message().contains("r.csv: no storage space"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "good");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}

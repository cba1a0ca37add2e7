//! Kept files: in a folder beside a SQLite ledger, and in chunks inside a PostgreSQL one.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::db::{Db, args};
use super::{KeptFile, Ledger, Worker};
use crate::fault::{Fault, OrFail, Result};

const CHUNK_BYTES: u64 = 1 << 20;

/// Finished files on their way into the ledger.
pub struct Staged {
    /// Unique to this try of the run, so that a worker whose lease has lapsed overwrites nothing.
    pub(super) name: String,
    pub(super) list: Vec<KeptFile>,
    pub folder: Checkout,
}

/// Kept files on this machine. A copy from PostgreSQL is deleted when this is dropped.
pub enum Checkout {
    Kept(PathBuf),
    Copy(TempDir),
}

impl Staged {
    /// Removes files that will not be recorded.
    pub fn discard(self) {
        if let Checkout::Kept(folder) = self.folder {
            let _retention_removes_what_is_left = fs::remove_dir_all(folder);
        }
    }
}

impl Checkout {
    pub fn path(&self) -> &Path {
        match self {
            Self::Kept(path) => path,
            Self::Copy(folder) => folder.path(),
        }
    }
}

impl Ledger {
    /// Makes the named files in `folder` ready to be recorded. Blocks.
    pub fn stage(&self, run: i64, folder: TempDir, names: BTreeSet<String>) -> Result<Staged> {
        let name = format!("{run}-{}", super::worker::random_word()?);
        let measure = |name: String| {
            let file = File::open(folder.path().join(&name))?;
            if self.files_folder.is_some() {
                file.sync_all()?;
            }
            Ok(KeptFile { name, size: file.metadata()?.len() })
        };
        let list =
            names.into_iter().map(measure).collect::<io::Result<Vec<_>>>().or_fail(|| "cannot keep the run's files")?;
        let folder = match &self.files_folder {
            Some(all) if !list.is_empty() => {
                let kept = move_durably(folder, all, &name);
                Checkout::Kept(kept.or_fail(|| format!("cannot keep the run's files in {}", all.display()))?)
            }
            _ => Checkout::Copy(folder),
        };
        Ok(Staged { name, list, folder })
    }

    pub(super) async fn store_bytes(&self, db: &mut Db, run: i64, staged: &Staged) -> Result<()> {
        if self.files_folder.is_some() {
            return Ok(());
        }
        for kept in &staged.list {
            let doing = || format!("cannot read {}", kept.name);
            let mut file = tokio::fs::File::open(staged.folder.path().join(&kept.name)).await.or_fail(doing)?;
            let (mut chunk, mut start) = (Vec::new(), 0_usize);
            while (&mut file).take(CHUNK_BYTES).read_to_end(&mut chunk).await.or_fail(doing)? > 0 {
                let insert = "INSERT INTO reportd_chunks VALUES ($1, $2, $3, $4, $5)";
                db.execute(insert, args![run, &staged.name, &kept.name, start, chunk.as_slice()]).await?;
                start += chunk.len();
                chunk.clear();
            }
        }
        Ok(())
    }

    /// A folder with the run's kept files, or with the one that is named. `None` if the ledger does not have it.
    pub async fn check_out(&self, run: i64, only: Option<&str>, worker: &Worker) -> Result<Option<Checkout>> {
        let mut db = self.pool.connect().await?;
        let folder: Option<String> = db.value("SELECT folder FROM reportd_runs WHERE id = $1", args![run]).await?;
        let sql = "SELECT name, size FROM reportd_files WHERE run = $1 AND name = coalesce($2, name)";
        let files = db.rows(sql, args![run, only]).await?;
        let Some(folder) = folder.filter(|_| only.is_none() || !files.is_empty()) else { return Ok(None) };
        if let Some(all) = &self.files_folder {
            return Ok(Some(Checkout::Kept(all.join(folder))));
        }
        let copy = worker.scratch_folder()?;
        for file in files {
            let kept = KeptFile { name: file.get("name")?, size: file.count("size")? };
            download(&mut db, run, &folder, &kept, copy.path()).await?;
        }
        Ok(Some(Checkout::Copy(copy)))
    }
}

fn move_durably(folder: TempDir, all: &Path, name: &str) -> io::Result<PathBuf> {
    let kept = all.join(name);
    fs::create_dir_all(all)?;
    File::open(folder.path())?.sync_all()?;
    fs::rename(folder.path(), &kept)?;
    drop(folder.keep());
    File::open(all)?.sync_all()?;
    Ok(kept)
}

async fn download(db: &mut Db, run: i64, folder: &str, kept: &KeptFile, into: &Path) -> Result<()> {
    // A full disk may pass, and another machine may have room.
    let unwritable = |error: io::Error| Fault::passing(format!("cannot copy {} from the ledger: {error}", kept.name));
    let name = Path::new(&kept.name).file_name().ok_or_else(|| super::db::damaged("a kept file has no name"))?;
    let mut file = tokio::fs::File::create(into.join(name)).await.map_err(unwritable)?;
    let mut start = 0_u64;
    while start < kept.size {
        let sql = "SELECT bytes FROM reportd_chunks WHERE run = $1 AND folder = $2 AND name = $3 AND start = $4";
        let chunk: Option<Vec<u8>> = db.value(sql, args![run, folder, &kept.name, start]).await?;
        let chunk = chunk.filter(|chunk| !chunk.is_empty());
        let chunk =
            chunk.ok_or_else(|| Fault::failure(format!("a part of {} is missing from the ledger", kept.name)))?;
        file.write_all(&chunk).await.map_err(unwritable)?;
        start += chunk.len() as u64;
    }
    file.flush().await.map_err(unwritable)
}

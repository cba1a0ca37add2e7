//! A consistent copy of a SQLite ledger and its kept files, made while daemons work.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use super::Ledger;
use crate::fault::{Fault, OrFail, Result};

impl Ledger {
    /// Makes `folder`, which appears whole or not at all, and gives the ledger's file in it. Blocks.
    pub fn back_up(&self, folder: &Path) -> Result<PathBuf> {
        let (Some(file), Some(files_folder)) = (&self.file, &self.files_folder) else {
            return Err(Fault::definition("the ledger is on PostgreSQL, which also holds its files")
                .help("back it up with pg_dump"));
        };
        if folder.exists() && !fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(
                Fault::definition(format!("{} is not an empty folder", folder.display())).help("name a new one")
            );
        }
        let doing = || format!("cannot back up the ledger to {}", folder.display());
        let parent = folder.parent().unwrap_or(folder);
        fs::create_dir_all(parent).or_fail(doing)?;
        let draft = tempfile::Builder::new().prefix(".reportd-backup-").tempdir_in(parent).or_fail(doing)?;
        let [name, files_name] = [file, files_folder].map(|path| path.file_name().unwrap_or_default());
        let copy = draft.path().join(name);

        // A connection of its own, so that this process's workers need not wait for theirs.
        let snapshot = |ledger: Connection| ledger.execute("VACUUM INTO ?1", [copy.to_string_lossy()]);
        Connection::open(file).and_then(snapshot).or_fail(doing)?;
        let ledger = Connection::open(&copy).or_fail(doing)?;
        for (run, kept) in kept_folders(&ledger).or_fail(doing)? {
            match copy_folder(&files_folder.join(&kept), &draft.path().join(files_name).join(&kept)) {
                // Retention has removed them since the snapshot.
                Err(error) if error.kind() == ErrorKind::NotFound => forget_files(&ledger, run).or_fail(doing)?,
                outcome => outcome.or_fail(doing)?,
            }
        }
        // The workers in the copy will never be heard from.
        ledger.execute("UPDATE reportd_workers SET expires_at = 0", []).or_fail(doing)?;
        drop(ledger);
        let publish = || {
            File::open(&copy)?.sync_all()?;
            fs::rename(draft.path(), folder)?;
            File::open(parent)?.sync_all()
        };
        publish().or_fail(doing)?;
        drop(draft.keep());
        Ok(folder.join(name))
    }
}

fn kept_folders(ledger: &Connection) -> rusqlite::Result<Vec<(i64, String)>> {
    let sql = "SELECT id, folder FROM reportd_runs WHERE folder IS NOT NULL AND id IN (SELECT run FROM reportd_files)";
    ledger.prepare(sql)?.query_map([], |run| Ok((run.get(0)?, run.get(1)?)))?.collect()
}

fn forget_files(ledger: &Connection, run: i64) -> rusqlite::Result<()> {
    ledger.execute("DELETE FROM reportd_files WHERE run = ?1", [run])?;
    ledger.execute("UPDATE reportd_runs SET folder = NULL WHERE id = ?1", [run]).map(drop)
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    let entries = fs::read_dir(from)?;
    fs::create_dir_all(to)?;
    for entry in entries {
        let name = entry?.file_name();
        // An archive that a mail is being sent from comes and goes.
        if !name.as_encoded_bytes().starts_with(b".tmp") {
            fs::copy(from.join(&name), to.join(&name))?;
            File::open(to.join(&name))?.sync_all()?;
        }
    }
    File::open(to)?.sync_all()
}

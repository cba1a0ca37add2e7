//! Builds a database file from a script.

use std::fs;
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use super::IN_MEMORY;
use crate::fault::{At, OrFail, Result};
use crate::project::text_file;

/// Does nothing if the file exists. It is built under another name, so that no reader ever sees half of it.
pub fn seed(path: &Path, script: &At<PathBuf>, root: &Path) -> Result<()> {
    if path == Path::new(IN_MEMORY) || path.exists() {
        return Ok(());
    }
    let text = text_file::read_text(root, script).map_err(|fault| fault.at(&script.place))?;
    let folder = path.parent().unwrap_or(root);
    fs::create_dir_all(folder).or_fail(|| "cannot create its folder")?;
    // A folder and not a file, so that the database gets the usual permissions.
    let workplace = tempfile::Builder::new().prefix(".seed").tempdir_in(folder).or_fail(|| "cannot write beside it")?;
    let draft = workplace.path().join("draft.db");
    let build = || {
        let connection = Connection::open(&draft)?;
        connection.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF")?;
        connection.execute_batch(&text.text)?;
        connection.close().map_err(|(_, error)| error)
    };
    build().map_err(|error| super::fault(error).context(script.display()).at(&script.place))?;
    let file = fs::OpenOptions::new().write(true).open(&draft);
    file.and_then(|file| file.sync_all()).or_fail(|| "cannot save it")?;
    // A link never replaces the file of a concurrent first use, which may hold writes by now.
    match fs::hard_link(&draft, path) {
        Err(_) if !path.exists() => fs::rename(&draft, path).or_fail(|| "cannot save it"),
        _ => Ok(()),
    }
}

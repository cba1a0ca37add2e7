//! The files under `reports/` that configure maps without being XML by name: `.config` and `.properties`.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::limits;

/// Not yet decoded, since most such files are never asked for.
#[derive(Clone)]
pub struct Resource {
    /// The path from the project's root, with forward slashes.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Resource {
    /// One that cannot be read or is too large counts as absent, as it may belong to something else.
    pub fn read_all(root: &Path, paths: &[PathBuf]) -> Vec<Self> {
        let read = |path: &PathBuf| {
            let mut bytes = Vec::new();
            File::open(path).ok()?.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes).ok()?;
            let name =
                path.strip_prefix(root).unwrap_or(path).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
            (bytes.len() as u64 <= limits::FILE_BYTES).then_some(Self { name, bytes })
        };
        paths.iter().filter(|path| path.is_file()).filter_map(read).collect()
    }
}

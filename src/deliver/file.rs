//! A kept file, and what it is called at its destination.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NamedFile {
    pub kept: String,
    pub name: String,
    pub media_type: String,
}

impl NamedFile {
    pub fn zip(kept: String, name: String) -> Self {
        Self { kept, name, media_type: "application/zip".to_owned() }
    }

    /// For destinations that have no folders.
    pub fn without_folder(self) -> Self {
        Self { name: self.name.replace('/', "_"), ..self }
    }
}

//! A project's own words: `templates/words/LANGUAGE.toml` or `.properties`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::catalogue::Entries;
use super::{Words, normalized};
use crate::fault::{Fault, Place, Result, SourceFile};
use crate::project::from_properties;
use crate::project::keys::{Content, Node};
use crate::project::text_file::read_text;

pub const FOLDER: &str = "templates/words";

const MOST_MERGED: usize = 32;

#[derive(Debug, Default)]
pub struct Bundles {
    /// By language. A faulty file stops only the reports that need it.
    files: BTreeMap<String, Result<Entries>>,
    /// Each part of a document asks for its words again, and most ask for the same.
    merged: Mutex<BTreeMap<(String, Entries), Arc<Words>>>,
}

impl Bundles {
    pub fn load(root: &Path) -> Self {
        let mut paths: Vec<_> =
            fs::read_dir(root.join(FOLDER)).into_iter().flatten().flatten().map(|it| it.path()).collect();
        paths.sort();
        let mut bundles = BTreeMap::new();
        for path in paths {
            let parse = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some("toml") => from_toml,
                Some("properties") => from_properties,
                _ => continue,
            };
            let Some(language) = normalized(&path.file_stem().unwrap_or_default().to_string_lossy()) else { continue };
            let words = read_text(root, &path).and_then(|file| match bundles.contains_key(&language) {
                true => Err(Fault::definition(format!("two files have the words of \"{language}\""))
                    .at(&Place::new(&file, 0..0))
                    .help("keep one")),
                false => parse(&file),
            });
            bundles.insert(language, words);
        }
        Self { files: bundles, ..Self::default() }
    }

    /// As [`Words::new`] gives them.
    pub fn words(&self, language: String, replaced: Entries) -> Result<Arc<Words>> {
        let (mut merged, key) = (self.merged.lock().unwrap_or_else(PoisonError::into_inner), (language, replaced));
        if let Some(words) = merged.get(&key) {
            return Ok(Arc::clone(words));
        }
        if merged.len() == MOST_MERGED {
            merged.clear();
        }
        let words = Arc::new(Words::new(&key.0, self, key.1.clone())?);
        Ok(Arc::clone(merged.entry(key).or_insert(words)))
    }

    pub fn get(&self, language: &str) -> Result<Option<&Entries>> {
        self.files.get(language).map(|words| words.as_ref().map_err(Fault::clone)).transpose()
    }

    pub fn faults(&self) -> impl Iterator<Item = Fault> {
        self.files.values().filter_map(|words| words.as_ref().err().cloned())
    }
}

/// `[mail]` and `subject` beneath it give the key `mail.subject`.
fn from_toml(file: &Arc<SourceFile>) -> Result<Entries> {
    fn collect(key: &str, node: &Node, words: &mut Entries) -> Result<()> {
        match &node.content {
            Content::Text(text) => drop(words.insert(key.to_owned(), text.clone())),
            Content::Table(entries) => {
                let dot = if key.is_empty() { "" } else { "." };
                entries
                    .iter()
                    .try_for_each(|entry| collect(&format!("{key}{dot}{}", entry.key), &entry.node, words))?;
            }
            _ => {
                return Err(Fault::definition(format!("`{key}` must be text"))
                    .at(&node.place)
                    .help("put it in quotes"));
            }
        }
        Ok(())
    }
    let mut words = Entries::new();
    collect("", &Node::parse(file).map_err(|mut faults| faults.remove(0))?, &mut words)?;
    Ok(words)
}

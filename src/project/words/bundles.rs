//! A project's own words: `templates/words/LANGUAGE.toml` or `.properties`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::catalogue::Entries;
use super::normalized;
use crate::fault::{Fault, Place, Result, SourceFile};
use crate::project::from_properties;
use crate::project::keys::{Content, Node};
use crate::project::text_file::read_text;

pub const FOLDER: &str = "templates/words";

/// By language. A faulty file stops only the reports that need it.
#[derive(Clone, Debug, Default)]
pub struct Bundles(BTreeMap<String, Result<Entries>>);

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
        Self(bundles)
    }

    pub fn get(&self, language: &str) -> Result<Option<&Entries>> {
        self.0.get(language).map(|words| words.as_ref().map_err(Fault::clone)).transpose()
    }

    pub fn faults(&self) -> impl Iterator<Item = Fault> {
        self.0.values().filter_map(|words| words.as_ref().err().cloned())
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

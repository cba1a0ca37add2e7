//! A project's own words: `templates/words/LANGUAGE.toml` or `.properties`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use super::catalogue::Entries;
use super::normalized;
use crate::fault::{Fault, Place, Result, SourceFile};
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

/// Java's format: `key = text`, `key: text` or `key text`, with backslash escapes and continued lines.
fn from_properties(file: &Arc<SourceFile>) -> Result<Entries> {
    let (mut words, mut entry, mut end) = (Entries::new(), String::new(), 0);
    for line in file.text.split_inclusive('\n').chain([""]) {
        let place = end..end + line.trim_end().len();
        end += line.len();
        let line = line.trim_start().trim_end_matches('\n');
        if entry.is_empty() && (line.is_empty() || line.starts_with(['#', '!'])) {
            continue;
        }
        entry.push_str(line);
        if (line.len() - line.trim_end_matches('\\').len()) % 2 == 1 {
            entry.pop();
            continue;
        }
        let (key, text) = split_entry(&entry);
        let (key, text) = unescaped(key).zip(unescaped(text)).ok_or_else(|| {
            Fault::definition("\\u needs the four hexadecimal digits of a character")
                .at(&Place::new(file, place))
                .help("write a backslash as \\\\")
        })?;
        words.insert(key, text);
        entry.clear();
    }
    Ok(words)
}

fn split_entry(entry: &str) -> (&str, &str) {
    let mut is_escaped = false;
    let end = entry.find(|c: char| {
        let ends = !is_escaped && (c.is_whitespace() || c == '=' || c == ':');
        is_escaped = c == '\\' && !is_escaped;
        ends
    });
    let (key, rest) = entry.split_at(end.unwrap_or(entry.len()));
    let rest = rest.trim_start();
    let text = rest.strip_prefix(['=', ':']).unwrap_or(rest).trim_start();
    // Spaces at the end are an editor's accident, unless they are escaped.
    (key, if text.trim_end().ends_with('\\') { text } else { text.trim_end_matches([' ', '\t']) })
}

fn unescaped(text: &str) -> Option<String> {
    let (mut units, mut characters) = (Vec::new(), text.chars());
    while let Some(character) = characters.next() {
        let character = match (character == '\\').then(|| characters.next()).flatten() {
            None => character,
            Some('n') => '\n',
            Some('t') => '\t',
            Some('r') => '\r',
            Some('f') => '\u{c}',
            Some('u') => {
                let (digits, rest) = characters.as_str().split_at_checked(4)?;
                units.push(u16::from_str_radix(digits, 16).ok()?);
                characters = rest.chars();
                continue;
            }
            Some(other) => other,
        };
        units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16(&units).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn properties_are_read_as_java_reads_them() {
        let text = "# a\n! b\n a = K\\u00e4ufer \nb:x\\\n   y\nc\\ d  \\ud83d\\ude00\\n=\ne";
        let words = from_properties(&SourceFile::new("de.properties", text)).unwrap();
        let words: Vec<_> = words.iter().map(|(key, text)| (key.as_str(), text.as_str())).collect();
        assert_eq!(words, [("a", "Käufer"), ("b", "xy"), ("c d", "😀\n="), ("e", "")]);
        let fault = from_properties(&SourceFile::new("de.properties", "a = 1\nb = C:\\users")).unwrap_err();
        assert!(fault.to_string().starts_with("de.properties:2"), "{fault}");
    }
}

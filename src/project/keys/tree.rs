//! A TOML document as a tree whose nodes know their place.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Secret;
use crate::fault::{Fault, Place, SourceFile};

#[derive(Clone, Debug)]
pub struct Node {
    /// Lets a fault name the node that caused it.
    pub(super) id: usize,
    /// The nearest key above, for messages.
    pub(super) key: String,
    /// Something below was faulty and has been taken out.
    pub(super) pruned: bool,
    pub place: Place,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Text(String),
    Integer(i64),
    /// As written, so that a decimal keeps its digits.
    Float(String),
    Boolean(bool),
    /// A date or time without quotes.
    Moment(String),
    List(Vec<Node>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub key_place: Place,
    pub node: Node,
}

const BACKSLASH_HINT: &str =
    "a backslash in double quotes starts an escape. Write a Windows path with forward slashes, or in 'single quotes'";

impl Node {
    pub fn new(key: &str, place: Place, content: Content) -> Self {
        static NEXT_ID: AtomicUsize = AtomicUsize::new(0);
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), key: key.to_owned(), pruned: false, place, content }
    }

    /// Places point into a copy of the file with its secrets masked, since faults show their line.
    pub fn parse(file: &Arc<SourceFile>) -> Result<Self, Vec<Fault>> {
        let shown = SourceFile::new(file.name.clone(), Secret::mask_in(&file.text));
        let table = DeTable::parse(&file.text).map_err(|error| vec![syntax_fault(&error, &file.text, &shown)])?;
        let mut builder = Builder { text: &file.text, shown: &shown, faults: Vec::new() };
        let content = builder.table(table.get_ref());
        match builder.faults.is_empty() {
            true => Ok(Self::new("", Place::new(&shown, 0..0), content)),
            false => Err(builder.faults),
        }
    }

    /// Empty for what is no table.
    pub fn entries(&self) -> &[Entry] {
        if let Content::Table(entries) = &self.content { entries } else { &[] }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn get_mut(&mut self, key: &str) -> Option<&mut Self> {
        let Content::Table(entries) = &mut self.content else { return None };
        entries.iter_mut().find(|entry| entry.key == key).map(|entry| &mut entry.node)
    }

    /// One value serves as a list.
    pub fn items_mut(&mut self) -> &mut [Self] {
        match self {
            Self { content: Content::List(items), .. } => items,
            _ => std::slice::from_mut(self),
        }
    }

    /// Takes the keys that a table lacks from `defaults`, at every depth. Those of `defaults` come first, so that a
    /// parameter may start from an inherited one.
    pub fn merge_over(&mut self, defaults: &[Entry]) {
        let Content::Table(entries) = &mut self.content else { return };
        let mut own = std::mem::take(entries);
        // Either key names the query, so one's own replaces the other too.
        let is_query = |entry: &Entry| ["sql", "statement"].contains(&entry.key.as_str());
        let has_query = own.iter().any(is_query);
        for default in defaults.iter().filter(|default| !(has_query && is_query(default))) {
            let mut entry = own.extract_if(.., |entry| entry.key == default.key).next();
            entry.iter_mut().for_each(|entry| entry.node.merge_over(default.node.entries()));
            entries.push(entry.unwrap_or_else(|| default.clone()));
        }
        entries.extend(own);
    }

    /// Takes out the node with this id, wherever it is below.
    pub(super) fn remove(&mut self, id: usize) -> bool {
        let removed = match &mut self.content {
            Content::List(items) => {
                let direct = items.extract_if(.., |item| item.id == id).count() > 0;
                direct || items.iter_mut().any(|item| item.remove(id))
            }
            Content::Table(entries) => {
                let direct = entries.extract_if(.., |entry| entry.node.id == id).count() > 0;
                direct || entries.iter_mut().any(|entry| entry.node.remove(id))
            }
            _ => false,
        };
        self.pruned |= removed;
        removed
    }
}

struct Builder<'a> {
    text: &'a str,
    shown: &'a Arc<SourceFile>,
    faults: Vec<Fault>,
}

impl Builder<'_> {
    fn table(&mut self, table: &DeTable<'_>) -> Content {
        let entries = table.iter().map(|(key, value)| Entry {
            key: key.get_ref().to_string(),
            key_place: Place::new(self.shown, key.span()),
            node: self.node(key.get_ref(), value),
        });
        Content::Table(entries.collect())
    }

    fn node(&mut self, key: &str, value: &Spanned<DeValue<'_>>) -> Node {
        let place = Place::new(self.shown, value.span());
        let content = match value.get_ref() {
            DeValue::String(text) => {
                if is_mangled_path(key, &self.text[value.span()], text) {
                    let fault =
                        Fault::definition(format!("`{key}` holds a control character where it has a backslash"));
                    self.faults.push(fault.at(&place).help(BACKSLASH_HINT));
                }
                Content::Text(text.to_string())
            }
            DeValue::Integer(number) => match i64::from_str_radix(number.as_str(), number.radix()) {
                Ok(number) => Content::Integer(number),
                Err(_) => Content::Float(number.as_str().to_owned()),
            },
            DeValue::Float(number) => Content::Float(number.as_str().to_owned()),
            DeValue::Boolean(flag) => Content::Boolean(*flag),
            DeValue::Datetime(moment) => Content::Moment(moment.to_string()),
            DeValue::Array(items) => Content::List(items.iter().map(|item| self.node(key, item)).collect()),
            DeValue::Table(table) => self.table(table),
        };
        Node::new(key, place, content)
    }
}

/// `"C:\temp"` and `path = "out\report.csv"` are valid TOML, and silently mean a tab and a carriage return.
fn is_mangled_path(key: &str, written: &str, text: &str) -> bool {
    let names_a_file = matches!(key, "path" | "dir" | "url" | "state" | "logo" | "filename") || key.ends_with("_file");
    let has_drive = matches!(written.as_bytes(), [b'"', drive, b':', b'\\', ..] if drive.is_ascii_uppercase());
    (names_a_file || has_drive) && written.starts_with('"') && written.contains('\\') && text.contains(char::is_control)
}

fn syntax_fault(error: &toml::de::Error, text: &str, shown: &Arc<SourceFile>) -> Fault {
    let span = error.span().unwrap_or(0..0);
    let fault = Fault::definition(format!("this is not valid TOML: {}", error.message()));
    let place = Place::new(shown, span);
    let line = text.lines().nth(place.line() - 1).unwrap_or_default();
    let fault = fault.at(&place);
    if line.contains(['“', '”', '‘', '’', '„']) {
        fault.help("the line has curly quotes, as word processors write them. Use straight ones: \" or '")
    } else if line.contains('\\') {
        fault.help(BACKSLASH_HINT)
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{3000}']) {
        fault.help("the line has a no-break or other special space, as web pages use. Type plain spaces")
    } else if line.contains('=') && !line.contains(['"', '\'']) {
        fault.help("text needs quotes: key = \"text\"")
    } else {
        fault
    }
}

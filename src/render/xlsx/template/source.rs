//! The template's file: its parts, within limits, and the relationships between them.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, Cursor, Read};

use bytesize::ByteSize;
use roxmltree::{Document, Node};
use zip::ZipArchive;

use crate::fault::{Fault, Result};

/// Of the file, and of all its parts once they are unpacked.
pub const MOST_BYTES: u64 = 128 << 20;
/// Of one part that is read as XML.
const MOST_XML_BYTES: u64 = 32 << 20;
const MOST_PARTS: usize = 10_000;

pub struct Source {
    archive: ZipArchive<Cursor<Vec<u8>>>,
    /// As the file spells them, in its order.
    pub names: Vec<String>,
    /// By name in lower case: the position in the archive.
    positions: HashMap<String, usize>,
}

pub struct Relationship {
    pub id: String,
    /// The last word of its type, such as `worksheet`.
    pub kind: String,
    /// The name of the part that it leads to, in lower case.
    pub part: String,
}

pub fn damaged(cause: impl Display) -> Fault {
    Fault::definition(format!("it is damaged: {cause}")).help("open it in Excel or LibreOffice, and save it again")
}

fn too_large(what: &str, limit: u64) -> Fault {
    Fault::definition(format!("{what} more than the limit of {}", ByteSize(limit))).help("remove its sample rows")
}

impl Source {
    pub fn new(file: Vec<u8>) -> Result<Self> {
        if file.len() as u64 > MOST_BYTES {
            return Err(too_large("it has", MOST_BYTES));
        }
        if !file.starts_with(b"PK") {
            let is_compound_file = file.starts_with(b"\xd0\xcf\x11\xe0");
            let what = if is_compound_file { "it has a password, or is an old .xls file" } else { "it is no workbook" };
            return Err(Fault::definition(what).help("save it as .xlsx or .xlsm, without a password"));
        }
        let mut archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
        if archive.len() > MOST_PARTS {
            return Err(Fault::definition(format!("it has more than the limit of {MOST_PARTS} parts")));
        }
        let (mut names, mut positions, mut unpacked) = (Vec::new(), HashMap::new(), 0_u64);
        for position in 0..archive.len() {
            let part = archive.by_index(position).map_err(damaged)?;
            let (name, size) = (String::from_utf8_lossy(part.name_raw()).replace('\\', "/"), part.size());
            unpacked = unpacked.saturating_add(size);
            if unpacked > MOST_BYTES {
                return Err(too_large("it unpacks to", MOST_BYTES));
            }
            // Reading to the end checks the checksum, and that the part is no longer than it claims.
            match io::copy(&mut part.take(size + 1), &mut io::sink()) {
                Ok(read) if read == size => {}
                Ok(_) => return Err(damaged(format!("{name} is not of the size that it claims"))),
                Err(error) => return Err(damaged(format!("{name}: {error}"))),
            }
            if !name.ends_with('/') && positions.insert(name.to_lowercase(), position).is_none() {
                names.push(name);
            }
        }
        Ok(Self { archive, names, positions })
    }

    pub fn has(&self, name: &str) -> bool {
        self.positions.contains_key(&name.to_lowercase())
    }

    pub fn bytes(&mut self, name: &str) -> Result<Vec<u8>> {
        self.read(name, MOST_BYTES)
    }

    fn read(&mut self, name: &str, limit: u64) -> Result<Vec<u8>> {
        let position = self.positions.get(&name.to_lowercase()).ok_or_else(|| damaged(format!("{name} is missing")))?;
        let (mut part, mut bytes) = (self.archive.by_index(*position).map_err(damaged)?, Vec::new());
        if part.size() > limit {
            return Err(too_large(&format!("its part {name} unpacks to"), limit));
        }
        part.read_to_end(&mut bytes).map_err(damaged)?;
        Ok(bytes)
    }

    /// Calls `read` with the root element of a part.
    pub fn xml<T>(&mut self, name: &str, read: impl FnOnce(Node<'_, '_>) -> Result<T>) -> Result<T> {
        let bytes = self.read(name, MOST_XML_BYTES)?;
        let (text, _, has_errors) = encoding_rs::UTF_8.decode(&bytes);
        if has_errors {
            return Err(damaged(format!("{name} is not UTF-8")));
        }
        let document = Document::parse(&text).map_err(|error| damaged(format!("{name}: {error}")))?;
        read(document.root_element())
    }

    /// Those of a part that lead to other parts. The package's own are those of `""`.
    pub fn relationships(&mut self, part: &str) -> Result<Vec<Relationship>> {
        let list = relationships_part(part);
        if !self.has(&list) {
            return Ok(Vec::new());
        }
        let folder = part.rsplit_once('/').map_or("", |(folder, _)| folder);
        let relationship = |node: Node<'_, '_>| {
            Some(Relationship {
                id: node.attribute("Id")?.to_owned(),
                kind: node.attribute("Type")?.rsplit('/').next()?.to_owned(),
                part: resolve(folder, node.attribute("Target")?),
            })
        };
        let is_internal = |node: &Node<'_, '_>| node.attribute("TargetMode") != Some("External");
        self.xml(&list, |root| Ok(root.children().filter(is_internal).filter_map(relationship).collect()))
    }
}

pub fn relationships_part(part: &str) -> String {
    match part.rsplit_once('/') {
        Some((folder, file)) => format!("{folder}/_rels/{file}.rels"),
        None => format!("_rels/{part}.rels"),
    }
}

fn resolve(folder: &str, target: &str) -> String {
    let mut steps = Vec::new();
    let folder = if target.starts_with('/') { "" } else { folder };
    for step in folder.split('/').chain(target.split('/')) {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            step => steps.push(step),
        }
    }
    steps.join("/").to_lowercase()
}

/// The child elements with this name, in any namespace.
pub fn children<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> + use<'a, 'i> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

pub fn child<'a, 'i>(node: Node<'a, 'i>, name: &'static str) -> Option<Node<'a, 'i>> {
    children(node, name).next()
}

/// The elements of a list such as `<sheets>`, which may be missing.
pub fn items<'a, 'i>(node: Node<'a, 'i>, list: &'static str) -> impl Iterator<Item = Node<'a, 'i>> + use<'a, 'i> {
    children(node, list).flat_map(|list| list.children()).filter(Node::is_element)
}

pub fn number(node: Node<'_, '_>, attribute: &str) -> Option<u32> {
    node.attribute(attribute)?.trim().parse().ok()
}

/// Text with Excel's `_xHHHH_` as the characters that they stand for.
pub fn unescaped(text: &str) -> String {
    let (mut out, mut rest) = (String::new(), text);
    while let Some(at) = rest.find("_x") {
        let digits = rest.get(at + 2..at + 7).and_then(|code| code.strip_suffix('_'));
        match digits.and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?)) {
            Some(character) => {
                out.push_str(&rest[..at]);
                out.push(character);
                rest = &rest[at + 7..];
            }
            None => {
                out.push_str(&rest[..at + 2]);
                rest = &rest[at + 2..];
            }
        }
    }
    out + rest
}

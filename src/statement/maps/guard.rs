//! Measures XML before the parser sees it: the parser recurses for each element, and expands entities in memory.

use std::collections::HashMap;
use std::sync::Arc;

use crate::fault::{Fault, Place, Result, SourceFile};
use crate::limits;
use crate::project::ByteCount;

/// The parser looks through all of these for each one that it meets.
const ENTITIES: usize = 1000;
const ATTRIBUTES: usize = 100;
/// Entities within entities. The parser goes no further either.
const ENTITY_DEPTH: usize = 10;
/// What one reference counts for, however short its text.
const REFERENCE_BYTES: usize = 32;

pub fn check(file: &Arc<SourceFile>) -> Result<()> {
    Guard { file, entities: HashMap::new(), bytes: 0 }.content(0, file.text.len(), 0, 0)
}

struct Guard<'f> {
    file: &'f Arc<SourceFile>,
    /// Where the text of each lies in the file.
    entities: HashMap<&'f str, (usize, usize)>,
    /// Read so far, with each entity as often as it is used.
    bytes: usize,
}

impl<'f> Guard<'f> {
    fn content(&mut self, mut at: usize, end: usize, mut depth: usize, entity_depth: usize) -> Result<()> {
        let text = &self.file.text[..end];
        self.bytes += end - at + REFERENCE_BYTES;
        if self.bytes > limits::EXPANDED_BYTES {
            let limit = ByteCount(limits::EXPANDED_BYTES as u64);
            return Err(self.refuse(at, format!("its entities expand past the limit of {limit}")));
        }
        while let Some(start) = text[at..].find(['<', '&']).map(|offset| at + offset) {
            let rest = &text[start..];
            let through = |close: &str| rest.find(close).map_or(rest.len(), |length| length + close.len());
            let length = match rest.as_bytes() {
                [b'&', ..] => self.reference(start, depth, entity_depth).map(|()| 1)?,
                _ if rest.starts_with("<!--") => 4 + rest[4..].find("-->").unwrap_or(rest.len() - 4),
                _ if rest.starts_with("<![CDATA[") => through("]]>"),
                [b'<', b'?', ..] => 2 + rest[2..].find("?>").unwrap_or(rest.len() - 2),
                [b'<', b'!', ..] => self.declaration(start, rest)?,
                [b'<', b'/', ..] => {
                    depth = depth.saturating_sub(1);
                    2
                }
                _ => {
                    let length = self.tag(start, rest, entity_depth)?;
                    depth += usize::from(!rest[..length].ends_with("/>"));
                    length
                }
            };
            if depth > limits::XML_DEPTH {
                let message = format!("elements nest deeper than the limit of {} levels", limits::XML_DEPTH);
                return Err(self.refuse(start, message));
            }
            at = start + length;
        }
        Ok(())
    }

    fn reference(&mut self, at: usize, depth: usize, entity_depth: usize) -> Result<()> {
        let name = self.file.text[at + 1..].split([';', '&', '<', ' ']).next().unwrap_or_default();
        match self.entities.get(name) {
            Some(_) if entity_depth == ENTITY_DEPTH => {
                Err(self.refuse(at, format!("entities nest deeper than the limit of {ENTITY_DEPTH} levels")))
            }
            Some(&(start, end)) => self.content(start, end, depth, entity_depth + 1),
            None => Ok(()),
        }
    }

    /// The length of the start tag that `rest` begins with.
    fn tag(&mut self, start: usize, rest: &str, entity_depth: usize) -> Result<usize> {
        let tag = &rest[..markup_length(rest, b">")];
        if tag.split(['"', '\'']).filter(|part| part.trim_end().ends_with('=')).count() > ATTRIBUTES {
            return Err(self.refuse(start, format!("this element has more than the limit of {ATTRIBUTES} attributes")));
        }
        tag.match_indices('&').try_for_each(|(at, _)| self.reference(start + at, 0, entity_depth))?;
        Ok(tag.len())
    }

    /// The length of a declaration, or of a DOCTYPE up to the declarations within it.
    fn declaration(&mut self, start: usize, rest: &'f str) -> Result<usize> {
        let Some(entity) = rest.strip_prefix("<!ENTITY") else {
            // The parser ends the declarations that it ignores at the first `>`, in quotes or not.
            let ignored = || rest.find('>').map_or(rest.len(), |at| at + 1);
            return Ok(if rest.starts_with("<!DOCTYPE") { markup_length(rest, b"[>") } else { ignored() });
        };
        let length = markup_length(rest, b">");
        let entity = entity.trim_start().trim_start_matches('%').trim_start();
        let (name, value) = entity.split_once(char::is_whitespace).unwrap_or((entity, ""));
        let value = value.trim_start();
        if value.starts_with("SYSTEM") || value.starts_with("PUBLIC") {
            return Err(self
                .refuse(start, format!("the external entity \"{name}\" is not read: a map cannot open other files"))
                .help("put shared SQL in <sql id=\"…\"> in any map file, and <include> it"));
        }
        if self.entities.len() == ENTITIES || self.entities.contains_key(name) {
            return Err(self.refuse(start, format!("a map may declare {ENTITIES} entities, and each name once")));
        }
        if let Some(quote) = value.chars().next().filter(|first| matches!(first, '"' | '\'')) {
            let from = start + rest.len() - value.len() + 1;
            self.entities.insert(name, (from, from + value[1..].find(quote).unwrap_or(0)));
        }
        Ok(length)
    }

    fn refuse(&self, at: usize, message: String) -> Fault {
        Fault::definition(message).at(&Place::new(self.file, at..at + 1))
    }
}

/// Through the first of `ends` that is not in quotes.
fn markup_length(markup: &str, ends: &[u8]) -> usize {
    let mut quote = None;
    let end = markup.bytes().position(|byte| {
        match quote {
            Some(open) if open == byte => quote = None,
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            _ => {}
        }
        quote.is_none() && ends.contains(&byte)
    });
    end.map_or(markup.len(), |at| at + 1)
}

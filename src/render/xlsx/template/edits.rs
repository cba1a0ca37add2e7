//! Changes to a part's XML that leave every other byte of it as it was.

use std::ops::Range;

use quick_xml::escape::escape;
use roxmltree::Node;

pub struct Edits<'i> {
    text: &'i str,
    /// Of two that overlap, the one that starts first counts.
    list: Vec<(Range<usize>, String)>,
}

/// The element's name as it is written, with its prefix.
pub fn written_name<'i>(node: Node<'_, 'i>) -> &'i str {
    let tag = &node.document().input_text()[node.range().start + 1..];
    &tag[..tag.find([' ', '\t', '\r', '\n', '/', '>']).unwrap_or(0)]
}

/// `x:` of `<x:row>`, and else nothing.
pub fn prefix<'i>(node: Node<'_, 'i>) -> &'i str {
    written_name(node).strip_suffix(node.tag_name().name()).unwrap_or_default()
}

/// The element's attributes as they are written, each after a space.
pub fn attributes_except(node: Node<'_, '_>, names: &[&str]) -> String {
    let kept = node.attributes().filter(|attribute| !names.contains(&attribute.name()));
    kept.flat_map(|attribute| [" ", &node.document().input_text()[attribute.range()]]).collect()
}

/// All that the element holds, as it is written.
pub fn written_content<'i>(node: Node<'_, 'i>) -> &'i str {
    content_range(node).map_or("", |range| &node.document().input_text()[range])
}

/// `None` for an element that is one tag.
fn content_range(node: Node<'_, '_>) -> Option<Range<usize>> {
    let (text, range) = (node.document().input_text(), node.range());
    let after_attributes = node.attributes().map(|attribute| attribute.range().end).max().unwrap_or(range.start);
    let start = after_attributes + text[after_attributes..range.end].find('>')? + 1;
    Some(start..start + text[start..range.end].rfind('<')?)
}

impl<'i> Edits<'i> {
    pub fn of(root: Node<'_, 'i>) -> Self {
        Self { text: root.document().input_text(), list: Vec::new() }
    }

    pub fn set_attribute(&mut self, node: Node<'_, '_>, name: &str, value: &str) {
        let written = format!("{name}=\"{}\"", escape(value));
        match node.attributes().find(|attribute| attribute.name() == name && attribute.namespace().is_none()) {
            Some(attribute) if attribute.value() == value => {}
            Some(attribute) => self.list.push((attribute.range(), written)),
            None => self.insert(node.range().start + 1 + written_name(node).len(), format!(" {written}")),
        }
    }

    /// Says whether the text changed.
    pub fn set_text(&mut self, node: Node<'_, '_>, text: &str) -> bool {
        let range = content_range(node).filter(|_| node.text().unwrap_or_default() != text);
        range.map(|range| self.list.push((range, escape(text).into_owned()))).is_some()
    }

    pub fn replace(&mut self, node: Node<'_, '_>, xml: &str) {
        self.list.push((node.range(), xml.to_owned()));
    }

    pub fn insert(&mut self, at: usize, xml: String) {
        self.list.push((at..at, xml));
    }

    /// Adds `xml` as the element's last content.
    pub fn append(&mut self, node: Node<'_, '_>, xml: &str) {
        let end = node.range().end;
        match content_range(node) {
            Some(content) => self.insert(content.end, xml.to_owned()),
            None => self.list.push((end - 2..end, format!(">{xml}</{}>", written_name(node)))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The whole part, or `None` if nothing changed.
    pub fn apply(mut self) -> Option<String> {
        if self.is_empty() {
            return None;
        }
        self.list.sort_by_key(|(range, _)| (range.start, range.end));
        let (mut out, mut done) = (String::new(), 0);
        for (range, replacement) in &self.list {
            if range.start >= done {
                out.extend([&self.text[done..range.start], replacement]);
                done = range.end;
            }
        }
        out.push_str(&self.text[done..]);
        // It is stored as UTF-8, whatever it was.
        Some(out.replacen("encoding=\"UTF-16\"", "encoding=\"UTF-8\"", 1).replacen(
            "encoding=\"utf-16\"",
            "encoding=\"UTF-8\"",
            1,
        ))
    }
}

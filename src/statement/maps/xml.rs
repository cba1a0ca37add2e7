//! A map file into elements that keep their places.

use std::borrow::Cow;
use std::sync::Arc;

use roxmltree::{Document, Error, ParsingOptions};

use super::guard;
use crate::fault::{At, Fault, Place, Result, SourceFile};

/// Elements, texts and comments in one file.
const NODES: u32 = 250_000;

#[derive(Debug)]
pub struct Element {
    pub name: String,
    pub place: Place,
    pub attributes: Vec<(String, At<String>)>,
    pub content: Vec<Content>,
}

#[derive(Debug)]
pub enum Content {
    Text(At<String>),
    Element(Element),
}

impl Element {
    /// The root element. No DTD or other file is ever read.
    pub fn parse(file: &Arc<SourceFile>) -> Result<Self> {
        guard::check(file)?;
        let options = ParsingOptions { allow_dtd: true, nodes_limit: NODES, ..ParsingOptions::default() };
        let text = without_late_declaration(&file.text);
        let document = Document::parse_with_options(&text, options).map_err(|error| malformed(&error, file))?;
        Ok(Self::copy(document.root_element(), file))
    }

    fn copy(node: roxmltree::Node<'_, '_>, file: &Arc<SourceFile>) -> Self {
        let attributes = node.attributes().filter(|attribute| attribute.namespace().is_none()).map(|attribute| {
            let value = At { value: attribute.value().to_owned(), place: Place::new(file, attribute.range()) };
            (attribute.name().to_owned(), value)
        });
        let mut content = Vec::new();
        for child in node.children() {
            let text = child.text().filter(|_| child.is_text());
            match (text, content.last_mut()) {
                // A comment divides a text in the parser, but not in the SQL.
                (Some(text), Some(Content::Text(earlier))) => earlier.value.push_str(text),
                (Some(text), _) => {
                    let end = child.next_sibling_element().map_or(node.range().end, |next| next.range().start);
                    let place = Place::new(file, child.range().start..end);
                    content.push(Content::Text(At { value: text.to_owned(), place }));
                }
                (None, _) if child.is_element() => content.push(Content::Element(Self::copy(child, file))),
                (None, _) => {}
            }
        }
        let (name, place) = (node.tag_name().name().to_owned(), Place::new(file, node.range()));
        Self { name, place, attributes: attributes.collect(), content }
    }

    /// As written, with any `${property}` still in it.
    pub fn attribute(&self, name: &str) -> Option<&At<String>> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    pub fn children(&self) -> impl Iterator<Item = &Self> {
        self.content.iter().filter_map(|content| match content {
            Content::Element(element) => Some(element),
            Content::Text(_) => None,
        })
    }

    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Self> {
        self.content.iter_mut().filter_map(|content| match content {
            Content::Element(element) => Some(element),
            Content::Text(_) => None,
        })
    }

    /// Whether any text within it has this character.
    pub fn has_text(&self, wanted: char) -> bool {
        self.content.iter().any(|content| match content {
            Content::Element(element) => element.has_text(wanted),
            Content::Text(text) => text.contains(wanted),
        })
    }

    /// Whether any `test` within it has this part.
    pub fn has_test(&self, part: &str) -> bool {
        self.attribute("test").is_some_and(|test| test.contains(part))
            || self.children().any(|child| child.has_test(part))
    }

    pub fn children_named<'e>(&'e self, name: &'e str) -> impl Iterator<Item = &'e Self> {
        self.children().filter(move |child| child.name == name)
    }

    pub fn lacks(&self, attribute: &str) -> Fault {
        Fault::definition(format!("<{}> needs the attribute `{attribute}`", self.name)).at(&self.place)
    }
}

/// XML allows no space before its declaration, but pasting leaves some. Blanks keep every place where it is.
fn without_late_declaration(text: &str) -> Cow<'_, str> {
    let is_late = text.starts_with(char::is_whitespace) && text.trim_ascii_start().starts_with("<?xml ");
    let Some(end) = text.find("?>").filter(|_| is_late).map(|at| at + 2) else { return Cow::Borrowed(text) };
    let blanks: String = text[..end].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
    Cow::Owned(blanks + &text[end..])
}

fn malformed(error: &Error, file: &Arc<SourceFile>) -> Fault {
    let position = error.pos();
    let line_start: usize = file.text.split_inclusive('\n').take(position.row as usize - 1).map(str::len).sum();
    let column = file.text[line_start..].char_indices().nth(position.col as usize - 1);
    let at = match error {
        Error::UnclosedRootNode | Error::UnexpectedEndOfStream => file.text.trim_end().len().saturating_sub(1),
        _ => line_start + column.map_or(0, |(offset, _)| offset),
    };
    let cause = match error {
        Error::NodesLimitReached => format!("it has more than the limit of {NODES} elements and texts"),
        _ => error.to_string().replace(&format!(" at {position}"), ""),
    };
    let mut fault = Fault::definition(format!("the XML is malformed: {cause}")).at(&Place::new(file, at..at + 1));
    if let Some(id) = statement_around(&file.text[..file.text.floor_char_boundary(at)]) {
        fault = fault.context(format!("statement \"{id}\""));
    }
    match error {
        Error::InvalidName(_)
        | Error::InvalidChar(..)
        | Error::InvalidChar2(..)
        | Error::MalformedEntityReference(_)
        | Error::InvalidAttributeValue(_) => {
            fault.help("write < as &lt; and & as &amp;, or put the SQL in <![CDATA[ … ]]>")
        }
        Error::UnknownEntityReference(..) => {
            fault.help("XML knows only &lt; &gt; &amp; &apos; and &quot;: write any other character as itself")
        }
        Error::UnexpectedDeclaration(_) => fault.help("move <?xml … ?> to the very start of the file"),
        _ if cause.contains("'--'") => fault.help("an XML comment cannot hold --, even as an SQL comment: write - -"),
        _ => fault,
    }
}

/// The id of the statement that is open at the end of `before`, as far as broken XML can tell.
fn statement_around(before: &str) -> Option<&str> {
    let starts = super::grammar::STATEMENTS.iter().filter_map(|name| Some((before.rfind(&format!("<{name} "))?, name)));
    let (start, name) = starts.max()?;
    let open = Some(&before[start..]).filter(|open| !open.contains(&format!("</{name}>")))?;
    open.split_once(" id=")?.1.split(['"', '\'']).nth(1)
}

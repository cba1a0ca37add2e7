//! Positions in the files of a project.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// A decoded text file with `\n` line ends.
pub struct SourceFile {
    /// The path from the project's root, with forward slashes.
    pub name: String,
    pub text: String,
}

impl SourceFile {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), text: text.into() })
    }
}

impl fmt::Debug for SourceFile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)
    }
}

/// A range of bytes in a file.
#[derive(Clone, Debug)]
pub struct Place {
    file: Arc<SourceFile>,
    /// Inside the file's text, and on character boundaries.
    span: Range<usize>,
}

impl Place {
    pub fn new(file: &Arc<SourceFile>, span: Range<usize>) -> Self {
        let start = file.text.floor_char_boundary(span.start);
        let end = file.text.ceil_char_boundary(span.end).max(start);
        Self { file: Arc::clone(file), span: start..end }
    }

    pub fn file_name(&self) -> &str {
        &self.file.name
    }

    pub fn line(&self) -> usize {
        self.file.text[..self.span.start].matches('\n').count() + 1
    }

    /// Narrows to the first `needle` inside this place, such as one placeholder in a long statement.
    pub fn find(&self, needle: &str) -> Self {
        self.find_nth(needle, 0)
    }

    /// As [`Self::find`], after `count` others.
    pub fn find_nth(&self, needle: &str, count: usize) -> Self {
        match self.file.text[self.span.clone()].match_indices(needle).nth(count) {
            Some((at, _)) => Self::new(&self.file, self.span.start + at..self.span.start + at + needle.len()),
            None => self.clone(),
        }
    }

    /// As [`Self::find`], from the end.
    pub fn find_last(&self, needle: &str) -> Self {
        let start = self.file.text[self.span.clone()].rfind(needle).map_or(self.span.start, |at| self.span.start + at);
        Self::new(&self.file, start..self.span.end).find(needle)
    }

    /// The first line of the place at its own line number, cut to a readable length, and the span within it.
    pub(super) fn excerpt(&self) -> (String, Range<usize>) {
        const REACH: usize = 200;
        let (text, start) = (&self.file.text, self.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |at| start + at);
        let from = text.floor_char_boundary(line_start.max(start.saturating_sub(REACH)));
        let to = text.ceil_char_boundary(line_end.min(start + REACH));
        let mut excerpt = "\n".repeat(self.line() - 1);
        let offset = excerpt.len();
        excerpt.push_str(&text[from..to]);
        (excerpt, offset + start - from..offset + self.span.end.min(to) - from)
    }
}

impl PartialEq for Place {
    fn eq(&self, other: &Self) -> bool {
        self.span == other.span && self.file.name == other.file.name
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.file.name, self.line())
    }
}

/// A value and where it was written.
#[derive(Clone, Debug)]
pub struct At<T> {
    pub value: T,
    pub place: Place,
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: fmt::Display> fmt::Display for At<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(out)
    }
}

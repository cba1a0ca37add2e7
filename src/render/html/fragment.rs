//! One section in memory, for a page that someone else makes.

use std::sync::Arc;

use super::body::Body;
use super::markup::Site;
use crate::document::{Block, CellRows, Document, Sink, Table};
use crate::fault::Result;

/// Renders blocks with their captions, legends and charts, but no section headings.
pub struct Fragment(Body);

#[derive(Debug, Default)]
pub struct Markup {
    /// For a `<style>` element, beside [`super::STYLESHEETS`].
    pub css: String,
    pub html: String,
}

impl Fragment {
    /// The blocks get the ids `{id_prefix}-1`, `{id_prefix}-2` and so on, so the prefix must be a CSS identifier.
    pub fn new(document: &Arc<Document>, id_prefix: &str) -> Self {
        Self(Body::new(document, Site::Console, id_prefix))
    }

    /// Makes the content of each column's own header from the column's index and the header's escaped text.
    pub fn header_cell(mut self, hook: impl Fn(usize, &str) -> String + Send + 'static) -> Self {
        self.0.header_cell = Some(Box::new(hook));
        self
    }

    pub fn finish(self) -> Markup {
        Markup { css: self.0.css, html: self.0.html }
    }
}

impl Sink for Fragment {
    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.0.block(block)
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.0.begin_table(table)
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        self.0.rows(rows)
    }

    fn end_table(&mut self) -> Result<()> {
        self.0.end_table()
    }
}

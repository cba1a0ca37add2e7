//! Tables in memory, for a page that someone else makes.

use std::sync::Arc;

use super::table::{HeaderHook, TableWriter};
use crate::document::{CellRows, Document, Sink, Table};
use crate::fault::Result;

/// Renders tables with their captions, legends and charts, but no section headings.
pub struct Fragment {
    document: Arc<Document>,
    id_prefix: String,
    header_cell: Option<Box<HeaderHook>>,
    table: Option<TableWriter>,
    tables: usize,
    markup: Markup,
}

#[derive(Debug, Default)]
pub struct Markup {
    /// For a `<style>` element, beside [`super::STYLESHEET`].
    pub css: String,
    pub html: String,
}

impl Fragment {
    /// The tables get the ids `{id_prefix}-1`, `{id_prefix}-2` and so on, so the prefix must be a CSS identifier.
    pub fn new(document: &Arc<Document>, id_prefix: &str) -> Self {
        let (document, id_prefix) = (Arc::clone(document), id_prefix.to_owned());
        Self { document, id_prefix, header_cell: None, table: None, tables: 0, markup: Markup::default() }
    }

    /// Makes the content of each column's own header from the column's index and the header's escaped text.
    pub fn header_cell(self, hook: impl Fn(usize, &str) -> String + Send + 'static) -> Self {
        Self { header_cell: Some(Box::new(hook)), ..self }
    }

    pub fn finish(self) -> Markup {
        self.markup
    }
}

impl Sink for Fragment {
    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.tables += 1;
        let mut writer = TableWriter::new(&self.document, table, format!("{}-{}", self.id_prefix, self.tables));
        self.markup.css.push_str(&writer.opening_rules());
        writer.begin(self.header_cell.as_deref(), &mut self.markup.html);
        self.table = Some(writer);
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        if let Some(table) = &mut self.table {
            table.rows(rows, &mut self.markup.html);
        }
        Ok(())
    }

    fn end_table(&mut self) -> Result<()> {
        if let Some(table) = self.table.take() {
            self.markup.css.push_str(&table.end(&mut self.markup.html));
        }
        Ok(())
    }
}

//! The blocks of a document as markup, for a page of its own or for the console.

use std::sync::Arc;

use super::markup::{Site, align_name, data_url, escaped, put};
use super::styles::theme_rules;
use super::table::{HeaderHook, TableWriter};
use super::text::{TextStyle, write_text};
use super::{svg, tiles};
use crate::document::{Block, CellRows, Content, Document, HeldSection, Part, Section, Sink, Table};
use crate::fault::Result;

/// A table with more columns is printed on its side.
const PORTRAIT_COLUMNS: usize = 8;

pub struct Body {
    document: Arc<Document>,
    site: Site,
    /// Starts the id of every block, and so is a CSS identifier.
    id_prefix: String,
    pub header_cell: Option<Box<HeaderHook>>,
    /// What has been written and not yet taken. On a page, the rules stand in `html` too.
    pub html: String,
    pub css: String,
    table: Option<TableWriter>,
    blocks: usize,
    /// The section whose heading was written last.
    section: Option<usize>,
}

impl Body {
    pub fn new(document: &Arc<Document>, site: Site, id_prefix: &str) -> Self {
        let (document, id_prefix, html, css) =
            (Arc::clone(document), id_prefix.to_owned(), String::new(), String::new());
        Self { document, site, id_prefix, header_cell: None, html, css, table: None, blocks: 0, section: None }
    }

    pub fn end_part(&mut self) {
        if matches!(self.site, Site::Page { part: Some(_) }) {
            self.html.push_str("</article>\n");
        }
    }

    fn add_rules(&mut self, rules: &str) {
        match self.site {
            _ if rules.is_empty() => {}
            Site::Page { .. } => put!(&mut self.html, "<style>{rules}</style>\n"),
            Site::Console => self.css.push_str(rules),
        }
    }

    /// Writes the heading of a section that starts here, and gives the block's id. The console has its own headings.
    fn begin_block(&mut self, section: &Section) -> String {
        self.blocks += 1;
        if let (Site::Page { part }, true) = (self.site, self.section.replace(section.index) != Some(section.index)) {
            let (id, class) =
                (self.site.anchor(section.index), if section.new_page { " class=\"new-page\"" } else { "" });
            match section.title.as_ref().filter(|title| **title != self.document.title) {
                Some(title) if part.is_some() => {
                    put!(&mut self.html, "<h3 id=\"{id}\"{class}>{}</h3>\n", escaped(title))
                }
                Some(title) => put!(&mut self.html, "<h2 id=\"{id}\"{class}>{}</h2>\n", escaped(title)),
                None => put!(&mut self.html, "<div id=\"{id}\"{class}></div>\n"),
            }
        }
        format!("{}-{}", self.id_prefix, self.blocks)
    }
}

impl Sink for Body {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        self.section = None;
        let Some(title) = &part.title else { return Ok(()) };
        self.end_part();
        self.site = Site::Page { part: Some(part.index) };
        let words = part.scope.words();
        put!(&mut self.html, "<article class=\"part\" id=\"part-{}\"", part.index + 1);
        if let Some(language) = words.language() {
            put!(&mut self.html, " lang=\"{}\"", escaped(language));
            put!(&mut self.html, " dir=\"{}\"", if words.is_right_to_left() { "rtl" } else { "ltr" });
        }
        put!(&mut self.html, ">\n<h2>{}</h2>\n", escaped(title));
        Ok(())
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        let id = self.begin_block(&block.section);
        self.add_rules(&theme_rules(&id, &self.document.theme));
        let (out, site) = (&mut self.html, self.site);
        match &block.content {
            Content::Text(text) => {
                put!(out, "<div class=\"report-text {}\" id=\"{id}\">\n", text.align.map_or("start", align_name));
                let mut source = |image: &Arc<_>| {
                    let mut address = String::new();
                    data_url(image, &mut address);
                    Some(address)
                };
                write_text(text, &mut TextStyle { site: Some(site), inline: None, image_source: &mut source }, out);
            }
            Content::Tiles(all) => {
                put!(out, "<div class=\"report-tiles\" id=\"{id}\">\n");
                tiles::write(all, site, out);
            }
            Content::Chart(chart) => {
                put!(out, "<div class=\"report-table\" id=\"{id}\">\n");
                svg::write(chart, block.section.title.as_ref().unwrap_or(&self.document.title), &self.document, out);
            }
        }
        out.push_str("</div>\n");
        Ok(())
    }

    fn side_by_side(&mut self, sections: &Arc<[HeldSection]>) -> Result<()> {
        let class = if sections.first().is_some_and(|first| first.section.new_page) { " new-page" } else { "" };
        put!(&mut self.html, "<div class=\"side-by-side{class}\">\n");
        for section in sections.iter() {
            self.html.push_str("<div>\n");
            section.events.iter().try_for_each(|event| event.send_to(self))?;
            self.html.push_str("</div>\n");
        }
        self.html.push_str("</div>\n");
        Ok(())
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        let id = self.begin_block(&table.section);
        let mut writer = TableWriter::new(&self.document, table, id, self.site);
        let is_wide = table.columns.len() > PORTRAIT_COLUMNS && self.site != Site::Console;
        self.add_rules(&(writer.opening_rules() + if is_wide { "@page{size:landscape}" } else { "" }));
        writer.begin(self.header_cell.as_deref(), &mut self.html);
        self.table = Some(writer);
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        if let Some(table) = &mut self.table {
            table.rows(rows, &mut self.html);
        }
        Ok(())
    }

    fn end_table(&mut self) -> Result<()> {
        let rules = self.table.take().map(|table| table.end(&mut self.html));
        self.add_rules(&rules.unwrap_or_default());
        Ok(())
    }
}

//! The file: the frame's head, each block as it arrives, and the frame's tail.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use minijinja::{Value, context};

use super::body::Body;
use super::markup::{Site, data_url};
use super::templates::{TABLES_MARK, Templates};
use crate::document::{Block, CellRows, Document, HeldSection, Part, Sink, Table};
use crate::fault::{OrFail, Result};
use crate::render::growing_file::GrowingFile;
use crate::render::{RenderedFile, Renderer};

pub fn open(document: &Arc<Document>, folder: &Path, stem: &str) -> Result<Box<dyn Renderer>> {
    let templates = Templates::new(&document.root);
    let mut logo = String::new();
    if let Some(image) = &document.logo {
        data_url(image, &mut logo);
    }
    let values = context! {
        tables => Value::from_safe_string(TABLES_MARK.to_owned()),
        stylesheet => Value::from_safe_string(templates.verbatim("table.css")? + &templates.verbatim("document.css")?),
        script => Value::from_safe_string(script_words(document) + &templates.verbatim("table.js")?),
        logo => Value::from_safe_string(logo),
    };
    let frame = templates.render("page.html", document, "page", values)?;
    let (head, tail) = templates.split_frame(&frame)?;
    let path = folder.join(format!("{stem}.html"));
    let file = GrowingFile::create(&path).or_fail(|| format!("cannot create {}", path.display()))?;
    let mut body = Body::new(document, Site::Page { part: None }, "table");
    body.html.push_str(head);
    Ok(Box::new(Page { path, file, body, tail: tail.to_owned() }))
}

/// Gives the script its words. No `<` is left that could end its element.
fn script_words(document: &Document) -> String {
    let words = serde_json::json!(document.words.of_script()).to_string();
    format!("const reportWords = {};\n", words.replace('<', "\\u003c"))
}

struct Page {
    path: PathBuf,
    file: GrowingFile,
    /// Holds what is not yet in the file.
    body: Body,
    tail: String,
}

impl Page {
    fn flush(&mut self) -> Result<()> {
        self.file.write_all(self.body.html.as_bytes()).or_fail(|| format!("cannot write {}", self.path.display()))?;
        self.body.html.clear();
        Ok(())
    }
}

impl Sink for Page {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        self.flush()?;
        self.body.begin_part(part)
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.body.block(block)
    }

    fn side_by_side(&mut self, sections: &Arc<[HeldSection]>) -> Result<()> {
        self.body.side_by_side(sections)
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.body.begin_table(table)
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        self.body.rows(rows)?;
        self.flush()
    }

    fn end_table(&mut self) -> Result<()> {
        self.body.end_table()
    }
}

impl Renderer for Page {
    fn finish(mut self: Box<Self>) -> Result<Vec<RenderedFile>> {
        self.body.end_part();
        self.body.html.push_str(&self.tail);
        self.flush()?;
        self.file.flush().or_fail(|| format!("cannot write {}", self.path.display()))?;
        Ok(vec![RenderedFile { path: self.path, part: None }])
    }
}

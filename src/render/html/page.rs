//! The file: the frame's head, each table as its rows arrive, and the frame's tail.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use minijinja::{Value, context};

use super::markup::{data_url, escaped, put};
use super::table::TableWriter;
use super::templates::{TABLES_MARK, Templates};
use crate::document::{CellRows, Document, Sink, Table};
use crate::fault::{OrFail, Result};
use crate::render::{RenderedFile, Renderer};

/// A table with more columns is printed on its side.
const PORTRAIT_COLUMNS: usize = 8;

pub fn open(document: &Arc<Document>, folder: &Path, stem: &str) -> Result<Box<dyn Renderer>> {
    let templates = Templates::new(&document.root);
    let mut logo = String::new();
    if let Some(image) = &document.logo {
        data_url(image, &mut logo);
    }
    let values = context! {
        tables => Value::from_safe_string(TABLES_MARK.to_owned()),
        stylesheet => templates.verbatim("table.css")?,
        script => templates.verbatim("table.js")?,
        logo => Value::from_safe_string(logo),
    };
    let frame = templates.render("page.html", document, "page", values)?;
    let (head, tail) = templates.split_frame(&frame)?;
    let path = folder.join(format!("{stem}.html"));
    let file = File::create(&path).or_fail(|| format!("cannot create {}", path.display()))?;
    Ok(Box::new(Page {
        document: Arc::clone(document),
        path,
        file,
        out: head.to_owned(),
        tail: tail.to_owned(),
        table: None,
        tables: 0,
        section: None,
    }))
}

struct Page {
    document: Arc<Document>,
    path: PathBuf,
    file: File,
    /// What is not yet in the file.
    out: String,
    tail: String,
    table: Option<TableWriter>,
    tables: usize,
    /// The section whose heading was written last.
    section: Option<usize>,
}

impl Page {
    fn flush(&mut self) -> Result<()> {
        self.file.write_all(self.out.as_bytes()).or_fail(|| format!("cannot write {}", self.path.display()))?;
        self.out.clear();
        Ok(())
    }
}

impl Sink for Page {
    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        if self.section.replace(table.section.index) != Some(table.section.index)
            && let Some(title) = table.section.title.as_ref().filter(|title| **title != self.document.title)
        {
            put!(&mut self.out, "<h2 id=\"section-{}\">{}</h2>\n", table.section.index + 1, escaped(title));
        }
        self.tables += 1;
        let mut writer = TableWriter::new(&self.document, table, format!("table-{}", self.tables));
        let turn = if table.columns.len() > PORTRAIT_COLUMNS { "@page{size:landscape}" } else { "" };
        put!(&mut self.out, "<style>{}{turn}</style>\n", writer.opening_rules());
        writer.begin(None, &mut self.out);
        self.table = Some(writer);
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        if let Some(table) = &mut self.table {
            table.rows(rows, &mut self.out);
        }
        self.flush()
    }

    fn end_table(&mut self) -> Result<()> {
        let rules = self.table.take().map(|table| table.end(&mut self.out));
        if let Some(rules) = rules.filter(|rules| !rules.is_empty()) {
            put!(&mut self.out, "<style>{rules}</style>\n");
        }
        Ok(())
    }
}

impl Renderer for Page {
    fn finish(mut self: Box<Self>) -> Result<Vec<RenderedFile>> {
        self.out.push_str(&self.tail);
        self.flush()?;
        Ok(vec![RenderedFile { path: self.path, part: None }])
    }
}

//! PDF, written page by page.
//!
//! - `body` decides what goes on which page. It sets blocks into a `flow`, and hands rows to `table`.
//! - `text` typesets. `canvas` paints, through `content` where a screen reader needs `tags` for it.
//! - `pages` writes each full page to the `file`, and its `margins` at the end of its part.
//! - `embed` subsets the fonts last. `catalog` closes the file, with the `outline` and what the `standards` ask for.

mod area;
mod body;
mod canvas;
mod catalog;
mod content;
mod embed;
mod file;
mod flow;
mod image;
mod links;
mod margins;
mod operators;
mod outline;
mod pages;
mod standards;
mod table;
mod tags;
mod text;

use std::path::Path;
use std::sync::Arc;

use body::{Body, Item};
use file::PdfFile;
use margins::PageTemplate;
use pages::Pages;
use table::{MeasuredTable, TableWriter};
use text::Typesetter;

use super::{RenderedFile, Renderer};
use crate::document::{Block, CellRows, Document, Event, HeldSection, Part, Sink, Table};
use crate::fault::{Fault, Result};
use crate::project::Secret;

/// Columns are chosen once this many rows, or bytes of them, have come.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 4 << 20;

pub fn open(
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    if password.is_some() {
        document.pdf.check_password()?;
    }
    let file = PdfFile::create(&folder.join(format!("{stem}.pdf")), password)?;
    Ok(Box::new(Pdf { document: document.clone(), file: Some(file), body: None, stage: Stage::Between }))
}

/// Faults in the fonts, the logo, the margins and the header and footer templates.
pub fn check(document: &Document) -> Vec<Fault> {
    let template = Typesetter::new(document).and_then(|mut typesetter| {
        PageTemplate::new(&Arc::new(document.clone()), &only_part(document), &mut typesetter)
    });
    let logo = document.logo.as_ref().zip(document.theme.logo.as_ref()).and_then(|(logo, key)| {
        let fault = image::Samples::read(logo).err()?;
        Some(Fault::definition(format!("cannot show the logo: {}", fault.message())).at(&key.place))
    });
    template.err().into_iter().chain(logo).collect()
}

/// Stands in where no part has begun.
fn only_part(document: &Document) -> Arc<Part> {
    Arc::new(Part { scope: document.scope.clone(), ..Part::default() })
}

/// It holds the file until the first part begins, and from then on the body does.
struct Pdf {
    document: Arc<Document>,
    file: Option<PdfFile>,
    body: Option<Body>,
    stage: Stage,
}

enum Stage {
    Between,
    /// A table's first rows are held, to choose its columns.
    Sampling(Arc<Table>, Vec<Arc<CellRows>>),
    Streaming(Box<TableWriter>),
}

impl Pdf {
    fn body(&mut self) -> Result<&mut Body> {
        if self.file.is_some() {
            self.begin_part(&only_part(&self.document))?;
        }
        self.body.as_mut().ok_or_else(not_begun)
    }
}

fn not_begun() -> Fault {
    Fault::failure("the PDF's first page could not be set up")
}

impl Sink for Pdf {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        match self.file.take() {
            Some(file) => self.body = Some(Body::new(Pages::new(&self.document, part, file)?)),
            None => self.body()?.next_part(part)?,
        }
        Ok(())
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.body()?.add(vec![vec![Item::Block(block.clone())]])
    }

    fn side_by_side(&mut self, sections: &Arc<[HeldSection]>) -> Result<()> {
        let body = self.body()?;
        let level = sections.iter().map(|section| items(&section.events, &mut body.pages)).collect();
        body.add(level)
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.stage = Stage::Sampling(table.clone(), Vec::new());
        self.body().map(drop)
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        match (&mut self.stage, &mut self.body) {
            (Stage::Streaming(writer), Some(body)) => rows.iter().try_for_each(|row| writer.push(row, &mut body.pages)),
            (Stage::Sampling(table, sample), Some(body)) => {
                sample.push(rows.clone());
                let total = |measure: fn(&CellRows) -> usize| sample.iter().map(|batch| measure(batch)).sum::<usize>();
                if total(CellRows::len) >= SAMPLE_ROWS || total(CellRows::size) >= SAMPLE_BYTES {
                    let measured = MeasuredTable::new(table, std::mem::take(sample), false, &mut body.pages);
                    self.stage = Stage::Streaming(Box::new(body.begin_long_table(&measured)?));
                }
                Ok(())
            }
            _ => Err(Fault::failure("rows came before their table")),
        }
    }

    fn end_table(&mut self) -> Result<()> {
        let stage = std::mem::replace(&mut self.stage, Stage::Between);
        let body = self.body()?;
        match stage {
            Stage::Between => Ok(()),
            Stage::Sampling(table, sample) => {
                let measured = MeasuredTable::new(&table, sample, true, &mut body.pages);
                body.add(vec![vec![Item::Table(measured)]])
            }
            Stage::Streaming(writer) => writer.finish(&mut body.pages),
        }
    }
}

/// The blocks and tables of a section that is held whole.
fn items(events: &[Event], pages: &mut Pages) -> Vec<Item> {
    let (mut items, mut open, mut sample) = (Vec::new(), None, Vec::new());
    for event in events {
        match event {
            Event::Block(block) => items.push(Item::Block(block.clone())),
            Event::BeginTable(table) => open = Some(table),
            Event::Rows(rows) => sample.push(rows.clone()),
            Event::EndTable => {
                let measure = |table| MeasuredTable::new(table, std::mem::take(&mut sample), true, pages);
                items.extend(open.take().map(measure).map(Item::Table));
            }
            Event::BeginPart(_) => {}
        }
    }
    items
}

impl Renderer for Pdf {
    fn finish(mut self: Box<Self>) -> Result<Vec<RenderedFile>> {
        self.body()?;
        Ok(vec![RenderedFile { path: self.body.ok_or_else(not_begun)?.finish()?, part: None }])
    }
}

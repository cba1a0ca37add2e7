//! PDF, written page by page.
//!
//! A table's first rows are held to choose its columns. From then on `table` typesets rows until they fill a page,
//! paints them on the `canvas`, and `pages` writes that page to the `file`. Fonts are subset last.

mod canvas;
mod embed;
mod encryption;
mod file;
mod heading;
mod image;
mod margins;
mod operators;
mod outline;
mod pages;
mod table;
mod text;

use std::path::Path;
use std::sync::Arc;

use file::PdfFile;
use margins::PageTemplate;
use pages::Pages;
use table::TableWriter;
use text::Typesetter;

use super::{RenderedFile, Renderer};
use crate::document::{CellRows, Document, Sink, Table};
use crate::fault::{Fault, Result};
use crate::project::{Orientation, Secret};

/// Columns are chosen once this many rows, or bytes of them, have come.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_BYTES: usize = 4 << 20;
/// Tables of this many rows in all, with their headings, would leave the first page nearly empty.
const SHORT_OPENING: usize = 12;

/// A table's first rows.
type Sample = Vec<Arc<CellRows>>;

pub fn open(
    document: &Arc<Document>,
    folder: &Path,
    stem: &str,
    password: Option<&Secret>,
) -> Result<Box<dyn Renderer>> {
    let pages = Pages::new(document, || PdfFile::create(&folder.join(format!("{stem}.pdf")), password))?;
    Ok(Box::new(Pdf { pages, stage: Stage::Between, opening: Vec::new(), section: None }))
}

/// Faults in the fonts, the logo, the margins and the header and footer templates.
pub fn check(document: &Document) -> Vec<Fault> {
    let template = Typesetter::new(document)
        .and_then(|mut typesetter| PageTemplate::new(&Arc::new(document.clone()), &mut typesetter));
    let logo = document.logo.as_ref().zip(document.theme.logo.as_ref()).and_then(|(logo, key)| {
        let fault = image::Samples::read(logo).err()?;
        Some(Fault::definition(format!("cannot show the logo: {}", fault.message())).at(&key.place))
    });
    template.err().into_iter().chain(logo).collect()
}

struct Pdf {
    pages: Pages,
    stage: Stage,
    /// Short tables at the start, which wait to share the orientation of the table that follows.
    opening: Vec<(Arc<Table>, Sample)>,
    /// Of the last table that was started.
    section: Option<usize>,
}

enum Stage {
    Between,
    Sampling(Arc<Table>, Sample),
    Flowing(Box<TableWriter>),
}

impl Pdf {
    /// Chooses the table's columns and page, and paints what precedes it.
    fn start(&mut self, table: &Arc<Table>, sample: &[Arc<CellRows>], is_whole: bool) -> Result<Box<TableWriter>> {
        if !self.opening.is_empty() {
            let landscape = table::needs_landscape(table, sample, is_whole, &mut self.pages);
            self.pages.turn(landscape)?;
            self.paint_opening()?;
        }
        let pages = &mut self.pages;
        let mut flow = TableWriter::new(table, sample, is_whole, pages)?;
        pages.section = table.section.title.as_deref().unwrap_or_default().into();
        let previous = self.section.replace(table.section.index);
        if previous.is_none() {
            heading::paint_title(pages)?;
        }
        let mut rows = sample.iter().flat_map(|batch| batch.iter());
        rows.by_ref().take(table::OPENING_ROWS).try_for_each(|row| flow.add(row, pages))?;
        let start = flow.opening_height();
        heading::introduce(pages, table, previous != Some(table.section.index), previous.is_none(), start)?;
        flow.fill_pages(pages)?;
        rows.try_for_each(|row| flow.push(row, pages))?;
        Ok(Box::new(flow))
    }

    fn joins_opening(&self, table: &Table, sample: &Sample) -> bool {
        let batches = self.opening.iter().flat_map(|(_, sample)| sample).chain(sample);
        let rows = batches.map(|batch| batch.len()).sum::<usize>() + 3 * self.opening.len();
        self.section.is_none() && table.chart.is_none() && rows <= SHORT_OPENING
    }

    fn paint_opening(&mut self) -> Result<()> {
        let opening = std::mem::take(&mut self.opening);
        if opening.iter().any(|(table, sample)| table::needs_landscape(table, sample, true, &mut self.pages)) {
            self.pages.turn(true)?;
        }
        opening.iter().try_for_each(|(table, sample)| self.start(table, sample, true)?.finish(&mut self.pages))
    }
}

impl Sink for Pdf {
    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.stage = Stage::Sampling(table.clone(), Vec::new());
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        match &mut self.stage {
            Stage::Between => Err(Fault::failure("rows came before their table")),
            Stage::Flowing(flow) => rows.iter().try_for_each(|row| flow.push(row, &mut self.pages)),
            Stage::Sampling(table, sample) => {
                sample.push(rows.clone());
                let total = |measure: fn(&CellRows) -> usize| sample.iter().map(|batch| measure(batch)).sum::<usize>();
                if total(CellRows::len) >= SAMPLE_ROWS || total(CellRows::size) >= SAMPLE_BYTES {
                    let (table, sample) = (table.clone(), std::mem::take(sample));
                    self.stage = Stage::Flowing(self.start(&table, &sample, false)?);
                }
                Ok(())
            }
        }
    }

    fn end_table(&mut self) -> Result<()> {
        match std::mem::replace(&mut self.stage, Stage::Between) {
            Stage::Between => Ok(()),
            Stage::Sampling(table, sample) if self.joins_opening(&table, &sample) => {
                self.opening.push((table, sample));
                Ok(())
            }
            Stage::Sampling(table, sample) => self.start(&table, &sample, true)?.finish(&mut self.pages),
            Stage::Flowing(flow) => flow.finish(&mut self.pages),
        }
    }
}

impl Renderer for Pdf {
    fn finish(mut self: Box<Self>) -> Result<Vec<RenderedFile>> {
        self.paint_opening()?;
        if self.section.is_none() {
            self.pages.turn(self.pages.document.paper.orientation() == Orientation::Landscape)?;
            heading::paint_title(&mut self.pages)?;
        }
        Ok(vec![RenderedFile { path: self.pages.finish()?, part: None }])
    }
}

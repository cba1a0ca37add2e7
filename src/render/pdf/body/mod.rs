//! What stands between a page's header and footer: which page each block goes on, and which way that page is turned.
//!
//! [`Body`] takes each `item` in turn, and sets it into a [`Flow`] beneath its `heading`, by `prose`, `tiles`, `chart`
//! and `legend`. `side_by_side` gives each of its sections a flow of its own.

mod chart;
mod heading;
mod item;
mod legend;
mod paragraph;
mod prose;
mod side_by_side;
mod tiles;

use std::path::PathBuf;
use std::sync::Arc;

use item::GAP_BETWEEN_SECTIONS;
pub use item::Item;
use side_by_side::SideBySide;

use super::flow::{Flow, Splittable};
use super::pages::Pages;
use super::table::{self, MeasuredTable, TableWriter};
use crate::document::{Part, Section};
use crate::fault::Result;
use crate::project::Orientation;

/// Sections of this many rows in all would leave a page nearly empty.
const SHORT_OPENING: usize = 12;
const ROWS_BETWEEN_SECTIONS: usize = 3;
const GAP_AFTER_TITLE: f32 = 16.0;

/// The sections that start level with each other, each as its items. Most often one section with one item.
type Level = Vec<Vec<Item>>;

pub struct Body {
    pub pages: Pages,
    /// The short things that open a page, which wait to share the orientation of what follows. `None` once the page
    /// has been turned.
    opening: Option<Vec<Level>>,
    /// The last section that was received, and the last that was painted, in the open part.
    received: Option<usize>,
    painted: Option<usize>,
}

impl Body {
    pub fn new(pages: Pages) -> Self {
        Self { pages, opening: Some(Vec::new()), received: None, painted: None }
    }

    pub fn next_part(&mut self, part: &Arc<Part>) -> Result<()> {
        self.end_part()?;
        (self.opening, self.received, self.painted) = (Some(Vec::new()), None, None);
        self.pages.next_part(part)
    }

    pub fn finish(mut self) -> Result<PathBuf> {
        self.end_part()?;
        self.pages.finish()
    }

    fn end_part(&mut self) -> Result<()> {
        self.paint_opening(false)?;
        if self.painted.is_some() {
            return Ok(());
        }
        let mut flow = Flow::default();
        heading::add_title(&mut flow, &mut self.pages)?;
        flow.paint(&mut self.pages)
    }

    /// Takes sections that are whole.
    pub fn add(&mut self, level: Level) -> Result<()> {
        let Some(first) = level.iter().flatten().next() else { return Ok(()) };
        self.receive(first.section(), level.iter().flatten().any(|item| item.section().new_page))?;
        if level.iter().flatten().all(Item::is_empty) {
            return Ok(());
        }
        if let Some(opening) = &mut self.opening {
            let rows: Option<usize> = opening.iter().chain([&level]).map(estimate_rows).sum();
            if rows.is_some_and(|rows| rows + ROWS_BETWEEN_SECTIONS * opening.len() <= SHORT_OPENING) {
                opening.push(level);
                return Ok(());
            }
        }
        self.paint_opening(self.needs_landscape(&level))?;
        self.paint(&level)
    }

    /// Paints the sample of a long table. The writer takes the rest of its rows.
    pub fn begin_long_table(&mut self, measured: &MeasuredTable) -> Result<TableWriter> {
        self.receive(&measured.table.section, measured.table.section.new_page)?;
        self.paint_opening(measured.needs_landscape(&self.pages))?;
        self.begin_table(measured)
    }

    fn receive(&mut self, section: &Section, new_page: bool) -> Result<()> {
        let previous = self.received.replace(section.index);
        if new_page && previous.is_some_and(|previous| previous != section.index) {
            self.paint_opening(false)?;
            self.pages.end_page()?;
            self.opening = Some(Vec::new());
        }
        Ok(())
    }

    fn needs_landscape(&self, level: &Level) -> bool {
        let pages = &self.pages;
        let fits = |landscape| side_by_side::widths(level, pages.template.body(landscape).width(), pages).is_some();
        let is_wide = |item: &Item| matches!(item, Item::Table(measured) if measured.needs_landscape(pages));
        match pages.document.paper.orientation() {
            Orientation::Auto => level.iter().flatten().any(is_wide) || (level.len() > 1 && !fits(false) && fits(true)),
            fixed => fixed == Orientation::Landscape,
        }
    }

    fn paint_opening(&mut self, next_needs_landscape: bool) -> Result<()> {
        let Some(opening) = self.opening.take() else { return Ok(()) };
        let landscape = self.pages.document.paper.orientation() == Orientation::Landscape
            || next_needs_landscape
            || opening.iter().any(|level| self.needs_landscape(level));
        self.pages.turn(landscape)?;
        opening.iter().try_for_each(|level| self.paint(level))
    }

    fn paint(&mut self, level: &Level) -> Result<()> {
        if level.len() > 1 {
            self.pages.turn(self.pages.is_landscape() || self.needs_landscape(level))?;
            if let Some(widths) = side_by_side::widths(level, self.pages.body().width(), &self.pages) {
                return self.paint_side_by_side(level, &widths);
            }
        }
        level.iter().flatten().filter(|item| !item.is_empty()).try_for_each(|item| match item {
            Item::Table(measured) => self.begin_table(measured)?.finish(&mut self.pages),
            Item::Block(block) => {
                let mut flow = self.begin_item(&block.section)?;
                item::add_block(block, &mut flow, &mut self.pages)?;
                flow.paint(&mut self.pages)
            }
        })
    }

    fn paint_side_by_side(&mut self, level: &Level, widths: &[f32]) -> Result<()> {
        let Some(first) = level.iter().flatten().next() else { return Ok(()) };
        let mut flow = self.begin_flow(first.section())?;
        flow.add_splittable(SideBySide::new(level, widths, &mut self.pages)?);
        flow.paint(&mut self.pages)
    }

    fn begin_table(&mut self, measured: &MeasuredTable) -> Result<TableWriter> {
        self.pages.turn(measured.takes_landscape(&self.pages))?;
        let mut flow = self.begin_item(&measured.table.section)?;
        let pages = &mut self.pages;
        item::introduce_table(&measured.table, &mut flow, pages);
        let (mut writer, mut rows) = (TableWriter::new(measured, pages)?, measured.rows());
        rows.by_ref().take(table::OPENING_ROWS).try_for_each(|row| writer.add(row, pages))?;
        flow.add_splittable(Reserved(writer.opening_height()));
        flow.paint(pages)?;
        writer.fill_pages(pages)?;
        rows.try_for_each(|row| writer.push(row, pages))?;
        Ok(writer)
    }

    /// A flow that has the part's title if this is its first, and a gap.
    fn begin_flow<'a>(&mut self, section: &Section) -> Result<Flow<'a>> {
        let mut flow = Flow::default();
        self.pages.section = section.title.as_deref().unwrap_or_default().into();
        if self.painted.replace(section.index).is_some() {
            flow.gap(GAP_BETWEEN_SECTIONS);
        } else {
            heading::add_title(&mut flow, &mut self.pages)?;
            flow.gap(GAP_AFTER_TITLE);
        }
        Ok(flow)
    }

    /// A flow that also has the section's heading, if this is its first item.
    fn begin_item<'a>(&mut self, section: &Section) -> Result<Flow<'a>> {
        let previous = self.painted;
        let mut flow = self.begin_flow(section)?;
        if previous != Some(section.index) {
            heading::add_section(section, previous.is_none(), &mut flow, &mut self.pages);
        }
        Ok(flow)
    }
}

fn estimate_rows(level: &Level) -> Option<usize> {
    let column = |items: &Vec<Item>| items.iter().map(Item::estimate_rows).sum::<Option<usize>>();
    level.iter().try_fold(0, |most, items| Some(column(items)?.max(most)))
}

/// Room for the start of a table, which paints itself as its rows come.
struct Reserved(f32);

impl Splittable for Reserved {
    fn opening_height(&self) -> f32 {
        self.0
    }

    fn paint_page(&mut self, _: &mut Pages) -> Result<bool> {
        Ok(true)
    }
}

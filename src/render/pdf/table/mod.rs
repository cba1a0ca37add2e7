//! A table on pages.
//!
//! `measure` and `columns` lay out the columns from the first rows. `rows` then typesets each row into `pending`
//! boxes, by `cells`, or on an axis by `axis`, `blocks` and `bars`, which place their `labels`. Once they overflow a page, `page_break` ends it and
//! `paint` draws it, with a roadmap's `overlay` and the tags from `structure`.

mod axis;
mod bars;
mod blocks;
mod cells;
mod columns;
mod labels;
mod measure;
mod overlay;
mod page_break;
mod paint;
mod pending;
mod row_names;
mod rows;
mod structure;

use cells::CellSetter;
use columns::ColumnLayout;
pub use measure::MeasuredTable;
use page_break::{PageBreak, Paginator};
use paint::Painter;
use pending::PendingRows;
use structure::TableTags;

use super::flow::Splittable;
use super::pages::Pages;
use crate::document::Row;
use crate::fault::Result;

/// Rows that stay on one page with the table's heading.
pub const OPENING_ROWS: usize = 3;
const GAP_BETWEEN_BANDS: f32 = 14.0;

pub struct TableWriter {
    setter: CellSetter,
    header: PendingRows,
    /// Where the header's rows end.
    header_break: PageBreak,
    /// The rows that are not yet on a page.
    body: PendingRows,
    /// Where upright lines lead down from the header of an axis.
    guides: Vec<f32>,
    tags: TableTags,
}

impl TableWriter {
    /// Lays the columns out on the open page. It takes no rows yet.
    pub fn new(measured: &MeasuredTable, pages: &mut Pages) -> Result<Self> {
        let (table, layout) = (&measured.table, ColumnLayout::new(measured, pages));
        let bands = layout.bands.len();
        let (mut header, mut body) = (PendingRows::new(bands), PendingRows::new(bands));
        let guides = axis::guides(table, &layout);
        let mut setter = CellSetter::new(table, layout, pages);
        table.header.iter().try_for_each(|row| rows::add(&mut setter, row, &mut header, pages))?;
        if Paginator::new(&header).whole().height() > pages.body().height() / 2.0 {
            // Repeated, it would leave no room for rows.
            std::mem::swap(&mut header, &mut body);
            body.next_index = 0;
        }
        let header_break = Paginator::new(&header).whole();
        setter.capacity -= header_break.height();
        Ok(Self { setter, header, header_break, body, guides, tags: TableTags::new(bands) })
    }

    /// Takes a row without painting any.
    pub fn add(&mut self, row: Row<'_>, pages: &mut Pages) -> Result<()> {
        rows::add(&mut self.setter, row, &mut self.body, pages)
    }

    pub fn push(&mut self, row: Row<'_>, pages: &mut Pages) -> Result<()> {
        self.add(row, pages)?;
        self.fill_pages(pages)
    }

    /// Paints the pages that are full.
    pub fn fill_pages(&mut self, pages: &mut Pages) -> Result<()> {
        while self.body.least_height > self.room(pages) + 2.0 * page_break::TOLERANCE {
            self.paint_rows(pages)?;
            pages.end_page()?;
        }
        Ok(())
    }

    pub fn finish(mut self, pages: &mut Pages) -> Result<()> {
        while !self.paint_page(pages)? {
            pages.end_page()?;
        }
        Ok(())
    }

    fn room(&self, pages: &Pages) -> f32 {
        pages.room().height() - self.header_break.height()
    }

    /// Paints the rows that fit this page, band after band, so that the parts of a wide row stay close.
    fn paint_rows(&mut self, pages: &mut Pages) -> Result<()> {
        let end = Paginator::new(&self.body).page(self.room(pages), self.setter.capacity);
        let header_height = self.header_break.height();
        for band in 0..self.body.bands.len() {
            if band > 0 {
                pages.skip(GAP_BETWEEN_BANDS);
                pages.make_room(header_height + end.height())?;
            }
            let (top, is_first) = (pages.room().top, self.tags.enter(band, pages));
            let mut painter = Painter { setter: &self.setter, pages };
            painter.rows(&mut self.header.bands[band], &self.header_break, top, is_first.then_some("THead"))?;
            painter.axis(&self.guides, band, top + header_height, end.height_above_foot(&self.body));
            painter.row_numbers(&self.body.rows, &end, top + header_height);
            painter.rows(&mut self.body.bands[band], &end, top + header_height, Some("TBody"))?;
            self.header.bands[band].iter_mut().for_each(|cell_box| cell_box.shown = 0);
            overlay::paint(&self.setter, &self.body, &end, top + header_height, pages);
            self.tags.leave(band, pages);
            pages.advance(header_height + end.height());
        }
        self.body.remove(end.finished_rows(), self.setter.capacity / 4.0, &mut self.setter.spare_texts);
        Ok(())
    }
}

/// For a table that has all its rows.
impl Splittable for TableWriter {
    /// Very tall rows count in part, since they can split.
    fn opening_height(&self) -> f32 {
        self.header_break.height() + Paginator::new(&self.body).height_of(OPENING_ROWS).min(self.setter.capacity / 2.0)
    }

    fn paint_page(&mut self, pages: &mut Pages) -> Result<bool> {
        self.paint_rows(pages)?;
        if self.body.rows.is_empty() {
            self.tags.finish(pages)?;
        }
        Ok(self.body.rows.is_empty())
    }
}

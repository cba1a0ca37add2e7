//! A table on pages.
//!
//! `measure` and `columns` lay out the columns from the first rows. `rows` then typesets each row into `pending`
//! boxes, by `cells`, or on an axis by `blocks` and `axis`. Once they overflow a page, `page_break` ends it and
//! `paint` draws it.

mod axis;
mod blocks;
mod cells;
mod columns;
mod measure;
mod page_break;
mod paint;
mod pending;
mod row_names;
mod rows;

use std::sync::Arc;

use cells::CellSetter;
use columns::ColumnLayout;
use page_break::{PageBreak, Paginator};
use paint::Painter;
use pending::PendingRows;

use super::pages::Pages;
use crate::document::{CellRows, Row, Table};
use crate::fault::Result;

/// Rows that stay on one page with the table's heading.
pub const OPENING_ROWS: usize = 3;
const GAP_BETWEEN_BANDS: f32 = 14.0;

pub fn needs_landscape(table: &Table, sample: &[Arc<CellRows>], is_whole: bool, pages: &mut Pages) -> bool {
    columns::needs_landscape(table, &measure::columns(table, sample, is_whole, pages), pages)
}

pub struct TableWriter {
    setter: CellSetter,
    header: PendingRows,
    /// Where the header's rows end.
    header_break: PageBreak,
    /// The rows that are not yet on a page.
    body: PendingRows,
    /// Where upright lines lead down from the header of an axis.
    guides: Vec<f32>,
}

impl TableWriter {
    /// Chooses the columns, and turns the page if they need it. `is_whole` says that no rows follow the sample.
    pub fn new(table: &Arc<Table>, sample: &[Arc<CellRows>], is_whole: bool, pages: &mut Pages) -> Result<Self> {
        let needs = measure::columns(table, sample, is_whole, pages);
        let layout = ColumnLayout::new(table, &needs, sample, is_whole, pages);
        pages.turn(layout.landscape)?;
        let (mut header, mut body) = (PendingRows::new(layout.bands.len()), PendingRows::new(layout.bands.len()));
        let guides = axis::guides(table, &layout);
        let mut setter = CellSetter::new(table, layout, pages);
        table.header.iter().try_for_each(|row| rows::add(&mut setter, row, &mut header, pages))?;
        if Paginator::new(&header).whole().height() > pages.body().height() / 2.0 {
            // Repeated, it would leave no room for rows.
            std::mem::swap(&mut header, &mut body);
        }
        let header_break = Paginator::new(&header).whole();
        setter.capacity -= header_break.height();
        Ok(Self { setter, header, header_break, body, guides })
    }

    /// Takes a row without painting any.
    pub fn add(&mut self, row: Row<'_>, pages: &mut Pages) -> Result<()> {
        rows::add(&mut self.setter, row, &mut self.body, pages)
    }

    pub fn push(&mut self, row: Row<'_>, pages: &mut Pages) -> Result<()> {
        self.add(row, pages)?;
        self.fill_pages(pages)
    }

    /// The room that the header and the rows so far need. Very tall rows count in part, since they can split.
    pub fn opening_height(&self) -> f32 {
        self.header_break.height() + Paginator::new(&self.body).whole().height().min(self.setter.capacity / 2.0)
    }

    /// Paints the pages that are full.
    pub fn fill_pages(&mut self, pages: &mut Pages) -> Result<()> {
        while self.body.least_height > self.room(pages) {
            self.paint_page(pages)?;
        }
        Ok(())
    }

    pub fn finish(mut self, pages: &mut Pages) -> Result<()> {
        self.paint_page(pages)?;
        while !self.body.rows.is_empty() {
            self.paint_page(pages)?;
        }
        Ok(())
    }

    fn room(&self, pages: &Pages) -> f32 {
        pages.room().height() - self.header_break.height()
    }

    /// Paints the rows that fit this page, band after band, so that the parts of a wide row stay close.
    fn paint_page(&mut self, pages: &mut Pages) -> Result<()> {
        let end = Paginator::new(&self.body).page(self.room(pages), self.setter.capacity);
        let header_height = self.header_break.height();
        for band in 0..self.body.bands.len() {
            if band > 0 {
                pages.skip(GAP_BETWEEN_BANDS);
                pages.make_room(header_height + end.height())?;
            }
            let top = pages.room().top;
            let mut painter = Painter { setter: &self.setter, pages };
            painter.rows(&mut self.header.bands[band], &self.header_break, top)?;
            painter.axis(&self.guides, band, top + header_height, end.height_above_foot(&self.body));
            painter.row_numbers(&self.body.rows, &end, top + header_height);
            painter.rows(&mut self.body.bands[band], &end, top + header_height)?;
            self.header.bands[band].iter_mut().for_each(|cell_box| cell_box.shown = 0);
            pages.advance(header_height + end.height());
        }
        self.body.remove(end.finished_rows(), &mut self.setter.spare_texts);
        if self.body.rows.is_empty() { Ok(()) } else { pages.end_page() }
    }
}

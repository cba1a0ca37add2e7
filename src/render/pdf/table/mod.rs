//! A table on pages.
//!
//! `measure` and `columns` make a plan from the first rows. `setter` then typesets each row into `piece`s, with
//! `blocks` and `scale` for the cells on an axis. Once they overflow a page, `breaks` ends it and `paint` draws it.

mod blocks;
mod breaks;
mod columns;
mod measure;
mod paint;
mod piece;
mod scale;
mod setter;

use std::sync::Arc;

use breaks::{Break, Stack};
use columns::Plan;
use paint::Painter;
use piece::Rows;
use setter::Setter;

use super::pages::Pages;
use crate::document::{CellRows, Row, Table};
use crate::fault::Result;

/// Rows that stay on one page with the table's heading.
pub const OPENING_ROWS: usize = 3;
const GAP_BETWEEN_BANDS: f32 = 14.0;

pub fn needs_landscape(table: &Table, sample: &[Arc<CellRows>], is_whole: bool, pages: &mut Pages) -> bool {
    columns::needs_landscape(table, &measure::columns(table, sample, is_whole, pages), pages)
}

pub struct Flow {
    setter: Setter,
    header: Rows,
    /// Where the header's rows end.
    header_break: Break,
    /// The rows that are not yet on a page.
    body: Rows,
    /// Where upright lines lead down from the header of an axis.
    guides: Vec<f32>,
}

impl Flow {
    /// Chooses the columns, and turns the page if they need it. `is_whole` says that no rows follow the sample.
    pub fn new(table: &Arc<Table>, sample: &[Arc<CellRows>], is_whole: bool, pages: &mut Pages) -> Result<Self> {
        let needs = measure::columns(table, sample, is_whole, pages);
        let row_count = is_whole.then(|| table.header.len() + sample.iter().map(|batch| batch.len()).sum::<usize>());
        let plan = Plan::new(table, &needs, row_count, pages);
        pages.turn(plan.landscape)?;
        let (mut header, mut body) = (Rows::new(plan.bands.len()), Rows::new(plan.bands.len()));
        let guides = scale::guides(table, &plan);
        let mut setter = Setter::new(table, plan, pages);
        table.header.iter().try_for_each(|row| setter.add(row, &mut header, pages))?;
        if Stack::new(&header).whole().height() > pages.body().height() / 2.0 {
            // Repeated, it would leave no room for rows.
            std::mem::swap(&mut header, &mut body);
        }
        let header_break = Stack::new(&header).whole();
        setter.capacity -= header_break.height();
        Ok(Self { setter, header, header_break, body, guides })
    }

    /// Takes a row without painting any.
    pub fn add(&mut self, row: Row<'_>, pages: &mut Pages) -> Result<()> {
        self.setter.add(row, &mut self.body, pages)
    }

    pub fn push(&mut self, row: Row<'_>, pages: &mut Pages) -> Result<()> {
        self.add(row, pages)?;
        self.fill_pages(pages)
    }

    /// The room that the header and the rows so far need. Very tall rows count in part, since they can split.
    pub fn opening_height(&self) -> f32 {
        self.header_break.height() + Stack::new(&self.body).whole().height().min(self.setter.capacity / 2.0)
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
        let end = Stack::new(&self.body).page(self.room(pages), self.setter.capacity);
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
            painter.rows(&mut self.body.bands[band], &end, top + header_height)?;
            self.header.bands[band].iter_mut().for_each(|piece| piece.shown = 0);
            pages.advance(header_height + end.height());
        }
        self.body.remove(end.finished_rows(), &mut self.setter.spare_texts);
        if self.body.rows.is_empty() { Ok(()) } else { pages.end_page() }
    }
}

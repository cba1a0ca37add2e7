//! A table's tags. Each band is one `Table`, with a `THead` for its first header and a `TBody` for each page.
//!
//! Spans are cut where a page or a band ends, as they are on paper, so every row has the same number of columns.

use super::pending::CellBox;
use crate::document::{Role, Table};
use crate::fault::Result;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::tags::{Element, Scope, Tag};

/// The open `Table` of each band, once it has begun.
pub struct TableTags(Vec<Vec<Element>>);

impl TableTags {
    pub fn new(bands: usize) -> Self {
        Self((0..bands).map(|_| Vec::new()).collect())
    }

    /// Makes the band's `Table` the innermost tag, and says whether it is new.
    pub fn enter(&mut self, band: usize, pages: &mut Pages) -> bool {
        let open = std::mem::take(&mut self.0[band]);
        let is_new = open.is_empty();
        match &mut pages.tags {
            Some(tags) if !is_new => tags.resume(open),
            _ => pages.begin_tag(&Tag::Plain("Table")),
        }
        is_new
    }

    pub fn leave(&mut self, band: usize, pages: &mut Pages) {
        if let Some(tags) = &mut pages.tags {
            self.0[band] = tags.suspend(tags.depth() - 1);
        }
    }

    pub fn finish(&mut self, pages: &mut Pages) -> Result<()> {
        (0..self.0.len()).try_for_each(|band| {
            self.enter(band, pages);
            pages.end_tag()
        })
    }
}

/// The tags of the rows that one page shows of a header or a body.
pub struct RowGroup {
    /// The rows in which a cell starts. The others get no tag, since validators refuse an empty row.
    rows: Vec<usize>,
    /// The last of them is open.
    begun_rows: usize,
    /// The first column of the open cell.
    open_cell: Option<u32>,
}

impl RowGroup {
    /// `boxes` are sorted by row.
    pub fn begin(name: &'static str, boxes: &[CellBox], pages: &mut Pages) -> Self {
        pages.begin_tag(&Tag::Plain(name));
        let mut rows: Vec<usize> = boxes.iter().map(|cell_box| cell_box.rows.start).collect();
        rows.dedup();
        Self { rows, begun_rows: 0, open_cell: None }
    }

    /// Makes a box's cell the innermost tag. Boxes come by row and then by column, and may share a cell.
    #[inline]
    pub fn enter_cell(&mut self, cell_box: &CellBox, table: &Table, pages: &mut Pages) -> Result<()> {
        let [first, end] =
            [cell_box.rows.start, cell_box.rows.end].map(|row| self.rows.partition_point(|it| *it < row));
        self.begin_rows(first + 1, pages)?;
        if self.open_cell == Some(cell_box.cols.start) {
            return Ok(());
        }
        self.end_cell(pages)?;
        let heads = match table.styles[cell_box.style as usize].role {
            Role::Header => Some(Scope::Column),
            _ => cell_box.names_row.then_some(Scope::Row),
        };
        let rows = (end - first) as u32;
        pages.begin_tag(&Tag::Cell { heads, rows, cols: cell_box.cols.end - cell_box.cols.start });
        self.open_cell = Some(cell_box.cols.start);
        Ok(())
    }

    pub fn end(mut self, pages: &mut Pages) -> Result<()> {
        self.end_row(pages)?;
        pages.end_tag()
    }

    #[inline]
    fn begin_rows(&mut self, count: usize, pages: &mut Pages) -> Result<()> {
        while self.begun_rows < count {
            self.end_row(pages)?;
            pages.begin_tag(&Tag::Plain("TR"));
            self.begun_rows += 1;
        }
        Ok(())
    }

    fn end_row(&mut self, pages: &mut Pages) -> Result<()> {
        self.end_cell(pages)?;
        if self.begun_rows > 0 { pages.end_tag() } else { Ok(()) }
    }

    #[inline]
    fn end_cell(&mut self, pages: &mut Pages) -> Result<()> {
        self.open_cell.take().map_or(Ok(()), |_| pages.end_tag())
    }
}

//! Cells into boxes of typeset text.

use std::sync::Arc;

use super::columns::ColumnLayout;
use super::measure::{INDENT, PICTURE, is_unbreakable};
use super::pending::{Background, CellBox, Extras, PendingRows};
use crate::document::{Cell, Extra, Role, RowKind, Table, Width};
use crate::fault::Result;
use crate::project::{Align, Color};
use crate::render::Look;
use crate::render::drawing::font::Variant;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::{TextLines, TextStyle};
use crate::render::pdf::{content, image, links};

/// A number that outgrows its column shrinks to this share before it wraps, and a word to the next.
const SMALLEST_NUMBER: f32 = 0.5;
const SMALLEST_WORD: f32 = 0.8;
/// Between a block and the edges of its rows.
pub const BLOCK_MARGIN: f32 = 1.8;

pub struct CellSetter {
    pub table: Arc<Table>,
    pub layout: ColumnLayout,
    /// By style.
    pub looks: Vec<Look>,
    /// The height that an empty page has for rows.
    pub capacity: f32,
    pub spare_texts: Vec<TextLines>,
    /// The cell at hand, as displayed.
    pub string: String,
    pub has_blocks: bool,
    pub has_axis: bool,
    is_mirrored: bool,
}

impl CellSetter {
    pub fn new(table: &Arc<Table>, layout: ColumnLayout, pages: &Pages) -> Self {
        Self {
            table: table.clone(),
            layout,
            looks: table.styles.iter().map(|style| Look::new(style, &pages.document.theme)).collect(),
            capacity: pages.body().height(),
            spare_texts: Vec::new(),
            string: String::new(),
            is_mirrored: pages.canvas.mirror.is_some(),
            has_blocks: table.styles.iter().any(|style| style.role == Role::Block),
            has_axis: table.columns.iter().any(|track| matches!(track.width, Width::Unit(_))),
        }
    }

    #[inline]
    pub fn role(&self, cell: &Cell<'_>) -> Role {
        self.table.styles[cell.style as usize].role
    }

    pub fn is_on_axis(&self, cell: &Cell<'_>) -> bool {
        self.has_axis && matches!(self.table.columns[cell.col as usize].width, Width::Unit(_))
    }

    /// The left edge of the first column of the axis.
    pub fn axis_start(&self) -> f32 {
        let labels = self.table.columns.iter().take_while(|track| !matches!(track.width, Width::Unit(_))).count();
        self.layout.edge(0, labels as u32)
    }

    #[inline]
    pub fn font(&self, style: u32) -> TextStyle {
        let Look { bold, italic, .. } = self.looks[style as usize];
        TextStyle { size: self.layout.size, variant: Variant { bold, italic } }
    }

    /// Leaves the cell's text in `self.string`.
    #[inline]
    pub fn display(&mut self, cell: &Cell<'_>, pages: &Pages) {
        self.string.clear();
        self.table.styles[cell.style as usize].format.write(cell.value, pages.locale(), &mut self.string);
    }

    /// A box for a cell of the last row, with no text yet.
    #[inline]
    pub fn empty_box(&mut self, cell: &Cell<'_>, band: usize, rows: &PendingRows) -> CellBox {
        let (style, look) = (&self.table.styles[cell.style as usize], &self.looks[cell.style as usize]);
        let (left, right) = (self.layout.edge(band, cell.col), self.layout.edge(band, cell.col + cell.cols));
        let (row, mut text) = (rows.rows.len() - 1, self.spare_texts.pop().unwrap_or_default());
        text.clear();
        CellBox {
            rows: row..row + cell.rows as usize,
            cols: self.layout.position(band, cell.col)..self.layout.position(band, cell.col + cell.cols),
            left,
            right,
            style: cell.style,
            background: match rows.rows[row].kind {
                RowKind::Header => Background::Header { divided: cell.cols > 1 },
                RowKind::Heading => Background::Heading,
                _ => Background::Cell,
            },
            text,
            shown: 0,
            repeats: false,
            names_row: false,
            align: match (self.is_mirrored, style.role, style.align) {
                (false, ..) | (true, Role::Block, _) => look.align(cell.value),
                // Text starts on the right, and there figures line up too.
                (true, _, None | Some(Align::Right)) => Align::Left,
                (true, _, Some(Align::Left)) => Align::Right,
                (true, _, Some(Align::Center)) => Align::Center,
            },
            indent: (f32::from(style.indent) * INDENT * self.layout.size).min((right - left) * 0.6),
            color: style.format.color(cell.value).map_or(look.color, Color),
            padding: (self.layout.padding.0.min((right - left) / 4.0), self.layout.padding.1),
            extras: None,
        }
    }

    #[inline]
    pub fn add_cell(&mut self, cell: &Cell<'_>, band: usize, rows: &mut PendingRows, pages: &mut Pages) -> Result<()> {
        self.display(cell, pages);
        if self.has_axis && self.string.is_empty() && cell.extra.is_none() && self.extend_blank(cell, band, rows) {
            return Ok(());
        }
        let mut cell_box = self.empty_box(cell, band, rows);
        if self.has_blocks && cell_box.background == Background::Cell {
            // Level with the labels of blocks.
            cell_box.padding.1 += BLOCK_MARGIN;
        }
        if let Some(extra) = cell.extra {
            self.add_extra(cell, extra, &mut cell_box, pages)?;
        }
        if cell_box.picture().is_none() {
            self.set_text(cell, &mut cell_box, pages);
        }
        let is_label = matches!(self.role(cell), Role::Label | Role::Heading);
        let is_in_labels = (cell.col as usize) < self.table.label_columns;
        cell_box.names_row = (is_label || is_in_labels) && !self.string.is_empty();
        cell_box.repeats = (is_label || is_in_labels || cell.rows > 1) && self.can_repeat(&cell_box);
        let is_outermost = self.role(cell) == Role::Label || rows.rows[cell_box.rows.start].depth == 0;
        if is_label && is_outermost && (cell.col, band) == (0, 0) && cell_box.names_row && pages.outline.takes_groups()
        {
            cell_box.extras.get_or_insert_default().bookmark = Some(self.string.clone());
        }
        rows.push(band, cell_box);
        Ok(())
    }

    pub fn can_repeat(&self, cell_box: &CellBox) -> bool {
        cell_box.height() <= self.capacity / 3.0
    }

    /// An axis has thousands of empty cells, which need only one box for each run.
    fn extend_blank(&self, cell: &Cell<'_>, band: usize, rows: &mut PendingRows) -> bool {
        let (row, left) = (rows.rows.len() - 1, self.layout.edge(band, cell.col));
        let Some(last) = rows.bands[band].last_mut() else { return false };
        let is_alike = last.style == cell.style && last.rows == (row..row + cell.rows as usize) && last.right == left;
        let extends =
            is_alike && last.background == Background::Cell && last.text.lines.is_empty() && last.extras.is_none();
        if extends {
            last.right = self.layout.edge(band, cell.col + cell.cols);
            last.cols.end = self.layout.position(band, cell.col + cell.cols);
        }
        extends
    }

    #[inline]
    fn set_text(&self, cell: &Cell<'_>, cell_box: &mut CellBox, pages: &mut Pages) {
        let (font, room, style) = (self.font(cell.style), cell_box.room(), &self.table.styles[cell.style as usize]);
        pages.typesetter.set(&self.string, font, room, &mut cell_box.text);
        if cell_box.text.right_to_left && style.align.is_none() && !self.is_mirrored {
            cell_box.align = Align::Right;
        }
        let is_whole = || is_unbreakable(style.format.read(cell.value));
        if cell_box.text.lines.len() > 1 && cell_box.text.lines.len() < 20 && (cell_box.text.broke_word || is_whole()) {
            let extent = pages.typesetter.measure(&self.string, font.variant);
            let (ems, smallest) =
                if is_whole() { (extent.line, SMALLEST_NUMBER) } else { (extent.word, SMALLEST_WORD) };
            // It also takes most of the padding on its ragged side.
            let borrowed = if cell_box.align == Align::Center { 0.0 } else { 0.8 * cell_box.padding.0 };
            let size = (((room + borrowed) / ems * 10.0).floor() / 10.0).min(font.size);
            if size >= font.size * smallest {
                pages.typesetter.set(&self.string, font.sized(size), room + borrowed, &mut cell_box.text);
            }
        }
    }

    /// The cell's text must be in `self.string`.
    pub fn add_extra(&self, cell: &Cell<'_>, extra: &Extra, cell_box: &mut CellBox, pages: &mut Pages) -> Result<()> {
        let mut extras = Extras { link: extra.link.clone().filter(links::can_follow), ..Extras::default() };
        let bar_color = self.table.columns[cell.col as usize].data_bar;
        extras.data_bar = extra.bar.zip(bar_color).map(|((from, to), color)| (from, to, color));
        if let Some(picture) = &extra.image {
            let (widest, tallest) = (PICTURE.0 * self.layout.size, PICTURE.1 * self.layout.size);
            let size = image::fit(picture, widest.min(cell_box.room()), tallest.min(self.capacity / 4.0));
            extras.picture = content::embed(pages, picture)?.map(|id| (id, size));
        }
        if pages.tags.is_some() {
            extras.text.clone_from(&self.string);
        }
        cell_box.extras = Some(Box::new(extras));
        Ok(())
    }
}

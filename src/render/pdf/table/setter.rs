//! Rows of cells into pieces.

use std::sync::Arc;

use super::columns::Plan;
use super::measure::{PICTURE, is_unbreakable};
use super::piece::{Ground, Piece, Rare, Rows};
use super::{blocks, scale};
use crate::document::{Cell, Extra, Link, Role, Row, RowKind, Table, Width};
use crate::fault::Result;
use crate::project::{Align, Color};
use crate::render::Look;
use crate::render::pdf::font::Variant;
use crate::render::pdf::image;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::{LEADING, Text, Type};

/// A number that outgrows its column shrinks to this share before it wraps, and a word to the next.
const SMALLEST_NUMBER: f32 = 0.5;
const SMALLEST_WORD: f32 = 0.8;

pub struct Setter {
    pub table: Arc<Table>,
    pub plan: Plan,
    /// By style.
    pub looks: Vec<Look>,
    /// The height that an empty page has for rows.
    pub capacity: f32,
    pub spare_texts: Vec<Text>,
    /// The cell at hand, as displayed.
    pub string: String,
    has_blocks: bool,
    has_axis: bool,
}

impl Setter {
    pub fn new(table: &Arc<Table>, plan: Plan, pages: &Pages) -> Self {
        Self {
            table: table.clone(),
            plan,
            looks: table.styles.iter().map(|style| Look::new(style, &pages.document.theme)).collect(),
            capacity: pages.body().height(),
            spare_texts: Vec::new(),
            string: String::new(),
            has_blocks: table.styles.iter().any(|style| style.role == Role::Block),
            has_axis: table.columns.iter().any(|track| matches!(track.width, Width::Unit(_))),
        }
    }

    pub fn add(&mut self, row: Row<'_>, rows: &mut Rows, pages: &mut Pages) -> Result<()> {
        let is_scale = self.has_axis && row.kind == RowKind::Header;
        let has_blocks = self.has_blocks && row.cells().any(|cell| self.role(&cell) == Role::Block);
        let line = self.plan.size * LEADING + 2.0 * self.plan.padding.1;
        rows.open_row(
            row.kind,
            if is_scale { 0.0 } else { line + if has_blocks { 2.0 * blocks::MARGIN } else { 0.0 } },
        );
        for cell in row.cells() {
            if (is_scale && self.is_on_axis(&cell)) || (has_blocks && self.role(&cell) == Role::Block) {
                continue;
            }
            for band in self.plan.bands_of(cell.col, cell.cols) {
                self.add_cell(&cell, band, rows, pages)?;
            }
        }
        if is_scale {
            scale::add(self, row, rows, pages);
        } else if has_blocks {
            (0..rows.bands.len()).try_for_each(|band| blocks::add(self, row, band, rows, pages))?;
        }
        Ok(())
    }

    #[inline]
    pub fn role(&self, cell: &Cell<'_>) -> Role {
        self.table.styles[cell.style as usize].role
    }

    pub fn is_on_axis(&self, cell: &Cell<'_>) -> bool {
        self.has_axis && matches!(self.table.columns[cell.col as usize].width, Width::Unit(_))
    }

    #[inline]
    pub fn font(&self, style: u32) -> Type {
        let Look { bold, italic, .. } = self.looks[style as usize];
        Type { size: self.plan.size, variant: Variant { bold, italic } }
    }

    /// Leaves the cell's text in `self.string`.
    #[inline]
    pub fn display(&mut self, cell: &Cell<'_>, pages: &Pages) {
        self.string.clear();
        self.table.styles[cell.style as usize].format.write(cell.value, &pages.document.locale, &mut self.string);
    }

    /// A piece for a cell of the last row, with no text yet.
    #[inline]
    pub fn piece(&mut self, cell: &Cell<'_>, band: usize, rows: &Rows) -> Piece {
        let (style, look) = (&self.table.styles[cell.style as usize], &self.looks[cell.style as usize]);
        let (left, right) = (self.plan.edge(band, cell.col), self.plan.edge(band, cell.col + cell.cols));
        let (row, mut text) = (rows.rows.len() - 1, self.spare_texts.pop().unwrap_or_default());
        text.clear();
        Piece {
            rows: row..row + cell.rows as usize,
            left,
            right,
            style: cell.style,
            ground: match rows.rows[row].kind {
                RowKind::Header => Ground::Header { divided: cell.cols > 1 },
                _ => Ground::Cell,
            },
            text,
            shown: 0,
            repeats: false,
            align: look.align(cell.value),
            color: style.format.color(cell.value).map_or(look.color, Color),
            padding: (self.plan.padding.0.min((right - left) / 4.0), self.plan.padding.1),
            rare: None,
        }
    }

    #[inline]
    fn add_cell(&mut self, cell: &Cell<'_>, band: usize, rows: &mut Rows, pages: &mut Pages) -> Result<()> {
        self.display(cell, pages);
        if self.string.is_empty() && cell.extra.is_none() && self.extend_blank(cell, band, rows) {
            return Ok(());
        }
        let mut piece = self.piece(cell, band, rows);
        if self.has_blocks && piece.ground == Ground::Cell {
            // Level with the labels of blocks.
            piece.padding.1 += blocks::MARGIN;
        }
        if let Some(extra) = cell.extra {
            self.add_extra(extra, &mut piece, pages)?;
        }
        if piece.picture().is_none() {
            self.set_text(cell, &mut piece, pages);
        }
        let is_label = self.role(cell) == Role::Label;
        let names_row = is_label || cell.rows > 1 || (cell.col as usize) < self.table.label_columns;
        piece.repeats = names_row && self.can_repeat(&piece);
        if is_label && (cell.col, band) == (0, 0) && !self.string.is_empty() && pages.outline.takes_groups() {
            piece.rare.get_or_insert_default().bookmark = Some(self.string.clone());
        }
        rows.push(band, piece);
        Ok(())
    }

    pub fn can_repeat(&self, piece: &Piece) -> bool {
        piece.height() <= self.capacity / 3.0
    }

    /// An axis has thousands of empty cells, which need only one piece for each run.
    fn extend_blank(&self, cell: &Cell<'_>, band: usize, rows: &mut Rows) -> bool {
        let (row, left) = (rows.rows.len() - 1, self.plan.edge(band, cell.col));
        let Some(last) = rows.bands[band].last_mut() else { return false };
        let is_alike = last.style == cell.style && last.rows == (row..row + cell.rows as usize) && last.right == left;
        let extends = is_alike && last.ground == Ground::Cell && last.text.lines.is_empty() && last.rare.is_none();
        if extends {
            last.right = self.plan.edge(band, cell.col + cell.cols);
        }
        extends
    }

    #[inline]
    fn set_text(&self, cell: &Cell<'_>, piece: &mut Piece, pages: &mut Pages) {
        let (font, room, style) = (self.font(cell.style), piece.room(), &self.table.styles[cell.style as usize]);
        pages.typesetter.set(&self.string, font, room, &mut piece.text);
        if piece.text.right_to_left && style.align.is_none() {
            piece.align = Align::Right;
        }
        let is_whole = || is_unbreakable(style.format.read(cell.value));
        if piece.text.lines.len() > 1 && piece.text.lines.len() < 20 && (piece.text.broke_word || is_whole()) {
            let extent = pages.typesetter.measure(&self.string, font.variant);
            let (ems, smallest) =
                if is_whole() { (extent.line, SMALLEST_NUMBER) } else { (extent.word, SMALLEST_WORD) };
            // It also takes most of the padding on its ragged side.
            let borrowed = if piece.align == Align::Center { 0.0 } else { 0.8 * piece.padding.0 };
            let size = (((room + borrowed) / ems * 10.0).floor() / 10.0).min(font.size);
            if size >= font.size * smallest {
                pages.typesetter.set(&self.string, font.sized(size), room + borrowed, &mut piece.text);
            }
        }
    }

    pub fn add_extra(&self, extra: &Extra, piece: &mut Piece, pages: &mut Pages) -> Result<()> {
        if let Some(Link::Web(link)) = &extra.link {
            piece.rare = Some(Box::new(Rare { link: Some(link.clone()), ..Rare::default() }));
        }
        let Some(picture) = &extra.image else { return Ok(()) };
        match pages.embed(picture)? {
            Ok(id) => {
                let (widest, tallest) = (PICTURE.0 * self.plan.size, PICTURE.1 * self.plan.size);
                let size = image::fit(picture, widest.min(piece.room()), tallest.min(self.capacity / 4.0));
                piece.rare.get_or_insert_default().picture = Some((id, size));
            }
            Err(fault) => pages.document.warnings.add(format!("the PDF leaves out a picture: {}", fault.message())),
        }
        Ok(())
    }
}

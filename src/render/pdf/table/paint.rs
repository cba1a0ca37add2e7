//! Pieces onto the open page.

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::page_break::{PageBreak, TOLERANCE};
use super::pending::{Background, CellBox, PendingRow};
use crate::document::{Role, RowKind};
use crate::fault::Result;
use crate::project::{Align, Color, Theme};
use crate::render::Look;
use crate::render::pdf::canvas::{Area, Layer, share_before};
use crate::render::pdf::outline::Depth;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::{ASCENT, TextStyle};

const RULE: f32 = 0.5;
const STRONG_RULE: f32 = 0.8;
/// A day in a window of years must still be seen.
const NARROWEST_BLOCK: f32 = 1.2;

pub struct Painter<'a> {
    pub setter: &'a CellSetter,
    pub pages: &'a mut Pages,
}

impl Painter<'_> {
    /// Paints the boxes of the rows up to `end`, and notes in each how much of it has been shown.
    pub fn rows(&mut self, boxes: &mut [CellBox], end: &PageBreak, top: f32) -> Result<()> {
        let count = end.bottoms.len();
        let edge = |row: usize| top + row.min(count).checked_sub(1).map_or(0.0, |above| end.bottoms[above]);
        for cell_box in boxes.iter_mut().take_while(|cell_box| cell_box.rows.start < count) {
            let area = Area {
                left: cell_box.left,
                top: edge(cell_box.rows.start),
                right: cell_box.right,
                bottom: edge(cell_box.rows.end),
            };
            if area.height() > 0.0 {
                let area = self.background(cell_box, area);
                self.content(cell_box, area)?;
            }
        }
        Ok(())
    }

    pub fn row_numbers(&mut self, rows: &[PendingRow], end: &PageBreak, top: f32) {
        let layout = &self.setter.layout;
        if layout.numbers_width == 0.0 {
            return;
        }
        let (right, style) = (layout.edge(0, 0) - layout.padding.0, TextStyle::regular(layout.size * 0.85));
        let tops = std::iter::once(&0.0).chain(&end.bottoms).take(end.bottoms.len());
        for (row, offset) in rows.iter().zip(tops).filter(|(row, _)| row.kind == RowKind::Detail) {
            let text = self.pages.typesetter.text(&row.number.to_string(), style, f32::INFINITY);
            let top = top + offset + layout.padding.1 + ASCENT * (layout.size - style.size);
            self.pages.canvas.lines(&text, &text.lines, Area::new(right, top, 0.0, 0.0), Align::Right, Theme::MUTED);
        }
    }

    /// Paints the upright lines of an axis, and the marks of columns, `height` down from `top`.
    pub fn axis(&mut self, guides: &[f32], band: usize, top: f32, height: f32) {
        let (CellSetter { layout, table, .. }, accent) = (self.setter, self.pages.document.theme.accent());
        let line = |middle: f32, width: f32| Area::new(middle - width / 2.0, top, width, height);
        if table.header.is_empty() {
            let area = Area { left: layout.edge(band, 0), top, right: layout.edge(band, u32::MAX), bottom: top + RULE };
            self.pages.canvas.rectangle(Layer::Rules, area, Theme::RULE);
        }
        for x in guides {
            self.pages.canvas.rectangle(Layer::Rules, line(*x, RULE), Theme::RULE.towards(Color::WHITE, 0.35));
        }
        for (col, _) in (0..).zip(&table.columns).filter(|(_, track)| track.marked) {
            let (left, right) = (layout.edge(band, col), layout.edge(band, col + 1));
            if left < right {
                self.pages.canvas.rectangle(
                    Layer::Marker,
                    line(left.midpoint(right), 1.0),
                    accent.towards(Color::WHITE, 0.4),
                );
            }
        }
    }

    /// Gives the area that is left for the content.
    #[inline]
    fn background(&mut self, cell_box: &CellBox, area: Area) -> Area {
        let (look, canvas) = (&self.setter.looks[cell_box.style as usize], &mut self.pages.canvas);
        if matches!(cell_box.background, Background::Nothing { .. }) {
            return area;
        }
        canvas.rectangle(Layer::Rules, Area { top: area.bottom - RULE, ..area }, look.rule);
        if let Background::Block { tallest } = cell_box.background {
            let area = Area { bottom: area.bottom.min(area.top + tallest), ..area };
            let gap = ((area.width() - NARROWEST_BLOCK) / 2.0).min(0.5);
            look.fill.into_iter().for_each(|fill| canvas.rounded(area.inset(gap, BLOCK_MARGIN), fill));
            return area;
        }
        if let Some(fill) = look.fill {
            canvas.rectangle(Layer::Background, area, fill);
        }
        let table = &self.setter.table;
        if table.header.is_empty() && matches!(table.styles[cell_box.style as usize].role, Role::Header | Role::Label) {
            // Hides the lines of a grid, which would cross a merged cell and its text.
            canvas.rectangle(Layer::Marker, area.inset(RULE, RULE), look.fill.unwrap_or(Color::WHITE));
        }
        if let Some(color) = look.top_rule {
            canvas.rectangle(Layer::Overlay, Area::new(area.left, area.top - RULE, area.width(), STRONG_RULE), color);
        }
        if cell_box.background == (Background::Header { divided: true }) {
            for x in [area.left, area.right] {
                canvas.rectangle(Layer::Overlay, Area::new(x - RULE / 2.0, area.top, RULE, area.height()), look.rule);
            }
        }
        area
    }

    #[inline]
    fn content(&mut self, cell_box: &mut CellBox, area: Area) -> Result<()> {
        let (total, leading) = cell_box.lines();
        let mut inner = area.inset(cell_box.padding.0, cell_box.padding.1);
        let count = (total - cell_box.shown).min(((inner.height() + 5.0 * TOLERANCE) / leading) as usize);
        if count == 0 {
            return Ok(());
        }
        let spare = inner.height() - count as f32 * leading;
        inner.top += match cell_box.background {
            Background::Header { .. } => spare,
            Background::Block { .. } | Background::Nothing { centred: true } => spare / 2.0,
            Background::Nothing { centred: false } => 0.0,
            // Shrunk text keeps to the baseline of its row.
            Background::Cell => (ASCENT * (self.setter.layout.size - cell_box.text.size)).clamp(0.0, spare.max(0.0)),
        };
        let lines = cell_box.shown..cell_box.shown + count;
        cell_box.shown = lines.end;
        if let Some((id, (width, height))) = cell_box.picture() {
            let left = inner.left + (inner.width() - width) * share_before(cell_box.align);
            self.pages.image(id, Area::new(left, area.top + cell_box.padding.1, width, height));
        } else {
            self.pages.canvas.lines(
                &cell_box.text,
                &cell_box.text.lines[lines],
                inner,
                cell_box.align,
                self.ink(cell_box),
            );
        }
        let Some(extras) = &mut cell_box.extras else { return Ok(()) };
        if let Some(title) = extras.bookmark.take() {
            self.pages.bookmark(Depth::Group, &title, area.top);
        }
        let linked = Area { bottom: inner.top + count as f32 * leading, ..inner };
        extras.link.as_ref().map_or(Ok(()), |link| self.pages.link(linked, link))
    }

    /// A link takes the accent, unless its cell has a colour with a meaning.
    #[inline]
    fn ink(&self, cell_box: &CellBox) -> Color {
        let is_link = cell_box.extras.as_ref().is_some_and(|extras| extras.link.is_some());
        match is_link && cell_box.color == Theme::INK && self.setter.looks[cell_box.style as usize].fill.is_none() {
            true => Look::accent_ink(&self.pages.document.theme),
            false => cell_box.color,
        }
    }
}

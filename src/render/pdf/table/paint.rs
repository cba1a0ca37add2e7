//! Pieces onto the open page.

use super::blocks::MARGIN;
use super::breaks::{Break, TOLERANCE};
use super::piece::{Ground, Piece};
use super::setter::Setter;
use crate::document::Role;
use crate::fault::Result;
use crate::project::{Color, Theme};
use crate::render::Look;
use crate::render::pdf::canvas::{Area, Layer, share_before};
use crate::render::pdf::outline::Depth;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::ASCENT;

const RULE: f32 = 0.5;
const STRONG_RULE: f32 = 0.8;
/// A day in a window of years must still be seen.
const NARROWEST_BLOCK: f32 = 1.2;

pub struct Painter<'a> {
    pub setter: &'a Setter,
    pub pages: &'a mut Pages,
}

impl Painter<'_> {
    /// Paints the pieces of the rows up to `end`, and notes in each how much of it has been shown.
    pub fn rows(&mut self, pieces: &mut [Piece], end: &Break, top: f32) -> Result<()> {
        let count = end.bottoms.len();
        let edge = |row: usize| top + row.min(count).checked_sub(1).map_or(0.0, |above| end.bottoms[above]);
        for piece in pieces.iter_mut().take_while(|piece| piece.rows.start < count) {
            let area = Area {
                left: piece.left,
                top: edge(piece.rows.start),
                right: piece.right,
                bottom: edge(piece.rows.end),
            };
            if area.height() > 0.0 {
                let area = self.ground(piece, area);
                self.content(piece, area)?;
            }
        }
        Ok(())
    }

    /// Paints the upright lines of an axis, and the marks of columns, `height` down from `top`.
    pub fn axis(&mut self, guides: &[f32], band: usize, top: f32, height: f32) {
        let (Setter { plan, table, .. }, accent) = (self.setter, self.pages.document.theme.accent());
        let line = |middle: f32, width: f32| Area::new(middle - width / 2.0, top, width, height);
        if table.header.is_empty() {
            let area = Area { left: plan.edge(band, 0), top, right: plan.edge(band, u32::MAX), bottom: top + RULE };
            self.pages.canvas.rectangle(Layer::Rules, area, Theme::RULE);
        }
        for x in guides {
            self.pages.canvas.rectangle(Layer::Rules, line(*x, RULE), Theme::RULE.towards(Color::WHITE, 0.35));
        }
        for (col, _) in (0..).zip(&table.columns).filter(|(_, track)| track.marked) {
            let (left, right) = (plan.edge(band, col), plan.edge(band, col + 1));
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
    fn ground(&mut self, piece: &Piece, area: Area) -> Area {
        let (look, canvas) = (&self.setter.looks[piece.style as usize], &mut self.pages.canvas);
        if matches!(piece.ground, Ground::Nothing { .. }) {
            return area;
        }
        canvas.rectangle(Layer::Rules, Area { top: area.bottom - RULE, ..area }, look.rule);
        if let Ground::Block { tallest } = piece.ground {
            let area = Area { bottom: area.bottom.min(area.top + tallest), ..area };
            let gap = ((area.width() - NARROWEST_BLOCK) / 2.0).min(0.5);
            look.fill.into_iter().for_each(|fill| canvas.rounded(area.inset(gap, MARGIN), fill));
            return area;
        }
        if let Some(fill) = look.fill {
            canvas.rectangle(Layer::Background, area, fill);
        }
        let table = &self.setter.table;
        if table.header.is_empty() && matches!(table.styles[piece.style as usize].role, Role::Header | Role::Label) {
            // Hides the lines of a grid, which would cross a merged cell and its text.
            canvas.rectangle(Layer::Marker, area.inset(RULE, RULE), look.fill.unwrap_or(Color::WHITE));
        }
        if let Some(color) = look.top_rule {
            canvas.rectangle(Layer::Overlay, Area::new(area.left, area.top - RULE, area.width(), STRONG_RULE), color);
        }
        if piece.ground == (Ground::Header { divided: true }) {
            for x in [area.left, area.right] {
                canvas.rectangle(Layer::Overlay, Area::new(x - RULE / 2.0, area.top, RULE, area.height()), look.rule);
            }
        }
        area
    }

    #[inline]
    fn content(&mut self, piece: &mut Piece, area: Area) -> Result<()> {
        let (total, leading) = piece.lines();
        let mut inner = area.inset(piece.padding.0, piece.padding.1);
        let count = (total - piece.shown).min(((inner.height() + 5.0 * TOLERANCE) / leading) as usize);
        if count == 0 {
            return Ok(());
        }
        let spare = inner.height() - count as f32 * leading;
        inner.top += match piece.ground {
            Ground::Header { .. } => spare,
            Ground::Block { .. } | Ground::Nothing { centred: true } => spare / 2.0,
            Ground::Nothing { centred: false } => 0.0,
            // Shrunk text keeps to the baseline of its row.
            Ground::Cell => (ASCENT * (self.setter.plan.size - piece.text.size)).clamp(0.0, spare.max(0.0)),
        };
        let lines = piece.shown..piece.shown + count;
        piece.shown = lines.end;
        if let Some((id, (width, height))) = piece.picture() {
            let left = inner.left + (inner.width() - width) * share_before(piece.align);
            self.pages.image(id, Area::new(left, area.top + piece.padding.1, width, height));
        } else {
            self.pages.canvas.lines(&piece.text, &piece.text.lines[lines], inner, piece.align, self.ink(piece));
        }
        let Some(rare) = &mut piece.rare else { return Ok(()) };
        if let Some(title) = rare.bookmark.take() {
            self.pages.bookmark(Depth::Group, &title, area.top);
        }
        let linked = Area { bottom: inner.top + count as f32 * leading, ..inner };
        rare.link.as_ref().map_or(Ok(()), |link| self.pages.link(linked, link))
    }

    /// A link takes the accent, unless its cell has a colour with a meaning.
    #[inline]
    fn ink(&self, piece: &Piece) -> Color {
        let is_link = piece.rare.as_ref().is_some_and(|rare| rare.link.is_some());
        match is_link && piece.color == Theme::INK && self.setter.looks[piece.style as usize].fill.is_none() {
            true => Look::accent_ink(&self.pages.document.theme),
            false => piece.color,
        }
    }
}

//! Boxes onto the open page.

use super::bars;
use super::cells::{BLOCK_MARGIN, CellSetter};
use super::page_break::{PageBreak, TOLERANCE};
use super::pending::{Background, CellBox, PendingRow};
use super::structure::RowGroup;
use crate::document::{Role, RowKind};
use crate::fault::Result;
use crate::project::{Align, Color, Theme, VerticalAlign};
use crate::render::Look;
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::{Canvas, Layer};
use crate::render::pdf::content;
use crate::render::pdf::outline::Depth;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::{ASCENT, TextStyle};

const RULE: f32 = 0.5;
const STRONG_RULE: f32 = 0.8;
const NARROWEST_BLOCK: f32 = 1.2;

pub struct Painter<'a> {
    pub setter: &'a CellSetter,
    pub pages: &'a mut Pages,
}

impl Painter<'_> {
    /// Paints the boxes of the rows up to `end`, and notes in each how much of it has been shown.
    ///
    /// `tag` names the rows for a screen reader. Without one, as for a repeated header, it skips them.
    pub fn rows(&mut self, boxes: &mut [CellBox], end: &PageBreak, top: f32, tag: Option<&'static str>) -> Result<()> {
        let count = end.bottoms.len();
        let edge = |row: usize| top + row.min(count).checked_sub(1).map_or(0.0, |above| end.bottoms[above]);
        let on_page = boxes.partition_point(|cell_box| cell_box.rows.start < count);
        let mut group = tag.filter(|_| on_page > 0 && self.pages.tags.is_some()).map(|name| {
            boxes[..on_page].sort_by_key(|cell_box| (cell_box.rows.start, cell_box.cols.start));
            RowGroup::begin(name, &boxes[..on_page], self.pages)
        });
        let is_skipped = self.pages.tags.is_some() && group.is_none();
        for cell_box in &mut boxes[..on_page] {
            if let Some(group) = &mut group {
                group.enter_cell(cell_box, &self.setter.table, self.pages)?;
            }
            let (top, bottom) = (edge(cell_box.rows.start), edge(cell_box.rows.end));
            if bottom > top {
                let area = self.background(cell_box, Area { left: cell_box.left, top, right: cell_box.right, bottom });
                self.content(cell_box, area, is_skipped)?;
            }
        }
        group.map_or(Ok(()), |group| group.end(self.pages))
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
        for (col, _) in (0..).zip(&table.columns).filter(|(_, track)| track.marked && table.overlay.today.is_none()) {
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
        let upper = |tallest: f32| Area { bottom: area.bottom.min(area.top + tallest), ..area };
        match (cell_box.background, cell_box.extras.as_ref().and_then(|extras| extras.bar)) {
            (Background::Nothing { tallest }, _) => return if tallest > 0.0 { upper(tallest) } else { area },
            (Background::Block { tallest }, Some(bar)) => {
                bars::paint(bar, upper(tallest), canvas);
                return upper(tallest);
            }
            _ => canvas.rectangle(Layer::Rules, Area { top: area.bottom - RULE, ..area }, look.rule),
        }
        if cell_box.background == Background::Rule {
            return area;
        }
        if let Background::Block { tallest } = cell_box.background {
            let area = upper(tallest);
            let gap = ((area.width() - NARROWEST_BLOCK) / 2.0).min(0.5);
            look.fill
                .into_iter()
                .for_each(|fill| canvas.rounded(Layer::Shapes, area.inset(gap, BLOCK_MARGIN), 2.0, fill));
            return area;
        }
        if let Some(fill) = look.fill {
            canvas.rectangle(Layer::Background, area, fill);
        }
        if let Some((from, to, color)) = cell_box.extras.as_ref().and_then(|extras| extras.data_bar) {
            let track = area.inset(2.0, 2.2);
            let bar = Area { left: track.left + from * track.width(), right: track.left + to * track.width(), ..track };
            // The figure is read through it.
            let is_dark = color.readable_text() == Color::WHITE;
            canvas.rounded(Layer::Marker, bar, 1.5, if is_dark { color.towards(Color::WHITE, 0.7) } else { color });
        }
        let (table, is_grid) = (&self.setter.table, self.setter.has_axis && self.setter.table.header.is_empty());
        if is_grid && matches!(table.styles[cell_box.style as usize].role, Role::Header | Role::Label) {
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
    fn content(&mut self, cell_box: &mut CellBox, area: Area, is_skipped: bool) -> Result<()> {
        let (total, leading) = cell_box.lines();
        let mut inner = area.inset(cell_box.padding.0, cell_box.padding.1);
        let count = (total - cell_box.shown).min(((inner.height() + 5.0 * TOLERANCE) / leading) as usize);
        if count == 0 {
            return Ok(());
        }
        match cell_box.align {
            Align::Right => inner.right -= cell_box.indent,
            _ => inner.left += cell_box.indent,
        }
        inner.top += self.space_above(cell_box, inner.height() - count as f32 * leading);
        inner.bottom = inner.top + count as f32 * leading;
        cell_box.shown += count;
        if let Some(title) = cell_box.extras.as_mut().and_then(|extras| extras.bookmark.take()) {
            self.pages.bookmark(Depth::Group, &title, area.top);
        }
        let CellBox { text, shown, align, extras, .. } = &*cell_box;
        let color = self.ink(cell_box);
        let paint_text =
            |canvas: &mut Canvas| canvas.lines(text, &text.lines[shown - count..*shown], inner, *align, color);
        let (link, description) = extras.as_ref().map_or((None, ""), |extras| (extras.link.as_ref(), &extras.text));
        let (link, description) = if is_skipped { (None, "") } else { (link, description) };
        content::linked(self.pages, link, (inner, description), |pages| {
            match cell_box.picture() {
                Some((id, (width, _))) => content::picture(pages, id, inner.aligned(width, *align), description)?,
                None if is_skipped => paint_text(&mut pages.canvas),
                None => content::text(pages, paint_text),
            }
            Ok(())
        })
    }

    /// How much of a cell's spare height lies above its content.
    #[inline]
    fn space_above(&self, cell_box: &CellBox, spare: f32) -> f32 {
        match (cell_box.background, self.setter.table.styles[cell_box.style as usize].valign) {
            (Background::Nothing { tallest: 0.0 }, _) => 0.0,
            (Background::Nothing { .. }, _) | (Background::Block { .. }, None) => spare / 2.0,
            (_, Some(VerticalAlign::Middle)) => spare / 2.0,
            (_, Some(VerticalAlign::Bottom)) | (Background::Header { .. } | Background::Heading, None) => spare,
            _ if cell_box.picture().is_some() => 0.0,
            // Shrunk text keeps to the baseline of its row.
            _ => (ASCENT * (self.setter.layout.size - cell_box.text.size)).clamp(0.0, spare.max(0.0)),
        }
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

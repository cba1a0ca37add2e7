//! The bars of a roadmap, placed by the day.

use std::ops::Range;

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::labels::{self, Labelled, Shape};
use super::pending::{Background, BarShape, CellBox, Extras, PendingRows};
use crate::document::{Bar, Cell, Role, Row};
use crate::project::{Align, Color};
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::{Canvas, Layer};
use crate::render::pdf::links;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::TextStyle;

/// A day in a window of years must still be seen.
const NARROWEST: f32 = 2.2;
/// The width and height of a milestone.
pub const DIAMOND: f32 = 10.0;
const CUT_MARK: TextStyle = TextStyle::regular(7.0);
/// What a mark takes at the edge that cut a bar.
const CUT_MARK_WIDTH: f32 = 7.0;

pub fn are_in(row: Row<'_>) -> bool {
    row.cells().any(|cell| !of_cell(&cell).is_empty())
}

fn of_cell<'a>(cell: &Cell<'a>) -> &'a [Bar] {
    cell.extra.map_or(&[], |extra| &extra.bars)
}

/// Adds the bars of `row`. An axis is never split into bands.
pub fn add(setter: &mut CellSetter, row: Row<'_>, rows: &mut PendingRows, pages: &mut Pages) {
    let mut bars = Vec::new();
    for cell in row.cells().collect::<Vec<_>>() {
        if setter.role(&cell) == Role::Block {
            let rule = CellBox { background: Background::Rule, ..setter.empty_box(&cell, 0, rows) };
            rows.push(0, rule);
            bars.extend(of_cell(&cell).iter().map(|bar| (cell, bar, extent(bar, setter))));
        }
    }
    let mut labelled = Labelled::default();
    for (at, (cell, bar, place)) in bars.iter().enumerate() {
        let free_from = at.checked_sub(1).map_or(setter.axis_start(), |before| bars[before].2.end);
        let free_to = bars.get(at + 1).map_or(setter.layout.edge(0, u32::MAX), |next| next.2.start);
        let mut block = setter.empty_box(cell, 0, rows);
        (block.left, block.right, block.color) = (place.start, place.end, bar.fill.readable_text());
        block.background = Background::Block { tallest: f32::INFINITY };
        block.padding = (labels::PADDING + 1.0, block.padding.1 + BLOCK_MARGIN);
        let done = bar.done.map(|done| setter.layout.x_of(done));
        block.extras = Some(Box::new(Extras {
            text: bar.label.clone(),
            link: bar.link.clone().filter(links::can_follow),
            bar: Some(BarShape { fill: bar.fill, is_milestone: bar.is_milestone, done }),
            ..Extras::default()
        }));
        let label = mark_cuts(bar, &mut block, &mut labelled, pages);
        let has_inside = !bar.is_milestone && block.room() > 0.0;
        labelled.add(Shape { block, label, free: free_from..free_to, has_inside }, setter, 0, pages);
    }
    labelled.finish(true, setter, 0, rows);
}

fn extent(bar: &Bar, setter: &CellSetter) -> Range<f32> {
    let (left, right) = (setter.layout.x_of(bar.from), setter.layout.x_of(bar.to));
    let half = if bar.is_milestone { DIAMOND } else { (right - left).max(NARROWEST) } / 2.0;
    left.midpoint(right) - half..left.midpoint(right) + half
}

/// Puts a mark at each edge that cut the bar, and gives its label. That takes the marks if the bar is too short.
fn mark_cuts(bar: &Bar, block: &mut CellBox, labelled: &mut Labelled, pages: &mut Pages) -> String {
    let signs = if pages.canvas.mirror.is_some() { ["▶", "◀"] } else { ["◀", "▶"] };
    let [before, after] = [0, 1].map(|side| bar.is_cut[side].then_some(signs[side]));
    if block.right - block.left < CUT_MARK_WIDTH + 2.0 {
        return [before, Some(&bar.label), after].into_iter().flatten().collect::<Vec<_>>().join("\u{a0}");
    }
    let starts = [block.left + 1.0, block.right - 1.0 - CUT_MARK_WIDTH];
    for (sign, left) in [before, after].into_iter().zip(starts).filter_map(|(sign, left)| Some((sign?, left))) {
        let text = pages.typesetter.text(sign, CUT_MARK, f32::INFINITY);
        let mark = labels::outside(block, text, left..left + CUT_MARK_WIDTH, 0.0, Align::Center);
        labelled.beside.push(CellBox { color: block.color, extras: None, ..mark });
    }
    match (before, after) {
        (None, None) => {}
        (Some(_), None) => block.indent = CUT_MARK_WIDTH - 1.0,
        _ => block.padding.0 += CUT_MARK_WIDTH - 1.0,
    }
    bar.label.clone()
}

/// Paints a bar in `area`, which includes its margins.
pub fn paint(bar: BarShape, area: Area, canvas: &mut Canvas) {
    if bar.is_milestone {
        let Area { left, top, right, bottom } = canvas.mirrored(area);
        let (x, y, reach) = (left.midpoint(right), top.midpoint(bottom), DIAMOND / 2.0);
        // A pale colour that suits a long bar would be lost in so small a shape.
        let is_pale = bar.fill.readable_text() != Color::WHITE;
        let color = if is_pale { bar.fill.towards(Color::BLACK, 0.2) } else { bar.fill };
        return canvas.polygon(Layer::Shapes, [(x, y - reach), (x + reach, y), (x, y + reach), (x - reach, y)], color);
    }
    let whole = area.inset(0.4, BLOCK_MARGIN);
    canvas.rounded(Layer::Shapes, whole, 2.5, bar.fill);
    if let Some(done) = bar.done.filter(|done| *done > whole.left) {
        let part = Area { right: done.min(whole.right), top: whole.bottom - 3.0, ..whole };
        canvas.rounded(Layer::Shapes, part, 1.5, bar.fill.towards(Color::BLACK, 0.55));
    }
}

//! The labels of blocks and bars. One that its shape cannot hold stands beside it or beneath it.

use std::ops::Range;

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::pending::{Background, CellBox, Extras, PendingRows};
use crate::project::{Align, Theme};
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::{LEADING, TextLines, TextStyle};

pub const PADDING: f32 = 3.0;
/// Of a label, as a share of the table's type.
const SIZE: f32 = 0.94;
const SMALL_SIZE: f32 = 0.8;
/// A label beneath the blocks wraps at this many points.
const WIDEST_BENEATH: f32 = 220.0;

/// A block or a bar, with no text yet.
pub struct Shape {
    pub block: CellBox,
    pub label: String,
    /// How far nothing else lies to its left and right.
    pub free: Range<f32>,
    /// It holds its label, if that fits on one line or there is no room beside it.
    pub has_inside: bool,
}

/// The boxes of one row's shapes, and of the labels that have left them.
#[derive(Default)]
pub struct Labelled {
    blocks: Vec<CellBox>,
    pub beside: Vec<CellBox>,
    beneath: Vec<CellBox>,
    /// The right edge of the last label beside a shape.
    taken_until: f32,
}

impl Labelled {
    /// Shapes come from left to right.
    pub fn add(&mut self, shape: Shape, setter: &CellSetter, band: usize, pages: &mut Pages) {
        let Shape { mut block, label, free, has_inside } = shape;
        let (font, rows) = (setter.font(block.style), block.rows.len());
        let mut label = Label { string: &label, font: font.sized(font.size * SIZE), pages };
        // A bar keeps to one line while it can, so that the rows of a roadmap are equally tall.
        let is_bar = block.extras.as_ref().is_some_and(|extras| extras.bar.is_some());
        let is_placed = block.picture().is_some()
            || label.string.is_empty()
            || (has_inside && label.set_inside(&mut block, if is_bar { 1 } else { 2 * rows }));
        if !is_placed {
            if let Some(beside) = label.beside(&block, free.start.max(self.taken_until)..free.end) {
                self.taken_until = beside.right;
                self.beside.push(beside);
                block.text.clear();
            } else if !(has_inside && label.set_inside(&mut block, if is_bar { 2 } else { 4 * rows })) && rows == 1 {
                let table = setter.layout.edge(band, 0)..setter.layout.edge(band, u32::MAX);
                let axis = if is_bar { setter.axis_start().min(block.left)..table.end } else { table };
                self.beneath.push(label.beneath(&block, axis));
                block.text.clear();
            }
        }
        block.repeats = setter.can_repeat(&block);
        self.blocks.push(block);
    }

    /// Adds the boxes to the last row. With `is_even`, the shapes are no taller than their labels need.
    pub fn finish(mut self, is_even: bool, setter: &CellSetter, band: usize, rows: &mut PendingRows) {
        if let Some(row) = rows.rows.last_mut().filter(|_| is_even || !self.beneath.is_empty()) {
            let in_row = self.blocks.iter().chain(&self.beside).filter(|cell_box| cell_box.rows.len() == 1);
            let tallest = in_row.map(CellBox::height).fold(row.least, f32::max);
            for block in self.blocks.iter_mut().filter(|block| block.rows.len() == 1) {
                block.background = Background::Block { tallest };
            }
            self.beside.iter_mut().for_each(|label| label.background = Background::Nothing { tallest });
            lower(&mut self.beneath, tallest - BLOCK_MARGIN / 2.0, setter.layout.size * SIZE * LEADING);
            row.bar_height = tallest;
        }
        self.blocks.into_iter().chain(self.beside).chain(self.beneath).for_each(|cell_box| rows.push(band, cell_box));
    }
}

struct Label<'a> {
    string: &'a str,
    font: TextStyle,
    pages: &'a mut Pages,
}

impl Label<'_> {
    /// Sets the block's text, and says whether it reads well there.
    fn set_inside(&mut self, block: &mut CellBox, most_lines: usize) -> bool {
        let (room, small) = (block.room(), self.font.sized(self.font.size * SMALL_SIZE / SIZE));
        let most_lines = most_lines.max(self.string.lines().count());
        [(self.font, 1), (small, 1), (self.font, most_lines), (small, most_lines)].into_iter().any(|(font, lines)| {
            self.pages.typesetter.set(self.string, font, room, &mut block.text);
            !block.text.broke_word && block.text.lines.len() <= lines && block.text.width() <= room + PADDING
        })
    }

    fn beside(&mut self, block: &CellBox, free: Range<f32>) -> Option<CellBox> {
        let sides = [(Align::Left, free.end - block.right), (Align::Right, block.left - free.start)];
        let choices =
            [1, 2].into_iter().flat_map(|lines| sides.map(|(align, room)| (align, room - 2.0 * PADDING, lines)));
        choices.filter(|(_, room, _)| *room > self.font.size).find_map(|(align, room, lines)| {
            let text = self.pages.typesetter.text(self.string, self.font, room);
            let width = text.width() + 2.0 * PADDING;
            let left = if align == Align::Left { block.right } else { block.left - width };
            (!text.broke_word && text.lines.len() <= lines)
                .then(|| outside(block, text, left..left + width, PADDING, align))
        })
    }

    /// It starts where its block does, unless it would leave the table.
    fn beneath(&mut self, block: &CellBox, table: Range<f32>) -> CellBox {
        let text = self.pages.typesetter.text(self.string, self.font, WIDEST_BENEATH.min(table.end - table.start));
        let (left, align) = match block.left + text.width() <= table.end {
            true => (block.left, Align::Left),
            false => ((block.right - text.width()).max(table.start), Align::Right),
        };
        let place = left..left + text.width();
        outside(block, text, place, 0.0, align)
    }
}

/// A box for text that belongs to a block, and is not its own.
pub fn outside(block: &CellBox, text: TextLines, place: Range<f32>, padding: f32, align: Align) -> CellBox {
    let extras = block.extras.as_ref().filter(|extras| extras.link.is_some());
    CellBox {
        rows: block.rows.start..block.rows.start + 1,
        cols: block.cols.clone(),
        left: place.start,
        right: place.end,
        style: block.style,
        background: Background::Nothing { tallest: f32::INFINITY },
        text,
        shown: 0,
        repeats: false,
        names_row: false,
        align,
        indent: 0.0,
        color: Theme::INK,
        padding: (padding, block.padding.1),
        extras: extras.map(|extras| {
            Box::new(Extras { text: extras.text.clone(), link: extras.link.clone(), ..Extras::default() })
        }),
    }
}

/// Moves each label down to the first lines that are free beneath the blocks.
fn lower(labels: &mut [CellBox], top: f32, leading: f32) {
    let mut taken_until: Vec<f32> = Vec::new();
    for label in labels {
        let count = label.text.lines.len();
        let is_free = |line: &usize| taken_until.iter().skip(*line).take(count).all(|end| *end <= label.left);
        let line = (0..taken_until.len()).find(is_free).unwrap_or(taken_until.len());
        taken_until.resize(taken_until.len().max(line + count), 0.0);
        taken_until[line..line + count].fill(label.right + 2.0 * PADDING);
        label.text.lower((top / leading) as usize + line);
        (label.padding.1, label.background) = (top % leading, Background::Nothing { tallest: 0.0 });
    }
}

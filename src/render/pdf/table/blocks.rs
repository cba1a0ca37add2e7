//! Blocks, such as the bars of a roadmap. A label that its block cannot hold stands beside it or beneath it.

use std::ops::Range;

use super::cells::{BLOCK_MARGIN, CellSetter};
use super::pending::{Background, CellBox, Extras, PendingRows};
use crate::document::{Cell, Role, Row};
use crate::fault::Result;
use crate::project::{Align, Theme};
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::{LEADING, TextLines, TextStyle};

const PADDING: f32 = 3.0;
/// Of a label, as a share of the table's type.
const SIZE: f32 = 0.94;
const SMALL_SIZE: f32 = 0.8;
/// A label beneath the blocks wraps at this many points.
const WIDEST_BENEATH: f32 = 220.0;

/// Adds the blocks that start in `row`.
pub fn add(
    setter: &mut CellSetter,
    row: Row<'_>,
    band: usize,
    rows: &mut PendingRows,
    pages: &mut Pages,
) -> Result<()> {
    let cells: Vec<Cell<'_>> = row.cells().collect();
    let (mut blocks, mut beside, mut beneath) = (Vec::new(), Vec::new(), Vec::new());
    let mut taken_until = 0.0_f32;
    for (at, cell) in cells.iter().enumerate() {
        if setter.role(cell) != Role::Block || !setter.layout.bands_of(cell.col, cell.cols).contains(&band) {
            continue;
        }
        let mut block = block(setter, cell, band, rows, pages)?;
        let font = setter.font(cell.style);
        let mut label = Label { string: &setter.string, font: font.sized(font.size * SIZE), pages };
        if block.picture().is_none() && !label.set_inside(&mut block, 2 * cell.rows as usize) {
            let free = free_around(setter, &cells, at, band);
            if let Some(cell_box) = label.beside(&block, free.start.max(taken_until)..free.end) {
                taken_until = cell_box.right;
                beside.push(cell_box);
                block.text.clear();
            } else if !label.set_inside(&mut block, 4 * cell.rows as usize) && cell.rows == 1 {
                beneath.push(label.beneath(&block, setter.layout.edge(band, 0)..setter.layout.edge(band, u32::MAX)));
                block.text.clear();
            }
        }
        block.repeats = setter.can_repeat(&block);
        blocks.push(block);
    }
    if !beneath.is_empty() {
        lower(&mut beneath, &mut blocks, &mut beside, setter.layout.size * SIZE * LEADING);
    }
    blocks.into_iter().chain(beside).chain(beneath).for_each(|cell_box| rows.push(band, cell_box));
    Ok(())
}

fn block(
    setter: &mut CellSetter,
    cell: &Cell<'_>,
    band: usize,
    rows: &PendingRows,
    pages: &mut Pages,
) -> Result<CellBox> {
    setter.display(cell, pages);
    let mut block = setter.empty_box(cell, band, rows);
    block.background = Background::Block { tallest: f32::INFINITY };
    block.padding = (block.padding.0.min(PADDING), block.padding.1 + BLOCK_MARGIN);
    if let Some(extra) = cell.extra {
        setter.add_extra(extra, &mut block, pages)?;
    }
    Ok(block)
}

/// How far the blank cells reach on each side of a block.
fn free_around(setter: &CellSetter, cells: &[Cell<'_>], at: usize, band: usize) -> Range<f32> {
    let is_free = |pair: &[Cell<'_>], side: usize| {
        pair[0].col + pair[0].cols == pair[1].col && setter.role(&pair[side]) == Role::Blank
    };
    let first = &cells[at - cells[..=at].windows(2).rev().take_while(|pair| is_free(pair, 0)).count()];
    let last = &cells[at + cells[at..].windows(2).take_while(|pair| is_free(pair, 1)).count()];
    setter.layout.edge(band, first.col)..setter.layout.edge(band, last.col + last.cols)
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

fn outside(block: &CellBox, text: TextLines, place: Range<f32>, padding: f32, align: Align) -> CellBox {
    let link = block.extras.as_ref().and_then(|extras| extras.link.clone());
    CellBox {
        rows: block.rows.start..block.rows.start + 1,
        left: place.start,
        right: place.end,
        style: block.style,
        background: Background::Nothing { centred: true },
        text,
        shown: 0,
        repeats: false,
        align,
        color: Theme::INK,
        padding: (padding, block.padding.1),
        extras: link.map(|link| Box::new(Extras { link: Some(link), ..Extras::default() })),
    }
}

/// Moves each label down to the first lines that are free beneath the blocks.
fn lower(labels: &mut [CellBox], blocks: &mut [CellBox], beside: &mut [CellBox], leading: f32) {
    let padding = blocks[0].padding.1;
    let in_row = blocks.iter().chain(&*beside).filter(|cell_box| cell_box.rows.len() == 1);
    let tallest = in_row.map(CellBox::height).fold(leading + 2.0 * padding, f32::max);
    blocks
        .iter_mut()
        .filter(|block| block.rows.len() == 1)
        .for_each(|block| block.background = Background::Block { tallest });
    beside.iter_mut().chain(&mut *labels).for_each(|label| label.background = Background::Nothing { centred: false });
    let top = tallest - BLOCK_MARGIN / 2.0;
    let mut taken_until: Vec<f32> = Vec::new();
    for label in labels {
        let count = label.text.lines.len();
        let is_free = |line: &usize| taken_until.iter().skip(*line).take(count).all(|end| *end <= label.left);
        let line = (0..taken_until.len()).find(is_free).unwrap_or(taken_until.len());
        taken_until.resize(taken_until.len().max(line + count), 0.0);
        taken_until[line..line + count].fill(label.right + 2.0 * PADDING);
        label.text.lower((top / leading) as usize + line);
        label.padding.1 = top % leading;
    }
}

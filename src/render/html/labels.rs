//! Where the label of a block goes when the block is too narrow for it.
//!
//! How wide a column is depends on the reader's window or paper. So this only picks a place that has room, and a
//! container query moves the label there when it must.

use unicode_width::UnicodeWidthStr;

use crate::document::{Bar, Cell, Role, Table, Width};
use crate::value::Locale;

/// About as many characters as a printed page or a mail has for an axis.
pub const AXIS_CHARACTERS: f32 = 100.0;
/// A longer label wraps.
const LONGEST_LABEL: usize = 48;
/// The most lines of labels beneath one row.
const LINES_BELOW: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// Over this many characters of blank cells.
    Before(f32),
    After(f32),
    /// On a line beneath the row's blocks, counted from 1. Near the table's end the label ends where its block does.
    Below {
        line: usize,
        backwards: bool,
    },
}

/// Widths are in characters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outside {
    /// The block's first column, or a bar's position among those of its row.
    pub col: u32,
    pub place: Place,
    pub label_width: u32,
    pub block_width: f32,
}

pub struct Placer {
    /// Where each column starts, in characters, and where the last one ends.
    edges: Vec<f32>,
}

/// A block whose label may not fit, with positions in characters.
struct Tight {
    col: u32,
    start: f32,
    end: f32,
    /// How far the blank cells reach on each side.
    free_from: f32,
    free_until: f32,
    needed: f32,
    longest_word: f32,
}

impl Tight {
    /// `None` without a label, and with twice the room that it needs, which is enough in any window.
    fn new(col: u32, label: &str, (start, end): (f32, f32), (free_from, free_until): (f32, f32)) -> Option<Self> {
        let longest_word = label.split_whitespace().map(str::width).max()? as f32;
        let needed = label.width().min(LONGEST_LABEL) as f32 + 1.0;
        (end - start < needed * 2.0).then_some(Self { col, start, end, free_from, free_until, needed, longest_word })
    }
}

impl Placer {
    /// `None` for a table without blocks.
    pub fn new(table: &Table) -> Option<Self> {
        table.styles.iter().find(|style| style.role == Role::Block)?;
        let units = table.columns.iter().filter(|track| matches!(track.width, Width::Unit(_))).count();
        let mut edges = vec![0.0];
        edges.extend(table.columns.iter().scan(0.0, |edge, track| {
            *edge += match track.width {
                Width::Unit(_) => AXIS_CHARACTERS / units as f32,
                Width::Fixed(characters) => characters,
                Width::Fit => 8.0,
            };
            Some(*edge)
        }));
        Some(Self { edges })
    }

    fn edge(&self, col: u32) -> f32 {
        self.edges.get(col as usize).or(self.edges.last()).copied().unwrap_or_default()
    }

    /// From left to right. A block that is not listed keeps its label, and wraps it.
    pub fn place(&self, cells: &[Cell<'_>], table: &Table, locale: &Locale) -> Vec<Outside> {
        self.place_tight(&self.tight_blocks(cells, table, locale))
    }

    /// As [`Self::place`], for the bars of one row on an axis that starts at this column.
    pub fn place_bars(&self, bars: &[&Bar], axis_start: u32) -> Vec<Outside> {
        /// Half the width of a milestone's diamond.
        const REACH: f32 = 0.9;
        let at = |position: f32| {
            let (start, end) = (self.edge(position as u32), self.edge(position as u32 + 1));
            start + (end - start) * position.fract()
        };
        let ends = |bar: &&Bar| match bar.is_milestone {
            true => (at(bar.from.midpoint(bar.to)) - REACH, at(bar.from.midpoint(bar.to)) + REACH),
            false => (at(bar.from), at(bar.to)),
        };
        let tight = |(index, bar): (usize, &&Bar)| {
            let free_from = bars[..index].last().map_or(self.edge(axis_start), |before| ends(before).1);
            let free_until = bars.get(index + 1).map_or(self.edge(u32::MAX), |after| ends(after).0);
            let marks = 2.0 * bar.is_cut.iter().filter(|is_cut| **is_cut).count() as f32;
            let tight = Tight::new(index as u32, &bar.label, ends(bar), (free_from, free_until));
            tight.map(|tight| Tight { needed: tight.needed + marks, ..tight })
        };
        self.place_tight(&bars.iter().enumerate().filter_map(tight).collect::<Vec<_>>())
    }

    fn place_tight(&self, blocks: &[Tight]) -> Vec<Outside> {
        let mut places = beside(blocks);
        let cannot_wrap = |block: &Tight| block.longest_word.max(block.needed / 3.0) > block.end - block.start;
        // A wrapped label makes its block taller, which would cover the labels beneath, so those all go there.
        if blocks.iter().zip(&places).any(|(block, place)| place.is_none() && cannot_wrap(block)) {
            self.fill_below(blocks, &mut places);
        }
        let outside = |(block, place): (&Tight, Option<Place>)| {
            let (label_width, block_width) = (block.needed as u32, block.end - block.start);
            Some(Outside { col: block.col, place: place?, label_width, block_width })
        };
        blocks.iter().zip(places).filter_map(outside).collect()
    }

    fn tight_blocks(&self, cells: &[Cell<'_>], table: &Table, locale: &Locale) -> Vec<Tight> {
        let styled = |cell: &Cell<'_>, role| table.styles.get(cell.style as usize).filter(|style| style.role == role);
        let free = |pair: &[Cell<'_>], side: usize| {
            pair[0].col + pair[0].cols == pair[1].col && styled(&pair[side], Role::Blank).is_some()
        };
        let mut text = String::new();
        let tight = |(at, block): (usize, &Cell<'_>)| {
            text.clear();
            styled(block, Role::Block).filter(|_| block.rows == 1)?.format.write(block.value, locale, &mut text);
            let first =
                cells[..=at].windows(2).rev().take_while(|pair| free(pair, 0)).last().map_or(block, |pair| &pair[0]);
            let last = cells[at..].windows(2).take_while(|pair| free(pair, 1)).last().map_or(block, |pair| &pair[1]);
            let edges = |first: &Cell<'_>, last: &Cell<'_>| (self.edge(first.col), self.edge(last.col + last.cols));
            Tight::new(block.col, &text, edges(block, block), edges(first, last))
        };
        cells.iter().enumerate().filter_map(tight).collect()
    }

    /// Gives each label that has no place the first line that is free beneath it. In a crowd, lines take turns.
    fn fill_below(&self, blocks: &[Tight], places: &mut [Option<Place>]) {
        let mut taken_until = [f32::MIN; LINES_BELOW];
        for (turn, (block, place)) in blocks.iter().zip(places).filter(|(_, place)| place.is_none()).enumerate() {
            let backwards = block.start + block.needed > self.edge(u32::MAX);
            let start = if backwards { block.end - block.needed } else { block.start };
            let line = taken_until.iter().position(|end| *end <= start).unwrap_or(turn % LINES_BELOW);
            taken_until[line] = start + block.needed;
            *place = Some(Place::Below { line: line + 1, backwards });
        }
    }
}

/// A side where the label takes two lines at most. Each label takes only what it needs of a gap.
fn beside(blocks: &[Tight]) -> Vec<Option<Place>> {
    let mut taken_until = 0.0;
    let place = |block: &Tight| {
        let ample = block.needed * 1.5;
        let after = (block.free_until - block.end).min(ample);
        let before = (block.start - block.free_from.max(taken_until)).min(ample);
        let width = block.end - block.start;
        let is_enough =
            |room: f32| room >= block.needed || room > width.max(block.longest_word).max(block.needed * 0.6);
        if is_enough(after) && after >= block.needed.min(before) {
            taken_until = block.end + after;
            return Some(Place::After(after));
        }
        is_enough(before).then_some(Place::Before(before))
    };
    blocks.iter().map(place).collect()
}

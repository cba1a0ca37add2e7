//! Where the label of a block goes when the block is too narrow for it.
//!
//! How wide a column is depends on the reader's window or paper. So this only picks the side that has room, and a
//! container query moves the label there when it must.

use unicode_width::UnicodeWidthStr;

use crate::layout::{Cell, Role, Table, Width};
use crate::value::Locale;

/// About as many characters as a printed page or a mail has for an axis.
pub const AXIS_CHARACTERS: f32 = 100.0;
/// A longer label wraps.
const LONGEST_LABEL: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Before,
    After,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outside {
    /// The block's first column.
    pub col: u32,
    pub side: Side,
    /// In characters.
    pub label_width: u32,
    pub block_width: f32,
    /// The width of the blank cells on that side.
    pub room: f32,
}

pub struct Placer {
    /// Where each column starts, in characters, and where the last one ends.
    edges: Vec<f32>,
    text: String,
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
        Some(Self { edges, text: String::new() })
    }

    fn width(&self, cell: &Cell<'_>) -> f32 {
        let edge = |col: u32| self.edges.get(col as usize).or(self.edges.last()).copied().unwrap_or_default();
        edge(cell.col + cell.cols) - edge(cell.col)
    }

    /// For each block of a row that has more room beside it than inside, from left to right. No two labels share a gap.
    pub fn place(&mut self, cells: &[Cell<'_>], table: &Table, locale: &Locale) -> Vec<Outside> {
        let role = |cell: &Cell<'_>| table.styles.get(cell.style as usize).map(|style| style.role);
        let is_blank = |cell: &Cell<'_>| role(cell) == Some(Role::Blank);
        let mut placed = Vec::new();
        let mut taken_until = 0;
        for (at, block) in
            cells.iter().enumerate().filter(|(_, cell)| role(cell) == Some(Role::Block) && cell.rows == 1)
        {
            self.text.clear();
            table.styles[block.style as usize].format.write(block.value, locale, &mut self.text);
            let needed = self.text.width().min(LONGEST_LABEL) as f32 + 1.0;

            let touch = |pair: &[Cell<'_>]| pair[0].col + pair[0].cols == pair[1].col;
            let right = cells[at..].windows(2).take_while(|pair| touch(pair) && is_blank(&pair[1]));
            let left =
                cells[taken_until.min(at)..=at].windows(2).rev().take_while(|pair| touch(pair) && is_blank(&pair[0]));
            let after: f32 = right.clone().map(|pair| self.width(&pair[1])).sum();
            let before: f32 = left.map(|pair| self.width(&pair[0])).sum();

            let (side, room) = if after >= needed.min(before) { (Side::After, after) } else { (Side::Before, before) };
            let block_width = self.width(block);
            let surely_fits = block_width > needed * 2.0;
            if room > block_width && !surely_fits && !self.text.is_empty() {
                placed.push(Outside { col: block.col, side, label_width: needed as u32, block_width, room });
                if side == Side::After {
                    taken_until = at + 1 + right.count();
                }
            }
        }
        placed
    }
}

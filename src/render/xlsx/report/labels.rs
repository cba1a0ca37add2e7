//! Labels that are too wide for their block. Text cannot run out of a merged cell, so it is repeated beside it.

use super::measure;
use super::widths::Widths;
use crate::document::{Cell, Role, Style};
use crate::project::Align;
use crate::render::xlsx::content::{Content, Stored};
use crate::value::Locale;

/// A block wraps its text onto this many lines before the text moves out.
const MOST_LINES: u32 = 2;
/// Pixels of a block that text cannot use.
const PADDING: u32 = 6;

pub struct Label {
    /// The first column of the block, whose own text is hidden.
    pub block: u32,
    /// The blank cell that shows the text, and lets it run over further blank cells.
    pub col: u32,
    pub text: String,
    pub align: Align,
}

/// Finds room for the labels of one row: to the right of their block, or else to its left.
pub fn beside_blocks(cells: &[Cell<'_>], styles: &[Style], widths: &Widths, locale: &Locale) -> Vec<Label> {
    let (mut labels, mut first_free) = (Vec::new(), 0);
    for (index, cell) in cells.iter().enumerate() {
        let Some(style) = styles.get(cell.style as usize).filter(|style| style.role == Role::Block) else { continue };
        let mut text = String::new();
        style.format.write(cell.value, locale, &mut text);
        let room = room_for_text(room_of(cell, widths));
        let fits = measure::widest_word(&text, style.bold) <= room
            && measure::lines(&text, style.bold, room) <= MOST_LINES.max(cell.rows);
        if fits {
            continue;
        }
        let text = text.replace('\n', " ");
        let needed = measure::width(&text, false) + 3 * measure::DIGIT;
        let neighbours = Neighbours { block: cell, styles, widths };
        if let Some(count) = neighbours.to_hold(needed, cells[index + 1..].iter()) {
            labels.push(Label {
                block: cell.col,
                col: cells[index + 1].col,
                text: format!("– {text}"),
                align: Align::Left,
            });
            first_free = index + 1 + count;
        } else if neighbours.to_hold(needed, cells[first_free.min(index)..index].iter().rev()).is_some() {
            labels.push(Label {
                block: cell.col,
                col: cells[index - 1].col,
                text: format!("{text} –"),
                align: Align::Right,
            });
        }
    }
    labels
}

fn room_for_text(room: u32) -> u32 {
    room.saturating_sub(PADDING + u32::from(indent(room)) * measure::INDENT)
}

/// Whether a block of `room` pixels can show the text on one line, a little smaller, or wrapped between its words.
pub fn is_legible(content: &Content<'_>, bold: bool, room: u32) -> bool {
    /// In fewer pixels, wrapped text would be a column of letters.
    const NARROWEST_WRAP: u32 = 20;
    let (text, whole) = (content.shown, measure::width(content.shown, bold));
    if room < NARROWEST_WRAP {
        return whole <= room;
    }
    let inside = room_for_text(room);
    let may_shrink = !matches!(content.stored, Stored::Text(_)) || whole + room - inside <= room + room / 6;
    may_shrink || measure::widest_word(text, bold) <= inside
}

/// Text stands off the edge of a block that has pixels to spare.
pub fn indent(room: u32) -> u8 {
    u8::from(room >= 60)
}

pub fn room_of(cell: &Cell<'_>, widths: &Widths) -> u32 {
    widths.room(cell.col as usize..(cell.col + cell.cols) as usize)
}

struct Neighbours<'a> {
    block: &'a Cell<'a>,
    styles: &'a [Style],
    widths: &'a Widths,
}

impl Neighbours<'_> {
    /// How many of the cells, which lead away from the block, give that much room for text.
    fn to_hold<'a>(&self, needed: u32, cells: impl Iterator<Item = &'a Cell<'a>>) -> Option<usize> {
        let (mut last, mut room) = ((self.block.col, self.block.cols), 0);
        for (index, cell) in cells.enumerate() {
            let is_blank = self.styles.get(cell.style as usize).is_some_and(|style| style.role == Role::Blank);
            let touches = cell.col == last.0 + last.1 || cell.col + cell.cols == last.0;
            let is_merged = cell.cols > 1 || cell.rows > 1;
            if !is_blank || !cell.value.is_null() || !touches || (is_merged && index > 0) {
                return None;
            }
            room += room_of(cell, self.widths);
            if room >= needed {
                return Some(index + 1);
            } else if is_merged {
                return None;
            }
            last = (cell.col, cell.cols);
        }
        None
    }
}

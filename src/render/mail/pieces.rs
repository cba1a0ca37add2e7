//! The elements of a row. A mail cannot position anything, so on an axis labels and the marker get cells of their own.

use unicode_width::UnicodeWidthStr;

use super::excerpt::{Excerpt, Line, Shown};
use crate::document::{Extra, Role, RowKind};
use crate::project::{Align, Color};
use crate::render::html::blocks::{AXIS_CHARACTERS, Place};

/// The share of a table's width that each column beside an axis takes, and that all of them take at most.
const LABEL_PERCENT: (f32, f32) = (13.0, 40.0);

#[derive(Clone, Copy)]
pub struct Piece<'a> {
    /// Where its look and its height come from.
    pub cell: &'a Shown<'a>,
    pub text: &'a str,
    pub extra: Option<&'a Extra>,
    pub align: Align,
    col: u32,
    pub cols: u32,
    /// Of the table's width. Mail programs ignore `<col>`, so each cell of a table with an axis states its own.
    pub percent: Option<f32>,
    /// A line down its left side.
    pub marker: Option<Color>,
}

impl<'a> Piece<'a> {
    pub fn of(cell: &'a Shown<'a>) -> Self {
        let Shown { extra, align, col, cols, .. } = *cell;
        Self { cell, text: &cell.text, extra, align, col, cols, percent: None, marker: None }
    }

    fn is_empty(&self) -> bool {
        self.text.is_empty() && matches!(self.cell.role, Role::Blank | Role::Header)
    }
}

/// Cuts a piece in two before its column number `offset`, unless that is one of its ends. Says whether it did.
fn split(pieces: &mut Vec<Piece<'_>>, at: usize, offset: u32) -> bool {
    let Some(whole) = pieces.get(at).copied().filter(|whole| (1..whole.cols).contains(&offset)) else { return false };
    pieces[at].cols = offset;
    pieces.insert(at + 1, Piece { col: whole.col + offset, cols: whole.cols - offset, ..whole });
    true
}

pub struct Axis<'a> {
    excerpt: &'a Excerpt<'a>,
    label_percent: f32,
    unit_percent: f32,
    unit_characters: f32,
    marker: Option<(u32, Color)>,
}

impl<'a> Axis<'a> {
    pub fn of(excerpt: &'a Excerpt<'a>, accent: Color) -> Option<Self> {
        let units = Some(excerpt.units()).filter(|units| *units > 0)? as f32;
        let labels = excerpt.columns as f32 - units;
        let label_percent = LABEL_PERCENT.0.min(LABEL_PERCENT.1 / labels);
        Some(Self {
            excerpt,
            label_percent,
            unit_percent: (100.0 - label_percent * labels) / units,
            unit_characters: AXIS_CHARACTERS / units,
            marker: excerpt.table.columns.iter().position(|track| track.marked).map(|col| (col as u32, accent)),
        })
    }

    pub fn pieces(&self, line: &'a Line<'a>) -> Vec<Piece<'a>> {
        let mut pieces = self.joined(line);
        let mut at = 0;
        while at < pieces.len() {
            at = self.move_label(&mut pieces, at) + 1;
        }
        if let Some((col, color)) = self.marker.filter(|_| line.kind == RowKind::Detail)
            && let Some(at) =
                pieces.iter().position(|piece| piece.is_empty() && (piece.col..piece.col + piece.cols).contains(&col))
        {
            let offset = col - pieces[at].col;
            let at = at + usize::from(split(&mut pieces, at, offset));
            pieces[at].marker = Some(color);
        }
        for piece in &mut pieces {
            let percent = |col| if self.excerpt.is_on_axis(col) { self.unit_percent } else { self.label_percent };
            piece.percent = Some((piece.col..piece.col + piece.cols).map(percent).sum());
        }
        pieces
    }

    /// Joins blank neighbours, and headers too narrow to read, which saves most of the bytes.
    fn joined(&self, line: &'a Line<'a>) -> Vec<Piece<'a>> {
        let joins = |piece: &Piece<'_>| piece.is_empty() && self.excerpt.is_on_axis(piece.col);
        let mut pieces: Vec<Piece<'a>> = Vec::new();
        for mut piece in self.thinned(line) {
            let cell = piece.cell;
            if line.kind == RowKind::Header && self.is_cramped(&piece) {
                piece.text = "";
            }
            let follows = |last: &Piece<'_>| {
                (last.cell.role, last.cell.rows, last.col + last.cols) == (cell.role, cell.rows, cell.col)
            };
            match pieces.last_mut() {
                Some(last) if joins(last) && joins(&piece) && follows(last) => last.cols += piece.cols,
                _ => pieces.push(piece),
            }
        }
        pieces
    }

    fn is_cramped(&self, piece: &Piece<'_>) -> bool {
        let room = piece.cols as f32 * self.unit_characters;
        self.excerpt.is_on_axis(piece.col) && room < piece.text.width().clamp(2, 4) as f32 * 1.2
    }

    /// In the top row a cramped title takes the room of cramped ones after it, so that an axis of decades keeps some years.
    fn thinned(&self, line: &'a Line<'a>) -> Vec<Piece<'a>> {
        let is_top = line.kind == RowKind::Header && std::ptr::eq(line, &self.excerpt.lines[0]);
        let mut pieces: Vec<Piece<'a>> = Vec::new();
        for piece in line.cells.iter().map(Piece::of) {
            match pieces.last_mut() {
                Some(last) if is_top && self.is_cramped(last) && self.is_cramped(&piece) => {
                    (last.cols, last.align) = (last.cols + piece.cols, Align::Left);
                }
                _ => pieces.push(piece),
            }
        }
        pieces
    }

    /// Takes the label out of a narrow block, and returns where the block then is.
    fn move_label(&self, pieces: &mut Vec<Piece<'a>>, mut at: usize) -> usize {
        let block = pieces[at];
        let columns = |room: f32| (room / self.unit_characters).round().max(1.0) as u32;
        let target = match block.cell.outside {
            None => return at,
            Some(Place::Below { .. }) => None,
            Some(Place::After(room)) if pieces.get(at + 1).is_some_and(Piece::is_empty) => {
                split(pieces, at + 1, columns(room));
                Some((at + 1, Align::Left))
            }
            Some(Place::Before(room)) if at > 0 && pieces[at - 1].is_empty() => {
                let offset = pieces[at - 1].cols.saturating_sub(columns(room));
                at += usize::from(split(pieces, at - 1, offset));
                Some((at - 1, Align::Right))
            }
            Some(_) => return at,
        };
        pieces[at].text = "";
        if let Some((target, align)) = target {
            pieces[target] = Piece { text: block.text, extra: block.extra, align, ..pieces[target] };
        }
        at
    }
}

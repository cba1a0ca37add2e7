//! The elements of a row. A mail cannot position anything, so on an axis labels and the marker get cells of their own.

use unicode_width::UnicodeWidthStr;

use super::excerpt::{Excerpt, Line, Shown};
use crate::document::{Extra, Role, RowKind};
use crate::project::{Align, Color};
use crate::render::html::labels::{AXIS_CHARACTERS, Place};

/// In pixels. A phone scrolls a table that is wider than its screen, which beats cutting every word.
const CHARACTER: f32 = 7.0;
const WIDEST_LABEL: f32 = 130.0;
const AXIS_WIDTHS: (f32, f32) = (420.0, 600.0);

#[derive(Clone, Copy)]
pub struct Element<'a> {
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

impl<'a> Element<'a> {
    pub fn of(cell: &'a Shown<'a>) -> Self {
        let Shown { extra, align, col, cols, .. } = *cell;
        Self { cell, text: &cell.text, extra, align, col, cols, percent: None, marker: None }
    }

    fn is_empty(&self) -> bool {
        self.text.is_empty() && matches!(self.cell.role, Role::Blank | Role::Header)
    }
}

/// Cuts an element in two before its column number `offset`, unless that is one of its ends. Says whether it did.
fn split(elements: &mut Vec<Element<'_>>, at: usize, offset: u32) -> bool {
    let Some(whole) = elements.get(at).copied().filter(|whole| (1..whole.cols).contains(&offset)) else { return false };
    elements[at].cols = offset;
    elements.insert(at + 1, Element { col: whole.col + offset, cols: whole.cols - offset, ..whole });
    true
}

pub struct Axis<'a> {
    excerpt: &'a Excerpt<'a>,
    /// The least width of each column, in pixels.
    widths: Vec<f32>,
    unit_characters: f32,
    marker: Option<(u32, Color)>,
}

impl<'a> Axis<'a> {
    pub fn of(excerpt: &'a Excerpt<'a>, accent: Color) -> Option<Self> {
        let units = Some(excerpt.units()).filter(|units| *units > 0)? as f32;
        let mut widths = vec![0.0_f32; excerpt.columns as usize];
        for line in &excerpt.lines {
            for cell in line.cells.iter().filter(|cell| cell.cols == 1 && cell.role != Role::Block) {
                let width = &mut widths[cell.col as usize];
                *width = width.max((cell.text.width() + 1) as f32 * CHARACTER).min(WIDEST_LABEL);
            }
        }
        let on_axis = |col: &usize| excerpt.is_on_axis(*col as u32);
        let titled: f32 = (0..widths.len()).filter(on_axis).map(|col| widths[col]).sum();
        (0..widths.len())
            .filter(on_axis)
            .for_each(|col| widths[col] = titled.clamp(AXIS_WIDTHS.0, AXIS_WIDTHS.1) / units);
        Some(Self {
            excerpt,
            widths,
            unit_characters: AXIS_CHARACTERS / units,
            marker: excerpt.table.columns.iter().position(|track| track.marked).map(|col| (col as u32, accent)),
        })
    }

    pub fn least_width(&self) -> f32 {
        self.widths.iter().sum()
    }

    pub fn elements(&self, line: &'a Line<'a>) -> Vec<Element<'a>> {
        let mut elements = self.joined(line);
        let mut at = 0;
        while at < elements.len() {
            at = self.move_label(&mut elements, at) + 1;
        }
        if let Some((col, color)) = self.marker.filter(|_| line.kind == RowKind::Detail)
            && let Some(at) = elements
                .iter()
                .position(|element| element.is_empty() && (element.col..element.col + element.cols).contains(&col))
        {
            let offset = col - elements[at].col;
            let at = at + usize::from(split(&mut elements, at, offset));
            elements[at].marker = Some(color);
        }
        let whole = self.least_width();
        for element in &mut elements {
            let width: f32 = self.widths.iter().skip(element.col as usize).take(element.cols as usize).sum();
            element.percent = Some(width / whole * 100.0);
        }
        elements
    }

    /// Joins blank neighbours, and headers too narrow to read, which saves most of the bytes.
    fn joined(&self, line: &'a Line<'a>) -> Vec<Element<'a>> {
        let joins = |element: &Element<'_>| element.is_empty() && self.excerpt.is_on_axis(element.col);
        let mut elements: Vec<Element<'a>> = Vec::new();
        for mut element in self.thinned(line) {
            let cell = element.cell;
            if line.kind == RowKind::Header && self.is_cramped(&element) {
                element.text = "";
            }
            let follows = |last: &Element<'_>| {
                (last.cell.role, last.cell.rows, last.col + last.cols) == (cell.role, cell.rows, cell.col)
            };
            match elements.last_mut() {
                Some(last) if joins(last) && joins(&element) && follows(last) => last.cols += element.cols,
                _ => elements.push(element),
            }
        }
        elements
    }

    fn is_cramped(&self, element: &Element<'_>) -> bool {
        let room = element.cols as f32 * self.unit_characters;
        self.excerpt.is_on_axis(element.col) && room < element.text.width().clamp(2, 4) as f32 * 1.2
    }

    /// In the top row a cramped title takes the room of cramped ones after it, so that an axis of decades keeps some years.
    fn thinned(&self, line: &'a Line<'a>) -> Vec<Element<'a>> {
        let is_top = line.kind == RowKind::Header && std::ptr::eq(line, &self.excerpt.lines[0]);
        let mut elements: Vec<Element<'a>> = Vec::new();
        for element in line.cells.iter().map(Element::of) {
            match elements.last_mut() {
                Some(last) if is_top && self.is_cramped(last) && self.is_cramped(&element) => {
                    (last.cols, last.align) = (last.cols + element.cols, Align::Left);
                }
                _ => elements.push(element),
            }
        }
        elements
    }

    /// Takes the label out of a narrow block, and returns where the block then is.
    fn move_label(&self, elements: &mut Vec<Element<'a>>, mut at: usize) -> usize {
        let block = elements[at];
        let columns = |room: f32| (room / self.unit_characters).round().max(1.0) as u32;
        let target = match block.cell.outside {
            None => return at,
            Some(Place::Below { .. }) => None,
            Some(Place::After(room)) if elements.get(at + 1).is_some_and(Element::is_empty) => {
                split(elements, at + 1, columns(room));
                Some((at + 1, Align::Left))
            }
            Some(Place::Before(room)) if at > 0 && elements[at - 1].is_empty() => {
                let offset = elements[at - 1].cols.saturating_sub(columns(room));
                at += usize::from(split(elements, at - 1, offset));
                Some((at - 1, Align::Right))
            }
            Some(_) => return at,
        };
        elements[at].text = "";
        if let Some((target, align)) = target {
            elements[target] = Element { text: block.text, extra: block.extra, align, ..elements[target] };
        }
        at
    }
}

//! One shaped line as operators, in visual order, such that a reader extracts the characters that were given.
//!
//! A cluster of one glyph needs only the font's ToUnicode map. Any other is marked with its ActualText. Readers
//! place such text from the first glyph to the last, so blank glyphs pin it to the cluster's own ends; and they
//! reverse right-to-left text character by character, so there each character gets a span of its own.

use std::ops::Range;

use unicode_bidi::ParagraphBidiInfo;

use super::shape::{Glyph, Ink, Shaped};
use super::wrap::{self, Cluster};
use super::{Mark, Text, marks};
use crate::render::pdf::font::{FaceId, Fonts};
use crate::render::pdf::operators::Operators;

/// Appends the line to `text`, and gives its width in thousandths of an em.
pub fn line(
    paragraph: &str,
    clusters: &[Cluster],
    shaped: &Shaped,
    line: &Range<usize>,
    fonts: &mut Fonts,
    text: &mut Text,
) -> i64 {
    let levels: Vec<_> = shaped.inks[line.clone()].iter().map(|ink| ink.level).collect();
    let mut pen =
        Pen { out: &mut text.operators, fonts, size: text.size, face: None, x: 0, rise: 0, is_showing: false };
    let mut x = 0;
    for index in ParagraphBidiInfo::reorder_visual(&levels).into_iter().map(|index| line.start + index) {
        let characters = match &paragraph[wrap::bytes(paragraph, clusters, &(index..index + 1))] {
            "\t" => " ",
            other => other,
        };
        if let Some(corners) = characters.chars().next().and_then(marks::corners) {
            text.marks.push(Mark { x: x as f32 / 1000.0, corners });
        }
        let (ink, width) = (&shaped.inks[index], i64::from(clusters[index].width));
        pen.cluster(characters, ink, &shaped.glyphs[ink.glyphs.clone()], x..x + width);
        x += width;
    }
    pen.set_rise(0);
    pen.stop_showing();
    x
}

struct Pen<'a> {
    out: &'a mut Operators,
    fonts: &'a mut Fonts,
    size: f32,
    face: Option<FaceId>,
    x: i64,
    rise: i32,
    /// Inside the array of a `TJ`.
    is_showing: bool,
}

impl Pen<'_> {
    fn cluster(&mut self, characters: &str, ink: &Ink, glyphs: &[Glyph], place: Range<i64>) {
        let count = characters.chars().count();
        let is_reversed = ink.level.is_rtl() && count > 1;
        if let ([glyph], false) = (glyphs, is_reversed) {
            let (code, coded) = self.fonts.faces[ink.face].code(glyph.id, glyph.advance, characters);
            if *coded.text == *characters && glyph.y == 0 {
                let width = coded.width;
                return self.show(ink.face, code, width, place.start + i64::from(glyph.x), 0);
            }
        }
        if !is_reversed {
            return self.span(characters, place.clone(), |pen| pen.glyphs(characters, ink.face, glyphs, place.start));
        }
        let visual: String = characters.chars().rev().collect();
        let edge = |index: usize| place.start + (place.end - place.start) * index as i64 / count as i64;
        for (index, character) in visual.chars().enumerate() {
            self.span(character.encode_utf8(&mut [0; 4]), edge(index)..edge(index + 1), |pen| {
                if index == 0 {
                    pen.glyphs(&visual, ink.face, glyphs, place.start);
                }
            });
        }
    }

    /// The widest glyph carries the text, for readers that ignore ActualText.
    fn glyphs(&mut self, characters: &str, face: FaceId, glyphs: &[Glyph], x: i64) {
        let widest = (0..glyphs.len()).max_by_key(|index| glyphs[*index].advance);
        for (index, glyph) in glyphs.iter().enumerate() {
            let text = if Some(index) == widest { characters } else { "" };
            let (code, coded) = self.fonts.faces[face].code(glyph.id, glyph.advance, text);
            let width = coded.width;
            self.show(face, code, width, x + i64::from(glyph.x), glyph.y);
        }
    }

    fn span(&mut self, characters: &str, place: Range<i64>, draw: impl FnOnce(&mut Self)) {
        self.stop_showing();
        self.out.raw("/Span<</ActualText(");
        [0xfeff].into_iter().chain(characters.encode_utf16()).for_each(|unit| self.out.code(unit));
        self.out.raw(")>>BDC ");
        self.pin(place.start);
        draw(self);
        self.pin(place.end);
        self.stop_showing();
        self.out.raw("EMC ");
    }

    fn pin(&mut self, x: i64) {
        let face = &mut self.fonts.faces[Fonts::BUILT_IN];
        let (code, coded) = face.code(face.glyph(' ').unwrap_or(0), 0, "");
        let width = coded.width;
        self.show(Fonts::BUILT_IN, code, width, x, 0);
    }

    fn show(&mut self, face: FaceId, code: u16, width: i32, x: i64, rise: i32) {
        if self.face.replace(face) != Some(face) {
            self.stop_showing();
            self.out.font(face, self.size);
        }
        self.set_rise(rise);
        if !std::mem::replace(&mut self.is_showing, true) {
            self.out.raw("[(");
        }
        if x != self.x {
            self.out.raw(")").integer((self.x - x) as i32).raw("(");
        }
        self.out.code(code);
        self.x = x + i64::from(width);
    }

    fn set_rise(&mut self, rise: i32) {
        if std::mem::replace(&mut self.rise, rise) != rise {
            self.stop_showing();
            self.out.number(rise as f32 * self.size / 1000.0).raw("Ts ");
        }
    }

    fn stop_showing(&mut self) {
        if std::mem::take(&mut self.is_showing) {
            self.out.raw(")]TJ\n");
        }
    }
}

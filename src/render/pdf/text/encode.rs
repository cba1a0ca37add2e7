//! One shaped line as operators, in visual order, such that a reader extracts the characters that were given.
//!
//! A cluster of one glyph needs only the font's ToUnicode map. Any other is marked with its ActualText. Readers
//! place such text from the first glyph to the last, so blank glyphs pin it to the cluster's own ends; and they
//! reverse right-to-left text character by character, so there each character gets a span of its own.

use std::ops::Range;

use super::{TextLines, wrap};
use crate::render::drawing::font::{Cluster, FaceId, Fonts, Glyph, Mark, Shaped, ShapedCluster};
use crate::render::pdf::operators::Operators;

/// Appends the clusters of `order`, from left to right, and gives their width in thousandths of an em.
pub fn line(
    paragraph: &str,
    clusters: &[Cluster],
    shaped: &Shaped,
    order: &[usize],
    fonts: &mut Fonts,
    text: &mut TextLines,
) -> i64 {
    let mut encoder =
        Encoder { out: &mut text.operators, fonts, size: text.size, face: None, x: 0, rise: 0, is_showing: false };
    let mut x = 0;
    for &index in order {
        let characters = match &paragraph[wrap::bytes(paragraph, clusters, &(index..index + 1))] {
            "\t" => " ",
            other => other,
        };
        if let Some(corners) = shaped.clusters[index].drawn {
            text.marks.push(Mark { x: x as f32 / 1000.0, corners });
        }
        let (cluster, width) = (&shaped.clusters[index], i64::from(clusters[index].width));
        encoder.cluster(characters, cluster, &shaped.glyphs[cluster.glyphs.clone()], x..x + width);
        x += width;
    }
    // The next word may follow without being placed.
    if encoder.x != x {
        encoder.move_to(x);
    }
    encoder.set_rise(0);
    encoder.stop_showing();
    x
}

struct Encoder<'a> {
    out: &'a mut Operators,
    fonts: &'a mut Fonts,
    size: f32,
    face: Option<FaceId>,
    x: i64,
    rise: i32,
    /// Inside the array of a `TJ`.
    is_showing: bool,
}

impl Encoder<'_> {
    fn cluster(&mut self, characters: &str, shaped: &ShapedCluster, glyphs: &[Glyph], place: Range<i64>) {
        let count = characters.chars().count();
        let is_reversed = shaped.level.is_rtl() && count > 1;
        if let ([glyph], false, None) = (glyphs, is_reversed, shaped.drawn) {
            let (code, coded) = self.fonts.faces[shaped.face].code(glyph.id, characters);
            if *coded.text == *characters && glyph.y == 0 {
                let width = coded.width;
                return self.show(shaped.face, code, width, place.start + i64::from(glyph.x), 0);
            }
        }
        if !is_reversed {
            return self.span(characters, place.clone(), |encoder| {
                encoder.glyphs(characters, shaped.face, glyphs, place.start)
            });
        }
        let visual: String = characters.chars().rev().collect();
        let edge = |index: usize| place.start + (place.end - place.start) * index as i64 / count as i64;
        for (index, character) in visual.chars().enumerate() {
            self.span(character.encode_utf8(&mut [0; 4]), edge(index)..edge(index + 1), |encoder| {
                if index == 0 {
                    encoder.glyphs(&visual, shaped.face, glyphs, place.start);
                }
            });
        }
    }

    /// The widest glyph carries the text, for readers that ignore ActualText.
    fn glyphs(&mut self, characters: &str, face: FaceId, glyphs: &[Glyph], x: i64) {
        let widest = (0..glyphs.len()).max_by_key(|index| glyphs[*index].advance);
        for (index, glyph) in glyphs.iter().enumerate() {
            let text = if Some(index) == widest { characters } else { "" };
            let (code, coded) = self.fonts.faces[face].code(glyph.id, text);
            let width = coded.width;
            self.show(face, code, width, x + i64::from(glyph.x), glyph.y);
        }
    }

    fn span(&mut self, characters: &str, place: Range<i64>, draw: impl FnOnce(&mut Self)) {
        self.stop_showing();
        self.out.raw("/Span<</ActualText").text(characters).raw(">>BDC ");
        self.pin(place.start);
        draw(self);
        self.pin(place.end);
        self.stop_showing();
        self.out.raw("EMC ");
    }

    fn pin(&mut self, x: i64) {
        let face = &mut self.fonts.faces[Fonts::BUILT_IN];
        let (code, coded) = face.code(face.glyph('\u{200b}').unwrap_or(0), "");
        let width = coded.width;
        self.show(Fonts::BUILT_IN, code, width, x, 0);
    }

    fn show(&mut self, face: FaceId, code: u16, width: i32, x: i64, rise: i32) {
        if self.face.replace(face) != Some(face) {
            self.stop_showing();
            self.out.font(face, self.size);
        }
        self.set_rise(rise);
        self.move_to(x);
        self.out.code(code);
        self.x = x + i64::from(width);
    }

    fn move_to(&mut self, x: i64) {
        if !std::mem::replace(&mut self.is_showing, true) {
            self.out.raw("[(");
        }
        if x != self.x {
            self.out.raw(")").integer((self.x - x) as i32).raw("(");
        }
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

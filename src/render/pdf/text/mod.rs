//! Strings into `lines` that are ready to paint.
//!
//! `plain` text is looked up character by character, and other short texts are put together from cached `words`. All
//! else is shaped, broken by `wrap` and written by `encode`.

mod encode;
mod lines;
mod plain;
mod words;
mod wrap;

use std::ops::Range;

pub use lines::{ASCENT, LEADING, Line, Segment, StyledText, TextLines, TextStyle};
use plain::PlainGlyphs;
use words::{Tools, WordCache};

use crate::document::Document;
use crate::fault::Result;
use crate::render::drawing::font::{Cluster, Fonts, Shaped, Variant};

/// How wide a text is, in ems.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub line: f32,
    pub word: f32,
}

pub struct Typesetter {
    pub fonts: Fonts,
    plain: PlainGlyphs,
    words: WordCache,
    /// Of the paragraph at hand.
    clusters: Vec<Cluster>,
    shaped: Shaped,
    lines: Vec<Range<usize>>,
}

impl Typesetter {
    pub fn new(document: &Document) -> Result<Self> {
        let (plain, shaped) = (PlainGlyphs::default(), Shaped::new(document.words.is_right_to_left()));
        Ok(Self {
            fonts: Fonts::new(document)?,
            plain,
            words: WordCache::default(),
            clusters: Vec::new(),
            shaped,
            lines: Vec::new(),
        })
    }

    pub fn text(&mut self, string: &str, font: TextStyle, width: f32) -> TextLines {
        let mut text = TextLines::default();
        self.set(string, font, width, &mut text);
        text
    }

    /// Sets `string` in lines of at most `width` points.
    pub fn set(&mut self, string: &str, font: TextStyle, width: f32, text: &mut TextLines) {
        text.size = font.size;
        text.clear();
        if string.is_empty() {
            return;
        }
        let room = room(width, font.size);
        let face = Some(self.fonts.primary(font.variant));
        match self.plain.write(string, font.variant, room, &mut self.fonts, &mut text.operators) {
            Some(width) => return text.end_line(width, face),
            None => text.clear(),
        }
        let Self { fonts, plain, shaped, clusters, .. } = self;
        match self.words.write(string, font, room, Tools { fonts, plain, shaped, clusters }, text) {
            Some(()) => return,
            None => text.clear(),
        }
        for paragraph in wrap::paragraphs(string) {
            let is_plain = self.find_clusters(paragraph, |_| font.variant);
            text.broke_word |= wrap::break_lines(paragraph, &self.clusters, room, &mut self.lines);
            if !is_plain {
                text.right_to_left |= text.lines.is_empty() && self.shaped.right_to_left;
                text.make_room_for(&self.shaped);
            }
            for line in &self.lines {
                if is_plain {
                    let words = &paragraph[wrap::bytes(paragraph, &self.clusters, line)];
                    let width = self.plain.write(words, font.variant, i64::MAX, &mut self.fonts, &mut text.operators);
                    text.end_line(width.unwrap_or(0), face);
                } else {
                    let order = self.shaped.visual_order(line.clone());
                    let width = encode::line(paragraph, &self.clusters, &self.shaped, &order, &mut self.fonts, text);
                    text.end_line(width, None);
                }
            }
        }
    }

    pub fn measure(&mut self, string: &str, variant: Variant) -> Extent {
        let (mut line, mut word) = (0, 0);
        for paragraph in wrap::paragraphs(string) {
            self.find_clusters(paragraph, |_| variant);
            line = line.max(wrap::width(&self.clusters));
            word = word.max(wrap::widest_word(paragraph, &self.clusters));
        }
        Extent { line: line as f32 / 1000.0, word: word as f32 / 1000.0 }
    }

    /// Whether the paragraph is plain. If not, it has been shaped.
    fn find_clusters(&mut self, paragraph: &str, variant_at: impl Fn(usize) -> Variant) -> bool {
        let is_plain = self.plain.clusters(paragraph, &variant_at, &mut self.fonts, &mut self.clusters);
        if !is_plain {
            self.shaped.shape(paragraph, variant_at, &mut self.fonts, &mut self.clusters);
        }
        is_plain
    }

    /// Sets a paragraph whose style changes along the way. It has at least one line.
    pub fn styled(&mut self, spans: &[(&str, Variant)], size: f32, width: f32) -> StyledText {
        let string: String = spans.iter().map(|(text, _)| *text).collect();
        let mut ends = Vec::new();
        for (text, _) in spans {
            ends.push(ends.last().unwrap_or(&0) + text.len());
        }
        let mut styled = StyledText::new(size);
        for paragraph in wrap::paragraphs(&string) {
            let offset = paragraph.as_ptr().addr() - string.as_ptr().addr();
            let span_at = |byte: usize| ends.partition_point(|end| *end <= offset + byte);
            let is_plain = self.find_clusters(paragraph, |byte| spans[span_at(byte)].1);
            wrap::break_lines(paragraph, &self.clusters, room(width, size), &mut self.lines);
            if !is_plain {
                styled.text.right_to_left |= styled.lines.is_empty() && self.shaped.right_to_left;
                styled.text.make_room_for(&self.shaped);
            }
            for line in &self.lines {
                let order = if is_plain { line.clone().collect() } else { self.shaped.visual_order(line.clone()) };
                let span_of = |cluster: &usize| span_at(self.clusters[*cluster].start);
                let mut segments = Vec::new();
                for order in order.chunk_by(|one, next| span_of(one) == span_of(next)) {
                    let (span, text) = (span_of(&order[0]), &mut styled.text);
                    segments.push(Segment { span, line: text.lines.len() });
                    if is_plain {
                        let words =
                            &paragraph[wrap::bytes(paragraph, &self.clusters, &(order[0]..order[0] + order.len()))];
                        let width =
                            self.plain.write(words, spans[span].1, i64::MAX, &mut self.fonts, &mut text.operators);
                        text.end_line(width.unwrap_or(0), Some(self.fonts.primary(spans[span].1)));
                    } else {
                        let width = encode::line(paragraph, &self.clusters, &self.shaped, order, &mut self.fonts, text);
                        text.end_line(width, None);
                    }
                }
                styled.lines.push(segments);
            }
        }
        styled.lines.resize_with(styled.lines.len().max(1), Vec::new);
        styled
    }
}

/// A width in thousandths of an em, with one to spare for rounding.
#[inline]
fn room(width: f32, size: f32) -> i64 {
    (width / size * 1000.0 + 1.0).min(1e15) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEN: TextStyle = TextStyle::regular(10.0);

    #[test]
    fn european_text_and_roadmap_marks_need_no_system_font() {
        let document = Document::sample();
        let mut typesetter = Typesetter::new(&document).unwrap();
        let text = typesetter.text("◀ Kraków – Ελλάδα, Привет 1\u{202f}234 € ◆ ▶", TEN, 500.0);
        assert_eq!((text.lines.len(), text.marks.len()), (1, 3));
        assert!(!typesetter.fonts.has_listed_the_system() && document.warnings.to_vec().is_empty());
    }

    #[test]
    fn lines_stay_within_their_width() {
        let mut typesetter = Typesetter::new(&Document::sample()).unwrap();
        for string in ["one two three four five six", "e\u{301}e\u{301} two three four five six"] {
            let text = typesetter.text(string, TEN, 50.0);
            assert!(text.lines.len() > 2 && text.width() <= 50.0 && !text.broke_word);
        }
        let text = typesetter.text(&"x".repeat(100), TEN, 50.0);
        assert!(text.broke_word && text.width() <= 50.0);
        assert_eq!(typesetter.text("a\r\n\nb\n", TEN, 50.0).lines.len(), 3);
    }

    #[test]
    fn a_text_fits_the_width_that_was_measured() {
        let mut typesetter = Typesetter::new(&Document::sample()).unwrap();
        let extent = typesetter.measure("São Paulo", Variant::REGULAR);
        assert_eq!(typesetter.text("São Paulo", TEN, extent.line * 10.0).lines.len(), 1);
        assert!(!typesetter.text("São Paulo", TEN, extent.word * 10.0).broke_word);
    }

    #[test]
    fn a_character_that_no_font_has_is_named_once() {
        let document = Document::sample();
        Typesetter::new(&document).unwrap().text("a\u{10fffd}b\u{10fffd}", TEN, 500.0);
        let warnings = document.warnings.to_vec();
        assert!(warnings.len() == 1 && warnings[0].contains("U+10FFFD"), "{warnings:?}");
    }
}

//! Strings into lines that are ready to paint. Plain text is looked up character by character; all else is shaped.

mod encode;
mod plain;
mod wrap;

use std::ops::Range;

use plain::PlainGlyphs;

use super::operators::Operators;
use crate::document::Document;
use crate::fault::Result;
use crate::render::drawing::font::{Cluster, FaceId, Fonts, Mark, Shaped, Variant};

/// The distance between baselines, in ems. Scripts that stack marks need more.
pub const LEADING: f32 = 1.3;
const TALL_LEADING: f32 = 1.55;
/// From the top of a text to its first baseline, in ems.
pub const ASCENT: f32 = 1.0;

#[derive(Clone, Copy, Debug)]
pub struct TextStyle {
    pub size: f32,
    pub variant: Variant,
}

impl TextStyle {
    pub const fn regular(size: f32) -> Self {
        Self { size, variant: Variant::REGULAR }
    }

    pub const fn bold(size: f32) -> Self {
        Self { size, variant: Variant::BOLD }
    }

    pub fn sized(self, size: f32) -> Self {
        Self { size, ..self }
    }
}

/// Typeset text, not yet placed. Setting it again reuses its buffers.
#[derive(Clone, Debug, Default)]
pub struct TextLines {
    pub lines: Vec<Line>,
    pub operators: Operators,
    pub marks: Vec<Mark>,
    pub size: f32,
    pub leading: f32,
    pub right_to_left: bool,
    /// A word was wider than the line.
    pub broke_word: bool,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub width: f32,
    /// The face that must be selected first. `None` if the line selects its own.
    pub face: Option<FaceId>,
    pub operators: Range<usize>,
    pub marks: Range<usize>,
}

impl TextLines {
    pub fn width(&self) -> f32 {
        self.lines.iter().fold(0.0, |widest, line| line.width.max(widest))
    }

    pub fn height(&self) -> f32 {
        self.lines.len() as f32 * self.leading
    }

    pub fn clear(&mut self) {
        self.lines.clear();
        self.operators.0.clear();
        self.marks.clear();
        (self.right_to_left, self.broke_word) = (false, false);
    }

    /// Puts empty lines before the first.
    pub fn lower(&mut self, count: usize) {
        let empty = Line { width: 0.0, face: None, operators: 0..0, marks: 0..0 };
        self.lines.splice(..0, std::iter::repeat_n(empty, count));
    }

    /// Buffers that a long text has grown would only hold memory.
    pub fn is_worth_reusing(&self) -> bool {
        self.operators.0.capacity() <= 1024 && self.lines.capacity() <= 16
    }

    /// Makes a line of all that was written since the last one.
    fn end_line(&mut self, thousandths: i64, face: Option<FaceId>) {
        let (operators, marks) = self.lines.last().map_or((0, 0), |line| (line.operators.end, line.marks.end));
        self.lines.push(Line {
            width: thousandths as f32 * self.size / 1000.0,
            face,
            operators: operators..self.operators.0.len(),
            marks: marks..self.marks.len(),
        });
    }
}

/// How wide a text is, in ems.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub line: f32,
    pub word: f32,
}

pub struct Typesetter {
    pub fonts: Fonts,
    plain: PlainGlyphs,
    /// Of the paragraph at hand.
    clusters: Vec<Cluster>,
    shaped: Shaped,
    lines: Vec<Range<usize>>,
}

impl Typesetter {
    pub fn new(document: &Document) -> Result<Self> {
        let (plain, shaped) = Default::default();
        Ok(Self { fonts: Fonts::new(document)?, plain, clusters: Vec::new(), shaped, lines: Vec::new() })
    }

    pub fn text(&mut self, string: &str, font: TextStyle, width: f32) -> TextLines {
        let mut text = TextLines::default();
        self.set(string, font, width, &mut text);
        text
    }

    /// Sets `string` in lines of at most `width` points.
    pub fn set(&mut self, string: &str, font: TextStyle, width: f32, text: &mut TextLines) {
        text.clear();
        (text.size, text.leading) = (font.size, font.size * LEADING);
        if string.is_empty() {
            return;
        }
        let room = (width / font.size * 1000.0 + 1.0).min(1e15) as i64;
        let face = Some(self.fonts.primary(font.variant));
        match self.plain.write(string, font.variant, room, &mut self.fonts, &mut text.operators) {
            Some(width) => return text.end_line(width, face),
            None => text.clear(),
        }
        for paragraph in wrap::paragraphs(string) {
            let is_plain = self.find_clusters(paragraph, font.variant);
            text.broke_word |= wrap::break_lines(paragraph, &self.clusters, room, &mut self.lines);
            if !is_plain {
                text.right_to_left |= text.lines.is_empty() && self.shaped.right_to_left;
                text.leading = text.leading.max(font.size * if self.shaped.is_tall { TALL_LEADING } else { LEADING });
            }
            for line in &self.lines {
                if is_plain {
                    let words = &paragraph[wrap::bytes(paragraph, &self.clusters, line)];
                    let width = self.plain.write(words, font.variant, i64::MAX, &mut self.fonts, &mut text.operators);
                    text.end_line(width.unwrap_or(0), face);
                } else {
                    let width = encode::line(paragraph, &self.clusters, &self.shaped, line, &mut self.fonts, text);
                    text.end_line(width, None);
                }
            }
        }
    }

    pub fn measure(&mut self, string: &str, variant: Variant) -> Extent {
        let (mut line, mut word) = (0, 0);
        for paragraph in wrap::paragraphs(string) {
            self.find_clusters(paragraph, variant);
            line = line.max(wrap::width(&self.clusters));
            word = word.max(wrap::widest_word(paragraph, &self.clusters));
        }
        Extent { line: line as f32 / 1000.0, word: word as f32 / 1000.0 }
    }

    /// Whether the paragraph is plain. If not, it has been shaped.
    fn find_clusters(&mut self, paragraph: &str, variant: Variant) -> bool {
        let is_plain = self.plain.clusters(paragraph, variant, &mut self.fonts, &mut self.clusters);
        if !is_plain {
            self.shaped.shape(paragraph, variant, &mut self.fonts, &mut self.clusters);
        }
        is_plain
    }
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

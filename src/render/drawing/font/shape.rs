//! A paragraph into glyphs: bidirectional levels, a face for each character, and shaping run by run.

use std::ops::Range;

use harfrust::{Buffer, Direction, Tag};
use unicode_bidi::{BidiClass, Level, ParagraphBidiInfo};
use unicode_script::{Script, UnicodeScript};

use super::{FaceId, Fonts, Variant, marks};

/// The smallest piece of text that a line may hold: a character with its marks, or a ligature.
#[derive(Clone, Copy, Debug)]
pub struct Cluster {
    /// Its first byte in the paragraph.
    pub start: usize,
    /// In thousandths of an em.
    pub width: i32,
}

/// A glyph, placed in thousandths of an em from the left end of its cluster.
#[derive(Clone, Copy)]
pub struct Glyph {
    pub id: u16,
    pub x: i32,
    pub y: i32,
    pub advance: i32,
}

/// How one cluster is shown.
pub struct ShapedCluster {
    pub face: FaceId,
    pub level: Level,
    pub glyphs: Range<usize>,
    /// The shape that is drawn over its blank glyph.
    pub drawn: Option<marks::Corners>,
}

#[derive(Default)]
pub struct Shaped {
    /// One for each cluster, in logical order.
    pub clusters: Vec<ShapedCluster>,
    pub glyphs: Vec<Glyph>,
    pub right_to_left: bool,
    /// Has a script that stacks marks above and below its letters.
    pub is_tall: bool,
    prefers_right_to_left: bool,
    buffer: Buffer,
}

/// Characters that can be shaped together.
#[derive(Clone)]
struct ShapingRun {
    bytes: Range<usize>,
    /// `None` for a drawn mark, a tab, or a character that no font has.
    face: Option<FaceId>,
    level: Level,
    script: Option<Script>,
}

impl Shaped {
    /// For a document that runs from right to left, where one such letter turns its whole paragraph.
    pub fn new(prefers_right_to_left: bool) -> Self {
        Self { prefers_right_to_left, ..Self::default() }
    }

    /// `variant_at` gives the variant at a byte.
    pub fn shape(
        &mut self,
        paragraph: &str,
        variant_at: impl Fn(usize) -> Variant,
        fonts: &mut Fonts,
        clusters: &mut Vec<Cluster>,
    ) {
        clusters.clear();
        self.clusters.clear();
        self.glyphs.clear();
        let is_turned = self.prefers_right_to_left && paragraph.chars().any(is_right_to_left);
        let bidi = ParagraphBidiInfo::new(paragraph, is_turned.then(Level::rtl));
        (self.right_to_left, self.is_tall) = (bidi.paragraph_level.is_rtl(), false);
        let mut open: Option<ShapingRun> = None;
        for (start, character) in paragraph.char_indices() {
            let (end, level) = (start + character.len_utf8(), bidi.levels[start]);
            let script =
                Some(character.script()).filter(|script| !matches!(script, Script::Common | Script::Inherited));
            let variant = variant_at(start);
            let previous = open.as_ref().filter(|run| variant_at(run.bytes.end - 1) == variant);
            let face = choose_face(character, previous.and_then(|run| run.face), variant, fonts);
            match &mut open {
                Some(run)
                    if (run.face, run.level) == (face, level) && run.script.zip(script).is_none_or(|(a, b)| a == b) =>
                {
                    (run.bytes.end, run.script) = (end, run.script.or(script));
                }
                _ => {
                    if let Some(run) = open.replace(ShapingRun { bytes: start..end, face, level, script }) {
                        self.add_run(paragraph, &run, fonts, clusters);
                    }
                }
            }
        }
        if let Some(run) = open {
            self.add_run(paragraph, &run, fonts, clusters);
        }
    }

    /// The clusters of a line, from left to right.
    pub fn visual_order(&self, line: Range<usize>) -> Vec<usize> {
        let levels: Vec<_> = self.clusters[line.clone()].iter().map(|cluster| cluster.level).collect();
        ParagraphBidiInfo::reorder_visual(&levels).into_iter().map(|index| line.start + index).collect()
    }

    fn add_run(&mut self, paragraph: &str, run: &ShapingRun, fonts: &mut Fonts, clusters: &mut Vec<Cluster>) {
        use Script::{Cyrillic, Greek, Han, Hangul, Hebrew, Hiragana, Katakana, Latin};
        self.is_tall |=
            !matches!(run.script, None | Some(Latin | Greek | Cyrillic | Hebrew | Han | Hangul | Hiragana | Katakana));
        match run.face {
            Some(face) if self.shape_run(paragraph, run, face, fonts) => self.add_glyphs(run, face, fonts, clusters),
            _ => self.add_stand_ins(paragraph, run, fonts, clusters),
        }
    }

    fn shape_run(&mut self, paragraph: &str, run: &ShapingRun, face: FaceId, fonts: &mut Fonts) -> bool {
        let buffer = &mut self.buffer;
        buffer.clear();
        buffer.push_str(&paragraph[run.bytes.clone()]);
        buffer.set_direction(if run.level.is_rtl() { Direction::RightToLeft } else { Direction::LeftToRight });
        let tag = run.script.map(|script| Tag::from_u32(script.as_iso15924_tag()));
        buffer.set_script(tag.and_then(harfrust::Script::from_iso15924_tag));
        let is_shaped = fonts.faces[face].shape(buffer);
        if is_shaped && run.level.is_rtl() {
            buffer.reverse_clusters();
        }
        // PDF/A forbids the missing glyph.
        is_shaped && buffer.glyph_infos().iter().all(|info| info.glyph_id != 0)
    }

    fn add_glyphs(&mut self, run: &ShapingRun, face: FaceId, fonts: &Fonts, clusters: &mut Vec<Cluster>) {
        let scale = |units: i32| fonts.faces[face].scale(units as f32);
        let mut positions = self.buffer.glyph_positions().iter();
        for infos in self.buffer.glyph_infos().chunk_by(|a, b| a.cluster == b.cluster) {
            let (first, mut width) = (self.glyphs.len(), 0_i32);
            for (info, position) in infos.iter().zip(&mut positions) {
                let (x, y) = (width.saturating_add(scale(position.x_offset)), scale(position.y_offset));
                let advance = scale(position.x_advance);
                self.glyphs.push(Glyph { id: info.glyph_id as u16, x, y, advance });
                width = width.saturating_add(advance);
            }
            clusters.push(Cluster { start: run.bytes.start + infos[0].cluster as usize, width });
            self.clusters.push(ShapedCluster { face, level: run.level, glyphs: first..self.glyphs.len(), drawn: None });
        }
    }

    /// A blank for each character, which still extracts as that character, beneath its mark or a box.
    fn add_stand_ins(&mut self, paragraph: &str, run: &ShapingRun, fonts: &Fonts, clusters: &mut Vec<Cluster>) {
        let blank = fonts.faces[Fonts::BUILT_IN].glyph(' ').unwrap_or(0);
        for (offset, character) in paragraph[run.bytes.clone()].char_indices() {
            clusters.push(Cluster { start: run.bytes.start + offset, width: marks::WIDTH });
            self.clusters.push(ShapedCluster {
                face: Fonts::BUILT_IN,
                level: run.level,
                glyphs: self.glyphs.len()..self.glyphs.len() + 1,
                drawn: (character != '\t').then(|| marks::corners(character).unwrap_or(marks::MISSING)),
            });
            self.glyphs.push(Glyph { id: blank, x: 0, y: 0, advance: marks::WIDTH });
        }
    }
}

fn is_right_to_left(character: char) -> bool {
    matches!(unicode_bidi::bidi_class(character), BidiClass::R | BidiClass::AL)
}

fn is_drawn_blank(character: char) -> bool {
    character == '\t' || marks::corners(character).is_some()
}

fn choose_face(character: char, previous: Option<FaceId>, variant: Variant, fonts: &mut Fonts) -> Option<FaceId> {
    if is_drawn_blank(character) {
        return None;
    }
    // The shaper hides these, or makes them from the space, in any face.
    let is_invisible = matches!(u32::from(character),
        0xad | 0x34f | 0x61c | 0x200b..=0x200f | 0x202a..=0x202e | 0x2060..=0x206f | 0xfe00..=0xfe0f | 0xfeff | 0xe0000..=0xe0fff);
    if is_invisible {
        return previous.or(Some(fonts.primary(variant)));
    }
    if matches!(character, '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}') {
        return Some(fonts.primary(variant));
    }
    // A mark belongs with its letter, and a script's own punctuation with that script.
    let follows =
        character.script() == Script::Inherited || (character.script() == Script::Common && character > '\u{2ff}');
    let stays = previous.filter(|face| follows && fonts.faces[*face].glyph(character).is_some());
    stays.or_else(|| fonts.face_for(character, variant))
}

//! The fast path: characters that are one glyph of the main font whatever their neighbours.

use harfrust::Buffer;

use crate::render::drawing::font::{Cluster, Face, Fonts, Variant};
use crate::render::pdf::operators::Operators;

/// Past the minus sign, the last plain character.
const TABLE_SIZE: usize = 0x2213;

#[derive(Clone, Copy, Default)]
enum Entry {
    #[default]
    Unseen,
    Plain {
        code: u16,
        width: u16,
    },
    NeedsShaping,
}

/// For each variant, a table by code point that fills as characters are met.
#[derive(Default)]
pub struct PlainGlyphs([Vec<Entry>; 4]);

impl PlainGlyphs {
    /// Writes `string` as one line and gives its width, unless it is not plain or is wider than `room`.
    #[inline]
    pub fn write(
        &mut self,
        string: &str,
        variant: Variant,
        room: i64,
        fonts: &mut Fonts,
        out: &mut Operators,
    ) -> Option<i64> {
        if string.is_empty() {
            return Some(0);
        }
        let (table, face) = self.table(variant, fonts);
        let mut total = 0;
        out.raw("(");
        for character in string.chars() {
            let (code, width) = look_up(table, face, character)?;
            out.code(code);
            total += i64::from(width);
            if total > room {
                return None;
            }
        }
        out.raw(")Tj\n");
        Some(total)
    }

    /// Lists one cluster for each character, and says whether all were plain.
    pub fn clusters(
        &mut self,
        string: &str,
        variant_at: impl Fn(usize) -> Variant,
        fonts: &mut Fonts,
        clusters: &mut Vec<Cluster>,
    ) -> bool {
        clusters.clear();
        string.char_indices().all(|(start, character)| {
            let (table, face) = self.table(variant_at(start), fonts);
            let glyph = look_up(table, face, character);
            glyph.inspect(|(_, width)| clusters.push(Cluster { start, width: i32::from(*width) })).is_some()
        })
    }

    #[inline]
    fn table<'a>(&'a mut self, variant: Variant, fonts: &'a mut Fonts) -> (&'a mut [Entry], &'a mut Face) {
        let primary = fonts.primary(variant);
        let (table, face) = (&mut self.0[variant.index()], &mut fonts.faces[primary]);
        if table.is_empty() {
            table.resize(TABLE_SIZE, Entry::Unseen);
            // Other spaces may share this glyph, and the first to ask gets its code.
            look_up(table, face, ' ');
        }
        (table, face)
    }
}

#[inline]
fn look_up(table: &mut [Entry], face: &mut Face, character: char) -> Option<(u16, u16)> {
    let entry = table.get_mut(character as usize)?;
    if matches!(entry, Entry::Unseen) {
        *entry = classify(face, character).unwrap_or(Entry::NeedsShaping);
    }
    match *entry {
        Entry::Plain { code, width } => Some((code, width)),
        _ => None,
    }
}

#[cold]
fn classify(face: &mut Face, character: char) -> Option<Entry> {
    let stands_alone = matches!(u32::from(character),
        0x20..=0x7e | 0xa0..=0xac | 0xae..=0x2ff // Latin
        | 0x370..=0x482 | 0x48a..=0x52f | 0x1e00..=0x1fff // Greek, Cyrillic and more Latin
        | 0x2010..=0x2027 | 0x202f..=0x205e | 0x20a0..=0x20bf | 0x2116 | 0x2122 | 0x2212); // punctuation and signs
    if !stands_alone {
        return None;
    }
    let mut bytes = [0; 4];
    let text = &*character.encode_utf8(&mut bytes);
    let mut buffer = Buffer::new();
    buffer.push_str(text);
    buffer.guess_segment_properties();
    face.shape(&mut buffer).then_some(())?;
    let ([glyph], [position]) = (buffer.glyph_infos(), buffer.glyph_positions()) else { return None };
    let glyph = u16::try_from(glyph.glyph_id).ok().filter(|glyph| *glyph != 0)?;
    let width = face.scale(position.x_advance as f32);
    let (code, coded) = face.code(glyph, text);
    (*coded.text == *text && coded.width == width).then_some(Entry::Plain { code, width: u16::try_from(width).ok()? })
}

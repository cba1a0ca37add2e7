//! One font face: shaping with it, and the codes that pages use for its glyphs.

use std::collections::HashMap;
use std::sync::Arc;

use harfrust::font::Blob;
use harfrust::{Buffer, Direction, Feature, Font, GlyphId, Script, ShapeOptions, ShapePlan, ShaperFont, Tag};

use super::library::Origin;

/// What a glyph extracts as when another carries its cluster's text. Readers mistake an empty mapping for none, and
/// then guess a character from the code.
const NO_TEXT: &str = "\u{200b}";

/// What a code in a page's text stands for.
pub struct Coded {
    pub glyph: u16,
    /// The font's own advance, without kerning, in thousandths of an em.
    pub width: i32,
    /// What a reader extracts. Never empty, except for code 0, which no page shows.
    pub text: Box<str>,
}

pub struct Face {
    pub origin: Origin,
    pub font: Font,
    /// CFF outlines, rather than TrueType.
    pub is_cff: bool,
    /// Indexed by code. Code 0 is the missing glyph.
    pub coded: Vec<Coded>,
    codes_of_glyph: HashMap<u16, Vec<u16>>,
    plans: Vec<((Option<Script>, Direction), ShapePlan)>,
}

impl Face {
    pub fn load(origin: Origin) -> Option<Self> {
        let tables = origin.clone();
        // Outlines are most of a font, and are not needed until it is embedded.
        let table: Arc<dyn Fn(Tag) -> Option<Blob> + Send + Sync> = Arc::new(move |tag| match &tag.to_be_bytes() {
            b"glyf" | b"loca" | b"CFF " | b"gvar" => None,
            _ => tables.table(tag).map(Blob::from),
        });
        let font = Font::new(table, 0).filter(|font| font.units_per_em() > 0)?;
        let is_cff = origin.with_font(|font| Some(font.table_data(Tag::new(b"glyf")).is_none()))?;
        let (coded, codes_of_glyph) = (vec![Coded { glyph: 0, width: 0, text: "".into() }], [(0, vec![0])].into());
        Some(Self { origin, font, is_cff, coded, codes_of_glyph, plans: Vec::new() })
    }

    pub fn glyph(&self, character: char) -> Option<u16> {
        self.font.charmap().map_unicode(character).map(|glyph| glyph.to_u32() as u16).filter(|glyph| *glyph != 0)
    }

    /// Font units as thousandths of an em.
    pub fn scale(&self, units: f32) -> i32 {
        (units * 1000.0 / f32::from(self.font.units_per_em())).round() as i32
    }

    pub fn advance(&self, glyph: u16) -> i32 {
        self.scale(self.font.glyph_metrics().h_advance(GlyphId::from(glyph)))
    }

    /// Replaces the buffer's characters with glyphs. Figures are tabular, so that digits line up in a column.
    pub fn shape(&mut self, buffer: &mut Buffer) -> bool {
        let features = [Feature::new(Tag::new(b"tnum"), 1, ..)];
        let key = (buffer.script(), buffer.direction());
        let index = self.plans.iter().position(|(known, _)| *known == key).unwrap_or_else(|| {
            self.plans.push((key, ShapePlan::new(&self.font, key.1, key.0, None, &features)));
            self.plans.len() - 1
        });
        let options = ShapeOptions::new().plan(Some(&self.plans[index].1)).features(&features);
        harfrust::shape(&ShaperFont::new(&self.font), buffer, options).is_ok()
    }

    /// The code that shows `glyph` and extracts as `text`, if there can be one, and else another for that glyph.
    /// A TrueType glyph may have several codes; a CFF glyph's code is its number in the subset.
    pub fn code(&mut self, glyph: u16, text: &str) -> (u16, &Coded) {
        let text = match text {
            "" => NO_TEXT,
            _ if text.contains(['\0', '\u{feff}', '\u{fffe}']) => "\u{fffd}",
            _ => text,
        };
        let most = if self.is_cff { 1 } else { 64 };
        let codes = self.codes_of_glyph.get(&glyph).map_or(&[][..], Vec::as_slice);
        let known = codes.iter().copied().find(|code| *self.coded[usize::from(*code)].text == *text);
        let code = match (known, u16::try_from(self.coded.len())) {
            (Some(code), _) => code,
            (None, Ok(code)) if codes.len() < most && code < u16::MAX => {
                self.codes_of_glyph.entry(glyph).or_default().push(code);
                // A ToUnicode entry holds 512 bytes at most.
                let text = text[..text.floor_char_boundary(128)].into();
                self.coded.push(Coded { glyph, width: self.advance(glyph), text });
                code
            }
            _ => codes.first().copied().unwrap_or(0),
        };
        (code, &self.coded[usize::from(code)])
    }
}

//! Where fonts come from: the binary, the theme's files and the system.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use fontdb::{Database, FaceInfo, Family, ID, Query, Stretch, Style, Weight};
use read_fonts::tables::cmap::Cmap;
use read_fonts::types::Tag;
use read_fonts::{FontData, FontRead, FontRef, TableProvider};
use unicode_script::{Script, UnicodeScript};

use super::Variant;
use crate::fault::{At, Fault, Result};

/// Listing the system's fonts takes longer than a small report, so it waits until a character needs it.
static SYSTEM: LazyLock<Arc<Database>> = LazyLock::new(|| {
    let mut database = Database::new();
    database.load_system_fonts();
    Arc::new(database)
});

/// One face's bytes. A file is mapped only while it is read, so a large font costs little memory.
#[derive(Clone)]
pub enum Origin {
    BuiltIn(Variant),
    File(Arc<Database>, ID),
}

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::BuiltIn(a), Self::BuiltIn(b)) => a == b,
            (Self::File(a, a_id), Self::File(b, b_id)) => Arc::ptr_eq(a, b) && a_id == b_id,
            _ => false,
        }
    }
}

impl Origin {
    /// Calls `read` with the file and the face's index in it.
    pub fn with_data<T>(&self, read: impl FnOnce(&[u8], u32) -> Option<T>) -> Option<T> {
        const BUILT_IN: [&[u8]; 4] =
            [notosans::REGULAR_TTF, notosans::BOLD_TTF, notosans::ITALIC_TTF, notosans::BOLD_ITALIC_TTF];
        match self {
            Self::BuiltIn(variant) => read(BUILT_IN[variant.index()], 0),
            Self::File(database, id) => database.with_face_data(*id, read)?,
        }
    }

    pub fn with_font<T>(&self, read: impl FnOnce(FontRef) -> Option<T>) -> Option<T> {
        self.with_data(|data, index| read(FontRef::from_index(data, index).ok()?))
    }

    pub fn table(&self, tag: Tag) -> Option<Vec<u8>> {
        self.with_font(|font| Some(font.table_data(tag)?.as_bytes().to_vec()))
    }

    /// Whether it has plain outlines, and a licence that lets a document carry them.
    fn can_be_embedded(&self) -> bool {
        const RESTRICTED: u16 = 2;
        let test = |font: FontRef| {
            let has = |tag| font.table_data(Tag::new(tag)).is_some();
            let restricted = font.os2().is_ok_and(|os2| os2.fs_type() & 0xf == RESTRICTED);
            Some((has(b"glyf") || has(b"CFF ")) && !has(b"COLR") && !has(b"sbix") && !restricted)
        };
        self.with_font(test).unwrap_or(false)
    }
}

/// The families of one database.
struct Collection {
    database: Arc<Database>,
    /// Each name with its character map, once read. The map is empty if the family cannot be embedded.
    families: Vec<(String, Option<Vec<u8>>)>,
    /// Indexes of `families`, the likeliest first.
    rankings: HashMap<&'static str, Vec<usize>>,
}

impl Collection {
    fn new(database: Arc<Database>) -> Self {
        let name = |face: &FaceInfo| face.families.first().map(|(name, _)| name.clone());
        let names: indexmap::IndexSet<String> = database.faces().filter_map(name).collect();
        Self { families: names.into_iter().map(|name| (name, None)).collect(), database, rankings: HashMap::new() }
    }

    fn face(database: &Arc<Database>, family: &str, variant: Variant) -> Option<Origin> {
        let id = database.query(&Query {
            families: &[Family::Name(family)],
            weight: if variant.bold { Weight::BOLD } else { Weight::NORMAL },
            stretch: Stretch::Normal,
            style: if variant.italic { Style::Italic } else { Style::Normal },
        })?;
        Some(Origin::File(database.clone(), id)).filter(Origin::can_be_embedded)
    }

    fn named(&self, wanted: &str) -> Option<[Origin; 4]> {
        let mut names = self.database.faces().flat_map(|face| &face.families);
        let (name, _) = names.find(|(name, _)| name.eq_ignore_ascii_case(wanted))?;
        let regular = Self::face(&self.database, name, Variant::REGULAR)?;
        Some(Variant::ALL.map(|variant| Self::face(&self.database, name, variant).unwrap_or_else(|| regular.clone())))
    }

    /// The index of the best family that has `character`. Without a `hint` the families keep their order.
    fn covering(&mut self, character: char, hint: Option<&'static str>) -> Option<usize> {
        let Self { database, families, rankings } = self;
        let ranking = rankings.entry(hint.unwrap_or_default()).or_insert_with(|| {
            let mut order: Vec<usize> = (0..families.len()).collect();
            if let Some(hint) = hint {
                order.sort_by_cached_key(|index| rank(&families[*index].0, hint));
            }
            order
        });
        ranking.iter().copied().find(|index| {
            let (name, map) = &mut families[*index];
            let read = || Self::face(database, name, Variant::REGULAR)?.table(Tag::new(b"cmap"));
            let map = Cmap::read(FontData::new(map.get_or_insert_with(|| read().unwrap_or_default())));
            map.is_ok_and(|map| map.map_codepoint(character).is_some_and(|glyph| glyph.to_u32() != 0))
        })
    }
}

/// Lower is better: a sans-serif made for the script, as near to the built-in font as can be.
fn rank(family: &str, hint: &str) -> (bool, bool, bool, bool, usize, String) {
    let is_plain_sans = family.contains("Sans") && !family.contains("Mono");
    let is_placeholder = family.contains("Last") && family.contains("Resort");
    (
        is_placeholder,
        !family.contains(hint),
        !is_plain_sans,
        !family.starts_with("Noto"),
        family.len(),
        family.to_owned(),
    )
}

/// A family on the theme's collection or the system's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct FamilyId {
    system: bool,
    index: usize,
}

pub struct Library {
    configured: Collection,
    system: Option<Collection>,
    /// Names the regional forms of Han characters.
    han: &'static str,
}

impl Library {
    pub fn new(root: &Path, files: &[At<String>], language: &str) -> Result<Self> {
        let mut database = Database::new();
        for file in files {
            let (path, known) = (root.join(&file.value), database.len());
            let fault = |cause: String| Fault::definition(cause).at(&file.place);
            if path.is_dir() {
                database.load_fonts_dir(&path);
            } else {
                database
                    .load_font_file(&path)
                    .map_err(|error| fault(format!("cannot read the font {file}: {error}")))?;
            }
            if database.len() == known {
                return Err(fault(format!("{file} holds no font")).help("use .ttf, .otf or .ttc files"));
            }
        }
        let han = match (language.get(..2), language.get(language.len().saturating_sub(2)..)) {
            (Some("ja"), _) => "CJK JP",
            (Some("ko"), _) => "CJK KR",
            (_, Some("TW")) => "CJK TC",
            (_, Some("HK")) => "CJK HK",
            _ => "CJK SC",
        };
        Ok(Self { configured: Collection::new(Arc::new(database)), system: None, han })
    }

    /// The faces of a family, in the order of [`Variant::ALL`].
    pub fn named(&mut self, family: &str) -> Option<[Origin; 4]> {
        self.configured.named(family).or_else(|| self.system().named(family))
    }

    pub fn covering(&mut self, character: char) -> Option<FamilyId> {
        if let Some(index) = self.configured.covering(character, None) {
            return Some(FamilyId { system: false, index });
        }
        let script = character.script_extension().iter().next().unwrap_or(Script::Common);
        let hint = match (script, character) {
            (Script::Han | Script::Hiragana | Script::Katakana | Script::Hangul | Script::Bopomofo, _)
            | (_, '\u{3000}'..='\u{33ff}' | '\u{ff00}'..='\u{ffef}') => self.han,
            (Script::Common | Script::Inherited | Script::Unknown, _) => "Symbols",
            (Script::Latin | Script::Greek | Script::Cyrillic, _) => "Sans",
            _ => script.full_name(),
        };
        self.system().covering(character, Some(hint)).map(|index| FamilyId { system: true, index })
    }

    pub fn face(&mut self, family: FamilyId, variant: Variant) -> Option<Origin> {
        let collection = if family.system { self.system() } else { &mut self.configured };
        Collection::face(&collection.database, &collection.families[family.index].0, variant)
    }

    fn system(&mut self) -> &mut Collection {
        self.system.get_or_insert_with(|| Collection::new(SYSTEM.clone()))
    }

    #[cfg(test)]
    pub fn has_listed_the_system(&self) -> bool {
        self.system.is_some()
    }
}

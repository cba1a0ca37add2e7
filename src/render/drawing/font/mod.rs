//! The fonts of one document, for the outputs that draw text themselves: PDF, and a chart's picture.
//!
//! `library` finds font files, [`Fonts`] chooses the [`Face`] that shows a character, and `shape` turns a paragraph
//! into glyphs. `marks` has the few signs that are drawn without a font.

mod face;
mod library;
mod marks;
mod shape;

use std::collections::HashMap;

pub use face::Face;
use library::{FamilyId, Library, Origin};
pub use marks::Mark;
pub use shape::{Cluster, Glyph, Shaped, ShapedCluster};

use crate::document::Document;
use crate::fault::{Fault, Result, Warnings};

const BUILT_IN_FAMILY: &str = "Noto Sans";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variant {
    pub bold: bool,
    pub italic: bool,
}

impl Variant {
    pub const REGULAR: Self = Self { bold: false, italic: false };
    pub const BOLD: Self = Self { bold: true, italic: false };
    const ALL: [Self; 4] =
        [Self::REGULAR, Self::BOLD, Self { bold: false, italic: true }, Self { bold: true, italic: true }];

    #[inline]
    pub fn index(self) -> usize {
        usize::from(self.bold) + 2 * usize::from(self.italic)
    }
}

/// An index into [`Fonts::faces`], and the number in the face's resource name.
pub type FaceId = usize;

pub struct Fonts {
    /// The built-in faces come first, in the order of [`Variant::index`].
    pub faces: Vec<Face>,
    primary: [FaceId; 4],
    library: Library,
    fallbacks: HashMap<(char, Variant), Option<FaceId>>,
    family_faces: HashMap<(FamilyId, Variant), Option<FaceId>>,
    missing: Vec<char>,
    warnings: Warnings,
}

impl Fonts {
    /// A TrueType face, whose blank glyphs may stand for any character.
    pub const BUILT_IN: FaceId = 0;

    pub fn new(document: &Document) -> Result<Self> {
        let theme = &document.theme;
        let files = theme.font_files.as_deref().unwrap_or_default();
        let faces = Variant::ALL.into_iter().map(|variant| Face::load(Origin::BuiltIn(variant))).collect::<Option<_>>();
        let mut fonts = Self {
            faces: faces.ok_or_else(|| Fault::failure("the built-in font cannot be read"))?,
            primary: [0, 1, 2, 3],
            library: Library::new(&document.root, files, document.words.language().unwrap_or(document.locale.tag()))?,
            fallbacks: HashMap::new(),
            family_faces: HashMap::new(),
            missing: Vec::new(),
            warnings: document.warnings.clone(),
        };
        if let Some(family) = theme.font.as_ref().filter(|family| !family.trim().eq_ignore_ascii_case(BUILT_IN_FAMILY))
        {
            match fonts.library.named(family.trim()) {
                Some(origins) => fonts.primary = origins.map(|origin| fonts.load(origin).unwrap_or(Self::BUILT_IN)),
                None => fonts.warnings.add(format!(
                    "{}: the font \"{family}\" is not installed or cannot be embedded, so the PDF uses \
                     {BUILT_IN_FAMILY}; add its file to `font_files`",
                    family.place
                )),
            }
        }
        Ok(fonts)
    }

    #[inline]
    pub fn primary(&self, variant: Variant) -> FaceId {
        self.primary[variant.index()]
    }

    /// The first face that has `character`: the theme's, the built-in one, the configured files', the system's.
    pub fn face_for(&mut self, character: char, variant: Variant) -> Option<FaceId> {
        if let Some(known) = self.fallbacks.get(&(character, variant)) {
            return *known;
        }
        let face = if character.is_control() { None } else { self.search(character, variant) };
        if face.is_none() && !self.missing.contains(&character) && self.missing.len() <= Self::NAMED_MISSING {
            self.missing.push(character);
            self.warnings.add(self.missing_warning(character));
        }
        self.fallbacks.insert((character, variant), face);
        face
    }

    /// Leaves room in a run's list for warnings of other kinds.
    const NAMED_MISSING: usize = crate::limits::WARNINGS / 2;

    fn missing_warning(&self, character: char) -> String {
        let number = format!("U+{:04X}", u32::from(character));
        if self.missing.len() > Self::NAMED_MISSING {
            "further characters that no font has are not listed".to_owned()
        } else if character.is_control() {
            format!("the PDF shows a box for the control character {number}")
        } else {
            format!(
                "no font has \"{character}\" ({number}), so the PDF shows a box; install one or add it to `font_files`"
            )
        }
    }

    fn search(&mut self, character: char, variant: Variant) -> Option<FaceId> {
        let near = [self.primary(variant), variant.index()];
        near.into_iter().find(|face| self.faces[*face].glyph(character).is_some()).or_else(|| {
            let family = self.library.covering(character)?;
            [variant, Variant::REGULAR].into_iter().find_map(|variant| {
                self.family_face(family, variant).filter(|face| self.faces[*face].glyph(character).is_some())
            })
        })
    }

    fn family_face(&mut self, family: FamilyId, variant: Variant) -> Option<FaceId> {
        if let Some(known) = self.family_faces.get(&(family, variant)) {
            return *known;
        }
        let face = self.library.face(family, variant).and_then(|origin| self.load(origin));
        self.family_faces.insert((family, variant), face);
        face
    }

    fn load(&mut self, origin: Origin) -> Option<FaceId> {
        self.faces.iter().position(|face| face.origin == origin).or_else(|| {
            self.faces.push(Face::load(origin)?);
            Some(self.faces.len() - 1)
        })
    }

    #[cfg(test)]
    pub fn has_listed_the_system(&self) -> bool {
        self.library.has_listed_the_system()
    }
}

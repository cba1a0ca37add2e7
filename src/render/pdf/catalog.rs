//! The objects that close the file: the tree of pages, the catalog and the information dictionary.

use std::path::PathBuf;

use pdf_writer::types::{Direction, PageMode};
use pdf_writer::writers::Catalog;
use pdf_writer::{Name, Ref, Str};
use sha2::{Digest, Sha256};

use super::file::PdfFile;
use super::outline::Outline;
use super::standards;
use super::tags::Tags;
use crate::document::Document;
use crate::fault::Result;

/// Pages under one node of the page tree.
const BRANCHING: usize = 128;

#[derive(Default)]
pub struct PageTree {
    pages: Vec<Ref>,
    branches: Vec<Ref>,
}

impl PageTree {
    /// Appends a page, and gives its parent.
    pub fn add(&mut self, page: Ref, file: &mut PdfFile) -> Ref {
        if self.pages.len().is_multiple_of(BRANCHING) {
            self.branches.push(file.reserve());
        }
        self.pages.push(page);
        self.branches[self.branches.len() - 1]
    }

    fn write(&self, file: &mut PdfFile) -> Result<Ref> {
        let root = file.reserve();
        for (branch, pages) in self.branches.iter().zip(self.pages.chunks(BRANCHING)) {
            file.object(*branch, |chunk| {
                chunk.pages(*branch).parent(root).count(pages.len() as i32).kids(pages.iter().copied());
            })?;
        }
        file.object(root, |chunk| {
            chunk.pages(root).count(self.pages.len() as i32).kids(self.branches.iter().copied());
        })?;
        Ok(root)
    }
}

/// What the catalog leads to.
pub struct Contents {
    pub pages: PageTree,
    pub outline: Outline,
    pub tags: Option<Tags>,
}

pub fn finish(document: &Document, contents: Contents, mut file: PdfFile) -> Result<PathBuf> {
    let (catalog, info) = (write_catalog(document, contents, &mut file)?, write_info(document, &mut file)?);
    standards::check_size(document, &file)?;
    let Document { name, title, subtitle, as_of, .. } = document;
    // The identifier is never encrypted, so it must not let anyone test a guess at the parameters.
    let said = if file.is_encrypted() { String::new() } else { format!("{title}\n{subtitle}") };
    file.finish(catalog, info, &Sha256::digest(format!("{name}\n{as_of}\n{said}"))[..16])
}

fn write_catalog(document: &Document, contents: Contents, file: &mut PdfFile) -> Result<Ref> {
    let (tree, outline) = (contents.pages.write(file)?, contents.outline.write(file)?);
    let structure = contents.tags.map(|tags| tags.finish(file)).transpose()?;
    let follows_standard = document.pdf.is_for_archives() || document.pdf.is_tagged();
    let metadata = follows_standard.then(|| standards::write_metadata(document, file)).transpose()?;
    let intent = document.pdf.is_for_archives().then(|| standards::write_output_intent(file)).transpose()?;
    let language = file.text(document.words.language().unwrap_or(document.locale.tag()))?;
    let (id, is_encrypted) = (file.reserve(), file.is_encrypted());
    file.object(id, |chunk| {
        let mut catalog = chunk.indirect(id).start::<Catalog>();
        catalog.pages(tree).pair(Name(b"Lang"), Str(&language));
        let direction = if document.words.is_right_to_left() { Direction::R2L } else { Direction::L2R };
        catalog.viewer_preferences().display_doc_title(true).direction(direction);
        if let Some(outline) = outline {
            let mode = if contents.pages.pages.len() > 2 { PageMode::UseOutlines } else { PageMode::UseNone };
            catalog.outlines(outline).page_mode(mode);
        }
        if let Some(structure) = structure {
            catalog.pair(Name(b"StructTreeRoot"), structure);
            catalog.mark_info().marked(true);
        }
        catalog.pairs(metadata.map(|metadata| (Name(b"Metadata"), metadata)));
        if let Some(intent) = intent {
            catalog.insert(Name(b"OutputIntents")).array().item(intent);
        }
        if is_encrypted {
            let mut extensions = catalog.insert(Name(b"Extensions")).dict();
            let mut adobe = extensions.insert(Name(b"ADBE")).dict();
            adobe.pair(Name(b"BaseVersion"), Name(b"1.7")).pair(Name(b"ExtensionLevel"), 8);
        }
    })?;
    Ok(id)
}

fn write_info(document: &Document, file: &mut PdfFile) -> Result<Ref> {
    let id = file.reserve();
    let created = document.as_of.timestamp().strftime("D:%Y%m%d%H%M%SZ").to_string();
    let entries = [
        (Name(b"Title"), file.text(standards::title(document))?),
        (Name(b"Subject"), file.text(&document.subtitle)?),
        (Name(b"Producer"), file.text("reportd")?),
        (Name(b"CreationDate"), file.string(created.as_bytes())?.into_owned()),
    ];
    file.object(id, |chunk| {
        chunk.indirect(id).dict().pairs(entries.iter().map(|(key, text)| (*key, Str(text))));
    })?;
    Ok(id)
}

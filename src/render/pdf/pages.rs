//! The run of pages: where the next thing goes, and writing each page once it is full.
//!
//! A page's header and footer are a second content stream, written last, when the number of pages is known.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;
use pdf_writer::types::{ActionType, AnnotationType, PageMode};
use pdf_writer::{Name, Rect, Ref, Str};
use sha2::{Digest, Sha256};

use super::canvas::{Area, Canvas};
use super::file::PdfFile;
use super::image::Images;
use super::margins::{PageNumber, PageTemplate};
use super::outline::{Depth, Outline};
use super::text::Typesetter;
use crate::document::{Document, Image};
use crate::fault::Result;

/// Pages under one node of the page tree.
const BRANCHING: usize = 128;

struct WrittenPage {
    id: Ref,
    running_text: Ref,
    landscape: bool,
    section: Arc<str>,
}

/// What the open page refers to.
#[derive(Default)]
struct OpenPage {
    id: Option<Ref>,
    /// The first section that it shows.
    section: Option<Arc<str>>,
    images: IndexSet<Ref>,
    links: Vec<Ref>,
}

pub struct Pages {
    pub document: Arc<Document>,
    pub typesetter: Typesetter,
    pub canvas: Canvas,
    pub template: PageTemplate,
    pub outline: Outline,
    /// The title of the section at hand.
    pub section: Arc<str>,
    file: PdfFile,
    images: Images,
    fonts: Ref,
    landscape: bool,
    /// How much of the open page's body is taken.
    used: f32,
    open: OpenPage,
    written: Vec<WrittenPage>,
    branches: Vec<Ref>,
    stream: Vec<u8>,
}

impl Pages {
    pub fn new(document: &Arc<Document>, create: impl FnOnce() -> Result<PdfFile>) -> Result<Self> {
        let mut typesetter = Typesetter::new(document)?;
        let template = PageTemplate::new(document, &mut typesetter)?;
        let mut file = create()?;
        let mut canvas = Canvas::default();
        canvas.height = template.size(false).1;
        Ok(Self {
            document: document.clone(),
            typesetter,
            canvas,
            template,
            outline: Outline::default(),
            section: "".into(),
            fonts: file.reserve(),
            file,
            images: Images::default(),
            landscape: false,
            used: 0.0,
            open: OpenPage::default(),
            written: Vec::new(),
            branches: Vec::new(),
            stream: Vec::new(),
        })
    }

    pub fn is_landscape(&self) -> bool {
        self.landscape
    }

    pub fn is_blank(&self) -> bool {
        self.used == 0.0
    }

    pub fn body(&self) -> Area {
        self.template.body(self.landscape)
    }

    /// What is left of the open page's body.
    pub fn room(&self) -> Area {
        let body = self.body();
        Area { top: body.top + self.used, ..body }
    }

    pub fn advance(&mut self, height: f32) {
        self.used += height;
        self.open.section.get_or_insert_with(|| self.section.clone());
    }

    /// Leaves a gap, except at the top of a page.
    pub fn skip(&mut self, gap: f32) {
        if !self.is_blank() {
            self.used += gap;
        }
    }

    /// Goes to the next page unless this one has `height` left.
    pub fn make_room(&mut self, height: f32) -> Result<()> {
        if height > self.room().height() { self.end_page() } else { Ok(()) }
    }

    pub fn turn(&mut self, landscape: bool) -> Result<()> {
        if landscape != self.landscape {
            self.end_page()?;
            (self.landscape, self.canvas.height) = (landscape, self.template.size(landscape).1);
        }
        Ok(())
    }

    /// The outer fault is the file's, and the inner one the image's.
    pub fn embed(&mut self, image: &Image) -> Result<Result<Ref>> {
        self.images.embed(image, &mut self.file)
    }

    pub fn image(&mut self, id: Ref, area: Area) {
        self.open.images.insert(id);
        self.canvas.image(id.get(), area);
    }

    pub fn bookmark(&mut self, depth: Depth, title: &str, top: f32) {
        let page = self.open_id();
        self.outline.add(depth, title, page, self.canvas.height - top);
    }

    pub fn link(&mut self, area: Area, address: &str) -> Result<()> {
        let (id, height) = (self.file.reserve(), self.canvas.height);
        let address = self.file.string(address.as_bytes())?;
        self.open.links.push(id);
        self.file.object(id, |chunk| {
            let mut link = chunk.annotation(id);
            link.subtype(AnnotationType::Link).border(0.0, 0.0, 0.0, None);
            link.rect(Rect::new(area.left, height - area.bottom, area.right, height - area.top));
            link.action().action_type(ActionType::Uri).uri(Str(&address));
        })
    }

    fn open_id(&mut self) -> Ref {
        *self.open.id.get_or_insert_with(|| self.file.reserve())
    }

    /// Writes the open page, unless it is blank.
    pub fn end_page(&mut self) -> Result<()> {
        if self.is_blank() {
            return Ok(());
        }
        let (id, content, running_text) = (self.open_id(), self.file.reserve(), self.file.reserve());
        if self.written.len().is_multiple_of(BRANCHING) {
            self.branches.push(self.file.reserve());
        }
        self.canvas.take(&mut self.stream);
        self.file.stream(content, &self.stream, |_| {})?;
        let OpenPage { section, images, links, .. } = std::mem::take(&mut self.open);
        let (parent, (width, height)) =
            (self.branches[self.written.len() / BRANCHING], self.template.size(self.landscape));
        self.file.object(id, |chunk| {
            let mut page = chunk.page(id);
            page.parent(parent).media_box(Rect::new(0.0, 0.0, width, height)).contents_array([content, running_text]);
            if !links.is_empty() {
                page.annotations(links);
            }
            let mut resources = page.resources();
            resources.pair(Name(b"Font"), self.fonts);
            let mut named = resources.x_objects();
            for image in images {
                named.pair(Name(format!("I{}", image.get()).as_bytes()), image);
            }
        })?;
        self.written.push(WrittenPage {
            id,
            running_text,
            landscape: self.landscape,
            section: section.unwrap_or_default(),
        });
        self.used = 0.0;
        Ok(())
    }

    pub fn finish(mut self) -> Result<PathBuf> {
        if self.written.is_empty() {
            // A file has at least one page.
            self.advance(1.0);
        }
        self.end_page()?;
        for (index, page) in self.written.iter().enumerate() {
            let number = PageNumber { page: index + 1, pages: self.written.len(), section: &page.section };
            self.template.paint(number, page.landscape, &mut self.typesetter, &mut self.canvas)?;
            self.canvas.take(&mut self.stream);
            self.file.stream(page.running_text, &self.stream, |_| {})?;
        }
        super::embed::fonts(&self.typesetter.fonts, &mut self.file, self.fonts)?;
        let (catalog, info) = (self.write_catalog()?, self.write_info()?);
        let Document { name, title, subtitle, as_of, .. } = &*self.document;
        // The identifier is never encrypted, so it must not let anyone test a guess at the parameters.
        let said = if self.file.is_encrypted() { String::new() } else { format!("{title}\n{subtitle}") };
        self.file.finish(catalog, info, &Sha256::digest(format!("{name}\n{as_of}\n{said}"))[..16])
    }

    fn write_page_tree(&mut self) -> Result<Ref> {
        let root = self.file.reserve();
        for (branch, pages) in self.branches.iter().zip(self.written.chunks(BRANCHING)) {
            self.file.object(*branch, |chunk| {
                chunk.pages(*branch).parent(root).count(pages.len() as i32).kids(pages.iter().map(|page| page.id));
            })?;
        }
        self.file.object(root, |chunk| {
            chunk.pages(root).count(self.written.len() as i32).kids(self.branches.iter().copied());
        })?;
        Ok(root)
    }

    fn write_catalog(&mut self) -> Result<Ref> {
        let (tree, outline, id) = (self.write_page_tree()?, self.outline.write(&mut self.file)?, self.file.reserve());
        let (language, is_encrypted) = (self.file.text(self.document.locale.tag())?, self.file.is_encrypted());
        let shows_bookmarks = self.written.len() > 2;
        self.file.object(id, |chunk| {
            let mut catalog = chunk.indirect(id).start::<pdf_writer::writers::Catalog>();
            catalog.pages(tree).pair(Name(b"Lang"), Str(&language));
            catalog.viewer_preferences().display_doc_title(true);
            if let Some(outline) = outline {
                catalog.outlines(outline).page_mode(if shows_bookmarks {
                    PageMode::UseOutlines
                } else {
                    PageMode::UseNone
                });
            }
            if is_encrypted {
                let mut extensions = catalog.insert(Name(b"Extensions")).dict();
                let mut adobe = extensions.insert(Name(b"ADBE")).dict();
                adobe.pair(Name(b"BaseVersion"), Name(b"1.7")).pair(Name(b"ExtensionLevel"), 8);
            }
        })?;
        Ok(id)
    }

    fn write_info(&mut self) -> Result<Ref> {
        let id = self.file.reserve();
        let created = self.document.as_of.timestamp().strftime("D:%Y%m%d%H%M%SZ").to_string();
        let entries = [
            (Name(b"Title"), self.file.text(&self.document.title)?),
            (Name(b"Subject"), self.file.text(&self.document.subtitle)?),
            (Name(b"Producer"), self.file.text("reportd")?),
            (Name(b"CreationDate"), self.file.string(created.as_bytes())?.into_owned()),
        ];
        self.file.object(id, |chunk| {
            chunk.indirect(id).dict().pairs(entries.iter().map(|(key, text)| (*key, Str(text))));
        })?;
        Ok(id)
    }
}

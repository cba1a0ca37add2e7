//! The run of pages: where the next thing goes, and writing each page once it is full.
//!
//! A page's header and footer are a second content stream, written at the end of its part, when the number of the
//! part's pages is known.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;
use pdf_writer::{Name, Rect, Ref};

use super::area::Area;
use super::canvas::{Canvas, Layer};
use super::catalog::{self, Contents, PageTree};
use super::file::PdfFile;
use super::image::Images;
use super::links::{Annotation, Links, Position};
use super::margins::{PageNumber, PageTemplate};
use super::outline::{Depth, Outline};
use super::tags::{Tag, Tags};
use super::text::Typesetter;
use super::{embed, standards};
use crate::document::{Document, Image, Link, Part};
use crate::fault::Result;
use crate::value::Locale;

/// A page of the open part, whose header and footer are still to be written.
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
    /// Present in a tagged file.
    pub tags: Option<Tags>,
    /// The title of the section at hand.
    pub section: Arc<str>,
    /// The left and right edge of the column at hand, where sections stand side by side.
    pub column: Option<Range<f32>>,
    /// How much of the open page's body is taken.
    pub used: f32,
    file: PdfFile,
    images: Images,
    links: Links,
    fonts: Ref,
    landscape: bool,
    open: OpenPage,
    part_pages: Vec<WrittenPage>,
    tree: PageTree,
    stream: Vec<u8>,
}

impl Pages {
    pub fn new(document: &Arc<Document>, part: &Arc<Part>, mut file: PdfFile) -> Result<Self> {
        let mut typesetter = Typesetter::new(document)?;
        let mut pages = Self {
            document: document.clone(),
            template: PageTemplate::new(document, part, &mut typesetter)?,
            typesetter,
            canvas: Canvas::default(),
            outline: Outline::default(),
            tags: document.pdf.is_tagged().then(|| Tags::new(&mut file)),
            section: "".into(),
            column: None,
            used: 0.0,
            fonts: file.reserve(),
            file,
            images: Images::new(document.pdf.is_for_archives()),
            links: Links::default(),
            landscape: false,
            open: OpenPage::default(),
            part_pages: Vec::new(),
            tree: PageTree::default(),
            stream: Vec::new(),
        };
        pages.start_part();
        Ok(pages)
    }

    pub fn next_part(&mut self, part: &Arc<Part>) -> Result<()> {
        self.end_part()?;
        self.template = PageTemplate::new(&self.document, part, &mut self.typesetter)?;
        self.start_part();
        Ok(())
    }

    fn start_part(&mut self) {
        self.section = "".into();
        self.prepare_canvas();
        self.begin_tag(&Tag::Part(self.template.part.scope.words().language().map(str::to_owned)));
    }

    fn prepare_canvas(&mut self) {
        let body = self.body();
        self.canvas.height = self.template.size(self.landscape).1;
        self.canvas.mirror = self.template.part.scope.words().is_right_to_left().then_some(body.left + body.right);
        self.canvas.is_tagged = self.tags.is_some();
    }

    pub fn locale(&self) -> &Locale {
        self.template.part.scope.locale()
    }

    pub fn is_landscape(&self) -> bool {
        self.landscape
    }

    pub fn is_blank(&self) -> bool {
        self.used == 0.0
    }

    /// The page's body, or the column of it that is at hand.
    pub fn body(&self) -> Area {
        let body = self.template.body(self.landscape);
        self.column.as_ref().map_or(body, |column| Area { left: column.start, right: column.end, ..body })
    }

    /// What is left of the body on the open page.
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
            self.landscape = landscape;
            self.prepare_canvas();
        }
        Ok(())
    }

    /// The outer fault is the file's, and the inner one the image's.
    pub fn embed(&mut self, image: &Arc<Image>) -> Result<Result<Ref>> {
        self.images.embed(image, &mut self.file)
    }

    pub fn image(&mut self, layer: Layer, id: Ref, area: Area) {
        self.open.images.insert(id);
        self.canvas.image(layer, id.get(), area);
    }

    pub fn bookmark(&mut self, depth: Depth, title: &str, top: f32) {
        let position = self.position(top);
        self.outline.add(depth, title, position);
    }

    /// Links to this section of the part lead to `top` on the open page.
    pub fn place_section(&mut self, index: usize, top: f32) {
        let position = self.position(top);
        self.links.place_section(index, position);
    }

    fn position(&mut self, top: f32) -> Position {
        Position { page: self.open_id(), y: self.canvas.height - top }
    }

    /// Makes `area` a link. In a tagged file it belongs to the innermost open tag.
    pub fn link(&mut self, area: Area, link: &Link, text: &str) -> Result<()> {
        let (id, page, area, height) =
            (self.file.reserve(), self.open_id(), self.canvas.mirrored(area), self.canvas.height);
        let rect = Rect::new(area.left, height - area.bottom, area.right, height - area.top);
        let key = self.tags.as_mut().map(|tags| tags.annotate(id, page, &mut self.file)).transpose()?;
        self.open.links.push(id);
        self.links.write(&Annotation { id, link, rect, tag: key.map(|key| (key, text)) }, &mut self.file)
    }

    /// Does nothing in a file without tags, like the next two.
    #[inline]
    pub fn begin_tag(&mut self, tag: &Tag) {
        if let Some(tags) = &mut self.tags {
            tags.begin(tag, &mut self.file);
        }
    }

    #[inline]
    pub fn end_tag(&mut self) -> Result<()> {
        self.tags.as_mut().map_or(Ok(()), |tags| tags.end(&mut self.file))
    }

    /// Numbers further content of the innermost open tag.
    #[inline]
    pub fn mark(&mut self) -> Option<(&'static str, i32)> {
        let tags = self.tags.as_mut()?;
        tags.mark(*self.open.id.get_or_insert_with(|| self.file.reserve()))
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
        self.canvas.take(&mut self.stream);
        self.file.content(content, &self.stream)?;
        let OpenPage { section, images, links, .. } = std::mem::take(&mut self.open);
        let (parent, (width, height)) = (self.tree.add(id, &mut self.file), self.template.size(self.landscape));
        let key = self.tags.as_mut().map(|tags| tags.end_page(&mut self.file)).transpose()?;
        self.file.object(id, |chunk| {
            let mut page = chunk.page(id);
            page.parent(parent).media_box(Rect::new(0.0, 0.0, width, height)).contents_array([content, running_text]);
            if !links.is_empty() {
                page.annotations(links);
            }
            if let Some(key) = key {
                page.struct_parents(key).pair(Name(b"Tabs"), Name(b"S"));
            }
            let mut resources = page.resources();
            resources.pair(Name(b"Font"), self.fonts);
            let mut named = resources.x_objects();
            for image in images {
                named.pair(Name(format!("I{}", image.get()).as_bytes()), image);
            }
        })?;
        let section = section.unwrap_or_default();
        self.part_pages.push(WrittenPage { id, running_text, landscape: self.landscape, section });
        self.used = 0.0;
        standards::check_size(&self.document, &self.file)
    }

    fn end_part(&mut self) -> Result<()> {
        if self.part_pages.is_empty() || self.open.id.is_some() {
            // A part has at least one page, and a page that something refers to must exist.
            self.advance(1.0);
        }
        self.end_page()?;
        let pages = std::mem::take(&mut self.part_pages);
        for (index, page) in pages.iter().enumerate() {
            let number = PageNumber { page: index + 1, pages: pages.len(), section: &page.section };
            self.template.paint(number, page.landscape, &mut self.typesetter, &mut self.canvas)?;
            self.canvas.take(&mut self.stream);
            self.file.content(page.running_text, &self.stream)?;
        }
        let start = Position { page: pages[0].id, y: self.template.size(pages[0].landscape).1 };
        std::mem::take(&mut self.links).finish(start, &mut self.file)?;
        self.end_tag()
    }

    pub fn finish(mut self) -> Result<PathBuf> {
        self.end_part()?;
        embed::fonts(&self.typesetter.fonts, &mut self.file, self.fonts)?;
        let contents = Contents { pages: self.tree, outline: self.outline, tags: self.tags };
        catalog::finish(&self.document, contents, self.file)
    }
}

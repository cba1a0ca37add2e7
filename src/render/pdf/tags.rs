//! The structure tree, which tells a screen reader what each piece of a page is, and in which order to read it.
//!
//! An element is written when it ends, and the way back from a page to its elements is written with the page. So only
//! the open elements are held.

use pdf_writer::Ref;

use super::file::PdfFile;
use super::operators::Operators;
use crate::fault::Result;

/// Entries in one leaf of the parent tree.
const LEAF_ENTRIES: i32 = 64;
const HEADINGS: [&str; 6] = ["H1", "H2", "H3", "H4", "H5", "H6"];

#[derive(Clone, Debug)]
pub enum Tag {
    /// A standard type that needs no attributes, such as `P` or `TR`.
    Plain(&'static str),
    /// With its language, if it names one.
    Part(Option<String>),
    /// From level 1. It rises where it would skip a level.
    Heading(u8),
    List {
        is_numbered: bool,
    },
    /// With its description.
    Figure(String),
    Cell {
        heads: Option<Scope>,
        rows: u32,
        cols: u32,
    },
}

/// The cells that a header cell names.
#[derive(Clone, Copy, Debug)]
pub enum Scope {
    Row,
    Column,
}

/// An element that has begun.
pub struct Element {
    id: Ref,
    name: &'static str,
    /// Its dictionary, up to its last child so far.
    syntax: Operators,
    /// The page of its first content.
    page: Option<Ref>,
}

pub struct Tags {
    root: Ref,
    /// Outermost first. The first is the document, which stays open.
    open: Vec<Element>,
    spare_buffers: Vec<Operators>,
    heading_level: u8,
    /// The element of each marked content on the open page, by its number.
    page_parents: Operators,
    page_marks: i32,
    parents: ParentTree,
}

impl Tags {
    pub fn new(file: &mut PdfFile) -> Self {
        let mut tags = Self {
            root: file.reserve(),
            open: Vec::new(),
            spare_buffers: Vec::new(),
            heading_level: 0,
            page_parents: Operators::default(),
            page_marks: 0,
            parents: ParentTree::default(),
        };
        tags.begin(&Tag::Plain("Document"), file);
        tags
    }

    /// Begins a child of the innermost open element.
    #[inline]
    pub fn begin(&mut self, tag: &Tag, file: &mut PdfFile) {
        let (id, name) = (file.reserve(), self.name(tag));
        let parent = self.open.last_mut().map_or(self.root, |parent| {
            parent.syntax.reference(id);
            parent.id
        });
        let mut syntax = self.spare_buffers.pop().unwrap_or_default();
        syntax.raw("<</S/").raw(name).raw("/P ").reference(parent);
        write_attributes(tag, &mut syntax);
        syntax.raw("/K[");
        self.open.push(Element { id, name, syntax, page: None });
    }

    #[inline]
    fn name(&mut self, tag: &Tag) -> &'static str {
        match tag {
            Tag::Plain(name) => name,
            Tag::Heading(level) => {
                self.heading_level = (*level).min(self.heading_level + 1).clamp(1, HEADINGS.len() as u8);
                HEADINGS[usize::from(self.heading_level) - 1]
            }
            Tag::Part(_) => "Part",
            Tag::List { .. } => "L",
            Tag::Figure(_) => "Figure",
            Tag::Cell { heads: Some(_), .. } => "TH",
            Tag::Cell { heads: None, .. } => "TD",
        }
    }

    #[inline]
    pub fn end(&mut self, file: &mut PdfFile) -> Result<()> {
        let Some(Element { id, mut syntax, page, .. }) = self.open.pop() else { return Ok(()) };
        syntax.raw("]");
        if let Some(page) = page {
            syntax.raw("/Pg ").reference(page);
        }
        file.pack(id, &syntax.raw(">>\n").0)?;
        syntax.0.clear();
        self.spare_buffers.push(syntax);
        Ok(())
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Sets aside the elements beyond `depth`, while something beside them is painted.
    pub fn suspend(&mut self, depth: usize) -> Vec<Element> {
        self.open.split_off(depth)
    }

    pub fn resume(&mut self, elements: Vec<Element>) {
        self.open.extend(elements);
    }

    /// Gives the innermost element further content on `page`. The result names and numbers that content.
    #[inline]
    pub fn mark(&mut self, page: Ref) -> Option<(&'static str, i32)> {
        let (element, number) = (self.open.last_mut()?, self.page_marks);
        if *element.page.get_or_insert(page) == page {
            element.syntax.integer(number);
        } else {
            element.syntax.raw("<</Type/MCR/Pg ").reference(page).raw("/MCID ").integer(number).raw(">>");
        }
        self.page_parents.reference(element.id);
        self.page_marks += 1;
        Some((element.name, number))
    }

    /// Gives the innermost element an annotation. The result is the annotation's key in the parent tree.
    pub fn annotate(&mut self, annotation: Ref, page: Ref, file: &mut PdfFile) -> Result<i32> {
        let mut parent = Operators::default();
        if let Some(element) = self.open.last_mut() {
            element.syntax.raw("<</Type/OBJR/Pg ").reference(page).raw("/Obj ").reference(annotation).raw(">>");
            parent.reference(element.id);
        }
        self.parents.add(&parent, file)
    }

    /// The result is the page's key in the parent tree.
    pub fn end_page(&mut self, file: &mut PdfFile) -> Result<i32> {
        let id = file.reserve();
        file.pack(id, &[b"[", &self.page_parents.0[..], b"]\n"].concat())?;
        self.page_parents.0.clear();
        self.page_marks = 0;
        self.parents.add(Operators::default().reference(id), file)
    }

    /// Writes the root of the tree.
    pub fn finish(mut self, file: &mut PdfFile) -> Result<Ref> {
        let mut root = Operators::default();
        root.raw("<</Type/StructTreeRoot/K ").reference(self.open[0].id);
        self.end(file)?;
        self.parents.write_leaf(file)?;
        root.raw("/ParentTreeNextKey ").integer(self.parents.next_key).raw("/ParentTree<</Kids[");
        root.0.append(&mut self.parents.leaves.0);
        file.pack(self.root, &root.raw("]>>>>\n").0)?;
        Ok(self.root)
    }
}

#[inline]
fn write_attributes(tag: &Tag, out: &mut Operators) {
    match tag {
        Tag::Plain(_) | Tag::Part(None) | Tag::Heading(_) | Tag::Cell { heads: None, rows: 1, cols: 1 } => out,
        Tag::List { is_numbered: true } => out.raw("/A<</O/List/ListNumbering/Decimal>>"),
        Tag::List { is_numbered: false } => out.raw("/A<</O/List/ListNumbering/Disc>>"),
        Tag::Part(Some(language)) => out.raw("/Lang").text(language),
        Tag::Figure(description) => out.raw("/Alt").text(description),
        Tag::Cell { heads, rows, cols } => {
            out.raw("/A<</O/Table").raw(match heads {
                Some(Scope::Row) => "/Scope/Row",
                Some(Scope::Column) => "/Scope/Column",
                None => "",
            });
            for (key, span) in [("/RowSpan ", *rows), ("/ColSpan ", *cols)] {
                if span > 1 {
                    out.raw(key).integer(span as i32);
                }
            }
            out.raw(">>")
        }
    };
}

/// A number tree that leads from each page and annotation to its elements.
#[derive(Default)]
struct ParentTree {
    next_key: i32,
    /// The keys from `first_key` on, each followed by its value.
    entries: Operators,
    first_key: i32,
    leaves: Operators,
}

impl ParentTree {
    fn add(&mut self, value: &Operators, file: &mut PdfFile) -> Result<i32> {
        if self.next_key - self.first_key == LEAF_ENTRIES {
            self.write_leaf(file)?;
        }
        self.entries.integer(self.next_key).0.extend_from_slice(&value.0);
        self.next_key += 1;
        Ok(self.next_key - 1)
    }

    fn write_leaf(&mut self, file: &mut PdfFile) -> Result<()> {
        let (id, mut leaf) = (file.reserve(), Operators::default());
        leaf.raw("<</Limits[").integer(self.first_key).integer(self.next_key - 1).raw("]/Nums[");
        leaf.0.append(&mut self.entries.0);
        self.first_key = self.next_key;
        self.leaves.reference(id);
        file.pack(id, &leaf.raw("]>>\n").0)
    }
}

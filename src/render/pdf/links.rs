//! Links to the web and to the sections of a part.

use std::collections::BTreeMap;

use pdf_writer::types::{ActionType, AnnotationFlags, AnnotationType};
use pdf_writer::writers::Destination;
use pdf_writer::{Name, Rect, Ref, Str};

use super::file::PdfFile;
use crate::document::Link;
use crate::fault::Result;

/// The longest string that PDF/A allows, and more than readers follow.
const LONGEST_ADDRESS: usize = 32_767;

/// A height on a page, from its foot.
#[derive(Clone, Copy)]
pub struct Position {
    pub page: Ref,
    pub y: f32,
}

/// Whether a PDF can follow the link.
pub fn can_follow(link: &Link) -> bool {
    match link {
        Link::Web(address) => address.len() <= LONGEST_ADDRESS,
        Link::Section(_) => true,
        Link::Console(_) => false,
    }
}

pub struct Annotation<'a> {
    pub id: Ref,
    pub link: &'a Link,
    pub rect: Rect,
    /// In a tagged file, its key in the parent tree and what a screen reader says of it.
    pub tag: Option<(i32, &'a str)>,
}

/// The links of one part. A link may come before its section, so it names an object that is written at the end.
#[derive(Default)]
pub struct Links {
    sections: BTreeMap<usize, Position>,
    destinations: BTreeMap<usize, Ref>,
}

impl Links {
    pub fn place_section(&mut self, index: usize, position: Position) {
        self.sections.insert(index, position);
    }

    pub fn write(&mut self, annotation: &Annotation<'_>, file: &mut PdfFile) -> Result<()> {
        let Annotation { id, link, rect, tag } = *annotation;
        let address = link.web().map(|address| file.string(address.as_bytes())).transpose()?;
        let destination = match link {
            Link::Section(index) => Some(*self.destinations.entry(*index).or_insert_with(|| file.reserve())),
            _ => None,
        };
        let description = tag.map(|(_, text)| file.text(link.web().unwrap_or(text))).transpose()?;
        file.object(id, |chunk| {
            let mut annotation = chunk.annotation(id);
            annotation
                .subtype(AnnotationType::Link)
                .rect(rect)
                .border(0.0, 0.0, 0.0, None)
                .flags(AnnotationFlags::PRINT);
            if let Some(address) = &address {
                annotation.action().action_type(ActionType::Uri).uri(Str(address));
            }
            annotation.pairs(destination.map(|destination| (Name(b"Dest"), destination)));
            annotation.pairs(tag.map(|(key, _)| (Name(b"StructParent"), key)));
            annotation.pairs(description.iter().map(|text| (Name(b"Contents"), Str(text))));
        })
    }

    /// A link to a section that the PDF does not show leads to the next one that it does, or else to `start`.
    pub fn finish(self, start: Position, file: &mut PdfFile) -> Result<()> {
        self.destinations.into_iter().try_for_each(|(index, id)| {
            let Position { page, y } = self.sections.range(index..).next().map_or(start, |(_, position)| *position);
            file.object(id, |chunk| chunk.indirect(id).start::<Destination>().page(page).xyz(0.0, y, None))
        })
    }
}

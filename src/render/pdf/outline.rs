//! Bookmarks for parts, sections, their tables and their top groups.

use pdf_writer::{Name, Ref, Str};

use super::file::PdfFile;
use super::links::Position;
use crate::fault::Result;

/// Bookmarks are held until the end, and nobody browses more than this many groups.
const MOST_GROUPS: usize = 10_000;
const TITLE_BYTES: usize = 200;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Depth {
    Part,
    Section,
    Caption,
    Group,
}

struct Bookmark {
    depth: Depth,
    title: String,
    position: Position,
}

#[derive(Default)]
pub struct Outline {
    bookmarks: Vec<Bookmark>,
    groups: usize,
}

impl Outline {
    pub fn takes_groups(&self) -> bool {
        self.groups < MOST_GROUPS
    }

    pub fn add(&mut self, depth: Depth, title: &str, position: Position) {
        if depth != Depth::Group || self.takes_groups() {
            self.groups += usize::from(depth == Depth::Group);
            let title = title[..title.floor_char_boundary(TITLE_BYTES)].replace(char::is_control, " ");
            self.bookmarks.push(Bookmark { depth, title, position });
        }
    }

    pub fn write(&self, file: &mut PdfFile) -> Result<Option<Ref>> {
        if self.bookmarks.is_empty() {
            return Ok(None);
        }
        let root = file.reserve();
        let top = write_siblings(&self.bookmarks, root, file)?;
        file.object(root, |chunk| {
            chunk.outline(root).first(top[0]).last(top[top.len() - 1]).count(top.len() as i32);
        })?;
        Ok(Some(root))
    }
}

/// Each bookmark owns the deeper ones that follow it, and starts closed.
fn write_siblings(mut bookmarks: &[Bookmark], parent: Ref, file: &mut PdfFile) -> Result<Vec<Ref>> {
    let mut families = Vec::new();
    while let Some((head, rest)) = bookmarks.split_first() {
        let (children, later) = rest.split_at(rest.iter().take_while(|next| next.depth > head.depth).count());
        families.push((head, children));
        bookmarks = later;
    }
    let ids: Vec<Ref> = families.iter().map(|_| file.reserve()).collect();
    for (index, (bookmark, children)) in families.into_iter().enumerate() {
        let children = write_siblings(children, ids[index], file)?;
        let title = file.text(&bookmark.title)?;
        file.object(ids[index], |chunk| {
            let mut item = chunk.outline_item(ids[index]);
            item.parent(parent).pair(Name(b"Title"), Str(&title));
            item.pairs(index.checked_sub(1).map(|before| (Name(b"Prev"), ids[before])));
            item.pairs(ids.get(index + 1).map(|next| (Name(b"Next"), *next)));
            if let (Some(first), Some(last)) = (children.first(), children.last()) {
                item.first(*first).last(*last).count(-(children.len() as i32));
            }
            item.dest().page(bookmark.position.page).xyz(0.0, bookmark.position.y, None);
        })?;
    }
    Ok(ids)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_bounded_but_sections_are_not_lost() {
        let (mut outline, position) = (Outline::default(), Position { page: Ref::new(1), y: 0.0 });
        (0..MOST_GROUPS * 2).for_each(|_| outline.add(Depth::Group, "g", position));
        outline.add(Depth::Section, "Last", position);
        assert_eq!(outline.bookmarks.len(), MOST_GROUPS + 1);
    }
}

//! A column of things that wait for their page, with the gaps between them and what must stay together.

use std::collections::VecDeque;

use super::area::Area;
use super::pages::Pages;
use super::tags::Tag;
use crate::fault::Result;

/// Something that can continue on the next page.
pub trait Splittable {
    /// The room that it needs to start.
    fn opening_height(&self) -> f32;
    /// Paints what fits the open page, and says whether that was all. On a blank page it always gets further.
    fn paint_page(&mut self, pages: &mut Pages) -> Result<bool>;
}

type Paint<'a> = Box<dyn FnOnce(&mut Pages, Area) -> Result<()> + 'a>;

enum Kind<'a> {
    Whole { height: f32, paint: Paint<'a> },
    Splittable(Box<dyn Splittable + 'a>),
    EndTag,
}

struct Entry<'a> {
    /// Before it, except at the top of a page.
    gap: f32,
    kind: Kind<'a>,
    keeps_with_next: bool,
}

impl Entry<'_> {
    fn opening_height(&self) -> f32 {
        self.gap
            + match &self.kind {
                Kind::Whole { height, .. } => *height,
                Kind::Splittable(item) => item.opening_height(),
                Kind::EndTag => 0.0,
            }
    }
}

#[derive(Default)]
pub struct Flow<'a> {
    entries: VecDeque<Entry<'a>>,
    /// For the next entry.
    gap: f32,
}

impl<'a> Flow<'a> {
    /// Gaps that meet become the largest of them.
    pub fn gap(&mut self, gap: f32) {
        self.gap = self.gap.max(gap);
    }

    /// Adds something that is painted whole, in an area as wide as the column.
    pub fn add(&mut self, height: f32, paint: impl FnOnce(&mut Pages, Area) -> Result<()> + 'a) {
        self.push(Kind::Whole { height, paint: Box::new(paint) });
    }

    pub fn add_splittable(&mut self, item: impl Splittable + 'a) {
        self.push(Kind::Splittable(Box::new(item)));
    }

    fn push(&mut self, kind: Kind<'a>) {
        self.entries.push_back(Entry { gap: std::mem::take(&mut self.gap), kind, keeps_with_next: false });
    }

    /// Adds something that takes no room, and lies where the next thing starts.
    pub fn anchor(&mut self, paint: impl FnOnce(&mut Pages, Area) -> Result<()> + 'a) {
        self.add(0.0, paint);
        self.keep_with_next();
    }

    /// No page ends after the last thing that was added.
    pub fn keep_with_next(&mut self) {
        for entry in self.entries.iter_mut().rev() {
            entry.keeps_with_next = true;
            if !matches!(entry.kind, Kind::EndTag) {
                break;
            }
        }
    }

    pub fn begin_tag(&mut self, tag: Tag) {
        self.anchor(move |pages, _| {
            pages.begin_tag(&tag);
            Ok(())
        });
    }

    pub fn end_tag(&mut self) {
        let keeps_with_next = self.entries.back().is_some_and(|last| last.keeps_with_next);
        self.entries.push_back(Entry { gap: 0.0, kind: Kind::EndTag, keeps_with_next });
    }

    /// The room that the first things need, which must share a page.
    pub fn opening_height(&self) -> f32 {
        let kept = self.entries.iter().take_while(|entry| entry.keeps_with_next).count();
        self.entries.iter().take(kept + 1).map(Entry::opening_height).sum()
    }

    /// Paints what fits the open page, and says whether that was all.
    pub fn paint_page(&mut self, pages: &mut Pages) -> Result<bool> {
        // Things that are too tall to share any page are parted after all.
        let mut is_kept = false;
        while let Some(next) = self.entries.front() {
            let needed = if is_kept { next.opening_height() } else { self.opening_height() };
            if !pages.is_blank() && needed > pages.room().height().max(0.0) + 0.01 {
                return Ok(false);
            }
            let Some(Entry { gap, kind, keeps_with_next }) = self.entries.pop_front() else { break };
            pages.skip(gap);
            match kind {
                Kind::Whole { height, paint } => {
                    let room = pages.room();
                    paint(pages, Area { bottom: room.top + height, ..room })?;
                    pages.advance(height);
                }
                Kind::EndTag => pages.end_tag()?,
                Kind::Splittable(mut item) => {
                    if !item.paint_page(pages)? {
                        self.entries.push_front(Entry { gap, kind: Kind::Splittable(item), keeps_with_next });
                        return Ok(false);
                    }
                }
            }
            is_kept = keeps_with_next;
        }
        Ok(true)
    }

    pub fn paint(mut self, pages: &mut Pages) -> Result<()> {
        while !self.paint_page(pages)? {
            pages.end_page()?;
        }
        Ok(())
    }
}

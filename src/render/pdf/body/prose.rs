//! A block of text: paragraphs, headings, lists, quotes, rules and pictures.

use std::sync::Arc;

use super::paragraph::{self, ParagraphStyle};
use crate::document::{Image, Paragraph, Run, Text};
use crate::fault::Result;
use crate::project::{Align, Density, Theme};
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::Layer;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::tags::Tag;
use crate::render::pdf::text::TextStyle;
use crate::render::pdf::{content, image};

/// These lengths are in ems of the body text.
const LEADING: f32 = 1.45;
const PARAGRAPH_GAP: f32 = 0.7;
const ITEM_GAP: f32 = 0.2;
const LIST_INDENT: f32 = 1.8;
const MARKER_GAP: f32 = 0.5;
const HEADING_SIZES: [f32; 3] = [1.55, 1.26, 1.0];

/// Headings in the text lie one level beneath `level`.
pub fn add(text: &Text, level: u8, flow: &mut Flow<'_>, pages: &mut Pages) -> Result<()> {
    let size = match pages.document.theme.density() {
        Density::Compact => 8.5,
        Density::Normal => 9.5,
        Density::Comfortable => 10.5,
    };
    let style = ParagraphStyle { leading: LEADING, align: text.align, ..ParagraphStyle::new(size, Theme::INK) };
    let mut prose = Prose { style, lists: Vec::new(), flow, pages };
    let mut previous = None;
    for next in &text.paragraphs {
        prose.flow.gap(size * previous.map_or(0.0, |previous| gap_between(previous, next)));
        prose.add(next, level)?;
        previous = Some(next);
    }
    prose.end_lists(0);
    Ok(())
}

fn gap_between(previous: &Paragraph, next: &Paragraph) -> f32 {
    match (previous, next) {
        (Paragraph::Item { .. }, Paragraph::Item { marker, .. }) if !marker.is_empty() => ITEM_GAP,
        (Paragraph::Heading(..), _) => 0.3,
        (_, Paragraph::Heading(..) | Paragraph::Rule) | (Paragraph::Rule, _) => 1.1,
        _ => PARAGRAPH_GAP,
    }
}

/// About how many lines the text takes across a page.
pub fn estimate_lines(text: &Text) -> usize {
    let lines = |paragraph: &Paragraph| match paragraph {
        Paragraph::Body(runs) | Paragraph::Heading(_, runs) | Paragraph::Item { runs, .. } | Paragraph::Quote(runs) => {
            let breaks: usize = runs.iter().map(|run| run.text.matches('\n').count()).sum();
            1 + breaks + runs.iter().map(|run| run.text.len()).sum::<usize>() / 120
        }
        Paragraph::Rule => 1,
        Paragraph::Image { image, .. } => image.height as usize / 20,
    };
    text.paragraphs.iter().map(lines).sum()
}

struct Prose<'a, 'flow> {
    style: ParagraphStyle,
    /// Whether each open list is numbered. Each has an open item, and that an open body.
    lists: Vec<bool>,
    flow: &'a mut Flow<'flow>,
    pages: &'a mut Pages,
}

impl Prose<'_, '_> {
    fn add(&mut self, next: &Paragraph, base_level: u8) -> Result<()> {
        if !matches!(next, Paragraph::Item { .. }) {
            self.end_lists(0);
        }
        let style = self.style;
        match next {
            Paragraph::Body(runs) => self.add_runs(runs, style, Tag::Plain("P")),
            Paragraph::Heading(level, runs) => {
                let size = style.size * HEADING_SIZES[usize::from(*level).clamp(1, HEADING_SIZES.len()) - 1];
                let heading = ParagraphStyle { align: style.align, ..ParagraphStyle::new(size, Theme::INK).bold() };
                self.add_runs(runs, heading, Tag::Heading(base_level + level));
                self.flow.keep_with_next();
            }
            Paragraph::Item { depth, marker, runs } => self.add_item(usize::from(*depth).max(1), marker, runs),
            Paragraph::Quote(runs) => {
                let quote = ParagraphStyle { color: Theme::MUTED, indent: (style.size, 0.0), is_quote: true, ..style };
                self.add_runs(runs, quote, Tag::Plain("BlockQuote"));
            }
            Paragraph::Rule => self.flow.add(0.6, |pages, area| {
                pages.canvas.rectangle(Layer::Rules, area, Theme::RULE);
                Ok(())
            }),
            Paragraph::Image { image, description } => self.add_picture(image, description)?,
        }
        Ok(())
    }

    fn add_runs(&mut self, runs: &[Run], style: ParagraphStyle, tag: Tag) {
        paragraph::add(runs.to_vec(), style, tag, self.flow, self.pages);
    }

    fn add_item(&mut self, depth: usize, marker: &str, runs: &[Run]) {
        let is_numbered = marker.starts_with(|first: char| first.is_ascii_digit());
        let starts_item = !marker.is_empty();
        let changes_kind = starts_item && self.lists.get(depth - 1).is_some_and(|open| *open != is_numbered);
        self.end_lists(depth - usize::from(changes_kind));
        // Lists that are nested very deep leave half of the column to their text.
        let indent = (depth as f32 * LIST_INDENT * self.style.size).min(self.pages.body().width() / 2.0);
        if starts_item && self.lists.len() == depth {
            self.flow.end_tag();
            self.flow.end_tag();
            self.begin_item(marker, indent);
        }
        while self.lists.len() < depth {
            self.lists.push(is_numbered);
            self.flow.begin_tag(Tag::List { is_numbered });
            self.begin_item(if self.lists.len() == depth { marker } else { "" }, indent);
        }
        // The text follows its marker, whichever way it runs itself.
        let align = Some(self.pages.canvas.mirrored_align(Align::Left));
        self.add_runs(runs, ParagraphStyle { indent: (indent, 0.0), align, ..self.style }, Tag::Plain("P"));
    }

    fn begin_item(&mut self, marker: &str, indent: f32) {
        self.flow.begin_tag(Tag::Plain("LI"));
        if !marker.is_empty() {
            // A mark of direction puts the full stop of "3." on the side of its text.
            let marker = if self.pages.canvas.mirror.is_some() { &format!("\u{200f}{marker}") } else { marker };
            let text = self.pages.typesetter.text(marker, TextStyle::regular(self.style.size), f32::INFINITY);
            self.flow.anchor(move |pages, area| {
                let place = Area { right: area.left + indent - MARKER_GAP * text.size, ..area };
                pages.begin_tag(&Tag::Plain("Lbl"));
                content::text(pages, |canvas| canvas.lines(&text, &text.lines, place, Align::Right, Theme::MUTED));
                pages.end_tag()
            });
        }
        self.flow.begin_tag(Tag::Plain("LBody"));
    }

    fn end_lists(&mut self, depth: usize) {
        while self.lists.len() > depth {
            self.lists.pop();
            (0..3).for_each(|_| self.flow.end_tag());
        }
    }

    fn add_picture(&mut self, picture: &Arc<Image>, description: &str) -> Result<()> {
        let Some(id) = content::embed(self.pages, picture)? else { return Ok(()) };
        let body = self.pages.body();
        let (width, height) = image::fit(picture, body.width(), body.height());
        let align = self.style.align.map_or(Align::Left, |align| self.pages.canvas.mirrored_align(align));
        let description = description.to_owned();
        self.flow.add(height, move |pages, area| content::picture(pages, id, area.aligned(width, align), &description));
        Ok(())
    }
}

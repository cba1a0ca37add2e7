//! What opens a part, a section or a table: its title, its bookmark and the logo.

use super::paragraph::{self, ParagraphStyle};
use crate::document::Section;
use crate::fault::Result;
use crate::project::{Align, Theme, Word};
use crate::render::Look;
use crate::render::pdf::area::Area;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::outline::Depth;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::tags::Tag;
use crate::render::pdf::{content, image};

const GAP_AFTER_HEADING: f32 = 4.2;
const GAP_BESIDE_LOGO: f32 = 12.0;
const TALLEST_LOGO: f32 = 38.0;

/// A part with a title of its own shows the report's beneath it.
pub fn add_title(flow: &mut Flow<'_>, pages: &mut Pages) -> Result<()> {
    let (document, part) = (pages.document.clone(), pages.template.part.clone());
    let (mut logo_width, mut logo_height) = (0.0, 0.0);
    if let Some(logo) = &document.logo {
        let id = pages.embed(logo)?.map_err(|fault| fault.context("cannot show the logo"))?;
        let (width, height) = image::fit(logo, pages.body().width() / 4.0, TALLEST_LOGO);
        let description = part.scope.words().get(Word::Logo).to_owned();
        flow.anchor(move |pages, area| {
            let place = Area { bottom: area.top + height, ..area }.aligned(width, Align::Right);
            content::picture(pages, id, place, &description)
        });
        (logo_width, logo_height) = (width + GAP_BESIDE_LOGO, height);
    }
    let own_title = part.title.as_ref().filter(|title| !title.trim().is_empty());
    if let Some(title) = own_title {
        add_bookmark(Depth::Part, title, flow);
    }
    let title = own_title.unwrap_or(&document.title);
    let beneath = [document.title.as_str(), &document.subtitle];
    let beneath: Vec<_> = beneath.into_iter().filter(|text| !text.is_empty() && text != title).collect();
    let lines = [
        (title.clone(), ParagraphStyle::new(18.0, Look::accent_ink(&document.theme)).bold(), Tag::Heading(1)),
        (beneath.join(" · "), ParagraphStyle::new(9.0, Theme::MUTED), Tag::Plain("P")),
    ];
    let mut height = 0.0;
    for (text, style, tag) in lines.into_iter().filter(|(text, ..)| !text.is_empty()) {
        let style = ParagraphStyle { indent: (0.0, logo_width), ..style };
        height += paragraph::add(paragraph::plain(&text), style, tag, flow, pages);
        flow.keep_with_next();
    }
    flow.add((logo_height - height).max(0.0), |_, _| Ok(()));
    flow.keep_with_next();
    Ok(())
}

/// A first section that is named like its part would only repeat the title, so it gets no heading.
pub fn add_section(section: &Section, follows_title: bool, flow: &mut Flow<'_>, pages: &mut Pages) {
    let index = section.index;
    flow.anchor(move |pages, area| {
        pages.place_section(index, area.top);
        Ok(())
    });
    let Some(title) = &section.title else { return };
    add_bookmark(Depth::Section, title, flow);
    if !follows_title || title != pages.template.part.title.as_ref().unwrap_or(&pages.document.title) {
        add_heading(title, 12.0, Tag::Heading(2), flow, pages);
    }
}

pub fn add_caption(caption: &str, flow: &mut Flow<'_>, pages: &mut Pages) {
    add_bookmark(Depth::Caption, caption, flow);
    add_heading(caption, 10.0, Tag::Heading(3), flow, pages);
}

fn add_heading(title: &str, size: f32, tag: Tag, flow: &mut Flow<'_>, pages: &mut Pages) {
    if !title.is_empty() {
        paragraph::add(paragraph::plain(title), ParagraphStyle::new(size, Theme::INK).bold(), tag, flow, pages);
        flow.keep_with_next();
        flow.gap(GAP_AFTER_HEADING);
    }
}

fn add_bookmark(depth: Depth, title: &str, flow: &mut Flow<'_>) {
    let title = title.to_owned();
    flow.anchor(move |pages, area| {
        pages.bookmark(depth, &title, area.top);
        Ok(())
    });
}

//! Painting what a screen reader must be told about. Whatever goes straight to the canvas is decoration.

use std::sync::Arc;

use pdf_writer::Ref;

use super::area::Area;
use super::canvas::{Canvas, Layer};
use super::pages::Pages;
use super::tags::Tag;
use crate::document::{Image, Link};
use crate::fault::Result;

/// Paints text that belongs to the innermost open tag.
#[inline]
pub fn text(pages: &mut Pages, paint: impl FnOnce(&mut Canvas)) {
    let Some(mark) = pages.mark() else { return paint(&mut pages.canvas) };
    pages.canvas.begin_text(mark);
    paint(&mut pages.canvas);
    pages.canvas.end_text();
}

/// Paints a figure. Its shapes and pictures must go to [`Layer::Figures`].
pub fn figure(pages: &mut Pages, description: &str, paint: impl FnOnce(&mut Pages)) -> Result<()> {
    pages.begin_tag(&Tag::Figure(description.to_owned()));
    if let Some(mark) = pages.mark() {
        pages.canvas.begin_figure(mark);
    }
    paint(pages);
    pages.canvas.end_figure();
    pages.end_tag()
}

/// A picture that cannot be read is left out, with a warning.
pub fn embed(pages: &mut Pages, image: &Arc<Image>) -> Result<Option<Ref>> {
    let (id, warnings) = (pages.embed(image)?, &pages.document.warnings);
    Ok(id.map_err(|fault| warnings.add(format!("the PDF leaves out a picture: {}", fault.message()))).ok())
}

/// A picture without a description is decoration.
pub fn picture(pages: &mut Pages, id: Ref, area: Area, description: &str) -> Result<()> {
    if description.trim().is_empty() {
        pages.image(Layer::Shapes, id, area);
        return Ok(());
    }
    figure(pages, description, |pages| pages.image(Layer::Figures, id, area))
}

/// Makes what `paint` puts in `area` a link, if there is one. `text` is what it says.
#[inline]
pub fn linked(
    pages: &mut Pages,
    link: Option<&Link>,
    (area, text): (Area, &str),
    paint: impl FnOnce(&mut Pages) -> Result<()>,
) -> Result<()> {
    let Some(link) = link else { return paint(pages) };
    pages.begin_tag(&Tag::Plain("Link"));
    paint(pages)?;
    pages.link(area, link, text)?;
    pages.end_tag()
}

//! The pictures that a mail carries as parts of its own.

use std::sync::Arc;

use crate::document::{Chart, Document, Image, ImageEncoding};
use crate::fault::Result;
use crate::render::drawing;
use crate::render::html::markup::escaped;

/// In points. On a phone it shrinks to about three quarters, where its labels can still be read.
const CHART_SIZE: (f32, f32) = (340.0, 200.0);
const TALLEST_CHART: f32 = 700.0;
/// Of all the images of texts together. Past it, an image is shown as its description.
const IMAGE_BYTES: usize = 2 << 20;

#[derive(Clone, Debug)]
pub struct Picture {
    /// What the HTML names after `cid:`. It is also a file name, with the picture's extension.
    pub id: String,
    pub bytes: Arc<[u8]>,
}

/// Each picture once, however often the body is composed.
#[derive(Default)]
pub struct Pictures {
    /// Each by the address of the chart or image that it shows.
    made: Vec<(usize, Picture)>,
}

impl Pictures {
    fn id(&mut self, key: usize, extension: &str, make: impl FnOnce() -> Result<Arc<[u8]>>) -> Result<String> {
        if let Some((_, known)) = self.made.iter().find(|(known, _)| *known == key) {
            return Ok(known.id.clone());
        }
        let id = format!("picture-{}.{extension}", self.made.len() + 1);
        self.made.push((key, Picture { id: id.clone(), bytes: make()? }));
        Ok(id)
    }

    /// An `<img>` of the chart.
    pub fn chart(&mut self, chart: &Chart, document: &Document) -> Result<String> {
        let size = (CHART_SIZE.0, drawing::height(chart, CHART_SIZE.1, TALLEST_CHART));
        let draw = || drawing::png(&drawing::draw(chart, size, document), document).map(Arc::from);
        let (id, description) =
            (self.id(std::ptr::from_ref(chart).addr(), "png", draw)?, drawing::describe(chart, document));
        let description = escaped(&super::preview::shortened(&description, 300));
        Ok(format!(
            "<img src=\"cid:{id}\" alt=\"{description}\" width=\"560\" style=\"display:block;width:100%;max-width:560px;height:auto;margin-bottom:12px\">"
        ))
    }

    /// The address of an image, if the mail has room for it.
    pub fn image(&mut self, image: &Arc<Image>) -> Option<String> {
        let key = Arc::as_ptr(image).addr();
        let others = self.made.iter().filter(|(known, _)| *known != key).map(|(_, picture)| picture.bytes.len());
        (others.sum::<usize>() + image.bytes.len() <= IMAGE_BYTES).then_some(())?;
        let extension = if image.encoding == ImageEncoding::Png { "png" } else { "jpg" };
        self.id(key, extension, || Ok(image.bytes.as_slice().into())).ok().map(|id| format!("cid:{id}"))
    }

    /// Those that this HTML shows.
    pub fn in_html(&self, html: &str) -> Vec<Picture> {
        self.made
            .iter()
            .map(|(_, picture)| picture)
            .filter(|it| html.contains(&format!("cid:{}", it.id)))
            .cloned()
            .collect()
    }
}

//! The text layout: a template of Markdown, whose values never become markup.
//!
//! Each value is written into the Markdown inside a seal, with stand-ins for the characters that mean something there.
//! The seals are opened once the markup has been read.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use super::image::Pictures;
use super::markdown::{self, Resolve};
use super::{Context, Layout, link};
use crate::document::{Content, Image, Link, Sink, Text};
use crate::fault::{At, Fault, Result};
use crate::project::{LayoutKeys, Section, Template};
use crate::value::{RowBatch, Value};

/// Unicode keeps these two for a program's own use.
const OPEN: char = '\u{fdd0}';
const CLOSE: char = '\u{fdd1}';
/// From here, the last of Unicode's private characters stand in for those of ASCII.
const STAND_INS: u32 = 0x10_ff00;

/// The images that the texts of a run have shown lately, so that ten thousand parts read a logo once.
#[derive(Default)]
pub struct TextImages(RefCell<HashMap<String, Arc<Image>>>);

impl TextImages {
    const HELD: usize = 8;

    fn get(&self, root: &Path, path: &str) -> Result<Arc<Image>> {
        let mut held = self.0.borrow_mut();
        if let Some(image) = held.get(path) {
            return Ok(Arc::clone(image));
        }
        let image = Pictures::new(root).get(Value::Text(path)).map_err(|fault| {
            Fault::definition(format!("cannot show the image {path:.80}: {}", fault.message()))
                .help("name a PNG or JPEG file in the project, from the project's folder")
        })?;
        if held.len() == Self::HELD {
            held.clear();
        }
        held.insert(path.to_owned(), Arc::clone(&image));
        Ok(image)
    }
}

/// The faults of the images that a text names outright.
pub fn check_images(section: &Section, root: &Path) -> Vec<Fault> {
    let LayoutKeys::Text(text) = &section.layout else { return Vec::new() };
    let named = markdown::image_paths(text.source()).into_iter().filter(|path| !path.contains('{'));
    named.filter_map(|path| Some(TextImages::default().get(root, &path).err()?.at(&text.place.find(&path)))).collect()
}

struct TextLayout<'a> {
    context: Context<'a>,
    text: &'a At<Template>,
}

pub fn start<'a>(context: Context<'a>, text: &'a At<Template>) -> Result<Box<dyn Layout + 'a>> {
    Ok(Box::new(TextLayout { context, text }))
}

impl Layout for TextLayout<'_> {
    fn push(&mut self, _: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        Ok(())
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        let source = self.text.render_escaped(&self.context.inputs.scope, seal);
        let paragraphs = source.and_then(|source| markdown::paragraphs(&source, &*self));
        let paragraphs = paragraphs.map_err(|fault| fault.at(&self.text.place))?;
        if paragraphs.is_empty() {
            return Ok(());
        }
        self.context.send_block(Content::Text(Text { paragraphs, align: self.context.section.placement.align }), sink)
    }
}

impl Resolve for TextLayout<'_> {
    fn text(&self, text: &str) -> String {
        opened(text, |value, out| out.push_str(&value.replace("\r\n", "\n").replace('\r', "\n")))
    }

    fn link(&self, address: &str) -> Result<Option<Link>> {
        if let Some(title) = address.strip_prefix('#') {
            let title = percent_encoding::percent_decode_str(title).decode_utf8_lossy();
            return self.context.section_titled(&self.text(&title)).map(|index| Some(Link::Section(index)));
        }
        // A value is the whole address only where nothing stands before it.
        let address = opened(
            address,
            |value, out| if out.is_empty() { out.push_str(value) } else { link::write_part(value, out) },
        );
        Ok(link::checked(&address, self.context.warnings).map(Link::Web))
    }

    fn image(&self, path: &str) -> Result<Option<Arc<Image>>> {
        let path = self.text(path);
        (!path.trim().is_empty()).then(|| self.context.images.get(self.context.root, &path)).transpose()
    }
}

/// What a macro or a `set` block wrote is sealed already, and becomes a value as a whole.
fn seal(value: &str) -> String {
    let value = opened(value, |value, out| out.push_str(value));
    let stand_in = |c: char| char::from_u32(STAND_INS + u32::from(c)).filter(|_| c.is_ascii() && !c.is_alphanumeric());
    [OPEN].into_iter().chain(value.chars().map(|c| stand_in(c).unwrap_or(c))).chain([CLOSE]).collect()
}

/// A filter may have cut a seal short.
fn opened(text: &str, write: impl Fn(&str, &mut String)) -> String {
    let original =
        |c: char| u8::try_from(u32::from(c).checked_sub(STAND_INS)?).ok().filter(u8::is_ascii).map(char::from);
    let plain = |text: &str| text.chars().filter(|c| *c != CLOSE).map(|c| original(c).unwrap_or(c)).collect::<String>();
    let mut pieces = text.split(OPEN);
    let mut out = plain(pieces.next().unwrap_or_default());
    for piece in pieces {
        let (value, rest) = piece.split_once(CLOSE).unwrap_or((piece, ""));
        write(&plain(value), &mut out);
        out.push_str(&plain(rest));
    }
    out
}

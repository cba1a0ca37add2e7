//! PNG and JPEG files as image objects. Each is written once, however often it is shown.

use std::collections::HashMap;
use std::io::Cursor;
use std::sync::Arc;

use pdf_writer::{Dict, Filter, Name, Primitive, Ref};
use sha2::{Digest, Sha256};

use super::file::PdfFile;
use super::standards;
use crate::document::{Image, ImageColors, ImageEncoding};
use crate::fault::{Fault, OrFail, Result};

/// A PNG is decoded whole.
const MOST_PIXELS: u64 = 25_000_000;
/// Images that are remembered, to be shown again.
const REMEMBERED: usize = 10_000;

pub struct Images {
    known: HashMap<[u8; 32], Ref>,
    /// A logo comes on every part, and need not be hashed each time.
    last: Option<(Arc<Image>, Ref)>,
    is_for_archives: bool,
}

impl Images {
    pub fn new(is_for_archives: bool) -> Self {
        Self { known: HashMap::new(), last: None, is_for_archives }
    }

    /// The outer fault is the file's, and the inner one the image's.
    pub fn embed(&mut self, image: &Arc<Image>, file: &mut PdfFile) -> Result<Result<Ref>> {
        if let Some((_, id)) = self.last.as_ref().filter(|(last, _)| Arc::ptr_eq(last, image)) {
            return Ok(Ok(*id));
        }
        let key = Sha256::digest(&image.bytes).into();
        if let Some(id) = self.known.get(&key) {
            self.last = Some((image.clone(), *id));
            return Ok(Ok(*id));
        }
        let id = match Samples::read(image) {
            Ok(samples) => samples.write(image, self.is_for_archives, file)?,
            Err(fault) => return Ok(Err(fault)),
        };
        if self.known.len() < REMEMBERED {
            self.known.insert(key, id);
        }
        Ok(Ok(id))
    }
}

/// The image's size on paper: 96 pixels to the inch, unless that is beyond the bounds.
pub fn fit(image: &Image, widest: f32, tallest: f32) -> (f32, f32) {
    let (width, height) = (image.width as f32, image.height as f32);
    let scale = (widest / width).min(tallest / height).min(0.75);
    (width * scale, height * scale)
}

pub enum Samples {
    /// PDF readers decode it themselves.
    Jpeg,
    Raw {
        size: (u32, u32),
        color: Vec<u8>,
        alpha: Option<Vec<u8>>,
    },
}

impl Samples {
    pub fn read(image: &Image) -> Result<Self> {
        match image.encoding {
            ImageEncoding::Png => read_png(&image.bytes),
            ImageEncoding::Jpeg => Ok(Self::Jpeg),
        }
    }

    fn write(&self, image: &Image, is_for_archives: bool, file: &mut PdfFile) -> Result<Ref> {
        let id = file.reserve();
        match self {
            Self::Jpeg => {
                let is_cmyk = matches!(image.colors, ImageColors::Cmyk | ImageColors::InvertedCmyk);
                let space = (is_cmyk && is_for_archives).then(|| standards::write_cmyk_space(file)).transpose()?;
                file.encoded_stream(id, &image.bytes, Filter::DctDecode, |dict| {
                    match space {
                        Some(space) => describe(dict, (image.width, image.height), space),
                        None => describe(dict, (image.width, image.height), device_space(image.colors)),
                    }
                    if image.colors == ImageColors::InvertedCmyk {
                        dict.insert(Name(b"Decode")).array().items([1, 0].repeat(4));
                    }
                })?;
            }
            Self::Raw { size, color, alpha } => {
                let mask = alpha.as_ref().map(|alpha| (file.reserve(), alpha));
                if let Some((mask, alpha)) = mask {
                    file.stream(mask, alpha, |dict| describe(dict, *size, device_space(ImageColors::Gray)))?;
                }
                file.stream(id, color, |dict| {
                    describe(dict, *size, device_space(image.colors));
                    dict.pairs(mask.map(|(mask, _)| (Name(b"SMask"), mask)));
                })?;
            }
        }
        Ok(id)
    }
}

fn device_space(colors: ImageColors) -> Name<'static> {
    Name(match colors {
        ImageColors::Gray => b"DeviceGray",
        ImageColors::Rgb => b"DeviceRGB",
        ImageColors::Cmyk | ImageColors::InvertedCmyk => b"DeviceCMYK",
    })
}

fn describe(dict: &mut Dict, (width, height): (u32, u32), space: impl Primitive) {
    dict.pair(Name(b"Type"), Name(b"XObject")).pair(Name(b"Subtype"), Name(b"Image"));
    dict.pair(Name(b"Width"), width as i32).pair(Name(b"Height"), height as i32);
    dict.pair(Name(b"ColorSpace"), space).pair(Name(b"BitsPerComponent"), 8);
}

fn read_png(bytes: &[u8]) -> Result<Samples> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().or_fail(|| "the PNG is damaged")?;
    let size = reader.info().size();
    let length = reader.output_buffer_size().filter(|_| u64::from(size.0) * u64::from(size.1) <= MOST_PIXELS);
    let too_large = || Fault::failure(format!("the PNG has more than the limit of {MOST_PIXELS} pixels"));
    let mut color = vec![0; length.ok_or_else(too_large)?];
    let frame = reader.next_frame(&mut color).or_fail(|| "the PNG is damaged")?;
    color.truncate(frame.buffer_size());
    let samples = frame.color_type.samples();
    let alpha = samples.is_multiple_of(2).then(|| color.iter().skip(samples - 1).step_by(samples).copied().collect());
    if alpha.is_some() {
        let mut position = 0_usize;
        color.retain(|_| {
            position += 1;
            !position.is_multiple_of(samples)
        });
    }
    Ok(Samples::Raw { size: (frame.width, frame.height), color, alpha })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transparency_becomes_a_mask() {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(&[1, 2, 3, 4, 5, 6, 7, 8]).unwrap();
        let Samples::Raw { color, alpha, .. } = read_png(&bytes).unwrap() else { panic!("not raw") };
        assert_eq!((color, alpha), (vec![1, 2, 3, 5, 6, 7], Some(vec![4, 8])));
        assert!(read_png(&bytes[..45]).is_err());
    }
}

//! PNG and JPEG files as image objects. Each is written once, however often it is shown.

use std::collections::HashMap;
use std::io::Cursor;

use pdf_writer::{Dict, Filter, Name, Ref};
use sha2::{Digest, Sha256};

use super::file::PdfFile;
use crate::document::{Image, ImageColors, ImageEncoding};
use crate::fault::{Fault, OrFail, Result};

/// A PNG is decoded whole.
const MOST_PIXELS: u64 = 25_000_000;
/// Images that are remembered, to be shown again.
const REMEMBERED: usize = 10_000;

#[derive(Default)]
pub struct Images(HashMap<[u8; 32], Ref>);

impl Images {
    /// The outer fault is the file's, and the inner one the image's.
    pub fn embed(&mut self, image: &Image, file: &mut PdfFile) -> Result<Result<Ref>> {
        let key = Sha256::digest(&image.bytes).into();
        if let Some(id) = self.0.get(&key) {
            return Ok(Ok(*id));
        }
        let id = match Samples::read(image) {
            Ok(samples) => samples.write(image, file)?,
            Err(fault) => return Ok(Err(fault)),
        };
        if self.0.len() < REMEMBERED {
            self.0.insert(key, id);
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

    fn write(&self, image: &Image, file: &mut PdfFile) -> Result<Ref> {
        let id = file.reserve();
        match self {
            Self::Jpeg => file.encoded_stream(id, &image.bytes, Filter::DctDecode, |dict| {
                describe(dict, (image.width, image.height), image.colors);
                if image.colors == ImageColors::InvertedCmyk {
                    dict.insert(Name(b"Decode")).array().items([1, 0].repeat(4));
                }
            })?,
            Self::Raw { size, color, alpha } => {
                let mask = alpha.as_ref().map(|alpha| (file.reserve(), alpha));
                if let Some((mask, alpha)) = mask {
                    file.stream(mask, alpha, |dict| describe(dict, *size, ImageColors::Gray))?;
                }
                file.stream(id, color, |dict| {
                    describe(dict, *size, image.colors);
                    dict.pairs(mask.map(|(mask, _)| (Name(b"SMask"), mask)));
                })?;
            }
        }
        Ok(id)
    }
}

fn describe(dict: &mut Dict, (width, height): (u32, u32), colors: ImageColors) {
    let space: &[u8] = match colors {
        ImageColors::Gray => b"DeviceGray",
        ImageColors::Rgb => b"DeviceRGB",
        ImageColors::Cmyk | ImageColors::InvertedCmyk => b"DeviceCMYK",
    };
    dict.pair(Name(b"Type"), Name(b"XObject")).pair(Name(b"Subtype"), Name(b"Image"));
    dict.pair(Name(b"Width"), width as i32).pair(Name(b"Height"), height as i32);
    dict.pair(Name(b"ColorSpace"), Name(space)).pair(Name(b"BitsPerComponent"), 8);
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

//! Turns a photo as its Exif data says. The pixels themselves are moved, because Excel, Outlook and PDF readers
//! ignore that data, while browsers and LibreOffice obey it.

use std::io::Cursor;

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::document::{Image, ImageColors, ImageEncoding};
use crate::fault::{Fault, OrFail, Result};

const JPEG_QUALITY: u8 = 92;
const DAMAGED: &str = "cannot turn the picture as its Exif data says";

/// How the stored pixels become the upright picture: they are mirrored, and then rows may become columns.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Orientation {
    mirrors_across: bool,
    mirrors_down: bool,
    transposes: bool,
}

impl Orientation {
    /// Finds the tag in the first directory of a TIFF structure.
    pub fn from_exif(tiff: &[u8]) -> Option<Self> {
        const TAG: usize = 0x112;
        const ENTRY_BYTES: usize = 12;
        let number = |at: usize, length: usize| {
            let bytes = tiff.get(at..at.checked_add(length)?)?.iter();
            let append = |number: usize, byte: &u8| number << 8 | usize::from(*byte);
            Some(if tiff.starts_with(b"II") { bytes.rfold(0, append) } else { bytes.fold(0, append) })
        };
        let directory = number(4, 4)?;
        let mut entries = (0..number(directory, 2)?).map(|index| directory + 2 + index * ENTRY_BYTES);
        let value = number(entries.find(|entry| number(*entry, 2) == Some(TAG))? + 8, 2)?;
        Some(Self {
            mirrors_across: matches!(value, 2 | 3 | 7 | 8),
            mirrors_down: matches!(value, 3 | 4 | 6 | 7),
            transposes: matches!(value, 5..=8),
        })
    }

    /// A picture that is upright already keeps its bytes.
    pub fn apply(self, image: Image) -> Result<Image> {
        if self == Self::default() {
            return Ok(image);
        }
        let (width, height) = if self.transposes { (image.height, image.width) } else { (image.width, image.height) };
        let (bytes, colors) = match image.encoding {
            ImageEncoding::Jpeg => (self.turn_jpeg(&image, (width as u16, height as u16))?, ImageColors::Rgb),
            ImageEncoding::Png => (self.turn_png(&image, (width, height))?, image.colors),
        };
        Ok(Image { bytes, width, height, colors, ..image })
    }

    fn turn_jpeg(self, image: &Image, (width, height): (u16, u16)) -> Result<Vec<u8>> {
        let longest = usize::from(u16::MAX);
        let options = DecoderOptions::default().set_max_width(longest).set_max_height(longest);
        let options = options.jpeg_set_out_colorspace(ColorSpace::RGB);
        let mut decoder = JpegDecoder::new_with_options(Cursor::new(&image.bytes), options);
        let pixels = self.turn(&decoder.decode().or_fail(|| DAMAGED)?, image, 3)?;
        let mut bytes = Vec::new();
        let mut encoder = jpeg_encoder::Encoder::new(&mut bytes, JPEG_QUALITY);
        if let Some(profile) = decoder.icc_profile().filter(|_| image.colors == ImageColors::Rgb) {
            encoder.add_icc_profile(&profile).or_fail(|| DAMAGED)?;
        }
        encoder.encode(&pixels, width, height, jpeg_encoder::ColorType::Rgb).or_fail(|| DAMAGED)?;
        Ok(bytes)
    }

    fn turn_png(self, image: &Image, (width, height): (u32, u32)) -> Result<Vec<u8>> {
        let mut decoder = png::Decoder::new(Cursor::new(&image.bytes));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info().or_fail(|| DAMAGED)?;
        let mut stored = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut stored).or_fail(|| DAMAGED)?;
        let pixels = self.turn(&stored[..frame.buffer_size()], image, frame.color_type.samples())?;
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(frame.color_type);
        encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels)).or_fail(|| DAMAGED)?;
        Ok(bytes)
    }

    fn turn(self, stored: &[u8], image: &Image, channels: usize) -> Result<Vec<u8>> {
        let (width, height) = (image.width as usize, image.height as usize);
        if stored.len() != width * height * channels {
            return Err(Fault::failure(format!("{DAMAGED}: its pixels do not match its size")));
        }
        let mut turned = vec![0; stored.len()];
        for (y, row) in stored.chunks_exact(width * channels).enumerate() {
            let y = if self.mirrors_down { height - 1 - y } else { y };
            for (x, pixel) in row.chunks_exact(channels).enumerate() {
                let x = if self.mirrors_across { width - 1 - x } else { x };
                let position = if self.transposes { x * height + y } else { y * width + x };
                turned[position * channels..][..channels].copy_from_slice(pixel);
            }
        }
        Ok(turned)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn exif(orientation: u8) -> [u8; 20] {
        [b'I', b'I', 42, 0, 8, 0, 0, 0, 1, 0, 0x12, 1, 3, 0, 1, 0, 0, 0, orientation, 0]
    }

    #[test]
    fn each_orientation_moves_the_pixels_of_a_png() {
        let mut bytes = Vec::new();
        png::Encoder::new(&mut bytes, 3, 2).write_header().unwrap().write_image_data(b"abcdef").unwrap();
        let upright = ["abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead", "abcdef"];
        for (value, expected) in (1..).zip(upright) {
            let (encoding, colors) = (ImageEncoding::Png, ImageColors::Gray);
            let stored = Image { encoding, bytes: bytes.clone(), width: 3, height: 2, colors };
            let image = Orientation::from_exif(&exif(value)).unwrap().apply(stored).unwrap();
            let mut pixels = [0; 6];
            png::Decoder::new(Cursor::new(&image.bytes)).read_info().unwrap().next_frame(&mut pixels).unwrap();
            assert_eq!((&pixels[..], image.width == 2), (expected.as_bytes(), (5..=8).contains(&value)), "{value}");
        }
    }

    #[test]
    fn exif_data_that_is_cut_short_says_nothing() {
        assert!((0..20).all(|length| Orientation::from_exif(&exif(6)[..length]).is_none()));
    }
}

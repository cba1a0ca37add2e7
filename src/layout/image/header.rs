//! What a PNG or JPEG file says of itself before its pixels.

use std::io::Cursor;

use super::orientation::Orientation;
use crate::document::{ImageColors, ImageEncoding};
use crate::fault::{Fault, Result};

pub struct Header {
    pub encoding: ImageEncoding,
    /// As stored, in pixels, each at least 1.
    pub size: (u32, u32),
    pub colors: ImageColors,
    pub orientation: Orientation,
}

fn unknown_format() -> Fault {
    Fault::definition("the picture is neither PNG nor JPEG")
}

pub fn png(bytes: &[u8]) -> Result<Header> {
    let reader = png::Decoder::new(Cursor::new(bytes)).read_info().map_err(|_| unknown_format())?;
    let info = reader.info();
    let is_gray = matches!(info.color_type, png::ColorType::Grayscale | png::ColorType::GrayscaleAlpha);
    Ok(Header {
        encoding: ImageEncoding::Png,
        size: info.size(),
        colors: if is_gray { ImageColors::Gray } else { ImageColors::Rgb },
        orientation: info.exif_metadata.as_deref().and_then(Orientation::from_exif).unwrap_or_default(),
    })
}

/// Walks the segments that follow the start marker, up to the first scan.
pub fn jpeg(segments: &[u8]) -> Result<Header> {
    let (mut frame, mut orientation, mut is_adobe) = (None, None, false);
    for (marker, body) in jpeg_segments(segments) {
        match marker {
            0xc0..=0xc2 => frame = frame.or(Some(body)),
            0xe1 => orientation = orientation.or(body.strip_prefix(b"Exif\0\0").and_then(Orientation::from_exif)),
            0xee => is_adobe = true,
            _ => {}
        }
    }
    let Some(&[bits, h1, h0, w1, w0, channels, ..]) = frame else { return Err(unknown_format()) };
    let size = (u16::from_be_bytes([w1, w0]).into(), u16::from_be_bytes([h1, h0]).into());
    let colors = match (bits, channels) {
        _ if size.0 == 0 || size.1 == 0 => return Err(unknown_format()),
        (8, 1) => ImageColors::Gray,
        (8, 3) => ImageColors::Rgb,
        // Adobe's programs store CMYK inverted, and say so.
        (8, 4) if is_adobe => ImageColors::InvertedCmyk,
        (8, 4) => ImageColors::Cmyk,
        _ => {
            let cause = format!("the JPEG has {channels} channels of {bits} bits, which readers cannot show");
            return Err(Fault::definition(cause));
        }
    };
    Ok(Header { encoding: ImageEncoding::Jpeg, size, colors, orientation: orientation.unwrap_or_default() })
}

/// Each segment's marker and body. The last body may be cut short.
fn jpeg_segments(mut rest: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    const START_OF_SCAN: u8 = 0xda;
    std::iter::from_fn(move || {
        while rest.starts_with(&[0xff, 0xff]) {
            rest = &rest[1..];
        }
        let [0xff, marker, high, low, ref after @ ..] = *rest else { return None };
        let length = usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?;
        let (body, later) = after.split_at(length.min(after.len()));
        rest = later;
        (marker != START_OF_SCAN).then_some((marker, body))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jpeg_gives_its_colours() {
        let segments = b"\xff\xee\0\x03x\xff\xff\xc2\0\x11\x08\0\x01\0\x01\x04";
        assert_eq!(jpeg(segments).unwrap().colors, ImageColors::InvertedCmyk);
        assert!((0..segments.len()).all(|length| jpeg(&segments[..length]).is_err()));
        let fault = jpeg(b"\xff\xc1\0\x11\x0c\0\x01\0\x01\x03").err().unwrap();
        assert!(fault.message().contains("12 bits"));
    }
}

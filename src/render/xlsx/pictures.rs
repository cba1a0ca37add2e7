//! Images in cells, and the logo.

use rust_xlsxwriter::{Image as Picture, ObjectMovement, XlsxError};

use super::heading::TITLE_HEIGHT;
use super::sheet::Sheet;
use super::{measure, xml};
use crate::document::{Cell, Image};

/// rust_xlsxwriter holds a copy of each picture until the workbook is written.
const MOST_PICTURES: u32 = 10_000;
const MOST_BYTES: usize = 100_000_000;
/// Width and height in pixels.
const LARGEST_IN_CELL: (u32, u32) = (240, 64);
const LARGEST_LOGO: (u32, u32) = (200, TITLE_HEIGHT + measure::LINE - 2 * MARGIN);
const MARGIN: u32 = 4;

/// What the workbook's pictures have used of their limits.
#[derive(Default)]
pub struct Pictures {
    count: u32,
    bytes: usize,
}

impl Pictures {
    /// Puts the image over its cell, and gives the height that the row needs. `None` leaves the cell its text.
    pub fn place(&mut self, image: &Image, cell: &Cell<'_>, sheet: &mut Sheet) -> Option<u32> {
        if self.count == MOST_PICTURES || self.bytes + image.bytes.len() > MOST_BYTES {
            sheet.warn("a workbook takes 10,000 images of 100 MB in all, so the rest are shown as their text");
            return None;
        }
        let span = cell.col as usize..(cell.col + cell.cols) as usize;
        let room = sheet.widths.most_room(span.clone()).saturating_sub(measure::INDENT + MARGIN);
        let size = shrunk(image, (LARGEST_IN_CELL.0.min(room), LARGEST_IN_CELL.1));
        let height = (size.1 + 2 * MARGIN).max(sheet.row_height);
        let placed = picture(image, size, &cell.value.to_string()).and_then(|picture| {
            // Sizing with the cell lets a filter hide the picture with its row.
            let picture = picture.set_object_movement(ObjectMovement::MoveAndSizeWithCells);
            sheet.frame.insert_image_with_offset(sheet.next_row, cell.col as u16, &picture, measure::INDENT, MARGIN)
        });
        if placed.is_err() {
            sheet.warn("an image that Excel cannot read is shown as its text");
            return None;
        }
        sheet.widths.claim(span, size.0 + measure::INDENT + MARGIN);
        self.count += 1;
        self.bytes += image.bytes.len();
        Some(height)
    }
}

/// At the table's right edge, but in view and clear of the title.
pub fn place_logo(logo: &Image, table_width: u32, sheet: &mut Sheet) -> Result<(), XlsxError> {
    const IN_VIEW: u32 = 1100;
    let size = shrunk(logo, LARGEST_LOGO);
    let left = table_width.saturating_sub(size.0 + MARGIN).max(sheet.title_width + 6 * MARGIN).min(IN_VIEW);
    sheet.frame.insert_image_with_offset(0, 0, &picture(logo, size, "Logo")?, left, MARGIN).map(drop)
}

fn shrunk(image: &Image, (width, height): (u32, u32)) -> (u32, u32) {
    let (own_width, own_height) = (f64::from(image.width), f64::from(image.height));
    let scale = (f64::from(width) / own_width).min(f64::from(height) / own_height).min(1.0);
    (((own_width * scale) as u32).max(1), ((own_height * scale) as u32).max(1))
}

fn picture(image: &Image, (width, height): (u32, u32), description: &str) -> Result<Picture, XlsxError> {
    let picture = Picture::new_from_buffer(&image.bytes)?.set_scale_to_size(width, height, false);
    Ok(picture.set_alt_text(xml::one_line(xml::cut(description, 255))))
}

//! What floats over a sheet's cells: pictures, the logo and charts.

use std::collections::HashMap;
use std::io;

use sha2::{Digest, Sha256};

use super::book::Book;
use super::formats::argb;
use super::heading::TITLE_HEIGHT;
use super::measure;
use super::relationships::Relationships;
use super::sheet::Sheet;
use crate::document::{Bar, Cell, Image, ImageEncoding};
use crate::project::{Color, Word};
use crate::render::xlsx::address::Address;
use crate::render::xlsx::package::Package;
use crate::render::xlsx::xml::{self, DECLARATION, RELATIONSHIPS};

/// On one sheet. With more, Excel hardly scrolls.
const MOST_PICTURES: usize = 10_000;
const LARGEST_IN_CELL: Size = (240, 64);
const LARGEST_LOGO: Size = (200, TITLE_HEIGHT + measure::LINE - 2 * MARGIN);
pub const MARGIN: u32 = 4;
const DEFAULT_COLUMN: u32 = 64;
/// English Metric Units in a pixel.
const EMU: u64 = 9525;

/// Width and height in pixels.
pub type Size = (u32, u32);

/// The files that the drawings of a workbook refer to.
#[derive(Default)]
pub struct Media {
    /// By the hash of their bytes, so that each is stored once.
    images: HashMap<[u8; 32], String>,
    charts: u32,
    drawings: u32,
}

#[derive(Default)]
pub struct Drawing(Vec<Object>);

pub struct Object {
    pub kind: ObjectKind,
    /// Its part, as [`Media`] gave it.
    pub target: String,
    pub description: String,
    pub cell: Address,
    /// Pixels from the cell's left edge, which may lead past the cell.
    pub offset: u32,
    pub size: Size,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ObjectKind {
    Picture,
    /// It sizes with its row, so that a filter hides both.
    PictureInCell,
    Chart,
    /// A line of this colour, so many pixels down its row.
    Strip(Color, u32),
}

impl Media {
    pub fn image(&mut self, image: &Image, package: &mut Package) -> io::Result<String> {
        let hash = Sha256::digest(&image.bytes).into();
        if let Some(target) = self.images.get(&hash) {
            return Ok(target.clone());
        }
        let extension = match image.encoding {
            ImageEncoding::Png => "png",
            ImageEncoding::Jpeg => "jpeg",
        };
        let name = format!("media/image{}.{extension}", self.images.len() + 1);
        package.add(format!("xl/{name}"), &image.bytes)?;
        Ok(self.images.entry(hash).or_insert(format!("../{name}")).clone())
    }

    pub fn chart(&mut self, part: &[u8], package: &mut Package) -> io::Result<String> {
        self.charts += 1;
        package.add(format!("xl/charts/chart{}.xml", self.charts), part)?;
        Ok(format!("../charts/chart{}.xml", self.charts))
    }
}

/// Puts the image over its cell, and gives the height that the row needs. `None` leaves the cell its text.
pub fn place_in_cell(image: &Image, cell: &Cell<'_>, sheet: &mut Sheet, book: &mut Book) -> io::Result<Option<u32>> {
    if sheet.drawing.0.len() >= MOST_PICTURES {
        sheet.warn("a sheet takes 10,000 images, so the rest are shown as their text");
        return Ok(None);
    }
    let span = cell.col as usize..(cell.col + cell.cols) as usize;
    let room = sheet.widths.most_room(span.clone()).saturating_sub(measure::INDENT + MARGIN);
    let size = shrunk(image, (LARGEST_IN_CELL.0.min(room), LARGEST_IN_CELL.1));
    sheet.drawing.add(Object {
        kind: ObjectKind::PictureInCell,
        target: book.media.image(image, &mut book.package)?,
        description: cell.value.to_string(),
        cell: Address { row: sheet.next_row, col: cell.col },
        offset: measure::INDENT,
        size,
    });
    sheet.widths.claim(span, size.0 + measure::INDENT + MARGIN);
    Ok(Some((size.1 + 2 * MARGIN).max(sheet.row_height)))
}

/// Underlines the part of a roadmap's bar that is done. Call before its row of `height` pixels is closed.
pub fn mark_progress(bar: &Bar, cell: &Cell<'_>, height: u32, sheet: &mut Sheet) {
    const THICKNESS: u32 = 3;
    let Some(done) = bar.done.filter(|done| *done > bar.from && sheet.drawing.0.len() < MOST_PICTURES) else { return };
    let room = sheet.widths.room(cell.col as usize..(cell.col + cell.cols) as usize).saturating_sub(2);
    let share = ((done - bar.from) / (bar.to - bar.from)).min(1.0);
    sheet.drawing.add(Object {
        kind: ObjectKind::Strip(bar.fill.towards(Color::BLACK, 0.55), height.saturating_sub(THICKNESS + 1)),
        target: String::new(),
        description: format!("{}: {:.0}%", bar.label, share * 100.0),
        cell: Address { row: sheet.next_row, col: cell.col },
        offset: 1,
        size: ((room as f32 * share) as u32, THICKNESS),
    });
}

pub fn shrunk(image: &Image, (width, height): Size) -> Size {
    let (own_width, own_height) = (f64::from(image.width), f64::from(image.height));
    let scale = (f64::from(width) / own_width).min(f64::from(height) / own_height).min(1.0);
    (((own_width * scale) as u32).max(1), ((own_height * scale) as u32).max(1))
}

impl Drawing {
    pub fn add(&mut self, object: Object) {
        self.0.push(Object { description: xml::one_line(xml::cut(&object.description, 255)), ..object });
    }

    /// At the right edge of the content, but in view and clear of the title.
    pub fn add_logo(&mut self, logo: &Image, content_width: u32, title_width: u32, book: &mut Book) -> io::Result<()> {
        const IN_VIEW: u32 = 1100;
        let size = shrunk(logo, LARGEST_LOGO);
        self.add(Object {
            kind: ObjectKind::Picture,
            target: book.media.image(logo, &mut book.package)?,
            description: book.words.get(Word::Logo).to_owned(),
            cell: Address::default(),
            offset: content_width.saturating_sub(size.0 + MARGIN).max(title_width + 6 * MARGIN).min(IN_VIEW),
            size,
        });
        Ok(())
    }

    /// How far the charts reach, in pixels.
    pub fn right_edge(&self, widths: &[u32]) -> u32 {
        let charts = self.0.iter().filter(|object| object.kind == ObjectKind::Chart);
        charts.map(|chart| widths.iter().take(chart.cell.col as usize).sum::<u32>() + chart.size.0).max().unwrap_or(0)
    }

    /// Adds the drawing to the package unless it is empty, and gives its path from the sheet.
    pub fn write(&self, widths: &[u32], book: &mut Book) -> io::Result<Option<String>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let mut out = format!(
            "{DECLARATION}<xdr:wsDr xmlns:xdr=\"http://schemas.openxmlformats.org/drawingml/2006/spreadsheetDrawing\" \
            xmlns:a=\"http://schemas.openxmlformats.org/drawingml/2006/main\" xmlns:r=\"{RELATIONSHIPS}\">"
        );
        let (mut relationships, mut ids) = (Relationships::default(), HashMap::new());
        for (number, object) in (1..).zip(&self.0) {
            let id = ids.entry(&object.target).or_insert_with(|| match object.kind {
                ObjectKind::Chart => relationships.add_part("chart", &object.target),
                ObjectKind::Picture | ObjectKind::PictureInCell => relationships.add_part("image", &object.target),
                ObjectKind::Strip(..) => String::new(),
            });
            out += &object.anchored(&object.shape(number, id), widths);
        }
        book.media.drawings += 1;
        let name = format!("drawing{}.xml", book.media.drawings);
        book.package.add(format!("xl/drawings/{name}"), out + "</xdr:wsDr>")?;
        relationships.close(&format!("xl/drawings/_rels/{name}.rels"), &mut book.package)?;
        Ok(Some(format!("../drawings/{name}")))
    }
}

impl Object {
    fn anchored(&self, shape: &str, widths: &[u32]) -> String {
        let top = if let ObjectKind::Strip(_, top) = self.kind { top } else { MARGIN };
        let from = self.corner("from", self.offset, top, widths);
        if matches!(self.kind, ObjectKind::PictureInCell | ObjectKind::Strip(..)) {
            let to = self.corner("to", self.offset + self.size.0, top + self.size.1, widths);
            return format!("<xdr:twoCellAnchor>{from}{to}{shape}<xdr:clientData/></xdr:twoCellAnchor>");
        }
        format!("<xdr:oneCellAnchor>{from}<xdr:ext {}/>{shape}<xdr:clientData/></xdr:oneCellAnchor>", self.extent())
    }

    /// The point that lies so many pixels into the object's cell.
    fn corner(&self, element: &str, mut across: u32, down: u32, widths: &[u32]) -> String {
        let width_of = |col: u32| widths.get(col as usize).copied().unwrap_or(DEFAULT_COLUMN);
        let Address { row, mut col } = self.cell;
        while across > width_of(col) {
            (across, col) = (across - width_of(col), col + 1);
        }
        let (across, down) = (u64::from(across) * EMU, u64::from(down) * EMU);
        format!(
            "<xdr:{element}><xdr:col>{col}</xdr:col><xdr:colOff>{across}</xdr:colOff>\
            <xdr:row>{row}</xdr:row><xdr:rowOff>{down}</xdr:rowOff></xdr:{element}>"
        )
    }

    fn extent(&self) -> String {
        format!(r#"cx="{}" cy="{}""#, u64::from(self.size.0) * EMU, u64::from(self.size.1) * EMU)
    }

    fn shape(&self, number: u32, id: &str) -> String {
        const CHART: &str = "http://schemas.openxmlformats.org/drawingml/2006/chart";
        let (description, extent) = (xml::escaped(&self.description), self.extent());
        let named =
            |kind: &str| format!(r#"<xdr:cNvPr id="{}" name="{kind} {number}" descr="{description}"/>"#, number + 1);
        let rectangle = format!(
            r#"<a:xfrm><a:off x="0" y="0"/><a:ext {extent}/></a:xfrm><a:prstGeom prst="rect"><a:avLst/></a:prstGeom>"#
        );
        if let ObjectKind::Strip(color, _) = self.kind {
            return format!(
                "<xdr:sp><xdr:nvSpPr>{}<xdr:cNvSpPr/></xdr:nvSpPr><xdr:spPr>{rectangle}\
                <a:solidFill><a:srgbClr val=\"{}\"/></a:solidFill><a:ln><a:noFill/></a:ln></xdr:spPr></xdr:sp>",
                named("Progress"),
                &argb(color)[2..]
            );
        }
        if self.kind == ObjectKind::Chart {
            return format!(
                "<xdr:graphicFrame macro=\"\"><xdr:nvGraphicFramePr>{}<xdr:cNvGraphicFramePr/></xdr:nvGraphicFramePr>\
                <xdr:xfrm><a:off x=\"0\" y=\"0\"/><a:ext cx=\"0\" cy=\"0\"/></xdr:xfrm>\
                <a:graphic><a:graphicData uri=\"{CHART}\"><c:chart xmlns:c=\"{CHART}\" r:id=\"{id}\"/></a:graphicData>\
                </a:graphic></xdr:graphicFrame>",
                named("Chart")
            );
        }
        format!(
            "<xdr:pic><xdr:nvPicPr>{}<xdr:cNvPicPr><a:picLocks noChangeAspect=\"1\"/></xdr:cNvPicPr></xdr:nvPicPr>\
            <xdr:blipFill><a:blip r:embed=\"{id}\"/><a:stretch><a:fillRect/></a:stretch></xdr:blipFill>\
            <xdr:spPr>{rectangle}</xdr:spPr></xdr:pic>",
            named("Picture")
        )
    }
}

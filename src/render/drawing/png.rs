//! A drawing as a picture, for readers that show no vectors.

use skrifa::instance::Size;
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};
use tiny_skia::{FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, Transform};

use super::font::{Face, Fonts, Glyph, Shaped, Variant};
use super::{Drawing, Point, Shape, Step};
use crate::document::Document;
use crate::fault::{Fault, OrFail, Result};
use crate::project::{Align, Color};

/// Pixels to a unit of the drawing, so that it is sharp on dense screens.
const SCALE: f32 = 2.0;

/// The drawing on white, with twice as many pixels each way as its size.
pub fn png(drawing: &Drawing, document: &Document) -> Result<Vec<u8>> {
    let (width, height) = ((drawing.size.0 * SCALE).round() as u32, (drawing.size.1 * SCALE).round() as u32);
    let mut pixmap = Pixmap::new(width, height).ok_or_else(|| Fault::failure("a chart has no room"))?;
    pixmap.fill(tiny_skia::Color::WHITE);
    let (mut fonts, scale) = (Fonts::new(document)?, Transform::from_scale(SCALE, SCALE));
    for shape in &drawing.shapes {
        match shape {
            Shape::Fill { start, steps, color, .. } => {
                if let Some(path) = trace(*start, steps.iter().copied()) {
                    pixmap.fill_path(&path, &paint(*color), FillRule::Winding, scale, None);
                }
            }
            Shape::Line { points, color, width } => {
                let stroke = Stroke { width: *width, line_join: LineJoin::Round, ..Stroke::default() };
                if let Some(path) = polyline(points.iter().copied()) {
                    pixmap.stroke_path(&path, &paint(*color), &stroke, scale, None);
                }
            }
            Shape::Text { at, text, size, color, anchor, angle } => {
                let Some((path, ems)) = outline(&text.replace(char::is_control, " "), &mut fonts) else { continue };
                let back = match anchor {
                    Align::Left => 0.0,
                    Align::Center => ems / 2.0,
                    Align::Right => ems,
                };
                let origin = scale.pre_translate(at.0, at.1).pre_rotate(-angle);
                let transform = origin.pre_scale(*size, -size).pre_translate(-back, 0.0);
                if let Some(path) = path.transform(transform) {
                    pixmap.fill_path(&path, &paint(*color), FillRule::Winding, Transform::identity(), None);
                }
            }
        }
    }
    encode(&pixmap).or_fail(|| "cannot encode a chart's picture")
}

fn paint(Color([red, green, blue]): Color) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn trace(start: Point, steps: impl Iterator<Item = Step>) -> Option<Path> {
    let mut path = PathBuilder::new();
    path.move_to(start.0, start.1);
    for step in steps {
        match step {
            Step::Line(end) => path.line_to(end.0, end.1),
            Step::Curve(first, second, end) => path.cubic_to(first.0, first.1, second.0, second.1, end.0, end.1),
        }
    }
    path.finish()
}

fn polyline(mut points: impl Iterator<Item = Point>) -> Option<Path> {
    trace(points.next()?, points.map(Step::Line))
}

/// A line of text and its width, in ems with y up. `None` if it has no ink.
fn outline(text: &str, fonts: &mut Fonts) -> Option<(Path, f32)> {
    let (mut shaped, mut clusters) = (Shaped::default(), Vec::new());
    shaped.shape(text, |_| Variant::REGULAR, fonts, &mut clusters);
    let (mut path, mut x) = (PathBuilder::new(), 0.0);
    for index in shaped.visual_order(0..clusters.len()) {
        let cluster = &shaped.clusters[index];
        let glyphs = shaped.glyphs[cluster.glyphs.clone()].iter();
        let glyphs = glyphs.filter_map(|glyph| glyph_outline(glyph, &fonts.faces[cluster.face]));
        let mark = cluster.drawn.and_then(|corners| polyline(corners.iter().copied()));
        for part in glyphs.chain(mark).filter_map(|part| part.transform(Transform::from_translate(x, 0.0))) {
            path.push_path(&part);
        }
        x += clusters[index].width as f32 / 1000.0;
    }
    Some((path.finish()?, x))
}

/// In ems from the left end of its cluster.
fn glyph_outline(glyph: &Glyph, face: &Face) -> Option<Path> {
    let mut pen = Pen(PathBuilder::new());
    face.origin.with_data(|data, index| {
        let outlines = FontRef::from_index(data, index).ok()?.outline_glyphs();
        outlines.get(GlyphId::from(glyph.id))?.draw(Size::new(1000.0), &mut pen).ok()
    })?;
    pen.0.finish()?.transform(Transform::from_scale(0.001, 0.001).pre_translate(glyph.x as f32, glyph.y as f32))
}

struct Pen(PathBuilder);

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}

fn encode(pixmap: &Pixmap) -> Result<Vec<u8>, png::EncodingError> {
    let pixels: Vec<u8> = pixmap.pixels().iter().flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).collect();
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    /// The left, top, right and bottom of the dark pixels that a text at the centre of a square gives.
    fn ink(text: &str, anchor: Align, angle: f32) -> [usize; 4] {
        let shape = Shape::Text { at: (50.0, 50.0), text: text.into(), size: 10.0, color: Color::BLACK, anchor, angle };
        let document = Document::sample();
        let bytes = png(&Drawing { size: (100.0, 100.0), shapes: vec![shape] }, &document).unwrap();
        assert!(document.warnings.to_vec().is_empty());
        let mut pixels = vec![0; 200 * 200 * 3];
        png::Decoder::new(Cursor::new(bytes)).read_info().unwrap().next_frame(&mut pixels).unwrap();
        let dark = || (0..200 * 200).filter(|at| pixels[at * 3] < 128);
        let (across, down) = (|| dark().map(|at| at % 200), || dark().map(|at| at / 200));
        [across().min(), down().min(), across().max(), down().max()].map(Option::unwrap)
    }

    #[test]
    fn text_stands_at_its_anchor() {
        let [left, top, right, bottom] = ink("HHH", Align::Right, 0.0);
        assert!((55..60).contains(&left) && (95..100).contains(&right) && (85..88).contains(&top) && bottom == 99);
        let [_, top, right, bottom] = ink("HHH", Align::Left, 90.0);
        assert!((55..60).contains(&top) && (95..100).contains(&bottom) && right == 99);
    }

    #[test]
    #[ignore = "needs the Noto fonts"]
    fn japanese_comes_from_the_system() {
        // The character for "one" is a single level stroke, unlike the box for a missing one.
        let [left, top, right, bottom] = ink("一", Align::Left, 0.0);
        assert!(right - left > 15 && bottom - top < 4);
    }
}

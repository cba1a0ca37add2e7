//! One page's content.
//!
//! Everything is laid out from left to right. In a right-to-left document the canvas mirrors each [`Area`] and
//! alignment, so columns and indents change sides while text, pictures and charts stay as they are.

use super::area::{Area, share_before};
use super::operators::{Operators, nearest};
use super::text::{ASCENT, Line, TextLines};
use crate::project::{Align, Color};
use crate::render::drawing::font::FaceId;
use crate::render::drawing::{Point, Step};

const ARTIFACT: &str = "/Artifact BMC ";

/// What is painted over what, whatever the order of the calls. Text is above them all.
#[derive(Clone, Copy)]
pub enum Layer {
    Background,
    Rules,
    Marker,
    Shapes,
    /// Pictures and charts: the only layer that a screen reader is told about.
    Figures,
    Overlay,
}

/// What a screen reader makes of the operators that come next.
#[derive(Clone, Copy, Default, PartialEq)]
enum Marking {
    #[default]
    Unmarked,
    /// It skips them, as it does rules and repeated headers.
    Artifact,
    Content,
}

#[derive(Default)]
struct LayerContent {
    marking: Marking,
    out: Operators,
    fill: Option<Color>,
    /// A rectangle that the next one may extend, which saves bytes and leaves no seam between cells.
    open: Option<(Area, Color)>,
}

impl LayerContent {
    #[inline]
    fn end_marking(&mut self) {
        if std::mem::take(&mut self.marking) != Marking::Unmarked {
            self.out.raw("EMC ");
        }
    }

    #[inline]
    fn begin_content(&mut self, (name, number): (&str, i32)) {
        self.end_marking();
        self.out.raw("/").raw(name).raw("<</MCID ").integer(number).raw(">>BDC ");
        self.marking = Marking::Content;
    }

    fn set_fill(&mut self, color: Color) {
        if self.fill.replace(color) != Some(color) {
            self.out.color(color, "rg\n");
        }
    }

    fn close(&mut self, page_height: f32) {
        if let Some((area, color)) = self.open.take() {
            self.set_fill(color);
            self.out.number(area.left).number(page_height - area.bottom).number(area.width()).number(area.height());
            self.out.raw("re f\n");
        }
    }
}

#[derive(Default)]
pub struct Canvas {
    pub height: f32,
    /// The sum of the body's left and right edges, if the page is mirrored.
    pub mirror: Option<f32>,
    /// Whatever is not marked as content is then marked as an artifact.
    pub is_tagged: bool,
    layers: [LayerContent; 6],
    text: LayerContent,
    font: Option<(FaceId, f32)>,
    /// The start of the last line, in tenths of a point.
    origin: (i32, i32),
}

impl Canvas {
    /// Where an area lies on the paper. Applied twice, it gives the area back.
    #[inline]
    pub fn mirrored(&self, area: Area) -> Area {
        self.mirror.map_or(area, |sum| Area { left: sum - area.right, right: sum - area.left, ..area })
    }

    pub fn mirrored_point(&self, (x, y): Point) -> Point {
        (self.mirror.map_or(x, |sum| sum - x), y)
    }

    /// The side of the paper that an alignment comes out on, and the reverse.
    #[inline]
    pub fn mirrored_align(&self, align: Align) -> Align {
        match (self.mirror, align) {
            (Some(_), Align::Left) => Align::Right,
            (Some(_), Align::Right) => Align::Left,
            _ => align,
        }
    }

    /// The text that follows, up to [`Self::end_text`], is the marked content of this name and number.
    #[inline]
    pub fn begin_text(&mut self, mark: (&str, i32)) {
        self.text.begin_content(mark);
    }

    #[inline]
    pub fn end_text(&mut self) {
        self.text.end_marking();
    }

    pub fn begin_figure(&mut self, mark: (&str, i32)) {
        self.layers[Layer::Figures as usize].begin_content(mark);
    }

    pub fn end_figure(&mut self) {
        self.layers[Layer::Figures as usize].end_marking();
    }

    #[inline]
    pub fn rectangle(&mut self, layer: Layer, area: Area, color: Color) {
        let area = self.mirrored(area);
        let content = &mut self.layers[layer as usize];
        match &mut content.open {
            Some((open, same))
                if *same == color
                    && (open.top, open.bottom) == (area.top, area.bottom)
                    && (open.right - area.left).abs().min((open.left - area.right).abs()) < 0.01 =>
            {
                (open.left, open.right) = (open.left.min(area.left), open.right.max(area.right));
            }
            _ => {
                content.close(self.height);
                content.open = Some((area, color));
            }
        }
    }

    /// Points are on the paper, and never mirrored.
    pub fn fill(&mut self, layer: Layer, start: Point, steps: impl IntoIterator<Item = Step>, color: Color) {
        let content = &mut self.layers[layer as usize];
        content.close(self.height);
        content.set_fill(color);
        trace(&mut content.out, self.height, start, steps).raw("f\n");
    }

    pub fn polygon<const N: usize>(&mut self, layer: Layer, corners: [Point; N], color: Color) {
        self.fill(layer, corners[0], corners[1..].iter().copied().map(Step::Line), color);
    }

    pub fn rounded(&mut self, layer: Layer, area: Area, radius: f32, color: Color) {
        let Area { left, top, right, bottom } = self.mirrored(area);
        let radius = (area.width().min(area.height()) / 2.0).min(radius);
        let corner = |corner: Point, end: Point| Step::Curve(corner, corner, end);
        let steps = [
            Step::Line((right - radius, top)),
            corner((right, top), (right, top + radius)),
            Step::Line((right, bottom - radius)),
            corner((right, bottom), (right - radius, bottom)),
            Step::Line((left + radius, bottom)),
            corner((left, bottom), (left, bottom - radius)),
            Step::Line((left, top + radius)),
            corner((left, top), (left + radius, top)),
        ];
        self.fill(layer, (left + radius, top), steps, color);
    }

    pub fn stroke(&mut self, layer: Layer, points: &[Point], width: f32, color: Color) {
        let Some((start, rest)) = points.split_first() else { return };
        let content = &mut self.layers[layer as usize];
        content.close(self.height);
        content.out.color(color, "RG 1 j ").number(width).raw("w ");
        trace(&mut content.out, self.height, *start, rest.iter().copied().map(Step::Line)).raw("S\n");
    }

    /// Paints the image that the page's resources name by its object number.
    pub fn image(&mut self, layer: Layer, number: i32, area: Area) {
        let area = self.mirrored(area);
        let out = &mut self.layers[layer as usize].out;
        out.raw("q ").number(area.width()).raw("0 0 ").number(area.height());
        out.number(area.left).number(self.height - area.bottom).raw("cm /I").integer(number).raw("Do Q\n");
    }

    /// Paints `lines` of `text` from the top of `area`.
    #[inline]
    pub fn lines(&mut self, text: &TextLines, lines: &[Line], area: Area, align: Align, color: Color) {
        let (area, align) = (self.mirrored(area), self.mirrored_align(align));
        for (index, line) in lines.iter().enumerate().filter(|(_, line)| !line.operators.is_empty()) {
            let baseline = area.top + ASCENT * text.size + index as f32 * text.leading;
            let x = area.left + (area.width() - line.width) * share_before(align);
            let origin = (nearest(x * 10.0), nearest((self.height - baseline) * 10.0));
            let (across, up) = (origin.0.saturating_sub(self.origin.0), origin.1.saturating_sub(self.origin.1));
            self.text.out.hundredths(across.saturating_mul(10)).hundredths(up.saturating_mul(10)).raw("Td");
            self.origin = origin;
            self.show(text, line, color, |(right, up)| (x + right, baseline - up));
        }
    }

    /// Paints a line whose baseline has its `anchor` at a point, turned anticlockwise about it.
    pub fn turned(&mut self, text: &TextLines, line: &Line, at: Point, anchor: Align, degrees: f32, color: Color) {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let back = line.width * share_before(anchor);
        let place =
            |(right, up): Point| (at.0 + (right - back) * cos - up * sin, at.1 - (right - back) * sin - up * cos);
        let (x, y) = place((0.0, 0.0));
        self.text
            .out
            .raw(&format!("{cos:.4} {sin:.4} {:.4} {cos:.4} ", -sin))
            .number(x)
            .number(self.height - y)
            .raw("Tm");
        self.show(text, line, color, place);
        self.text.out.raw("1 0 0 1 0 0 Tm\n");
        self.origin = (0, 0);
    }

    #[inline]
    fn show(&mut self, text: &TextLines, line: &Line, color: Color, place: impl Fn(Point) -> Point) {
        self.text.out.raw(" ");
        if line.operators.is_empty() {
            return;
        }
        if self.is_tagged && self.text.marking == Marking::Unmarked {
            self.text.out.raw(ARTIFACT);
            self.text.marking = Marking::Artifact;
        }
        self.text.set_fill(color);
        let font = line.face.map(|face| (face, text.size));
        if let Some((face, size)) = font.filter(|_| font != self.font) {
            self.text.out.font(face, size);
        }
        self.font = font;
        self.text.out.0.extend_from_slice(&text.operators.0[line.operators.clone()]);
        for mark in &text.marks[line.marks.clone()] {
            let mut corners = mark.corners.iter().map(|(x, y)| place(((mark.x + x) * text.size, y * text.size)));
            if let Some(start) = corners.next() {
                self.fill(Layer::Overlay, start, corners.map(Step::Line), color);
            }
        }
    }

    /// Moves the content into `stream`, and leaves the canvas blank.
    pub fn take(&mut self, stream: &mut Vec<u8>) {
        stream.clear();
        for (layer, content) in self.layers.iter_mut().enumerate() {
            content.close(self.height);
            if self.is_tagged && layer != Layer::Figures as usize && !content.out.0.is_empty() {
                stream.extend_from_slice(ARTIFACT.as_bytes());
                content.out.raw("EMC\n");
            }
            stream.append(&mut content.out.0);
            content.fill = None;
        }
        self.text.end_marking();
        stream.extend_from_slice(b"BT\n");
        stream.append(&mut self.text.out.0);
        stream.extend_from_slice(b"ET\n");
        (self.text.fill, self.font, self.origin) = (None, None, (0, 0));
    }
}

fn trace(out: &mut Operators, page_height: f32, start: Point, steps: impl IntoIterator<Item = Step>) -> &mut Operators {
    let mut segment = |points: &[Point], operator: &str| {
        for (x, y) in points {
            out.number(*x).number(page_height - y);
        }
        out.raw(operator);
    };
    segment(&[start], "m ");
    for step in steps {
        match step {
            Step::Line(end) => segment(&[end], "l "),
            Step::Curve(first, second, end) => segment(&[first, second, end], "c "),
        }
    }
    out
}

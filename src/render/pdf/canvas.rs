//! One page's content. Lengths are in points, and y grows downwards.

use super::operators::{Operators, nearest};
use super::text::{ASCENT, Line, TextLines};
use crate::project::{Align, Color};
use crate::render::drawing::font::FaceId;
use crate::render::drawing::{Point, Step};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

impl Area {
    pub fn new(left: f32, top: f32, width: f32, height: f32) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn width(self) -> f32 {
        self.right - self.left
    }

    pub fn height(self) -> f32 {
        self.bottom - self.top
    }

    pub fn inset(self, across: f32, upright: f32) -> Self {
        Self {
            left: self.left + across,
            top: self.top + upright,
            right: self.right - across,
            bottom: self.bottom - upright,
        }
    }
}

/// What is painted over what, whatever the order of the calls. Text is above them all.
#[derive(Clone, Copy)]
pub enum Layer {
    Background,
    Rules,
    Marker,
    Shapes,
    Overlay,
}

#[derive(Default)]
struct LayerContent {
    out: Operators,
    fill: Option<Color>,
    /// A rectangle that the next one may extend, which saves bytes and leaves no seam between cells.
    open: Option<(Area, Color)>,
}

impl LayerContent {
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
    layers: [LayerContent; 5],
    text: LayerContent,
    font: Option<(FaceId, f32)>,
    /// The start of the last line, in tenths of a point.
    origin: (i32, i32),
}

impl Canvas {
    #[inline]
    pub fn rectangle(&mut self, layer: Layer, area: Area, color: Color) {
        let content = &mut self.layers[layer as usize];
        match &mut content.open {
            Some((open, same))
                if *same == color
                    && (open.top, open.bottom) == (area.top, area.bottom)
                    && (open.right - area.left).abs() < 0.01 =>
            {
                open.right = area.right;
            }
            _ => {
                content.close(self.height);
                content.open = Some((area, color));
            }
        }
    }

    pub fn fill(&mut self, layer: Layer, start: Point, steps: impl IntoIterator<Item = Step>, color: Color) {
        let content = &mut self.layers[layer as usize];
        content.close(self.height);
        content.set_fill(color);
        trace(&mut content.out, self.height, start, steps).raw("f\n");
    }

    pub fn rounded(&mut self, area: Area, color: Color) {
        let Area { left, top, right, bottom } = area;
        let radius = (area.width().min(area.height()) / 2.0).min(2.0);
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
        self.fill(Layer::Shapes, (left + radius, top), steps, color);
    }

    pub fn stroke(&mut self, points: &[Point], width: f32, color: Color) {
        let Some((start, rest)) = points.split_first() else { return };
        let content = &mut self.layers[Layer::Shapes as usize];
        content.close(self.height);
        content.out.color(color, "RG 1 j ").number(width).raw("w ");
        trace(&mut content.out, self.height, *start, rest.iter().copied().map(Step::Line)).raw("S\n");
    }

    /// Paints the image that the page's resources name by its object number.
    pub fn image(&mut self, number: i32, area: Area) {
        let out = &mut self.layers[Layer::Shapes as usize].out;
        out.raw("q ").number(area.width()).raw("0 0 ").number(area.height());
        out.number(area.left).number(self.height - area.bottom).raw("cm /I").integer(number).raw("Do Q\n");
    }

    /// Paints `lines` of `text` from the top of `area`.
    #[inline]
    pub fn lines(&mut self, text: &TextLines, lines: &[Line], area: Area, align: Align, color: Color) {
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
        for content in &mut self.layers {
            content.close(self.height);
            stream.append(&mut content.out.0);
            content.fill = None;
        }
        stream.extend_from_slice(b"BT\n");
        stream.append(&mut self.text.out.0);
        stream.extend_from_slice(b"ET\n");
        (self.text.fill, self.font, self.origin) = (None, None, (0, 0));
    }
}

/// How much of the spare room lies before something so aligned.
#[inline]
pub fn share_before(align: Align) -> f32 {
    match align {
        Align::Left => 0.0,
        Align::Center => 0.5,
        Align::Right => 1.0,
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

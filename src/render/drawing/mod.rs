//! The geometry of charts, shared by PDF and HTML. Lengths are in points, and y grows downwards.

mod axes;
pub mod font;
mod labels;
mod marks;
mod pie;
mod png;
mod scale;
#[cfg(test)]
mod tests;

pub use self::png::png;
use crate::document::Chart;
use crate::project::{Align, ChartKind, Color, Theme};
use crate::render::Look;
use crate::value::{Locale, Value};

pub type Point = (f32, f32);

/// Shapes in the order of painting, all inside `size`.
#[derive(Clone, Debug, PartialEq)]
pub struct Drawing {
    pub size: (f32, f32),
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// An outline that closes itself.
    Fill { start: Point, steps: Vec<Step>, color: Color, tooltip: Option<String> },
    /// Straight strokes through two or more points, with round joins.
    Line { points: Vec<Point>, color: Color, width: f32 },
    /// One line whose baseline starts, is centred or ends `at`, turned anticlockwise about it by `angle` degrees.
    Text { at: Point, text: String, size: f32, color: Color, anchor: Align, angle: f32 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    Line(Point),
    /// A cubic Bézier curve: two control points, then its end.
    Curve(Point, Point, Point),
}

pub fn draw(chart: &Chart, size: (f32, f32), theme: &Theme, locale: &Locale) -> Drawing {
    let mut canvas = Canvas { chart, theme, locale, shapes: Vec::new() };
    let area = Rect { left: 2.0, top: 2.0, right: size.0 - 2.0, bottom: size.1 - 2.0 };
    let drawn = match chart.kind {
        ChartKind::Pie => pie::draw(&mut canvas, area),
        ChartKind::Bar | ChartKind::Stacked | ChartKind::Line => marks::draw(&mut canvas, area),
    };
    if drawn.is_none() {
        canvas.text(area.centre(), "Nothing to draw", Align::Center, Theme::MUTED);
    }
    Drawing { size, shapes: canvas.shapes }
}

#[derive(Clone, Copy, Debug)]
struct Rect {
    left: f32,
    top: f32,
    right: f32,
    bottom: f32,
}

impl Rect {
    fn width(self) -> f32 {
        self.right - self.left
    }

    fn height(self) -> f32 {
        self.bottom - self.top
    }

    fn centre(self) -> Point {
        (self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }
}

struct Canvas<'a> {
    chart: &'a Chart,
    theme: &'a Theme,
    locale: &'a Locale,
    shapes: Vec<Shape>,
}

impl Canvas<'_> {
    fn series_color(&self, index: usize) -> Color {
        match (self.chart.series.len(), self.chart.kind) {
            (1, ChartKind::Line) => Look::accent_ink(self.theme),
            (1, _) => self.theme.accent(),
            _ => Color::of_series(index),
        }
    }

    fn display(&self, number: f64) -> String {
        // Sums and ticks carry binary noise in their last digits.
        let rounded = format!("{number:.14e}").parse().ok().filter(|rounded: &f64| rounded.is_finite());
        let mut text = String::new();
        self.chart.format.write(Value::Float(rounded.unwrap_or(number)), self.locale, &mut text);
        text
    }

    fn text(&mut self, at: Point, text: impl Into<String>, anchor: Align, color: Color) {
        self.shapes.push(Shape::Text { at, text: text.into(), size: labels::SIZE, color, anchor, angle: 0.0 });
    }

    fn rectangle(&mut self, rect: Rect, color: Color, tooltip: Option<String>) {
        let corners = [(rect.right, rect.top), (rect.right, rect.bottom), (rect.left, rect.bottom)];
        let steps = corners.map(Step::Line).to_vec();
        self.shapes.push(Shape::Fill { start: (rect.left, rect.top), steps, color, tooltip });
    }
}

/// The point at `angle` radians clockwise from the top of a circle.
fn on_circle(centre: Point, radius: f32, angle: f32) -> Point {
    (centre.0 + radius * angle.sin(), centre.1 - radius * angle.cos())
}

/// The curves that lead along a circle from one angle to another.
fn arc(centre: Point, radius: f32, from: f32, to: f32) -> impl Iterator<Item = Step> {
    let pieces = ((to - from) / std::f32::consts::FRAC_PI_2).ceil().max(1.0);
    let sweep = (to - from) / pieces;
    let reach = radius * 4.0 / 3.0 * (sweep / 4.0).tan();
    let control = move |angle: f32, reach: f32| {
        let (x, y) = on_circle(centre, radius, angle);
        (x + reach * angle.cos(), y + reach * angle.sin())
    };
    (0..pieces as u8).map(move |piece| {
        let start = from + sweep * f32::from(piece);
        Step::Curve(control(start, reach), control(start + sweep, -reach), on_circle(centre, radius, start + sweep))
    })
}

//! A chart as shapes, which PDF, SVG and the mail's `png` paint. Lengths are in points, and y grows downwards.
//!
//! `marks`, `horizontal`, `scatter` and `pie` draw the kinds of chart. They share the ticks of `scale`, the frame of
//! `axes`, and the text and legend of `labels`.

mod axes;
pub mod font;
mod horizontal;
mod labels;
mod marks;
mod pie;
mod png;
mod scale;
mod scatter;
#[cfg(test)]
mod tests;

pub use self::png::png;
pub use self::scale::forced_step;
use crate::document::{Chart, Document, Series};
use crate::project::{Align, ChartKind, Color, Theme, Word};
use crate::render::Look;
use crate::value::{DisplayFormat, Locale, Value};

/// Narrower marks cannot be pointed at or told apart, so they get no tooltip and no dot.
const NARROWEST_TARGET: f32 = 3.0;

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

pub fn draw(chart: &Chart, size: (f32, f32), document: &Document) -> Drawing {
    let mut canvas = Canvas { chart, document, shapes: Vec::new() };
    let area = Rect { left: 2.0, top: 2.0, right: size.0 - 2.0, bottom: size.1 - 2.0 };
    let drawn = match chart.kind {
        ChartKind::Bar | ChartKind::Stacked | ChartKind::Line | ChartKind::Area => marks::draw(&mut canvas, area),
        ChartKind::Horizontal => horizontal::draw(&mut canvas, area),
        ChartKind::Scatter => scatter::draw(&mut canvas, area),
        ChartKind::Pie => pie::draw(&mut canvas, area),
    };
    if drawn.is_none() {
        canvas.text(area.centre(), document.words.get(Word::NothingToDraw), Align::Center, Theme::MUTED);
    }
    Drawing { size, shapes: canvas.shapes }
}

/// The height to draw a chart at. Only horizontal bars depart from `usual`, since each needs a line.
pub fn height(chart: &Chart, usual: f32, most: f32) -> f32 {
    if chart.kind == ChartKind::Horizontal {
        horizontal::natural_height(chart).max(usual / 3.0).min(most)
    } else {
        usual
    }
}

/// For those who cannot see it: names the series, then gives their figures for each category.
pub fn describe(chart: &Chart, document: &Document) -> String {
    /// Nobody listens to more bytes.
    const LONGEST: usize = 2000;
    let names: Vec<&str> = chart.series.iter().map(|series| series.name.as_str()).collect();
    let mut description = document.words.fill(Word::Chart, &[("names", &names.join(", "))]) + ".";
    for (index, category) in chart.categories.iter().enumerate() {
        if description.len() > LONGEST {
            return description + " …";
        }
        let figures = chart.series.iter().filter_map(|series| {
            let figure = display((*series.values.get(index)?)?, &series.format, &document.locale);
            Some(if names.len() > 1 { format!("{} {figure}", series.name) } else { figure })
        });
        description += &format!(" {category}: {}.", figures.collect::<Vec<_>>().join("; "));
    }
    description
}

fn display(number: f64, format: &DisplayFormat, locale: &Locale) -> String {
    // Sums and ticks carry binary noise in their last digits.
    let rounded = format!("{number:.14e}").parse().ok().filter(|rounded: &f64| rounded.is_finite());
    let mut text = String::new();
    format.write(Value::Float(rounded.unwrap_or(number)), locale, &mut text);
    text
}

/// The values of a series, each with its category.
fn present(series: &Series) -> impl Iterator<Item = (usize, f64)> {
    series.values.iter().enumerate().filter_map(|(category, value)| Some((category, (*value)?)))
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
    document: &'a Document,
    shapes: Vec<Shape>,
}

impl<'a> Canvas<'a> {
    fn locale(&self) -> &'a Locale {
        &self.document.locale
    }

    fn series_color(&self, index: usize) -> Color {
        match (self.chart.series.len(), self.chart.kind) {
            (1, ChartKind::Line | ChartKind::Area | ChartKind::Scatter) => Look::accent_ink(&self.document.theme),
            (1, _) => self.document.theme.accent(),
            _ => Color::of_series(index),
        }
    }

    fn display(&self, series: &Series, value: f64) -> String {
        display(value, &series.format, self.locale())
    }

    fn tooltip(&self, series: &Series, category: usize, mark_width: f32) -> Option<String> {
        let value = series.values.get(category)?.filter(|_| mark_width >= NARROWEST_TARGET)?;
        Some(format!("{}, {}: {}", self.chart.categories.get(category)?, series.name, self.display(series, value)))
    }

    /// That of zero is darker.
    fn grid_line(&mut self, ends: [Point; 2], value: f64) {
        let color = if value == 0.0 { Theme::MUTED } else { Theme::RULE };
        self.shapes.push(Shape::Line { points: ends.to_vec(), color, width: 0.6 });
    }

    fn dot(&mut self, centre: Point, radius: f32, color: Color, tooltip: Option<String>) {
        let steps = arc(centre, radius, 0.0, std::f32::consts::TAU).collect();
        self.shapes.push(Shape::Fill { start: on_circle(centre, radius, 0.0), steps, color, tooltip });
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

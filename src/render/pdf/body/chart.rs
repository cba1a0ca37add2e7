//! A chart, drawn from its shapes and described for screen readers.

use crate::document::Chart;
use crate::render::drawing::{self, Shape, Step};
use crate::render::pdf::area::Area;
use crate::render::pdf::canvas::Layer;
use crate::render::pdf::content;
use crate::render::pdf::flow::Flow;
use crate::render::pdf::pages::Pages;
use crate::render::pdf::text::TextStyle;

pub const NARROWEST: f32 = 160.0;
const LOWEST: f32 = 165.0;

pub fn add<'a>(chart: &'a Chart, flow: &mut Flow<'a>, pages: &Pages) {
    let body = pages.body();
    let usual = (body.width() * 0.46).max(LOWEST).min(body.height() * 0.6);
    let height = drawing::height(chart, usual, body.height() * 0.8);
    flow.add(height, move |pages, area| {
        let description = if pages.tags.is_some() { drawing::describe(chart, &pages.document) } else { String::new() };
        content::figure(pages, &description, |pages| paint(chart, pages.canvas.mirrored(area), pages))
    });
}

fn paint(chart: &Chart, area: Area, pages: &mut Pages) {
    let place = |(x, y): (f32, f32)| (area.left + x, area.top + y);
    let drawing = drawing::draw(chart, (area.width(), area.height()), &pages.document);
    for shape in drawing.shapes {
        match shape {
            Shape::Fill { start, steps, color, .. } => {
                let steps = steps.into_iter().map(|step| match step {
                    Step::Line(end) => Step::Line(place(end)),
                    Step::Curve(a, b, end) => Step::Curve(place(a), place(b), place(end)),
                });
                pages.canvas.fill(Layer::Figures, place(start), steps, color);
            }
            Shape::Line { points, color, width } => {
                pages.canvas.stroke(Layer::Figures, &points.into_iter().map(place).collect::<Vec<_>>(), width, color);
            }
            Shape::Text { at, text, size, color, anchor, angle } => {
                let string = text.replace(char::is_control, " ");
                let text = pages.typesetter.text(&string, TextStyle::regular(size), f32::INFINITY);
                if let Some(line) = text.lines.first() {
                    content::text(pages, |canvas| canvas.turned(&text, line, place(at), anchor, angle, color));
                }
            }
        }
    }
}

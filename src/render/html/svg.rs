//! A chart as inline SVG.

use super::markup::{escaped, put};
use crate::document::{Chart, Document};
use crate::project::Align;
use crate::render::drawing::{self, Point, Shape, Step};

/// A drawing cannot reflow, so there is one for wide windows and one for phones; the stylesheet shows one.
const SIZES: [(&str, (f32, f32)); 2] = [("roomy", (600.0, 250.0)), ("narrow", (290.0, 200.0))];
/// Horizontal bars grow to this height.
const TALLEST: f32 = 1500.0;

pub fn write(chart: &Chart, name: &str, document: &Document, out: &mut String) {
    let description = format!("{name}. {}", drawing::describe(chart, document));
    for (class, (width, usual)) in SIZES {
        let height = drawing::height(chart, usual, TALLEST);
        let drawing = drawing::draw(chart, (width, height), document);
        // A page that runs from right to left would turn the anchors of the labels.
        put!(out, "<svg class=\"chart {class}\" viewBox=\"0 0 {width} {height}\" direction=\"ltr\" role=\"img\"");
        put!(out, " aria-label=\"{}\">\n", escaped(&description));
        drawing.shapes.iter().for_each(|shape| write_shape(shape, out));
        out.push_str("</svg>\n");
    }
}

fn write_shape(shape: &Shape, out: &mut String) {
    match shape {
        Shape::Fill { start, steps, color, tooltip } => {
            put!(out, "<path fill=\"{color}\" d=\"");
            command('M', &[*start], out);
            for step in steps {
                match *step {
                    Step::Line(end) => command('L', &[end], out),
                    Step::Curve(first, second, end) => command('C', &[first, second, end], out),
                }
            }
            let title = tooltip.as_ref().map(|text| format!("<title>{}</title>", escaped(text)));
            put!(out, "Z\">{}</path>\n", title.unwrap_or_default());
        }
        Shape::Line { points, color, width } => {
            put!(out, "<path fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\" stroke-linejoin=\"round\" d=\"");
            command('M', points, out);
            out.push_str("\"></path>\n");
        }
        Shape::Text { at: (x, y), text, size, color, anchor, angle } => {
            let anchor = match anchor {
                Align::Left => "start",
                Align::Center => "middle",
                Align::Right => "end",
            };
            put!(out, "<text x=\"{x:.2}\" y=\"{y:.2}\" font-size=\"{size}\" fill=\"{color}\" text-anchor=\"{anchor}\"");
            if *angle != 0.0 {
                put!(out, " transform=\"rotate({} {x:.2} {y:.2})\"", -angle);
            }
            put!(out, ">{}</text>\n", escaped(text));
        }
    }
}

fn command(letter: char, points: &[Point], out: &mut String) {
    out.push(letter);
    points.iter().for_each(|(x, y)| put!(out, "{x:.2},{y:.2} "));
}

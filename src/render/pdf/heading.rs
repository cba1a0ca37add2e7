//! What stands before a table: the report's title, the section's heading, a chart and a legend.

use super::canvas::{Area, Layer};
use super::image;
use super::outline::Depth;
use super::pages::Pages;
use super::text::{TextLines, TextStyle};
use crate::document::{Chart, Table};
use crate::fault::Result;
use crate::project::{Align, Color, Theme};
use crate::render::Look;
use crate::render::drawing::{self, Shape};

const GAP: f32 = 6.0;
const GAP_BETWEEN_TABLES: f32 = 18.0;
const LEGEND: TextStyle = TextStyle::regular(8.0);
const SWATCH: f32 = 7.0;

pub fn paint_title(pages: &mut Pages) -> Result<()> {
    let (document, room) = (pages.document.clone(), pages.room());
    let (mut width, mut logo_bottom) = (room.width(), room.top);
    if let Some(logo) = &document.logo {
        let id = pages.embed(logo)?.map_err(|fault| fault.context("cannot show the logo"))?;
        let (logo_width, logo_height) = image::fit(logo, room.width() / 4.0, 38.0);
        pages.image(id, Area::new(room.right - logo_width, room.top, logo_width, logo_height));
        (width, logo_bottom) = (width - logo_width - 2.0 * GAP, room.top + logo_height);
    }
    let title = pages.typesetter.text(&document.title, TextStyle::bold(18.0), width);
    let subtitle = pages.typesetter.text(&document.subtitle, TextStyle::regular(9.0), width);
    flow(pages, &title, width, Look::accent_ink(&document.theme))?;
    flow(pages, &subtitle, width, Theme::MUTED)?;
    pages.advance((logo_bottom - pages.room().top).max(0.0));
    Ok(())
}

/// Paints text line by line, on as many pages as it takes.
fn flow(pages: &mut Pages, text: &TextLines, width: f32, color: Color) -> Result<()> {
    let align = if text.right_to_left { Align::Right } else { Align::Left };
    for line in text.lines.chunks(1) {
        pages.make_room(text.leading)?;
        let room = pages.room();
        pages.canvas.lines(text, line, Area { right: room.left + width, ..room }, align, color);
        pages.advance(text.leading);
    }
    Ok(())
}

/// Paints all that precedes `table`, on the same page as the first `start` points of the table itself.
pub fn introduce(pages: &mut Pages, table: &Table, opens_section: bool, follows_title: bool, start: f32) -> Result<()> {
    let (body, document) = (pages.body(), pages.document.clone());
    // A section that is named like its report would only repeat the title.
    let repeats_title = |title: &&str| follows_title && *title == document.title;
    let section = table.section.title.as_deref().filter(|title| opens_section && !repeats_title(title));
    let headings: Vec<_> = [(section, Depth::Section, 12.0), (table.caption.as_deref(), Depth::Caption, 10.0)]
        .into_iter()
        .filter_map(|(title, depth, size)| Some((title?, depth, size)))
        .map(|(title, depth, size)| (title, depth, pages.typesetter.text(title, TextStyle::bold(size), body.width())))
        .collect();
    let legend = set_legend(pages, &table.legend);
    let chart_height = (body.width() * 0.46).min(body.height() * 0.6);
    let first = match table.chart {
        Some(_) => chart_height + 2.0 * GAP + start.min(body.height() / 4.0),
        None => legend.iter().map(|row| height(row) + GAP / 2.0).sum::<f32>() + GAP + start,
    };
    pages.skip(GAP_BETWEEN_TABLES * if follows_title { 0.7 } else { 1.0 });
    if !follows_title {
        pages.make_room(headings.iter().map(|(.., text)| text.height() + GAP).sum::<f32>() + first)?;
    }
    if let Some(title) = table.section.title.as_deref().filter(repeats_title) {
        pages.bookmark(Depth::Section, title, body.top);
    }
    for (title, depth, text) in &headings {
        pages.make_room(text.leading)?;
        pages.bookmark(*depth, title, pages.room().top);
        flow(pages, text, body.width(), Theme::INK)?;
        pages.advance(GAP * 0.7);
    }
    if let Some(chart) = &table.chart {
        paint_chart(pages, chart, chart_height)?;
    }
    paint_legend(pages, &legend)?;
    pages.make_room(start)
}

/// A legend's entry, and where it starts in its row.
type Key = (f32, Color, TextLines);

fn set_legend(pages: &mut Pages, legend: &[(Color, String)]) -> Vec<Vec<Key>> {
    let width = pages.body().width();
    let (mut rows, mut x) = (Vec::<Vec<Key>>::new(), 0.0);
    for (color, name) in legend {
        let text = pages.typesetter.text(name, LEGEND, width - 2.0 * SWATCH);
        let taken = 1.5 * SWATCH + text.width();
        match rows.last_mut().filter(|_| x + taken <= width) {
            Some(row) => row.push((x, *color, text)),
            None => {
                x = 0.0;
                rows.push(vec![(x, *color, text)]);
            }
        }
        x += taken + 2.0 * GAP;
    }
    rows
}

fn height(row: &[Key]) -> f32 {
    row.iter().map(|(.., text)| text.height()).fold(LEGEND.size, f32::max)
}

fn paint_legend(pages: &mut Pages, rows: &[Vec<Key>]) -> Result<()> {
    for row in rows {
        pages.make_room(height(row))?;
        let room = pages.room();
        for (x, color, text) in row {
            pages.canvas.rounded(Area::new(room.left + x, room.top + 1.6, SWATCH, SWATCH), *color);
            let area = Area { left: room.left + x + 1.5 * SWATCH, ..room };
            pages.canvas.lines(text, &text.lines, area, Align::Left, Theme::INK);
        }
        pages.advance(height(row) + GAP / 2.0);
    }
    if !rows.is_empty() {
        pages.skip(GAP / 2.0);
    }
    Ok(())
}

fn paint_chart(pages: &mut Pages, chart: &Chart, height: f32) -> Result<()> {
    pages.make_room(height)?;
    let room = pages.room();
    let place = |(x, y): (f32, f32)| (room.left + x, room.top + y);
    let drawing = drawing::draw(chart, (room.width(), height), &pages.document);
    for shape in drawing.shapes {
        match shape {
            Shape::Fill { start, steps, color, .. } => {
                let steps = steps.into_iter().map(|step| match step {
                    drawing::Step::Line(end) => drawing::Step::Line(place(end)),
                    drawing::Step::Curve(a, b, end) => drawing::Step::Curve(place(a), place(b), place(end)),
                });
                pages.canvas.fill(Layer::Shapes, place(start), steps, color);
            }
            Shape::Line { points, color, width } => {
                pages.canvas.stroke(&points.into_iter().map(place).collect::<Vec<_>>(), width, color);
            }
            Shape::Text { at, text, size, color, anchor, angle } => {
                let text = pages.typesetter.text(
                    &text.replace(char::is_control, " "),
                    TextStyle::regular(size),
                    f32::INFINITY,
                );
                if let Some(line) = text.lines.first() {
                    pages.canvas.turned(&text, line, place(at), anchor, angle, color);
                }
            }
        }
    }
    pages.advance(height + 2.0 * GAP);
    Ok(())
}

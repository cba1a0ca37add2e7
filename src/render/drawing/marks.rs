//! Bars, stacks and lines.

use std::f32::consts::TAU;

use super::axes::{self, Plot};
use super::scale::Scale;
use super::{Canvas, Rect, Shape, arc, labels, on_circle};
use crate::document::{Chart, Series};
use crate::project::{Align, ChartKind, Theme};

/// The share of a category's width that its bars take.
const BARS_SHARE: f32 = 0.72;
const WIDEST_BAR: f32 = 56.0;
/// Narrower marks cannot be pointed at or told apart, so they get no tooltip and no dot.
const NARROWEST_TARGET: f32 = 3.0;

/// `None` when there is no value.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) -> Option<()> {
    let chart = canvas.chart;
    let scale = match chart.kind {
        ChartKind::Stacked => {
            Scale::covering((0..chart.categories.len()).flat_map(|at| stack(chart, at)).map(|part| part.to))
        }
        _ => Scale::covering(chart.series.iter().flat_map(|series| series.values.iter().flatten().copied())),
    }?;
    let area = labels::legend(canvas, area);
    let plot = axes::draw(canvas, area, scale);
    match chart.kind {
        ChartKind::Stacked => stacks(canvas, plot),
        ChartKind::Line => (0..chart.series.len()).for_each(|series| line(canvas, plot, series)),
        _ => bars(canvas, plot),
    }
    Some(())
}

fn present(series: &Series) -> impl Iterator<Item = (usize, f64)> {
    series.values.iter().enumerate().filter_map(|(category, value)| Some((category, (*value)?)))
}

fn tooltip(canvas: &Canvas<'_>, series: usize, category: usize, mark_width: f32) -> Option<String> {
    let series = canvas.chart.series.get(series).filter(|_| mark_width >= NARROWEST_TARGET)?;
    let value = canvas.display((*series.values.get(category)?)?);
    Some(format!("{}, {}: {value}", canvas.chart.categories.get(category)?, series.name))
}

fn bar(plot: Plot, left: f32, width: f32, from: f64, to: f64) -> Rect {
    Rect { left, right: left + width, top: plot.y(from.max(to)), bottom: plot.y(from.min(to)) }
}

fn bars(canvas: &mut Canvas<'_>, plot: Plot) {
    let all = &canvas.chart.series;
    let width = (plot.band * BARS_SHARE / all.len() as f32).min(WIDEST_BAR);
    let label_room = if all.len() == 1 { plot.band - 4.0 } else { width };
    let labelled = all.iter().flat_map(present).all(|(_, value)| labels::width(&canvas.display(value)) <= label_room);
    for (index, series) in all.iter().enumerate() {
        for (category, value) in present(series) {
            let left = plot.x(category) + width * (index as f32 - all.len() as f32 / 2.0);
            let rect = bar(plot, left + width * 0.04, width * 0.92, 0.0, value);
            canvas.rectangle(rect, canvas.series_color(index), tooltip(canvas, index, category, width));
            if labelled {
                canvas.text((rect.centre().0, rect.top - 3.5), canvas.display(value), Align::Center, Theme::INK);
            }
        }
    }
}

struct StackPart {
    series: usize,
    from: f64,
    to: f64,
}

/// Gains pile up from zero, and losses down from it.
fn stack(chart: &Chart, category: usize) -> impl Iterator<Item = StackPart> {
    let (mut gains, mut losses) = (0.0, 0.0);
    chart.series.iter().enumerate().filter_map(move |(series, one)| {
        let value = (*one.values.get(category)?)?;
        let pile = if value < 0.0 { &mut losses } else { &mut gains };
        let from = std::mem::replace(pile, *pile + value);
        Some(StackPart { series, from, to: *pile })
    })
}

fn stacks(canvas: &mut Canvas<'_>, plot: Plot) {
    let width = (plot.band * BARS_SHARE).min(WIDEST_BAR);
    for category in 0..canvas.chart.categories.len() {
        for StackPart { series, from, to } in stack(canvas.chart, category) {
            let rect = bar(plot, plot.x(category) - width / 2.0, width, from, to);
            canvas.rectangle(rect, canvas.series_color(series), tooltip(canvas, series, category, width));
        }
    }
}

/// A missing value breaks the line, and a value between two breaks is always a dot.
fn line(canvas: &mut Canvas<'_>, plot: Plot, series: usize) {
    const RADIUS: f32 = 2.2;
    let color = canvas.series_color(series);
    let values: Vec<(usize, f64)> = canvas.chart.series.get(series).into_iter().flat_map(present).collect();
    for run in values.chunk_by(|before, after| before.0 + 1 == after.0) {
        let points: Vec<_> = run.iter().map(|(category, value)| (plot.x(*category), plot.y(*value))).collect();
        if run.len() > 1 {
            canvas.shapes.push(Shape::Line { points: points.clone(), color, width: 1.6 });
        }
        if run.len() == 1 || plot.band >= NARROWEST_TARGET * 3.0 {
            for (centre, (category, _)) in points.into_iter().zip(run) {
                let (start, steps) = (on_circle(centre, RADIUS, 0.0), arc(centre, RADIUS, 0.0, TAU).collect());
                let tooltip = tooltip(canvas, series, *category, plot.band);
                canvas.shapes.push(Shape::Fill { start, steps, color, tooltip });
            }
        }
    }
}

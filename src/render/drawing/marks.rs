//! Bars, stacks, lines and areas over categories, and the lines of a second axis above them.

use super::axes::{self, Plot};
use super::scale::{Extent, Scale};
use super::{Canvas, NARROWEST_TARGET, Rect, Shape, Step, labels, present};
use crate::document::Series;
use crate::project::{Align, ChartKind, Color, Theme};

/// The share of a category's room that its bars take.
pub const BARS_SHARE: f32 = 0.72;
const WIDEST_BAR: f32 = 56.0;

/// A series, and its position in the chart.
type Numbered<'a> = (usize, &'a Series);

/// `None` when there is no value.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) -> Option<()> {
    let (chart, locale) = (canvas.chart, canvas.locale());
    let (lines, main): (Vec<Numbered<'_>>, Vec<_>) =
        chart.series.iter().enumerate().partition(|(_, one)| one.on_second_axis);
    let extent_of =
        |all: &[Numbered<'_>]| Extent::of(all.iter().flat_map(|(_, one)| present(one)).map(|(_, value)| value));
    let of_main = match chart.kind {
        ChartKind::Stacked => {
            Extent::of((0..chart.categories.len()).flat_map(|at| stack(&main, at)).map(|part| part.to))
        }
        _ => extent_of(&main),
    };
    let of_lines = extent_of(&lines);
    let of_main = of_main.or_else(|| of_lines.and(Extent::of([0.0].into_iter())))?;

    let mut scale = Scale::covering(of_main.with_zero(), 6.0, &chart.format, locale);
    let second = of_lines.zip(lines.first()).map(|(extent, (index, first))| {
        let mut own = Scale::covering(extent.with_zero(), 6.0, &first.format, locale);
        own.align(&mut scale);
        let ink = if lines.len() == 1 { canvas.series_color(*index).towards(Color::BLACK, 0.3) } else { Theme::MUTED };
        (own.ticks(locale), ink)
    });
    let (area, ticks) = (labels::legend(canvas, area), scale.ticks(locale));
    let plot = axes::draw(canvas, area, &ticks, second.as_ref().map(|(ticks, ink)| (ticks, *ink)));
    match chart.kind {
        ChartKind::Stacked => stacks(canvas, plot, &main),
        ChartKind::Line => main.iter().for_each(|series| line(canvas, plot, *series)),
        ChartKind::Area => areas(canvas, plot, &main),
        _ => bars(canvas, plot, &main),
    }
    if let Some((ticks, _)) = &second {
        lines.iter().for_each(|series| line(canvas, Plot { ticks, ..plot }, *series));
    }
    Some(())
}

fn bar(plot: Plot<'_>, left: f32, width: f32, from: f64, to: f64) -> Rect {
    Rect { left, right: left + width, top: plot.y(from.max(to)), bottom: plot.y(from.min(to)) }
}

/// Each bar has its figure above it, if all have room and no line runs through them.
fn bars(canvas: &mut Canvas<'_>, plot: Plot<'_>, all: &[Numbered<'_>]) {
    let width = (plot.band * BARS_SHARE / all.len() as f32).min(WIDEST_BAR);
    let room = if all.len() == 1 { plot.band - 4.0 } else { width };
    let fits =
        |(_, one): &Numbered<'_>| present(one).all(|(_, value)| labels::width(&canvas.display(one, value)) <= room);
    let is_labelled = all.len() == canvas.chart.series.len() && all.iter().all(fits);
    for (place, (index, series)) in all.iter().enumerate() {
        for (category, value) in present(series) {
            let left = plot.x(category) + width * (place as f32 - all.len() as f32 / 2.0);
            let rect = bar(plot, left + width * 0.04, width * 0.92, 0.0, value);
            canvas.rectangle(rect, canvas.series_color(*index), canvas.tooltip(series, category, width));
            if is_labelled {
                canvas.text(
                    (rect.centre().0, rect.top - 3.5),
                    canvas.display(series, value),
                    Align::Center,
                    Theme::INK,
                );
            }
        }
    }
}

struct StackPart<'a> {
    series: Numbered<'a>,
    from: f64,
    to: f64,
}

/// Gains pile up from zero, and losses down from it.
fn stack<'a>(all: &[Numbered<'a>], category: usize) -> impl Iterator<Item = StackPart<'a>> {
    let (mut gains, mut losses) = (0.0, 0.0);
    all.iter().filter_map(move |series| {
        let value = (*series.1.values.get(category)?)?;
        let pile = if value < 0.0 { &mut losses } else { &mut gains };
        let from = std::mem::replace(pile, *pile + value);
        Some(StackPart { series: *series, from, to: *pile })
    })
}

fn stacks(canvas: &mut Canvas<'_>, plot: Plot<'_>, all: &[Numbered<'_>]) {
    let width = (plot.band * BARS_SHARE).min(WIDEST_BAR);
    for category in 0..canvas.chart.categories.len() {
        for StackPart { series: (index, series), from, to } in stack(all, category) {
            let rect = bar(plot, plot.x(category) - width / 2.0, width, from, to);
            canvas.rectangle(rect, canvas.series_color(index), canvas.tooltip(series, category, width));
        }
    }
}

/// The stretches of a series between its gaps.
fn runs(series: &Series) -> Vec<Vec<(usize, f64)>> {
    let values: Vec<_> = present(series).collect();
    values.chunk_by(|before, after| before.0 + 1 == after.0).map(<[_]>::to_vec).collect()
}

/// A value between two gaps is always a dot.
fn line(canvas: &mut Canvas<'_>, plot: Plot<'_>, (index, series): Numbered<'_>) {
    let color = canvas.series_color(index);
    for run in runs(series) {
        let points: Vec<_> = run.iter().map(|(category, value)| (plot.x(*category), plot.y(*value))).collect();
        if run.len() > 1 {
            canvas.shapes.push(Shape::Line { points: points.clone(), color, width: 1.6 });
        }
        if run.len() == 1 || plot.band >= NARROWEST_TARGET * 3.0 {
            for (centre, (category, _)) in points.into_iter().zip(run) {
                canvas.dot(centre, 2.2, color, canvas.tooltip(series, category, plot.band));
            }
        }
    }
}

/// Each reaches from zero. The larger lie behind, and all edges are drawn last, so that none is hidden.
fn areas(canvas: &mut Canvas<'_>, plot: Plot<'_>, all: &[Numbered<'_>]) {
    let size = |(_, series): &Numbered<'_>| present(series).map(|(_, value)| value.abs()).sum::<f64>();
    let mut from_behind: Vec<_> = all.iter().map(|series| (size(series), *series)).collect();
    from_behind.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, (index, series)) in from_behind {
        let color = canvas.series_color(index).towards(Color::WHITE, 0.7);
        for run in runs(series) {
            let (Some((first, _)), Some((last, _))) = (run.first(), run.last()) else { continue };
            let edge = run.iter().map(|(category, value)| (plot.x(*category), plot.y(*value)));
            let steps = edge.chain([(plot.x(*last), plot.y(0.0))]).map(Step::Line).collect();
            canvas.shapes.push(Shape::Fill { start: (plot.x(*first), plot.y(0.0)), steps, color, tooltip: None });
        }
    }
    // The areas have covered the grid.
    for (tick, _) in &plot.ticks.labels {
        canvas.grid_line([(plot.area.left, plot.y(*tick)), (plot.area.right, plot.y(*tick))], *tick);
    }
    all.iter().for_each(|series| line(canvas, plot, *series));
}

//! The frame of a bar or line chart: grid lines, values on the left and categories below.

use std::f32::consts::FRAC_1_SQRT_2;

use super::labels::{self, HALF_HEIGHT, LINE, SIZE};
use super::scale::Scale;
use super::{Canvas, Rect, Shape};
use crate::project::{Align, Theme};

const GAP: f32 = 6.0;

/// Where categories and values lie.
#[derive(Clone, Copy)]
pub struct Plot {
    area: Rect,
    scale: Scale,
    /// The width of one category.
    pub band: f32,
}

impl Plot {
    pub fn x(&self, category: usize) -> f32 {
        self.area.left + self.band * (category as f32 + 0.5)
    }

    pub fn y(&self, value: f64) -> f32 {
        self.area.bottom - self.area.height() * self.scale.share(value)
    }
}

pub fn draw(canvas: &mut Canvas<'_>, area: Rect, scale: Scale) -> Plot {
    let categories = &canvas.chart.categories;
    let tick_label = |tick| (tick, labels::fit(&canvas.display(tick), area.width() / 4.0));
    let ticks: Vec<(f64, String)> = scale.ticks().map(tick_label).collect();
    let mut left = area.left + GAP + ticks.iter().map(|(_, text)| labels::width(text)).fold(0.0, f32::max);
    let band_from = |left: f32| (area.right - left) / categories.len().max(1) as f32;

    let widest = categories.iter().map(|name| labels::width(name)).fold(0.0, f32::max);
    let slanted = widest + GAP / 2.0 > band_from(left);
    let room = if slanted { widest.min(area.height() * 0.45) } else { widest };
    let mut below = LINE + 2.0;
    if slanted {
        below += room * FRAC_1_SQRT_2;
        left = left.max(area.left + room * FRAC_1_SQRT_2 + SIZE - band_from(left) / 4.0);
    }
    let plot = Plot { area: Rect { left, bottom: area.bottom - below, ..area }, scale, band: band_from(left) };

    for (tick, text) in ticks {
        let y = plot.y(tick);
        let color = if tick == 0.0 { Theme::MUTED } else { Theme::RULE };
        canvas.shapes.push(Shape::Line { points: vec![(left, y), (area.right, y)], color, width: 0.6 });
        canvas.text((left - GAP, y + HALF_HEIGHT), text, Align::Right, Theme::MUTED);
    }
    let every = if slanted { (LINE * 1.1 / plot.band).ceil().max(1.0) as usize } else { 1 };
    let (anchor, angle, drop) = if slanted { (Align::Right, 45.0, 10.0) } else { (Align::Center, 0.0, LINE) };
    for (index, name) in categories.iter().enumerate().step_by(every) {
        let (at, text) = ((plot.x(index), plot.area.bottom + drop), labels::fit(name, room));
        canvas.shapes.push(Shape::Text { at, text, size: SIZE, color: Theme::MUTED, anchor, angle });
    }
    plot
}

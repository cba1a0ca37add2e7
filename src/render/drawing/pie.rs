//! The first series as shares of a whole. Only values above zero have a share.

use std::f32::consts::TAU;

use super::labels::{self, HALF_HEIGHT, KEY_INDENT, LINE};
use super::{Canvas, Rect, Shape, Step, arc, on_circle};
use crate::project::{Align, Color, Theme, Word};

const KEY_LINE: f32 = LINE * 1.25;

struct Slice {
    name: String,
    value: f64,
    color: Color,
}

/// `None` when no value is above zero.
pub fn draw(canvas: &mut Canvas<'_>, area: Rect) -> Option<()> {
    let series = canvas.chart.series.first()?;
    let slices = slices(canvas, ((area.height() / KEY_LINE - 2.0) as usize).clamp(2, 12))?;
    let largest = slices.iter().map(|slice| slice.value).reduce(f64::max)?;
    let whole: f64 = slices.iter().map(|slice| slice.value / largest).sum();
    let radius = (area.height() / 2.0).min(area.width() * 0.22);
    let centre = (area.left + radius, area.centre().1);

    let values: Vec<String> = slices.iter().map(|slice| canvas.display(series, slice.value)).collect();
    let keys_left = centre.0 + radius + 24.0;
    let value_room = labels::widest(&values).min(area.width() / 5.0);
    let (share_room, gap) = (40.0, 14.0);
    let name_room = labels::widest(slices.iter().map(|slice| &slice.name));
    let name_room = name_room.min(area.right - keys_left - KEY_INDENT - gap - value_room - share_room);
    let values_right = keys_left + KEY_INDENT + name_room + gap + value_room;

    let mut edges = vec![0.0];
    for (index, (slice, value)) in slices.iter().zip(values).enumerate() {
        let share = (slice.value / largest / whole) as f32;
        let percent = format!("{:.1}%", share * 100.0).replace('.', &canvas.locale().decimal_mark().to_string());
        let from = edges[index];
        edges.push(from + share * TAU);
        let mut steps = vec![Step::Line(on_circle(centre, radius, from))];
        steps.extend(arc(centre, radius, from, from + share * TAU));
        let tooltip = Some(format!("{}: {value} ({percent})", slice.name));
        canvas.shapes.push(Shape::Fill { start: centre, steps, color: slice.color, tooltip });

        let middle = centre.1 + KEY_LINE * (index as f32 - (slices.len() - 1) as f32 / 2.0);
        labels::key(canvas, (keys_left, middle), slice.color, labels::fit(&slice.name, name_room));
        canvas.text((values_right, middle + HALF_HEIGHT), labels::fit(&value, value_room), Align::Right, Theme::INK);
        canvas.text((values_right + share_room, middle + HALF_HEIGHT), percent, Align::Right, Theme::MUTED);
    }
    if slices.len() > 1 {
        for angle in &edges[1..] {
            let points = vec![centre, on_circle(centre, radius, *angle)];
            canvas.shapes.push(Shape::Line { points, color: Color::WHITE, width: 1.0 });
        }
    }
    Some(())
}

/// At most `most` slices in the order of their categories, with the smallest gathered into a last one.
fn slices(canvas: &Canvas<'_>, most: usize) -> Option<Vec<Slice>> {
    let chart = canvas.chart;
    let named = chart.categories.iter().zip(&chart.series.first()?.values).enumerate();
    let mut parts: Vec<_> =
        named.filter_map(|(at, (name, value))| Some((at, name, value.filter(|value| *value > 0.0)?))).collect();
    let mut other = None;
    if parts.len() > most {
        parts.sort_by(|one, another| another.2.total_cmp(&one.2));
        let rest = parts.split_off(most - 1);
        parts.sort_by_key(|part| part.0);
        let value = rest.iter().map(|part| part.2).sum::<f64>().min(f64::MAX);
        let name = canvas.document.words.count(Word::Others, rest.len() as u64, canvas.locale(), &[]);
        other = Some(Slice { name, value, color: Theme::RULE });
    }
    let slices = parts.into_iter().enumerate();
    let slices = slices.map(|(at, (_, name, value))| Slice { name: name.clone(), value, color: Color::of_series(at) });
    Some(slices.chain(other).collect())
}

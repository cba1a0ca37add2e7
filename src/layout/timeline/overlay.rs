//! What is drawn across the lanes: today, the marks, and the arrows between bars.

use std::collections::HashMap;

use jiff::civil::Date;

use super::packing::Slot;
use super::window::Window;
use crate::document::{Arrow, Overlay};

/// The slots of the first `mark_rows` rows are marks. `labels` columns stand before the calendar.
pub fn overlay(slots: &[Slot<'_>], mark_rows: u32, window: Window, labels: u32, today: Option<Date>) -> Overlay {
    let placed = slots.iter().flat_map(|slot| slot.bars.iter().map(|bar| (slot.row, *bar))).map(|(row, bar)| {
        let (from, to) = bar.extent(window);
        (row, labels as f32 + from, labels as f32 + to, bar)
    });
    // Where several bars have one id, as the phases of a task do, the last to end is followed.
    let mut ends: HashMap<&str, (u32, f32)> = HashMap::new();
    for (row, _, to, bar) in placed.clone() {
        if let Some(id) = bar.id.as_deref().filter(|id| ends.get(id).is_none_or(|known| known.1 < to)) {
            ends.insert(id, (row, to));
        }
    }
    let mut arrows = Vec::new();
    for (to_row, from, to, bar) in
        placed.clone().filter(|(.., bar)| bar.days.first.is_some_and(|first| first >= window.first))
    {
        // The head lands a little way into the bar, clear of its corner.
        let inset =
            if bar.is_milestone { (to - from) / 2.0 } else { (window.columns() as f32 / 150.0).min((to - from) / 2.0) };
        for &(from_row, end) in
            bar.depends_on.iter().filter(|id| bar.id.as_ref() != Some(id)).filter_map(|id| ends.get(id.as_str()))
        {
            let turn = if from_row == to_row { from } else { from + inset };
            arrows.extend((from_row != to_row || end < from).then_some(Arrow {
                from_row,
                to_row,
                start: end.min(turn),
                turn,
            }));
        }
    }
    Overlay {
        today: today.map(|today| window.position(today)).map(|(start, end)| labels as f32 + start.midpoint(end)),
        marks: placed.filter(|(row, ..)| *row < mark_rows).map(|(_, from, to, _)| (from, to)).collect(),
        arrows,
        lane_details: 0,
    }
}

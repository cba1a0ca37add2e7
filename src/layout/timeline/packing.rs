//! Rows and cells for the bars of one lane.

use super::bar::Bar;
use super::stack::Stack;
use super::window::{Window, day_number};

/// When two bars may share a row.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    /// They touch no column in common.
    Columns,
    /// They have no day in common, and each still gets a cell.
    DaysInCells,
    /// They have no day in common. One cell may then hold several.
    Days,
}

/// A cell on a row of the lane, with its first and last column, and its bars from left to right.
pub struct Slot<'a> {
    pub row: u32,
    pub first: u32,
    pub last: u32,
    pub bars: Vec<&'a Bar>,
}

/// Gives the cells of the bars that meet the window, and the number of rows that they take.
pub fn pack<'a>(bars: &'a [Bar], window: Window, sharing: Sharing) -> (Vec<Slot<'a>>, u32) {
    let inside = bars.iter().filter(|bar| bar.days.meets(window.days()));
    let mut slots: Vec<Slot<'a>> = inside.map(|bar| touched(bar, window)).collect();
    if sharing != Sharing::Columns {
        let height = stack(&mut slots, |slot| days_taken(slot.bars[0], window));
        slots.sort_by_key(|slot| slot.row);
        slots = share_columns(slots, window, sharing);
        if sharing == Sharing::Days {
            return (slots, height);
        }
    }
    let height = stack(&mut slots, |slot| (slot.first, slot.last));
    (slots, height)
}

fn touched(bar: &Bar, window: Window) -> Slot<'_> {
    let [first, last] = bar.days_in(window).map(|day| window.column_of(day));
    Slot { row: 0, first, last, bars: vec![bar] }
}

/// In a long window, a milestone's diamond is wider than its day.
fn days_taken(bar: &Bar, window: Window) -> (u32, u32) {
    const DIAMONDS_ACROSS: i32 = 160;
    let margin =
        if bar.is_milestone { (day_number(window.last) - day_number(window.first)) / DIAMONDS_ACROSS } else { 0 };
    let [first, last] = bar.days_in(window).map(day_number);
    ((first - margin).max(0).unsigned_abs(), (last + margin).unsigned_abs())
}

fn stack(slots: &mut [Slot<'_>], reach: impl Fn(&Slot<'_>) -> (u32, u32)) -> u32 {
    slots.sort_by_cached_key(|slot| reach(slot).0);
    let mut stack = Stack::default();
    for slot in slots {
        let (first, last) = reach(slot);
        slot.row = stack.add(first, last);
    }
    stack.height()
}

/// Where two bars of a row meet inside a column, it goes to the one that has no other, or else covers more of it.
fn share_columns<'a>(slots: Vec<Slot<'a>>, window: Window, sharing: Sharing) -> Vec<Slot<'a>> {
    let (mut shared, mut crowded): (Vec<Slot<'a>>, Vec<Slot<'a>>) = Default::default();
    for mut next in slots {
        if let Some(before) = shared.last_mut().filter(|before| (before.row, before.last) == (next.row, next.first)) {
            let column = next.first as f32;
            let covered_before = before.bars.last().map_or(0.0, |bar| bar.extent(window).1 - column);
            let covers_more = column + 1.0 - next.bars[0].extent(window).0 > covered_before;
            match (before.first < before.last && before.bars.len() == 1, next.first < next.last) {
                (true, has_more) if !has_more || covers_more => before.last -= 1,
                (_, true) => next.first += 1,
                _ if sharing == Sharing::Days => {
                    before.bars.append(&mut next.bars);
                    continue;
                }
                _ => {
                    crowded.push(next);
                    continue;
                }
            }
        }
        shared.push(next);
    }
    shared.append(&mut crowded);
    shared
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::date;
    use proptest::prelude::*;

    use super::super::window::Days;
    use super::*;
    use crate::project::{Calendar, TimeUnit};

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn every_bar_gets_one_cell_and_no_cells_overlap(spans in prop::collection::vec((0..300, 0..70), 1..25)) {
            let first = date(2027, 1, 10);
            let window = Window { first, last: date(2027, 11, 20), unit: TimeUnit::Month, calendar: Calendar::default() };
            let days = |(start, more): &(i32, i32)| Days { first: Some(first + start.days()), last: Some(first + (start + more).days()) };
            let bars: Vec<Bar> = spans.iter().map(|span| Bar { days: days(span), ..Bar::default() }).collect();
            let at_once = (0..370).map(|day| spans.iter().filter(|(start, more)| (*start..=start + more).contains(&day)).count());
            prop_assert_eq!(Some(pack(&bars, window, Sharing::Days).1 as usize), at_once.max());
            for sharing in [Sharing::Columns, Sharing::DaysInCells, Sharing::Days] {
                let (slots, _) = pack(&bars, window, sharing);
                prop_assert_eq!(slots.iter().map(|slot| slot.bars.len()).sum::<usize>(), bars.len());
                let mut taken = std::collections::HashSet::new();
                prop_assert!(slots.iter().all(|slot| slot.first <= slot.last && (slot.first..=slot.last).all(|col| taken.insert((slot.row, col)))));
            }
        }
    }
}

//! Moves a timeline's window earlier and later.
//!
//! An edge that is a parameter moves by changing the parameter, so that SQL which uses it follows.
//! Any other edge moves by the table's `shift`.

use jiff::Span;
use jiff::civil::Date;
use serde::Serialize;

use super::address::{Address, TableState};
use crate::project::{Inputs, TimeUnit, TimelineKeys};
use crate::value::{Data, Scalar};

#[derive(Debug, Serialize)]
pub struct Slider {
    earlier: String,
    later: String,
    window: String,
}

fn steps(unit: TimeUnit, count: i32) -> Span {
    match unit {
        TimeUnit::Day => Span::new().weeks(count),
        TimeUnit::Week => Span::new().weeks(4 * count),
        TimeUnit::Month | TimeUnit::Quarter => Span::new().months(3 * count),
    }
}

/// An end moves by the day after it, so that the last of a month stays the last.
fn moved(by: Span, is_end: bool) -> Vec<Span> {
    if is_end { vec![Span::new().days(1), by, Span::new().days(-1)] } else { vec![by] }
}

pub fn shift(keys: &mut TimelineKeys, count: i32) {
    let by = steps(keys.unit, count);
    for (edge, is_end) in [(&mut keys.from, false), (&mut keys.to, true)] {
        if let Some(edge) = edge.as_mut().filter(|edge| edge.parameter().is_none()) {
            edge.value.add_steps(moved(by, is_end));
        }
    }
}

/// `None` for a window that grows to fit, which has nowhere to go. `keys` are already shifted.
pub fn slider(keys: &TimelineKeys, inputs: &Inputs, state: &TableState, address: &Address) -> Option<Slider> {
    let edges = [(keys.to.as_ref(), true), (keys.from.as_ref(), false)];
    let [to, from] = edges.map(|(edge, _)| edge.and_then(|edge| inputs.date(edge).ok().flatten()));
    from.or(to)?;
    let query = |count: i32| {
        let moved_edges = edges.into_iter().filter_map(|(edge, is_end)| Some((edge?.parameter(), is_end)));
        let address = moved_edges.fold(address.clone(), |address, (parameter, is_end)| match parameter {
            None => address.with(&state.key("shift"), Some(state.shift + count).filter(|shift| *shift != 0)),
            Some(name) => {
                let day = day_of(inputs.params.values.get(name));
                let steps = moved(steps(keys.unit, count), is_end);
                address.with(&format!("p.{name}"), day.map(|day| steps.into_iter().fold(day, Date::saturating_add)))
            }
        });
        address.query()
    };
    let [from, to] = [from, to].map(|day| day.map_or_else(|| "…".to_owned(), |day| day.to_string()));
    Some(Slider { earlier: query(-1), later: query(1), window: format!("{from} to {to}") })
}

fn day_of(value: Option<&Data>) -> Option<Date> {
    match value? {
        Data::Scalar(Scalar::Date(day)) => Some(*day),
        Data::Scalar(Scalar::Instant(moment, _)) => Some(moment.date()),
        _ => None,
    }
}

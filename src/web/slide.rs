//! Moves a timeline's window earlier and later.
//!
//! An edge that is a parameter moves by changing the parameter, so that SQL which uses it follows.
//! Any other edge moves by the table's `shift`.

use jiff::ToSpan;
use jiff::civil::Date;
use serde::Serialize;

use super::address::{Address, TableState};
use crate::project::{Inputs, Step, TimelineKeys};
use crate::value::{Data, Scalar};

#[derive(Debug, Serialize)]
pub struct Slider {
    earlier: String,
    later: String,
    window: String,
}

/// `None` for a window that grows to fit, which has nowhere to go.
pub fn slider(keys: &TimelineKeys, inputs: &Inputs, state: &TableState, address: &Address) -> Option<Slider> {
    let edges = [(keys.to.as_ref(), true), (keys.from.as_ref(), false)];
    let ([from, to], written) = (keys.window(inputs).ok()?, keys.written_window(inputs).ok()?);
    from.or(to)?;
    // `shift` counts weeks where the edges are unlike, and a week may be longer than the window.
    let length = from.zip(to).map(|(from, to)| (to.duration_since(from).as_hours() / 24 + 1).max(1) as i32);
    let (step, key, shift, stride) = match length.filter(|days| *days < 7 && keys.has_unlike_edges()) {
        Some(days) => (Step(days.days()), "shift_days", state.shift_days, days),
        None => (Step(keys.step(written)), "shift", state.shift, 1),
    };
    let query = |count: i32| {
        let moved_edges = edges.into_iter().filter_map(|(edge, is_end)| Some((edge?.parameter(), is_end)));
        let address = moved_edges.fold(address.clone(), |address, (parameter, is_end)| match parameter {
            None => address.with(&state.key(key), Some(shift + count * stride).filter(|shift| *shift != 0)),
            Some(name) => {
                let day = day_of(inputs.params.values.get(name));
                address.with(&format!("p.{name}"), day.map(|day| step.apply(day, is_end, count)))
            }
        });
        address.query()
    };
    let [from, to] = [from, to].map(|day| day.map_or_else(|| "…".to_owned(), |day| day.to_string()));
    Some(Slider { earlier: query(-1), later: query(1), window: format!("{from} – {to}") })
}

fn day_of(value: Option<&Data>) -> Option<Date> {
    match value? {
        Data::Scalar(Scalar::Date(day)) => Some(*day),
        Data::Scalar(Scalar::Instant(moment, _)) => Some(moment.date()),
        _ => None,
    }
}

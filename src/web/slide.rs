//! Moves a timeline's window earlier and later.
//!
//! An edge that is a parameter moves by changing the parameter, so that SQL which uses it follows.
//! Any other edge moves by the table's `shift`.

use jiff::civil::Date;
use serde::Serialize;

use super::address::{Address, TableState};
use crate::project::{Inputs, TimelineKeys};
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
    let query = |count: i32| {
        let moved_edges = edges.into_iter().filter_map(|(edge, is_end)| Some((edge?.parameter(), is_end)));
        let address = moved_edges.fold(address.clone(), |address, (parameter, is_end)| match parameter {
            None => address.with(&state.key("shift"), Some(state.shift + count).filter(|shift| *shift != 0)),
            Some(name) => {
                let day = day_of(inputs.params.values.get(name));
                address.with(&format!("p.{name}"), day.map(|day| keys.moved(day, is_end, count, written)))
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

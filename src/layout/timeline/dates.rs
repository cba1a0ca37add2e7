//! When a row takes place, from the fields that its keys name.

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::window::Days;
use crate::fault::{At, Fault, Result};
use crate::layout::{Context, Record};
use crate::project::{Scope, Word};
use crate::value::total::compare;
use crate::value::{Value, read};

/// A key that names a field, and that field's position.
pub type Bound<'a> = (&'a At<String>, usize);

pub fn bound<'a>(key: Option<&'a At<String>>, context: &Context<'_>) -> Result<Option<Bound<'a>>> {
    key.map(|name| Ok((name, context.field(name)?))).transpose()
}

pub struct DateFields<'a> {
    pub start: Bound<'a>,
    pub end: Option<Bound<'a>>,
    zone: TimeZone,
}

impl<'a> DateFields<'a> {
    pub fn new(start: &'a At<String>, end: Option<&'a At<String>>, context: &Context<'_>) -> Result<Self> {
        let zone = context.inputs.clock.as_of.time_zone().clone();
        Ok(Self { start: (start, context.field(start)?), end: bound(end, context)?, zone })
    }

    /// Without a field for the end, a row takes the day of its start.
    pub fn days(&self, record: Record<'_>) -> Result<Days> {
        let start = self.moment(self.start, "-infinity", record)?;
        let Some(field) = self.end else { return Ok(Days { first: day_of(start), last: day_of(start) }) };
        let end = self.moment(field, "infinity", record)?;
        let days = Days { first: day_of(start), last: day_of(end) };
        // An end without a time takes in its whole day.
        let has_times = start.kind() == end.kind() || (clock_of(start).is_some() && clock_of(end).is_some());
        let order = if start.kind() == end.kind() { compare(end, start) } else { clock_of(end).cmp(&clock_of(start)) };
        if days.is_backwards() || (has_times && order.is_lt()) {
            return Err(Fault::failure(format!("the bar ends on {end}, before it starts on {start}"))
                .at(&field.0.place)
                .help("mend the row, or leave it out with WHERE"));
        }
        Ok(days)
    }

    /// NULL for an open end. `open` is how PostgreSQL writes that.
    fn moment(&self, (key, field): Bound<'_>, open: &str, record: Record<'_>) -> Result<Value<'static>> {
        let moment = match record.get(field) {
            Value::Text(text) if text.trim().is_empty() || text == open => Some(Value::Null),
            Value::Text(text) => read::moment(text.trim()).or_else(|| typed(text.trim())),
            value @ (Value::Null | Value::Date(_) | Value::DateTime(_) | Value::Instant(..)) => {
                Some(value.map(|_| "", |_| &[][..]))
            }
            _ => None,
        };
        moment.map(|moment| read::in_zone(moment, &self.zone)).ok_or_else(|| {
            Fault::failure(format!("\"{:.80}\" in the field \"{key}\" is not a date", record.get(field)))
                .at(&key.place)
                .help("select a date, a timestamp, or text such as 2027-03-04")
        })
    }
}

fn typed(text: &str) -> Option<Value<'static>> {
    let with_time = || match read::parse_moment(text) {
        Ok((clock, Some(offset))) => Some(Value::Instant(clock, offset)),
        Ok((clock, None)) => Some(Value::DateTime(clock)),
        Err(_) => text.parse().ok().map(Value::DateTime),
    };
    read::parse_date(text).ok().map(Value::Date).or_else(with_time)
}

fn clock_of(moment: Value<'_>) -> Option<DateTime> {
    if let Value::DateTime(clock) | Value::Instant(clock, _) = moment { Some(clock) } else { None }
}

fn day_of(moment: Value<'_>) -> Option<Date> {
    if let Value::Date(day) = moment { Some(day) } else { clock_of(moment).map(DateTime::date) }
}

/// For a tooltip.
pub fn describe(days: Days, scope: &Scope) -> String {
    let words = scope.words();
    match [days.first, days.last].map(|day| day.map(|day| scope.day_in_words(day))) {
        [Some(first), Some(last)] if first == last => first,
        [Some(first), Some(last)] => format!("{first} – {last}"),
        [Some(first), None] => words.fill(Word::From, &[("date", &first)]),
        [None, Some(last)] => words.fill(Word::Until, &[("date", &last)]),
        [None, None] => words.get(Word::NoDates).to_owned(),
    }
}

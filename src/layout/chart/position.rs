//! Where the points of a scatter chart stand on its x axis.

use std::collections::HashMap;

use jiff::civil::Time;

use super::measure::plotted;
use crate::fault::{Fault, Result};
use crate::layout::Record;
use crate::value::format::serial_day;
use crate::value::total::Number;
use crate::value::{DisplayFormat, Scalar, Value, read};

pub struct Positions {
    field: usize,
    /// Each as a number, a date or a length of time, and as the number that is drawn.
    list: Vec<(Scalar, f64)>,
    /// By the bits of that number, where rows of one position are totalled.
    known: Option<HashMap<u64, usize>>,
}

impl Positions {
    pub fn new(field: usize, are_totalled: bool) -> Self {
        Self { field, list: Vec::new(), known: are_totalled.then(HashMap::new) }
    }

    /// The row's category. `None` for NULL, which has no place.
    pub fn add(&mut self, record: Record<'_>) -> Result<Option<usize>> {
        let (written, mut digits) = (record.get(self.field), String::new());
        // A workbook places only cells that are not text.
        let value = match (written, Number::of(written)) {
            (Value::Null, _) => return Ok(None),
            (Value::Text(_) | Value::Bool(_), Some(number)) => number.as_exact(&mut digits),
            _ => read::temporal(written),
        };
        let number = as_number(value).ok_or_else(|| {
            Fault::failure(format!("\"{written:.60}\" has no place on the x axis of a scatter chart"))
                .help("give `x` numbers or dates from 1900, or use `kind = \"line\"`")
        })?;
        let next = self.list.len();
        let category = self.known.as_mut().map_or(next, |known| *known.entry(number.to_bits()).or_insert(next));
        if category == next {
            self.list.push((value.to_scalar(), number));
        }
        Ok(Some(category))
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn value(&self, category: usize) -> Value<'_> {
        self.list[category].0.as_value()
    }

    pub fn numbers(&self) -> Vec<f64> {
        self.list.iter().map(|(_, number)| *number).collect()
    }

    /// `own`, or else a format that shows the axis as the dates or times that it counts.
    pub fn format(&self, own: &DisplayFormat) -> DisplayFormat {
        let code = match self.list.first() {
            _ if own.is_of_time() => return own.clone(),
            Some((Scalar::Date(_), _)) => "yyyy-mm-dd",
            Some((Scalar::DateTime(_) | Scalar::Instant(..), _)) => "yyyy-mm-dd hh:mm",
            Some((Scalar::Time(_) | Scalar::Duration(_), _)) => "[h]:mm:ss",
            _ => return own.clone(),
        };
        code.parse().unwrap_or_default()
    }
}

fn as_number(value: Value<'_>) -> Option<f64> {
    let (day, time) = match value {
        Value::Date(day) => (day, Time::midnight()),
        Value::DateTime(clock) | Value::Instant(clock, _) => (clock.date(), clock.time()),
        _ => return plotted(value),
    };
    Some(serial_day(day)? as f64 + plotted(Value::Time(time))?)
}

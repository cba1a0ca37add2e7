//! Exact totals, and the arithmetic and order beneath them.

mod number;
mod order;

use std::cmp::Ordering;

use schemars::JsonSchema;
use serde::Deserialize;

pub use number::Number;
pub use order::{compare, is_same, write_identity};

use super::{Scalar, Value};
use crate::fault::{Fault, Result};

/// Every total passes over NULL, as in SQL.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TotalKind {
    #[default]
    Sum,
    Count,
    #[serde(alias = "average")]
    Avg,
    Min,
    Max,
}

/// A value made ready for one kind of total, so that its digits are read once for all the totals that take it.
pub struct Addend<'a>(Part<'a>);

enum Part<'a> {
    Nothing,
    Number { number: Number, is_float: bool },
    Value(Value<'a>),
}

impl TotalKind {
    #[inline]
    pub fn read(self, value: Value<'_>) -> Result<Addend<'_>> {
        Ok(Addend(match (self, value) {
            (_, Value::Null) => Part::Nothing,
            (Self::Count | Self::Min | Self::Max, _) => Part::Value(value),
            _ => match Number::of(value) {
                Some(number) => Part::Number { number, is_float: matches!(value, Value::Float(_)) },
                None if matches!(value, Value::Text(text) if text.trim().is_empty()) => Part::Nothing,
                None => {
                    return Err(Fault::failure(format!("\"{value:.60}\" is not a number, so it cannot be added up"))
                        .help("cast the field to a number in the query, or use count, min or max"));
                }
            },
        }))
    }
}

/// A running total.
#[derive(Clone, Debug)]
pub struct Total {
    count: i64,
    state: State,
}

#[derive(Clone, Debug)]
enum State {
    Count,
    Sum {
        sum: Number,
        has_float: bool,
        averages: bool,
    },
    /// `wanted` is how a better value compares with the best so far.
    Extreme {
        best: Scalar,
        wanted: Ordering,
    },
}

impl Total {
    pub fn new(kind: TotalKind) -> Self {
        let state = match kind {
            TotalKind::Count => State::Count,
            TotalKind::Min => State::Extreme { best: Scalar::Null, wanted: Ordering::Less },
            TotalKind::Max => State::Extreme { best: Scalar::Null, wanted: Ordering::Greater },
            _ => State::Sum { sum: Number::ZERO, has_float: false, averages: kind == TotalKind::Avg },
        };
        Self { count: 0, state }
    }

    /// `addend` was read by this total's kind.
    #[inline]
    pub fn add(&mut self, addend: &Addend<'_>) {
        match (&mut self.state, &addend.0) {
            (_, Part::Nothing) => return,
            (State::Sum { sum, has_float, .. }, Part::Number { number, is_float }) => {
                *sum = sum.plus(number);
                *has_float |= is_float;
            }
            (State::Extreme { best, wanted }, Part::Value(value))
                if best.is_null() || compare(*value, best.as_value()) == *wanted =>
            {
                *best = value.to_scalar();
            }
            _ => {}
        }
        self.count += 1;
    }

    /// NULL when there were no values, except for a count. A decimal's digits are left in `buffer`.
    pub fn value<'a>(&'a self, buffer: &'a mut String) -> Value<'a> {
        match &self.state {
            State::Count => Value::Int(self.count),
            State::Extreme { best, .. } => best.as_value(),
            State::Sum { .. } if self.count == 0 => Value::Null,
            State::Sum { sum, has_float, averages } => {
                let average = averages.then(|| sum.divided_by(&Number::whole(self.count.into()))).flatten();
                let number = average.as_ref().unwrap_or(sum);
                if *has_float { Value::Float(number.to_tidy_float()) } else { number.as_exact(buffer) }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::TotalKind::{Avg, Count, Max, Min, Sum};
    use super::*;

    #[test]
    fn totals_are_exact() {
        use crate::value::Datum::{Decimal, Float, Int, Null, Text};
        let widest = "99999999999999999999999999999999999999.99";
        let cases: &[(TotalKind, &[Value<'_>], Value<'_>)] = &[
            (Sum, &[Float(0.1), Float(0.2)], Float(0.3)),
            (Sum, &[Float(0.1 * 3.0), Float(0.4)], Float(0.7)),
            (Sum, &[Float(1e300), Int(1), Float(-1e300)], Float(1.0)),
            (Sum, &[Float(f64::INFINITY), Int(1)], Float(f64::INFINITY)),
            (Sum, &[Int(i64::MAX), Int(1)], Decimal("9223372036854775808")),
            (Sum, &[Decimal("0.10"), Null, Decimal("-0.15"), Text(" ")], Decimal("-0.05")),
            (Sum, &[Decimal(widest), Decimal("0.01")], Decimal("100000000000000000000000000000000000000.00")),
            (Sum, &[Text("1.5"), Int(2)], Decimal("3.5")),
            (Sum, &[Null], Null),
            (Avg, &[Decimal("1.00"), Null, Decimal("2.00")], Decimal("1.50")),
            (Avg, &[Int(1), Int(2)], Decimal("1.5")),
            (Count, &[Text(""), Null, Int(0)], Int(2)),
            (Count, &[], Int(0)),
            (Min, &[Decimal("10.0"), Null, Decimal("9.5")], Decimal("9.5")),
            (Max, &[Text("a"), Null, Text("b")], Text("b")),
        ];
        for (kind, values, expected) in cases {
            let mut total = Total::new(*kind);
            values.iter().for_each(|value| total.add(&kind.read(*value).unwrap()));
            assert_eq!(total.value(&mut String::new()), *expected, "{kind:?} of {values:?}");
        }
    }

    #[test]
    fn text_is_not_added_up() {
        assert!(Sum.read(Value::Text("n/a")).is_err_and(|fault| fault.message().contains("\"n/a\"")));
    }
}

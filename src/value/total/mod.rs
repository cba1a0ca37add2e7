//! Exact totals, and the arithmetic and order beneath them.

mod number;
mod order;

use schemars::JsonSchema;
use serde::Deserialize;

pub use number::Number;
pub use order::{collation_key, compare, is_same, may_collate_alike, write_identity};

use super::duration::Duration;
use super::{Scalar, Value, money, read};
use crate::fault::{Fault, Result};

/// Every total passes over NULL, as in SQL.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TotalKind {
    #[default]
    Sum,
    Count,
    /// A [`Total`] counts what it is given, so its caller gives it each value once.
    CountDistinct,
    #[serde(alias = "average")]
    Avg,
    Min,
    Max,
    First,
    Last,
}

/// A value made ready for one kind of total, so that its digits are read once for all the totals that take it.
pub struct Addend<'a>(Part<'a>);

enum Part<'a> {
    Nothing,
    /// With the value that it was read from.
    Number(Number, Value<'a>),
    Duration(Duration),
    Value(Value<'a>),
}

impl TotalKind {
    pub fn is_count(self) -> bool {
        matches!(self, Self::Count | Self::CountDistinct)
    }

    /// Whether the total is one of the values that went into it.
    pub fn picks_a_value(self) -> bool {
        matches!(self, Self::Min | Self::Max | Self::First | Self::Last)
    }

    #[inline]
    pub fn read(self, value: Value<'_>) -> Result<Addend<'_>> {
        Ok(Addend(match (self, value) {
            (_, Value::Null) => Part::Nothing,
            (Self::Sum | Self::Avg, _) => match Number::of(value) {
                Some(number) => Part::Number(number, value),
                None if matches!(value, Value::Text(text) if text.trim().is_empty()) => Part::Nothing,
                None => Duration::of(read::temporal(value)).map(Part::Duration).ok_or_else(|| {
                    Fault::failure(format!("\"{value:.60}\" is not a number, so it cannot be added up"))
                        .help("cast the field to a number in the query, or use count, min or max")
                })?,
            },
            _ => Part::Value(value),
        }))
    }
}

/// ISO text counts as a moment or a length of time, as it does in an expression.
fn compare_as_read(a: Value<'_>, b: Value<'_>) -> std::cmp::Ordering {
    match (a, b) {
        (Value::Text(one), Value::Text(other)) if one.contains(':') && other.contains(':') => {
            match (read::temporal(a), read::temporal(b)) {
                (Value::Text(_), _) | (_, Value::Text(_)) => one.cmp(other),
                (a, b) => compare(a, b),
            }
        }
        _ => compare(a, b),
    }
}

/// A running total.
#[derive(Clone, Debug)]
pub struct Total {
    kind: TotalKind,
    count: i64,
    state: State,
}

#[derive(Clone, Debug)]
enum State {
    Empty,
    Sum {
        sum: Number,
        has_float: bool,
    },
    /// With one of the amounts and its scale, whose spelling the total takes.
    Money(Box<(Number, String, u8)>),
    Duration(Box<Duration>),
    Picked(Scalar),
}

impl Total {
    pub fn new(kind: TotalKind) -> Self {
        Self { kind, count: 0, state: State::Empty }
    }

    /// Adds to a count.
    pub fn count_more(&mut self, count: i64) {
        self.count += count;
    }

    /// `addend` was read by this total's kind.
    #[inline]
    pub fn add(&mut self, addend: &Addend<'_>) -> Result<()> {
        match (&mut self.state, &addend.0) {
            (_, Part::Nothing) => return Ok(()),
            (State::Sum { sum, has_float }, Part::Number(number, value)) => {
                *sum = sum.plus(number);
                *has_float |= matches!(value, Value::Float(_));
            }
            (_, Part::Value(_)) if self.kind.is_count() => {}
            (_, Part::Value(value)) => self.pick(*value),
            (_, Part::Number(number, Value::Money(text, scale))) => {
                self.add_state(&State::Money(Box::new((number.clone(), (*text).to_owned(), *scale))))?;
            }
            (_, Part::Number(number, value)) => {
                self.add_state(&State::Sum { sum: number.clone(), has_float: matches!(value, Value::Float(_)) })?;
            }
            (_, Part::Duration(length)) => self.add_state(&State::Duration(Box::new(*length)))?,
        }
        self.count += 1;
        Ok(())
    }

    /// Takes in a total of the same kind, whose values came after its own.
    pub fn merge(&mut self, later: &Self) -> Result<()> {
        self.count += later.count;
        self.add_state(&later.state)
    }

    fn add_state(&mut self, later: &State) -> Result<()> {
        match (&mut self.state, later) {
            (_, State::Empty) => {}
            (_, State::Picked(value)) => self.pick(value.as_value()),
            (State::Empty, _) => self.state = later.clone(),
            (State::Sum { sum, has_float }, State::Sum { sum: more, has_float: more_floats }) => {
                (*sum, *has_float) = (sum.plus(more), *has_float | more_floats);
            }
            (State::Sum { sum, .. }, State::Money(more)) => *sum = sum.plus(&more.0),
            (State::Money(total), State::Sum { sum: more, .. }) => total.0 = total.0.plus(more),
            (State::Money(total), State::Money(more)) => total.0 = total.0.plus(&more.0),
            (State::Duration(total), State::Duration(more)) => **total = total.plus(**more),
            _ => return Err(Fault::failure("numbers and durations cannot be added up together")),
        }
        Ok(())
    }

    fn pick(&mut self, value: Value<'_>) {
        let is_better = match (&self.state, self.kind) {
            (State::Picked(best), TotalKind::Min) => compare_as_read(value, best.as_value()).is_lt(),
            (State::Picked(best), TotalKind::Max) => compare_as_read(value, best.as_value()).is_gt(),
            (State::Picked(_), TotalKind::First) => false,
            _ => true,
        };
        if is_better {
            self.state = State::Picked(value.to_scalar());
        }
    }

    /// NULL when there were no values, except for a count. Digits and text are left in `buffer`.
    pub fn value<'a>(&'a self, buffer: &'a mut String) -> Value<'a> {
        let mean =
            |sum: &Number| (self.kind == TotalKind::Avg).then(|| sum.divided_by(&Number::whole(self.count.into())))?;
        match &self.state {
            _ if self.kind.is_count() => Value::Int(self.count),
            State::Empty => Value::Null,
            State::Picked(value) => value.as_value(),
            State::Sum { sum, has_float: true } => Value::Float(mean(sum).as_ref().unwrap_or(sum).to_tidy_float()),
            State::Sum { sum, .. } => mean(sum).as_ref().unwrap_or(sum).as_exact(buffer),
            State::Money(total) => {
                let (sum, sample, scale) = &**total;
                money::spell_like(mean(sum).as_ref().unwrap_or(sum), sample, *scale, buffer)
            }
            State::Duration(sum) => {
                *buffer = mean(&sum.seconds()).and_then(|mean| sum.with_seconds(&mean)).unwrap_or(**sum).to_string();
                Value::Duration(buffer)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::TotalKind::{Avg, Count, First, Last, Max, Min, Sum};
    use super::*;

    #[test]
    fn totals_are_exact() {
        use crate::value::Datum::{Decimal, Duration, Float, Int, Money, Null, Text};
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
            (First, &[Null, Int(2), Int(1)], Int(2)),
            (Last, &[Int(2), Int(1), Null], Int(1)),
            (Sum, &[Money("$9.00", 2), Money("$1,000.50", 2)], Money("$1,009.50", 2)),
            (Max, &[Money("$9.00", 2), Money("$1,000.50", 2)], Money("$1,000.50", 2)),
            (Sum, &[Duration("20:00:00"), Text("07:30"), Duration("1 mon")], Duration("1 mon 27:30:00")),
            (Avg, &[Duration("1 day"), Duration("2 days")], Duration("1 day 12:00:00")),
        ];
        for (kind, values, expected) in cases {
            let mut total = Total::new(*kind);
            values.iter().for_each(|value| total.add(&kind.read(*value).unwrap()).unwrap());
            assert_eq!(total.value(&mut String::new()), *expected, "{kind:?} of {values:?}");
        }
    }

    #[test]
    fn text_is_not_added_up() {
        assert!(Sum.read(Value::Text("n/a")).is_err_and(|fault| fault.message().contains("\"n/a\"")));
    }
}

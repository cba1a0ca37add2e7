//! The values inside an expression, and what operators do with them.

use std::borrow::Cow;
use std::cmp::Ordering;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use crate::fault::{Fault, Result};
use crate::project::Operator;
use crate::value::total::{Number, compare};
use crate::value::{Kind, Value};

pub enum Operand<'a> {
    Given(Value<'a>),
    /// What came from a float leaves as one.
    Number {
        number: Number,
        is_float: bool,
    },
    Text(String),
}

impl From<bool> for Operand<'_> {
    fn from(flag: bool) -> Self {
        Self::Given(Value::Bool(flag))
    }
}

impl Operand<'_> {
    const NULL: Self = Self::Given(Value::Null);

    /// Text and digits are left in `buffer`. Bytes become text, as they do under any operator.
    pub fn into_value(self, buffer: &mut String) -> Value<'_> {
        match self {
            Self::Given(value @ (Value::Text(_) | Value::Decimal(_) | Value::Bytes(_))) => {
                buffer.clear();
                value.write_exact(buffer);
                if matches!(value, Value::Decimal(_)) { Value::Decimal(buffer) } else { Value::Text(buffer) }
            }
            Self::Given(value) => value.map(|_| "", |_| &[][..]),
            Self::Number { number, is_float: true } => Value::Float(number.to_tidy_float()),
            Self::Number { number, .. } => number.as_exact(buffer),
            Self::Text(text) => {
                *buffer = text;
                Value::Text(buffer)
            }
        }
    }

    /// `None` for a computed number, which has no digits yet.
    fn value(&self) -> Option<Value<'_>> {
        match self {
            Self::Given(value) => Some(*value),
            Self::Text(text) => Some(Value::Text(text)),
            Self::Number { .. } => None,
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Self::Given(Value::Null))
    }

    fn is_float(&self) -> bool {
        matches!(self, Self::Given(Value::Float(_)) | Self::Number { is_float: true, .. })
    }

    fn is_number(&self) -> bool {
        self.value().is_none_or(|value| value.kind().is_some_and(|kind| kind.is_number() || kind == Kind::Bool))
    }

    /// NULL, false, zero and empty text are not true.
    pub fn is_true(&self) -> bool {
        match self.value() {
            Some(Value::Null) => false,
            Some(Value::Text(text)) => !text.is_empty(),
            _ => !self.number().is_some_and(|number| number.is_zero()),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Given(Value::Text(text)) => Cow::Borrowed(text),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Given(value) => value.to_string().into(),
            Self::Number { number, is_float: true } => Value::Float(number.to_tidy_float()).to_string().into(),
            Self::Number { number, .. } => number.as_exact(&mut String::new()).to_string().into(),
        }
    }

    fn number(&self) -> Option<Number> {
        match self {
            Self::Number { number, .. } => Some(number.clone()),
            _ => Number::of(self.value()?),
        }
    }

    fn needed_number(&self) -> Result<Number> {
        self.number().ok_or_else(|| Fault::failure(format!("\"{:.60}\" is not a number", self.text())))
    }

    /// ISO text counts, because SQLite has no other kind of date.
    fn clock(&self) -> Option<DateTime> {
        match self.value()? {
            Value::Date(date) => Some(date.into()),
            Value::DateTime(clock) | Value::Instant(clock, _) => Some(clock),
            Value::Text(text) if text.as_bytes().get(4) == Some(&b'-') => text.parse().ok(),
            _ => None,
        }
    }

    /// `None` when either is NULL. Text is read as what it is compared with.
    pub fn order(&self, other: &Self) -> Result<Option<Ordering>> {
        if self.is_null() || other.is_null() {
            return Ok(None);
        }
        let fault =
            || Fault::failure(format!("\"{:.60}\" cannot be compared with \"{:.60}\"", self.text(), other.text()));
        self.comparison(other).map(Some).ok_or_else(fault)
    }

    fn comparison(&self, other: &Self) -> Option<Ordering> {
        if self.is_number() || other.is_number() {
            return Some(self.number()?.compare(&other.number()?));
        }
        match (self.value()?, other.value()?) {
            (a, b) if a.kind() == b.kind() => Some(compare(a, b)),
            (Value::Time(time), Value::Text(text)) => Some(time.cmp(&text.parse().ok()?)),
            (Value::Text(_), Value::Time(_)) => other.comparison(self).map(Ordering::reverse),
            _ => Some(self.clock()?.cmp(&other.clock()?)),
        }
    }

    /// NULL equals NULL alone.
    pub fn equals(&self, other: &Self) -> bool {
        (self.is_null() && other.is_null()) || self.comparison(other).is_some_and(Ordering::is_eq)
    }

    /// Passes over NULL. `wanted` is how a better value compares with this one.
    pub fn or_better(self, other: Self, wanted: Ordering) -> Result<Self> {
        Ok(if self.is_null() || other.order(&self)? == Some(wanted) { other } else { self })
    }

    /// NULL when either is NULL, and for a division by zero.
    pub fn arithmetic(&self, operator: Operator, other: &Self) -> Result<Self> {
        if self.is_null() || other.is_null() {
            return Ok(Self::NULL);
        }
        if let (Operator::Add | Operator::Subtract, Some(clock)) = (operator, self.clock()) {
            return count_days(clock.date(), operator, other);
        }
        let (a, b) = (self.needed_number()?, other.needed_number()?);
        let result = match operator {
            Operator::Add => Some(a.plus(&b)),
            Operator::Subtract => Some(a.plus(&b.negated())),
            Operator::Multiply => Some(a.times(&b)),
            Operator::Divide => a.divided_by(&b),
            _ => a.remainder(&b),
        };
        Ok(result.map_or(Self::NULL, |number| Self::Number { number, is_float: self.is_float() || other.is_float() }))
    }

    pub fn abs(&self) -> Result<Self> {
        let number = self.needed_number()?;
        let number = if number.compare(&Number::ZERO).is_lt() { number.negated() } else { number };
        Ok(Self::Number { number, is_float: self.is_float() })
    }

    pub fn round(&self, places: &Self) -> Result<Self> {
        Ok(Self::Number { number: self.needed_number()?.round(places.whole()?), is_float: self.is_float() })
    }

    fn whole(&self) -> Result<i64> {
        let whole = self.needed_number()?.to_whole();
        whole.ok_or_else(|| Fault::failure(format!("\"{:.60}\" is not a whole number", self.text())))
    }
}

/// The days between two dates, or the date some days away.
fn count_days<'a>(date: Date, operator: Operator, other: &Operand<'_>) -> Result<Operand<'a>> {
    if let (Operator::Subtract, Some(earlier)) = (operator, other.clock()) {
        return Ok(Operand::Given(Value::Int(date.duration_since(earlier.date()).as_hours() / 24)));
    }
    let seconds = other.whole()?.saturating_mul(if operator == Operator::Add { 86_400 } else { -86_400 });
    let moved = date.checked_add(SignedDuration::from_secs(seconds));
    moved.map(|date| Operand::Given(Value::Date(date))).map_err(|_| Fault::failure("the date is out of range"))
}

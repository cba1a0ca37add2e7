//! What operators do with values, in expressions and in templates alike.

use std::borrow::Cow;
use std::cmp::Ordering;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span};

use super::duration::Duration;
use super::total::{Number, compare};
use super::{Kind, Value, read};
use crate::fault::{Fault, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Join,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

pub enum Operand<'a> {
    Given(Value<'a>),
    /// What came from a float leaves as one.
    Number {
        number: Number,
        is_float: bool,
    },
    Text(String),
    Duration(String),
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
        buffer.clear();
        match self {
            Self::Given(value @ Value::Bytes(_)) => Operand::Text(value.to_string()).into_value(buffer),
            Self::Given(value) => value.map(
                |text| {
                    buffer.push_str(text);
                    buffer.as_str()
                },
                |_| &[][..],
            ),
            Self::Number { number, is_float: true } => Value::Float(number.to_tidy_float()),
            Self::Number { number, .. } => number.as_exact(buffer),
            Self::Text(text) => Operand::Given(Value::Text(&text)).into_value(buffer),
            Self::Duration(text) => Operand::Given(Value::Duration(&text)).into_value(buffer),
        }
    }

    /// `None` for a computed number, which has no digits yet.
    fn value(&self) -> Option<Value<'_>> {
        match self {
            Self::Given(value) => Some(*value),
            Self::Text(text) => Some(Value::Text(text)),
            Self::Duration(text) => Some(Value::Duration(text)),
            Self::Number { .. } => None,
        }
    }

    /// ISO text counts as a date or a time, because SQLite has no other kind.
    fn temporal(&self) -> Value<'_> {
        self.value().map_or(Value::Null, read::temporal)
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
            Some(value @ Value::Duration(_)) => Duration::of(value).is_none_or(|length| length.total_nanos() != 0),
            _ => !self.number().is_some_and(|number| number.is_zero()),
        }
    }

    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Given(Value::Text(text)) => Cow::Borrowed(text),
            Self::Text(text) | Self::Duration(text) => Cow::Borrowed(text),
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

    /// The result of any operator but `and` and `or`, which may not need their right side.
    pub fn apply(&self, operator: Operator, other: &Self, zone: &TimeZone) -> Result<Self> {
        let ordered = |wanted: fn(Ordering) -> bool| Ok(self.order(other, zone)?.is_some_and(wanted).into());
        match operator {
            Operator::Equal => Ok(self.equals(other, zone).into()),
            Operator::NotEqual => Ok((!self.equals(other, zone)).into()),
            Operator::Less => ordered(Ordering::is_lt),
            Operator::LessOrEqual => ordered(Ordering::is_le),
            Operator::Greater => ordered(Ordering::is_gt),
            Operator::GreaterOrEqual => ordered(Ordering::is_ge),
            Operator::Join => Ok(Self::Text(self.text().into_owned() + &other.text())),
            _ => self.arithmetic(operator, other, zone),
        }
    }

    /// `None` when either is NULL. Text is read as what it is compared with.
    pub fn order(&self, other: &Self, zone: &TimeZone) -> Result<Option<Ordering>> {
        if self.is_null() || other.is_null() {
            return Ok(None);
        }
        let fault =
            || Fault::failure(format!("\"{:.60}\" cannot be compared with \"{:.60}\"", self.text(), other.text()));
        self.comparison(other, zone).map(Some).ok_or_else(fault)
    }

    fn comparison(&self, other: &Self, zone: &TimeZone) -> Option<Ordering> {
        if self.is_number() || other.is_number() {
            return Some(self.number()?.compare(&other.number()?));
        }
        let (given, (a, b)) = ((self.value()?, other.value()?), (self.temporal(), other.temporal()));
        if a.kind() == b.kind() {
            return Some(compare(a, b));
        }
        if let Some((a, b)) = clock(a, zone).zip(clock(b, zone)) {
            return Some(a.cmp(&b));
        }
        // Against a duration, text such as "2 days" is one too.
        let length = |value| Duration::of(if let Value::Text(text) = value { Value::Duration(text) } else { value });
        match (length(a), length(b), given) {
            (Some(a), Some(b), _) => Some(a.total_nanos().cmp(&b.total_nanos())),
            (.., (Value::Text(a), Value::Text(b))) => Some(a.cmp(b)),
            _ => None,
        }
    }

    /// NULL equals NULL alone.
    pub fn equals(&self, other: &Self, zone: &TimeZone) -> bool {
        (self.is_null() && other.is_null()) || self.comparison(other, zone).is_some_and(Ordering::is_eq)
    }

    /// Passes over NULL. `wanted` is how a better value compares with this one.
    pub fn or_better(self, other: Self, wanted: Ordering, zone: &TimeZone) -> Result<Self> {
        Ok(if self.is_null() || other.order(&self, zone)? == Some(wanted) { other } else { self })
    }

    /// NULL when either is NULL, and for a division by zero.
    fn arithmetic(&self, operator: Operator, other: &Self, zone: &TimeZone) -> Result<Self> {
        if self.is_null() || other.is_null() {
            return Ok(Self::NULL);
        }
        let Some((a, b)) = self.number().zip(other.number()) else {
            return self.time_arithmetic(operator, other, zone);
        };
        let result = calculate(&a, operator, &b);
        Ok(result.map_or(Self::NULL, |number| Self::Number { number, is_float: self.is_float() || other.is_float() }))
    }

    #[cold]
    fn time_arithmetic(&self, operator: Operator, other: &Self, zone: &TimeZone) -> Result<Self> {
        use Operator::{Add, Divide, Multiply, Subtract};
        let (a, b) = (self.temporal(), other.temporal());
        let out_of_range = || Fault::failure("the date or duration is out of range");
        let signed = |length: Duration| if operator == Subtract { length.negated() } else { length };
        let of_length = |length: Duration| Self::Duration(length.to_string());
        Ok(match (clock(a, zone), Duration::of(a), operator, clock(b, zone), Duration::of(b)) {
            (Some(a), _, Subtract, Some(b), _) => {
                Self::Given(Value::Int(a.date().duration_since(b.date()).as_hours() / 24))
            }
            (Some(_), _, Add | Subtract, None, length) => {
                let steps = match length {
                    Some(length) => signed(length).steps(),
                    None => {
                        let days = other.whole()?.saturating_mul(if operator == Add { 1 } else { -1 });
                        Span::new().try_days(days).ok().map(|days| (Span::new(), days, SignedDuration::ZERO))
                    }
                };
                Self::Given(steps.and_then(|steps| moved(a, steps, zone)).ok_or_else(out_of_range)?)
            }
            (None, _, Add, Some(_), _) | (None, None, Multiply, _, Some(_)) => {
                other.arithmetic(operator, self, zone)?
            }
            (_, Some(a), Add | Subtract, _, Some(b)) => of_length(a.plus(signed(b))),
            (_, Some(a), Divide, _, Some(b)) => a
                .seconds()
                .divided_by(&b.seconds())
                .map_or(Self::NULL, |number| Self::Number { number, is_float: false }),
            // A sign in front is a subtraction from zero.
            (_, None, Subtract, _, Some(b)) if !self.is_true() => of_length(b.negated()),
            (_, Some(a), Multiply | Divide, ..) => match calculate(&a.seconds(), operator, &other.needed_number()?) {
                Some(seconds) => of_length(a.with_seconds(&seconds).ok_or_else(out_of_range)?),
                None => Self::NULL,
            },
            _ => return self.needed_number().and(other.needed_number()).map(|_| Self::NULL),
        })
    }

    pub fn abs(&self) -> Result<Self> {
        Ok(Self::Number { number: self.needed_number()?.abs(), is_float: self.is_float() })
    }

    pub fn round(&self, places: &Self) -> Result<Self> {
        Ok(Self::Number { number: self.needed_number()?.round(places.whole()?), is_float: self.is_float() })
    }

    fn whole(&self) -> Result<i64> {
        let whole = self.needed_number()?.to_whole();
        whole.ok_or_else(|| Fault::failure(format!("\"{:.60}\" is not a whole number", self.text())))
    }
}

/// `None` for a division by zero.
fn calculate(a: &Number, operator: Operator, b: &Number) -> Option<Number> {
    match operator {
        Operator::Add => Some(a.plus(b)),
        Operator::Subtract => Some(a.plus(&b.negated())),
        Operator::Multiply => Some(a.times(b)),
        Operator::Divide => a.divided_by(b),
        _ => a.remainder(b),
    }
}

/// What the clocks of `zone` show, for anything that has a date.
fn clock(value: Value<'_>, zone: &TimeZone) -> Option<DateTime> {
    match read::in_zone(value, zone) {
        Value::Date(date) => Some(date.into()),
        Value::DateTime(clock) | Value::Instant(clock, _) => Some(clock),
        _ => None,
    }
}

/// Months and days keep the time of day, also across a change of the clocks. A date stays one unless time is added.
fn moved(start: Value<'_>, steps: (Span, Span, SignedDuration), zone: &TimeZone) -> Option<Value<'static>> {
    let (months, days, time) = steps;
    // An offset that is not the zone's belongs to another place, whose rules are unknown.
    let zone = match start {
        Value::Instant(_, offset) if read::in_zone(start, zone) != start => &TimeZone::fixed(offset),
        _ => zone,
    };
    let on_the_day = clock(start, zone)?.checked_add(months).ok()?.checked_add(days).ok()?;
    let end = on_the_day.checked_add(time).ok()?;
    Some(match read::in_zone(start, zone) {
        Value::Date(_) if time.is_zero() => Value::Date(end.date()),
        Value::Instant(clock, offset) => {
            let offset = if clock == on_the_day { offset } else { read::offset_at(on_the_day, zone) };
            read::in_zone(Value::Instant(end, offset), zone)
        }
        _ => Value::DateTime(end),
    })
}

#[cfg(test)]
mod tests {
    use super::Operator::{Add, Divide, Equal, Greater, Less, Multiply, Subtract};
    use super::*;
    use crate::value::Datum::{Decimal, Duration, Int, Money, Text};

    #[test]
    fn times_and_amounts_are_quantities() {
        let cases = [
            (Text("2027-03-04T23:30:00-05:00"), Greater, Text("2027-03-05 02:00:00+01:00"), "true"),
            (Text("2027-03-04T23:30:00Z"), Greater, Text("2027-03-05"), "true"),
            (Text("2027-10-31 02:50:00+02:00"), Less, Text("2027-10-31 02:10:00+01:00"), "true"),
            (Text("2027-03-04 15:30"), Add, Int(2), "2027-03-06 15:30:00"),
            (Int(2), Add, Text("2027-03-27 15:30:00+01:00"), "2027-03-29 15:30:00+02:00"),
            (Text("2027-03-27 15:30:00+01:00"), Add, Duration("24:00:00"), "2027-03-28 16:30:00+02:00"),
            (Text("2027-01-31"), Add, Duration("1 mon"), "2027-02-28"),
            (Text("2027-03-04T23:30:00Z"), Subtract, Text("2027-03-01"), "4"),
            (Duration("9 days"), Less, Text("10 days"), "true"),
            (Text("99:00:00"), Less, Text("100:00:00"), "true"),
            (Duration("20:00:00"), Add, Text("07:30"), "27:30:00"),
            (Decimal("1.5"), Multiply, Duration("1 day"), "1 day 12:00:00"),
            (Duration("03:00:00"), Divide, Duration("02:00:00"), "1.5"),
            (Money("$1,000.00", 2), Equal, Int(1000), "true"),
            (Text("2027-03-04"), Less, Text("later"), "true"),
        ];
        let zone = TimeZone::get("Europe/Berlin").unwrap();
        for (a, operator, b, result) in cases {
            let found = Operand::Given(a).apply(operator, &Operand::Given(b), &zone).unwrap();
            assert_eq!(found.text(), result, "{a:?} {operator:?} {b:?}");
        }
    }
}

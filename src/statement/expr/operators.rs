//! What the operators make of two values, with OGNL's conversions.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, ToPrimitive, Zero};

use super::Operator;
use crate::fault::{Fault, Result};
use crate::statement::compare::{DIGITS, convert, exact, order, parse_number};
use crate::value::{Data, Scalar, Value};

/// Any operator but `and` and `or`, which do not always need their second value.
pub fn apply(operator: Operator, left: &Data, right: &Data) -> Result<Scalar> {
    let ordered = |holds: fn(Ordering) -> bool| {
        let ordering = compare(scalar(left)?, scalar(right)?);
        let incomparable = || Fault::definition(format!("{} and {} have no order", show(left), show(right)));
        ordering.map(|ordering| Scalar::Bool(holds(ordering))).ok_or_else(incomparable)
    };
    let is_among = || match right {
        Data::List(items) => items.iter().any(|item| equal(left, item)),
        single => !single.is_null() && equal(left, single),
    };
    match operator {
        Operator::Equal => Ok(Scalar::Bool(equal(left, right))),
        Operator::NotEqual => Ok(Scalar::Bool(!equal(left, right))),
        Operator::In => Ok(Scalar::Bool(is_among())),
        Operator::NotIn => Ok(Scalar::Bool(!is_among())),
        Operator::Less => ordered(Ordering::is_lt),
        Operator::LessOrEqual => ordered(Ordering::is_le),
        Operator::Greater => ordered(Ordering::is_gt),
        Operator::GreaterOrEqual => ordered(Ordering::is_ge),
        Operator::BitOr | Operator::BitXor | Operator::BitAnd | Operator::ShiftLeft | Operator::ShiftRight => {
            on_bits(operator, left, right)
        }
        _ => calculate(operator, scalar(left)?, scalar(right)?),
    }
}

/// Java's `equals`, which converts nothing. Numbers are of one type here, since nothing says which Java would have.
pub fn java_equals(left: &Data, right: &Data) -> bool {
    match (left, right) {
        _ if left.is_null() || right.is_null() => left.is_null() == right.is_null(),
        (Data::Scalar(left), Data::Scalar(right)) => order(left.as_value(), right.as_value()) == Some(Ordering::Equal),
        _ => left == right,
    }
}

fn equal(left: &Data, right: &Data) -> bool {
    match (left, right) {
        _ if left.is_null() || right.is_null() => left.is_null() == right.is_null(),
        (Data::Scalar(left), Data::Scalar(right)) => {
            compare(left.as_value(), right.as_value()) == Some(Ordering::Equal)
        }
        _ => left == right,
    }
}

/// OGNL's idea of truth, which `and`, `or`, `not` and `?` go by.
pub fn is_true(data: &Data) -> bool {
    match data {
        Data::Scalar(Scalar::Text(text)) => text.eq_ignore_ascii_case("true"),
        Data::Scalar(value) => number(value.as_value()).is_none_or(|number| !number.is_zero()),
        other => !other.is_null(),
    }
}

pub fn scalar(data: &Data) -> Result<Value<'_>> {
    match data {
        Data::Scalar(value) => Ok(value.as_value()),
        Data::Unset(_) => Ok(Value::Null),
        other => Err(Fault::definition(format!("{} cannot be used as a single value", show(other)))),
    }
}

pub fn show(data: &Data) -> String {
    match data {
        Data::List(_) => "a list".to_owned(),
        Data::Map(_) => "an object".to_owned(),
        Data::Unset(_) | Data::Scalar(Scalar::Null) => "null".to_owned(),
        Data::Scalar(value) => format!("\"{value}\""),
    }
}

fn compare(left: Value<'_>, right: Value<'_>) -> Option<Ordering> {
    let against_text = |value: Value<'_>, text: &str| order(value, convert(text, value.kind()?)?.as_value());
    let converted = || match (left, right) {
        (value, Value::Text(text)) => against_text(value, text),
        (Value::Text(text), value) => against_text(value, text).map(Ordering::reverse),
        _ => None,
    };
    order(left, right).or_else(converted).or_else(|| Some(number(left)?.cmp(&number(right)?)))
}

/// Beside a number, null, false and empty text all count as zero.
fn number(value: Value<'_>) -> Option<BigDecimal> {
    match value {
        Value::Null => Some(BigDecimal::zero()),
        Value::Bool(flag) => Some(u8::from(flag).into()),
        Value::Text(text) if text.trim().is_empty() => Some(BigDecimal::zero()),
        Value::Text(text) => exact(parse_number(text)?.as_value()),
        _ => exact(value),
    }
}

fn on_bits(operator: Operator, left: &Data, right: &Data) -> Result<Scalar> {
    let bits = |data: &Data| {
        let whole = number(scalar(data)?).filter(BigDecimal::is_integer).and_then(|number| number.to_i64());
        whole.ok_or_else(|| Fault::definition(format!("{} is not a whole number", show(data))))
    };
    let (a, b) = (bits(left)?, bits(right)?);
    let places = u32::try_from(b).ok().filter(|places| *places < i64::BITS);
    let result = match operator {
        Operator::BitOr => Some(a | b),
        Operator::BitXor => Some(a ^ b),
        Operator::BitAnd => Some(a & b),
        Operator::ShiftLeft => places.map(|places| a << places),
        _ => places.map(|places| a >> places),
    };
    result.map(Scalar::Int).ok_or_else(|| Fault::definition(format!("it shifts by {b} places")))
}

fn calculate(operator: Operator, left: Value<'_>, right: Value<'_>) -> Result<Scalar> {
    let text = |value: Value<'_>| if value.is_null() { "null".to_owned() } else { value.to_string() };
    if operator == Operator::Add && [left, right].iter().any(|value| matches!(value, Value::Text(_))) {
        return Ok(Scalar::Text(text(left) + &text(right)));
    }
    let operand = |value: Value<'_>| {
        let found = number(value).filter(|_| !value.is_null());
        found.ok_or_else(|| Fault::definition(format!("\"{}\" is not a number", text(value))))
    };
    let (a, b) = (operand(left)?, operand(right)?);
    let result = match operator {
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        _ if b.is_zero() => return Err(Fault::definition("it divides by zero")),
        Operator::Remainder => a % b,
        _ if matches!((left, right), (Value::Int(_), Value::Int(_))) => (a / b).with_scale(0),
        _ => (a / b).round(16).normalized(),
    };
    let digits = Some(result.to_plain_string()).filter(|digits| digits.len() <= DIGITS);
    let too_long = || Fault::definition(format!("its result has more than {DIGITS} digits"));
    digits.as_deref().and_then(parse_number).ok_or_else(too_long)
}

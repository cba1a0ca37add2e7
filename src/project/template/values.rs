//! Values as templates see them.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use minijinja::Value as Jinja;
use minijinja::value::{DynObject, Object, ObjectRepr, ValueKind};

use crate::value::total::compare;
use crate::value::{Data, Operand, Scalar, Value};

/// A decimal, an amount or a duration. It is written as its own text, and `operators` computes with it.
#[derive(Debug)]
pub struct Exact(pub Scalar);

impl Object for Exact {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn is_true(self: &Arc<Self>) -> bool {
        Operand::Given(self.0.as_value()).is_true()
    }

    fn custom_cmp(self: &Arc<Self>, other: &DynObject) -> Option<Ordering> {
        Some(compare(self.0.as_value(), other.downcast_ref::<Self>()?.0.as_value()))
    }

    fn render(self: &Arc<Self>, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.0)
    }
}

pub fn as_exact(value: &Jinja) -> Option<Value<'_>> {
    value.downcast_object_ref::<Exact>().map(|exact| exact.0.as_value())
}

/// Dates are their ISO text, which operators read as dates.
pub fn to_jinja(value: Value<'_>) -> Jinja {
    match value {
        Value::Null => ().into(),
        Value::Bool(flag) => flag.into(),
        Value::Int(number) => number.into(),
        Value::Float(number) => number.into(),
        Value::Text(text) => text.into(),
        Value::Decimal(_) | Value::Money(..) | Value::Duration(_) => Jinja::from_object(Exact(value.to_scalar())),
        other => other.to_string().into(),
    }
}

pub fn data_to_jinja(data: &Data) -> Jinja {
    match data {
        Data::Scalar(scalar) => to_jinja(scalar.as_value()),
        Data::Unset(_) => ().into(),
        Data::List(items) => items.iter().map(data_to_jinja).collect::<Vec<_>>().into(),
        Data::Map(entries) => Jinja::from_pairs(entries.iter().map(|(key, data)| (key, data_to_jinja(data)))),
    }
}

/// `None` for a list, a map and what is undefined.
pub fn from_jinja(value: &Jinja) -> Option<Scalar> {
    Some(match value.kind() {
        ValueKind::None => Scalar::Null,
        ValueKind::Bool => Scalar::Bool(value.is_true()),
        ValueKind::Number if value.is_integer() => {
            value.as_i64().map_or_else(|| Scalar::Decimal(value.to_string()), Scalar::Int)
        }
        ValueKind::Number => Scalar::Float(value.clone().try_into().ok()?),
        ValueKind::String => Scalar::Text(value.to_string()),
        _ => as_exact(value)?.to_scalar(),
    })
}

/// For what Jinja does with text.
pub fn exact_as_text(value: &Jinja) -> Jinja {
    as_exact(value).map_or_else(|| value.clone(), |exact| exact.to_string().into())
}

/// For what Jinja does only with its own numbers.
pub fn exact_as_float(value: &Jinja) -> Jinja {
    let number = as_exact(value).and_then(crate::value::total::Number::of);
    number.map_or_else(|| exact_as_text(value), |number| number.to_float().into())
}

/// Nothing for NULL, and a list without brackets and quotes.
pub fn plain_text(value: &Jinja) -> String {
    match value.kind() {
        ValueKind::None | ValueKind::Undefined => String::new(),
        ValueKind::Bool => value.is_true().to_string(),
        ValueKind::Seq => {
            value.try_iter().into_iter().flatten().map(|it| plain_text(&it)).collect::<Vec<_>>().join(", ")
        }
        _ => value.to_string(),
    }
}

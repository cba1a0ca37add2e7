//! reportd's own filters and functions, and those of Jinja that must know exact values.

use std::cmp::Ordering;

use minijinja::value::{Kwargs, Rest, ValueOrKwargs};
use minijinja::{Environment, Error, ErrorKind, State, Value as Jinja};

use super::operators::{PLAIN, invalid, operate};
use super::scope::Audience;
use super::values::{as_exact, exact_as_float, exact_as_text, from_jinja, to_jinja};
use crate::value::total::Number;
use crate::value::{DisplayFormat, Operand, Scalar, Value, read};

type Arguments = Rest<ValueOrKwargs>;

pub fn add_to(environment: &mut Environment<'static>) {
    environment.add_filter("strftime", strftime);
    environment.add_filter("display", display);
    environment.add_function("t", translate);
    environment.add_filter("round", round);
    environment.add_filter("abs", abs);
    environment.add_filter("sum", sum);
    environment.add_filter("format", |arguments: Arguments| {
        let arguments = arguments.into_values();
        plain("format", &arguments, exact_as_text).or_else(|_| plain("format", &arguments, exact_as_float))
    });
    for (name, wanted) in [("min", Ordering::Less), ("max", Ordering::Greater)] {
        environment
            .add_filter(name, move |state: &State, arguments: Arguments| extreme(state, name, wanted, arguments));
    }
    for name in ["int", "float"] {
        environment.add_filter(name, move |arguments: Arguments| plain(name, &arguments.into_values(), digits));
    }
    for name in ["length", "count", "first", "last", "split", "list", "reverse"] {
        environment.add_filter(name, move |arguments: Arguments| plain(name, &arguments.into_values(), exact_as_text));
    }
}

/// Jinja's own filter, with each argument made into something that it knows.
fn plain(name: &str, arguments: &[Jinja], convert: fn(&Jinja) -> Jinja) -> Result<Jinja, Error> {
    PLAIN.empty_state().apply_filter(name, &arguments.iter().map(convert).collect::<Vec<_>>())
}

/// An amount without its currency sign.
fn digits(value: &Jinja) -> Jinja {
    let number = as_exact(value).and_then(Number::of);
    number.map_or_else(|| value.clone(), |number| number.as_exact(&mut String::new()).to_string().into())
}

fn single(value: &Jinja, filter: &str) -> Result<Scalar, Error> {
    from_jinja(value).ok_or_else(|| match value.is_undefined() {
        true => ErrorKind::UndefinedError.into(),
        false => Error::new(ErrorKind::InvalidOperation, format!("`{filter}` takes one value, not a {}", value.kind())),
    })
}

fn strftime(state: &State, moment: &Jinja, pattern: &str) -> Result<String, Error> {
    match read::temporal(single(moment, "strftime")?.as_value()) {
        Value::Null => Ok(String::new()),
        // ISO 8601's basic form, such as 20270304, is too much like a number to be a date anywhere else.
        moment => {
            let basic = moment.to_string().parse().ok().filter(|_| matches!(moment, Value::Text(_)));
            Audience::of(state).locale.strftime(basic.map_or(moment, Value::DateTime), pattern).map_err(invalid)
        }
    }
}

fn display(state: &State, value: &Jinja, code: Option<&str>) -> Result<String, Error> {
    let format: DisplayFormat = code.unwrap_or_default().parse().map_err(invalid)?;
    let mut text = String::new();
    format.write(single(value, "display")?.as_value(), &Audience::of(state).locale, &mut text);
    // The spaces that line figures up in a column have no use in a sentence.
    Ok(text.trim().to_owned())
}

/// `t('greeting', name=name)` fills the `{name}` of that word.
fn translate(state: &State, key: &str, values: Kwargs) -> Result<String, Error> {
    let named = |name| Ok((name, super::values::plain_text(&values.get::<Jinja>(name)?)));
    let values = values.args().map(named).collect::<Result<Vec<_>, Error>>()?;
    let values: Vec<_> = values.iter().map(|(name, text)| (*name, text.as_str())).collect();
    Audience::of(state)
        .words
        .translate(key, &values)
        .map_err(|fault| Error::new(ErrorKind::InvalidOperation, fault.to_string()))
}

fn computed(result: crate::fault::Result<Operand<'_>>) -> Result<Jinja, Error> {
    Ok(to_jinja(result.map_err(invalid)?.into_value(&mut String::new())))
}

fn round(arguments: Arguments) -> Result<Jinja, Error> {
    let arguments = arguments.into_values();
    let places = match &arguments[..] {
        [_] => Some(0),
        [_, places] => places.as_i64().or_else(|| places.get_attr("precision").ok()?.as_i64()),
        _ => None,
    };
    let float = |value: &Jinja| f64::try_from(value.clone()).ok().filter(|_| value.is_number() && !value.is_integer());
    match arguments.first().and_then(|value| as_exact(value).or(float(value).map(Value::Float))).zip(places) {
        Some((exact, places)) => computed(Operand::Given(exact).round(&Operand::Given(Value::Int(places)))),
        None => plain("round", &arguments, exact_as_float),
    }
}

fn abs(value: Jinja) -> Result<Jinja, Error> {
    match as_exact(&value) {
        Some(exact) => computed(Operand::Given(exact).abs()),
        None => minijinja::filters::abs(value),
    }
}

/// Passes over NULL, as SQL does.
fn sum(
    state: &State,
    items: &Jinja,
    attribute: Option<&str>,
    start: Option<Jinja>,
    named: Kwargs,
) -> Result<Jinja, Error> {
    let (attribute, mut total) = (attribute.or(named.get("attribute")?), start.or(named.get("start")?));
    named.assert_all_used()?;
    for item in items.try_iter()? {
        state.consume_fuel(1)?;
        let item =
            attribute.into_iter().flat_map(|path| path.split('.')).try_fold(item, |item, step| item.get_attr(step))?;
        if !item.is_none() {
            total = Some(total.map_or(Ok(item.clone()), |total| operate(state, &total, "+", &item))?);
        }
    }
    Ok(total.unwrap_or(0.into()))
}

/// Jinja orders values of two kinds by their kinds, as it would the `[amount, 0]` of `[amount, 0] | max`.
fn extreme(state: &State, name: &str, wanted: Ordering, arguments: Arguments) -> Result<Jinja, Error> {
    let arguments = arguments.into_values();
    let items: Vec<Jinja> = if let [items] = &arguments[..] { items.try_iter()?.collect() } else { Vec::new() };
    if items.iter().all(|item| as_exact(item).is_none()) {
        return plain(name, &arguments, Jinja::clone);
    }
    let sign = if wanted == Ordering::Less { "<" } else { ">" };
    items.into_iter().try_fold(Jinja::from(()), |best, item| {
        Ok(if best.is_none() || operate(state, &item, sign, &best)?.is_true() { item } else { best })
    })
}

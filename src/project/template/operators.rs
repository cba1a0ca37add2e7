//! The operators of templates, which treat numbers and dates as expressions do.

use std::sync::LazyLock;

use minijinja::value::{Rest, ValueKind};
use minijinja::{Environment, Error, ErrorKind, State, Value as Jinja, context};

use super::scope::Audience;
use super::values::{as_exact, exact_as_float, exact_as_text, from_jinja, to_jinja};
use crate::fault::Fault;
use crate::value::{Operand, Operator, Scalar};

pub const OPERATE: &str = "_operate";
pub const AS_TEXT: &str = "_as_text";

/// Jinja as it comes, for all that needs nothing exact.
pub static PLAIN: LazyLock<Environment<'static>> = LazyLock::new(super::bounded_environment);

/// Each comparison's sign, and its names as a test.
const COMPARISONS: [(&str, Operator, &[&str]); 6] = [
    ("==", Operator::Equal, &["eq", "equalto"]),
    ("!=", Operator::NotEqual, &["ne"]),
    ("<", Operator::Less, &["lt", "lessthan"]),
    ("<=", Operator::LessOrEqual, &["le"]),
    (">", Operator::Greater, &["gt", "greaterthan"]),
    (">=", Operator::GreaterOrEqual, &["ge"]),
];

const ARITHMETIC: [(&str, Operator); 5] = [
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("/", Operator::Divide),
    ("%", Operator::Remainder),
];

pub fn add_to(environment: &mut Environment<'static>) {
    environment.add_function(OPERATE, chain);
    environment.add_function(AS_TEXT, exact_as_text);
    for (sign, _, names) in COMPARISONS {
        for name in names.iter().chain([&sign]) {
            let test = move |state: &State, a: &Jinja, b: &Jinja| Ok::<_, Error>(operate(state, a, sign, b)?.is_true());
            environment.add_test(*name, test);
        }
    }
    environment.add_test("in", |state: &State, a: &Jinja, b: &Jinja| contains(state, b, a));
    environment.add_test("number", |value: &Jinja| {
        value.is_number() || as_exact(value).and_then(|exact| exact.kind()).is_some_and(|kind| kind.is_number())
    });
}

/// Operands with operators between them. More than two are a chain of comparisons.
fn chain(state: &State, items: Rest<Jinja>) -> Result<Jinja, Error> {
    let mut result = Jinja::UNDEFINED;
    for step in items.windows(3).step_by(2) {
        result = operate(state, &step[0], step[1].as_str().unwrap_or_default(), &step[2])?;
        if items.len() > 3 && !result.is_true() {
            break;
        }
    }
    Ok(result)
}

pub fn operate(state: &State, a: &Jinja, sign: &str, b: &Jinja) -> Result<Jinja, Error> {
    let has_exact = as_exact(a).or(as_exact(b)).is_some();
    let exactly = |operator| exactly(state, a, operator, b, has_exact);
    if let Some((_, operator, _)) = COMPARISONS.iter().find(|it| it.0 == sign) {
        return exactly(*operator).unwrap_or_else(|| plainly(a, sign, b));
    }
    match (sign, ARITHMETIC.iter().find(|it| it.0 == sign)) {
        ("in" | "not in", _) => Ok((contains(state, b, a)? == (sign == "in")).into()),
        ("//" | "**", _) => plainly(&exact_as_float(a), sign, &exact_as_float(b)),
        // `+` also joins an amount and a word.
        (_, Some((_, operator))) if has_exact => exactly(*operator)
            .unwrap_or_else(|| plainly(a, sign, b))
            .or_else(|error| plainly(&exact_as_text(a), sign, &exact_as_text(b)).map_err(|_| error)),
        // SQLite's amounts are floats. Jinja's `%` keeps its own sign.
        (_, Some((_, operator))) if sign != "%" && has_float(a, b) => {
            exactly(*operator).unwrap_or_else(|| plainly(a, sign, b))
        }
        (_, Some((_, operator))) => plainly(a, sign, b).or_else(|error| exactly(*operator).unwrap_or(Err(error))),
        _ => Err(Error::new(ErrorKind::InvalidOperation, format!("{sign} is no operator"))),
    }
}

fn has_float(a: &Jinja, b: &Jinja) -> bool {
    a.is_number() && b.is_number() && !(a.is_integer() && b.is_integer())
}

/// `None` unless both are single values.
fn exactly(state: &State, a: &Jinja, operator: Operator, b: &Jinja, has_exact: bool) -> Option<Result<Jinja, Error>> {
    // Jinja reads the 1.19 of `price * 1.19` as a float, which must not make a float of the price.
    let read = |value| match from_jinja(value)? {
        Scalar::Float(number) if has_exact && number.is_finite() => Some(Scalar::Decimal(number.to_string())),
        value => Some(value),
    };
    let (a, b, audience) = (read(a)?, read(b)?, Audience::of(state));
    let result = Operand::Given(a.as_value()).apply(operator, &Operand::Given(b.as_value()), &audience.zone);
    Some(result.map(|result| to_jinja(result.into_value(&mut String::new()))).map_err(invalid))
}

fn plainly(a: &Jinja, sign: &str, b: &Jinja) -> Result<Jinja, Error> {
    let source = format!("a {sign} b");
    let result = PLAIN.compile_expression(&source)?.eval(context! { a, b });
    // Without its place, it gets that of the template's own operator.
    result
        .map_err(|error| error.detail().map_or(error.kind().into(), |cause| Error::new(error.kind(), cause.to_owned())))
}

fn contains(state: &State, container: &Jinja, item: &Jinja) -> Result<bool, Error> {
    if container.kind() != ValueKind::Seq || item.is_undefined() {
        return Ok(plainly(&exact_as_text(item), "in", &exact_as_text(container))?.is_true());
    }
    container.try_iter()?.try_fold(false, |found, other| Ok(found || operate(state, item, "==", &other)?.is_true()))
}

pub fn invalid(fault: Fault) -> Error {
    Error::new(ErrorKind::InvalidOperation, fault.message().to_owned())
}

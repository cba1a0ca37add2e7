//! What a reader types above a column, as conditions for the database.

use jiff::civil::Date;
use jiff::{Span, ToSpan};

use crate::project::{Column, Scope};
use crate::run::feed::Comparison::{self, Eq, Ge, Gt, Le, Lt, Ne};
use crate::run::feed::Filter;
use crate::value::read::{parse_date, parse_number};
use crate::value::{Kind, Scalar};

const OPERATORS: [(&str, Comparison); 7] =
    [(">=", Ge), ("<=", Le), ("<>", Ne), ("!=", Ne), (">", Gt), ("<", Lt), ("=", Eq)];

/// The texts that a column shows in place of values, in lower case, each with its value or `None` for NULL.
#[derive(Clone, Default)]
pub struct Names(Vec<(String, Option<String>)>);

impl Names {
    pub fn of(column: &Column, scope: &Scope) -> Self {
        let labels = column.labels.iter().map(|(value, label)| (label, Some(value.clone())));
        let all = labels.chain(column.null.iter().map(|text| (text, None)));
        Self(
            all.filter_map(|(text, value)| Some((scope.translated(text).ok()?.trim().to_lowercase(), value))).collect(),
        )
    }
}

/// `>= 100` compares. Plain text is looked for anywhere in the value, except that a number or a label must be equal.
pub fn read<'a>(
    typed: &str,
    kind: Option<Kind>,
    names: impl Iterator<Item = &'a Names>,
) -> Result<Vec<Filter>, String> {
    if typed.contains('\0') {
        return Err("a filter cannot hold a NUL character".to_owned());
    }
    let typed = typed.trim();
    let signed = OPERATORS.into_iter().find_map(|(sign, it)| Some((it, typed.strip_prefix(sign)?.trim())));
    let (comparison, operand) = signed.unwrap_or((Eq, typed));
    if matches!(comparison, Eq | Ne)
        && let Some(value) = named(operand, kind, names)?
    {
        return Ok(vec![Filter::Compare(comparison, value)]);
    }
    if signed.is_none() && !kind.is_some_and(|kind| kind.is_number() || kind == Kind::Bool) {
        return Ok(vec![Filter::Contains(typed.to_owned())]);
    }
    let Some([start, end]) = period(operand, kind) else {
        return Ok(vec![Filter::Compare(comparison, value(operand, kind)?)]);
    };
    Ok(match comparison {
        Lt | Ge => vec![Filter::Compare(comparison, start)],
        Le => vec![Filter::Compare(Lt, end)],
        Gt => vec![Filter::Compare(Ge, end)],
        Eq => vec![Filter::Compare(Ge, start), Filter::Compare(Lt, end)],
        Ne => return Err(format!("\"{operand}\" is a stretch of time, which `!=` cannot leave out; use `<` or `>`")),
    })
}

/// The value that is shown as `text`, if there is one.
fn named<'a>(text: &str, kind: Option<Kind>, names: impl Iterator<Item = &'a Names>) -> Result<Option<Scalar>, String> {
    let folded = text.to_lowercase();
    let mut keys: Vec<_> =
        names.flat_map(|names| &names.0).filter(|it| it.0 == folded).map(|it| it.1.as_deref()).collect();
    keys.dedup();
    let key = match keys[..] {
        [] => return Ok(None),
        [None] => return Ok(Some(Scalar::Null)),
        [Some(key)] => key,
        _ => {
            let list = keys.iter().map(|key| key.unwrap_or("NULL")).collect::<Vec<_>>().join(", ");
            return Err(format!("\"{text}\" stands for several values ({list}); filter by one of them"));
        }
    };
    // A label's key may spell a flag in either way.
    let key = match (kind, key) {
        (Some(Kind::Text), _) => key,
        (Some(Kind::Bool), "1" | "true") => "true",
        (Some(Kind::Bool), "0" | "false") => "false",
        (_, "true") => "1",
        (_, "false") => "0",
        _ => key,
    };
    value(key, kind).map(Some)
}

/// Where a year or a month starts, and where the next one does. For a timestamp, a day is such a period too.
fn period(text: &str, kind: Option<Kind>) -> Option<[Scalar; 2]> {
    let has_time = kind.filter(|kind| matches!(kind, Kind::Date | Kind::DateTime | Kind::Instant))? != Kind::Date;
    let first_of = |rest: &str, length: Span| Some((format!("{text}{rest}").parse::<Date>().ok()?, length));
    let (start, length) = match text.len() {
        4 => first_of("-01-01", 1.year())?,
        7 => first_of("-01", 1.month())?,
        _ => (parse_date(text).ok().filter(|_| has_time)?, 1.day()),
    };
    let scalar = |day: Date| if has_time { Scalar::DateTime(day.into()) } else { Scalar::Date(day) };
    Some([start, start.checked_add(length).ok()?].map(scalar))
}

fn value(text: &str, kind: Option<Kind>) -> Result<Scalar, String> {
    let number = || parse_number(text, None).map(|digits| digits.parse().map_or(Scalar::Decimal(digits), Scalar::Int));
    Ok(match kind {
        Some(Kind::Int | Kind::Float | Kind::Decimal) => number().map_err(|fault| fault.to_string())?,
        Some(Kind::Date) => Scalar::Date(parse_date(text).map_err(|_| not_a_date(text))?),
        Some(Kind::DateTime | Kind::Instant) => Scalar::DateTime(text.parse().map_err(|_| not_a_date(text))?),
        Some(Kind::Time) => Scalar::Time(text.parse().map_err(|_| format!("\"{text}\" is not a time such as 07:30"))?),
        Some(Kind::Bool) => {
            Scalar::Bool(text.to_lowercase().parse().map_err(|_| format!("\"{text}\" is neither true nor false"))?)
        }
        Some(Kind::Text | Kind::Bytes | Kind::Duration | Kind::Money) => Scalar::Text(text.to_owned()),
        None => number().unwrap_or_else(|_| Scalar::Text(text.to_owned())),
    })
}

fn not_a_date(text: &str) -> String {
    format!("\"{text}\" is not a date such as 2027-03-04, 2027-03 or 2027")
}

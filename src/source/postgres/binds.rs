//! Parameters that behave as the same values would when typed into psql.
//!
//! There a quoted literal takes whatever type its place calls for, so text is sent without a type.

use std::fmt::Write;

use jiff::civil::{DateTime, Time, date};

use super::client::Parameter;
use super::values::oid;
use crate::sql::{Bind, Dialect, Sql, scan};
use crate::value::{Kind, Scalar};

/// How one placeholder is written and sent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Not sent: NULL, with its type if it has one.
    Null(Option<&'static str>),
    /// In the binary form of this type.
    Binary(u32),
    /// As text of a type that the server infers.
    Untyped,
    /// As the type `text`.
    Text,
    /// As text, cast to this type.
    Cast(&'static str),
    /// Not sent: the parameter of this earlier placeholder.
    Same(usize),
}

impl Form {
    /// `following` is the SQL after the placeholder.
    pub fn of(bind: &Bind, following: &str) -> Self {
        let declared = bind.kind.and_then(type_name);
        // Nothing could be inferred there, and asking would leave an error in the server's log.
        let is_tested = || {
            let mut words = scan::code(following, Some(Dialect::Postgres)).filter(|word| !word.is("not"));
            words.next().is_some_and(|word| word.is("is")) && words.next().is_some_and(|word| word.is("null"))
        };
        match &bind.value {
            Scalar::Null => Self::Null(declared.filter(|_| bind.output.is_none())),
            Scalar::Text(_) | Scalar::Duration(_) | Scalar::Money(..) => match declared {
                Some(name) => Self::Cast(name),
                None if is_tested() => Self::Text,
                None => Self::Untyped,
            },
            Scalar::Decimal(_) => Self::Cast("numeric"),
            Scalar::Bool(_) => Self::Binary(oid::BOOL),
            Scalar::Int(number) => Self::Binary(if i32::try_from(*number).is_ok() { oid::INT4 } else { oid::INT8 }),
            Scalar::Float(_) => Self::Binary(oid::FLOAT8),
            Scalar::Bytes(_) => Self::Binary(oid::BYTEA),
            Scalar::Date(_) => Self::Binary(oid::DATE),
            Scalar::Time(_) => Self::Binary(oid::TIME),
            Scalar::DateTime(_) => Self::Binary(oid::TIMESTAMP),
            Scalar::Instant(..) => Self::Binary(oid::TIMESTAMPTZ),
        }
    }

    /// The type of its parameter, if it has one of its own. The server infers a type for 0.
    pub fn sent_as(&self) -> Option<u32> {
        match self {
            Self::Null(_) | Self::Same(_) => None,
            Self::Untyped => Some(0),
            Self::Binary(oid) => Some(*oid),
            Self::Text | Self::Cast(_) => Some(oid::TEXT),
        }
    }
}

fn type_name(kind: Kind) -> Option<&'static str> {
    Some(match kind {
        Kind::Text | Kind::Duration | Kind::Money => return None,
        Kind::Bool => "boolean",
        Kind::Int => "integer",
        Kind::Float => "float8",
        Kind::Decimal => "numeric",
        Kind::Bytes => "bytea",
        Kind::Date => "date",
        Kind::Time => "time",
        Kind::DateTime => "timestamp",
        Kind::Instant => "timestamptz",
    })
}

/// The statement with `$1`, `$2` and so on.
pub fn write(sql: &Sql, forms: &[Form]) -> String {
    let (mut text, mut numbers, mut count) = (String::new(), Vec::with_capacity(forms.len()), 0);
    for (index, piece) in sql.pieces.iter().enumerate() {
        text.push_str(piece);
        let Some(form) = forms.get(index) else { break };
        count += usize::from(form.sent_as().is_some());
        numbers.push(count);
        let (form, number) = match form {
            Form::Same(earlier) => (&forms[*earlier], numbers[*earlier]),
            _ => (form, count),
        };
        // The spaces keep it apart from a word, as in `LIMIT?`.
        let _ = match form {
            Form::Null(None) => write!(text, " NULL "),
            Form::Null(Some(name)) => write!(text, " CAST(NULL AS {name})"),
            Form::Cast(name) => write!(text, " CAST(${number} AS {name})"),
            _ => write!(text, " ${number} "),
        };
    }
    text
}

/// Gives equal values one parameter, so that the server sees the same expression in SELECT and in GROUP BY.
pub fn share_equal(sql: &Sql, forms: &mut [Form]) {
    let mut firsts = std::collections::HashMap::new();
    for (index, (bind, form)) in sql.binds.iter().zip(forms).enumerate() {
        let first = *firsts.entry((bind.value.to_string(), form.clone())).or_insert(index);
        if first != index && form.sent_as().is_some() {
            *form = Form::Same(first);
        }
    }
}

pub fn arguments(sql: &Sql, forms: &[Form]) -> Vec<Parameter> {
    let parameter = |(bind, form): (&Bind, &Form)| {
        let is_binary = matches!(form, Form::Binary(_));
        Some(Parameter { type_id: form.sent_as()?, is_binary, bytes: encode(&bind.value) })
    };
    sql.binds.iter().zip(forms).filter_map(parameter).collect()
}

fn encode(value: &Scalar) -> Vec<u8> {
    let epoch = date(2000, 1, 1);
    let micros = |moment: DateTime| moment.duration_since(epoch.to_datetime(Time::midnight())).as_micros() as i64;
    match value {
        Scalar::Null => Vec::new(),
        Scalar::Bool(value) => vec![u8::from(*value)],
        Scalar::Int(number) => {
            i32::try_from(*number).map_or(number.to_be_bytes().into(), |small| small.to_be_bytes().into())
        }
        Scalar::Float(number) => number.to_be_bytes().into(),
        Scalar::Decimal(text) | Scalar::Text(text) | Scalar::Duration(text) | Scalar::Money(text, _) => {
            text.as_bytes().into()
        }
        Scalar::Bytes(bytes) => bytes.clone(),
        Scalar::Date(day) => ((day.duration_since(epoch).as_secs() / 86_400) as i32).to_be_bytes().into(),
        Scalar::Time(time) => micros(epoch.to_datetime(*time)).to_be_bytes().into(),
        Scalar::DateTime(moment) => micros(*moment).to_be_bytes().into(),
        Scalar::Instant(moment, offset) => {
            (micros(*moment) - i64::from(offset.seconds()) * 1_000_000).to_be_bytes().into()
        }
    }
}

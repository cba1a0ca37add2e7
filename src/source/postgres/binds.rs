//! Parameters that behave as the same values would when typed into psql.
//!
//! There a quoted literal takes whatever type its place calls for, while sqlx sends every string as TEXT, in binary.
//! So text is first left untyped for the server to infer, and is then sent as text inside a cast to that type.

use std::fmt::Write;

use jiff::civil::{DateTime, Time, date};
use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::types::Oid;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgTypeInfo, Postgres};
use sqlx::{Arguments, Encode, Type};

use super::values::oid;
use crate::fault::{Fault, Result};
use crate::statement::{Bind, Sql};
use crate::value::{Kind, Scalar};

/// How one placeholder is written and sent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Not sent: NULL, with its type if it has one.
    Null(Option<&'static str>),
    /// In the binary form of this type.
    Binary(u32),
    /// As text of a type that the server is yet to infer.
    Untyped,
    /// As text of this type of string.
    Text(u32),
    /// As text, cast to this type.
    Cast(String),
    /// Not sent: the parameter of this earlier placeholder.
    Same(usize),
}

impl Form {
    /// `following` is the SQL after the placeholder.
    pub fn of(bind: &Bind, following: &str) -> Self {
        let declared = bind.kind.and_then(type_name);
        // Nothing could be inferred there, and asking would leave an error in the server's log.
        let is_tested = || following.trim_start().get(..3).is_some_and(|word| word.eq_ignore_ascii_case("is "));
        match &bind.value {
            Scalar::Null => Self::Null(declared.filter(|_| bind.output.is_none())),
            Scalar::Text(_) | Scalar::Duration(_) | Scalar::Money(..) => match declared {
                Some(name) => Self::Cast(name.to_owned()),
                None if is_tested() => Self::Text(oid::TEXT),
                None => Self::Untyped,
            },
            Scalar::Decimal(_) => Self::Cast("numeric".to_owned()),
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

    /// A NULL that can stand in for the value.
    pub fn null_like(bind: &Bind) -> Self {
        Self::Null(bind.value.kind().or(bind.kind).and_then(type_name))
    }

    /// The type of its parameter, if it has one of its own.
    pub fn sent_as(&self) -> Option<PgTypeInfo> {
        Some(PgTypeInfo::with_oid(Oid(match self {
            Self::Null(_) | Self::Same(_) => return None,
            Self::Untyped => 0,
            Self::Binary(oid) | Self::Text(oid) => *oid,
            Self::Cast(_) => oid::TEXT,
        })))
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

pub fn arguments(sql: &Sql, forms: &[Form]) -> Result<PgArguments> {
    let mut arguments = PgArguments::default();
    for (bind, type_info) in sql.binds.iter().zip(forms).filter_map(|(bind, form)| Some((bind, form.sent_as()?))) {
        let raw = Raw { bytes: encode(&bind.value), type_info };
        arguments.add(raw).map_err(|error| Fault::failure(format!("cannot send a parameter: {error}")))?;
    }
    Ok(arguments)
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

/// A parameter that is already in the binary form of its type.
pub struct Raw {
    pub bytes: Vec<u8>,
    pub type_info: PgTypeInfo,
}

impl Type<Postgres> for Raw {
    fn type_info() -> PgTypeInfo {
        PgTypeInfo::with_oid(Oid(oid::BYTEA))
    }
}

impl Encode<'_, Postgres> for Raw {
    fn encode_by_ref(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        buffer.extend_from_slice(&self.bytes);
        Ok(IsNull::No)
    }

    fn produces(&self) -> Option<PgTypeInfo> {
        Some(self.type_info.clone())
    }
}

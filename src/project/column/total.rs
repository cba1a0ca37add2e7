//! The key `total`.

use std::str::FromStr;

use super::term::{AGGREGATES, Expression, Term};
use crate::fault::{At, Fault, Result, suggest};
use crate::project::keys::key_from_text;
use crate::value::total::TotalKind;

#[derive(Clone, Debug)]
pub enum TotalKey {
    /// Of the column's own values.
    Plain(TotalKind),
    /// It has at least one aggregate.
    Expression(Expression),
}

key_from_text!(TotalKey);

impl FromStr for TotalKey {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        if let Some((_, kind)) = AGGREGATES.into_iter().find(|it| it.0.eq_ignore_ascii_case(text.trim())) {
            return Ok(Self::Plain(kind));
        }
        let expression: Expression = text.parse()?;
        if expression.root.all().into_iter().any(|term| matches!(term, Term::Aggregate(..))) {
            return Ok(Self::Expression(expression));
        }
        let listing = "Write an expression such as sum(profit) / sum(revenue), or one of";
        Err(Fault::definition(format!("`total` cannot be \"{text}\"")).help(suggest(
            text,
            listing,
            AGGREGATES.map(|it| it.0),
        )))
    }
}

impl TotalKey {
    pub fn plain(&self) -> Option<TotalKind> {
        if let Self::Plain(kind) = self { Some(*kind) } else { None }
    }

    /// The aggregate that is all there is to it.
    pub fn lone_kind(&self) -> Option<TotalKind> {
        match self {
            Self::Plain(kind) | Self::Expression(Expression { root: Term::Aggregate(kind, _), .. }) => Some(*kind),
            Self::Expression(_) => None,
        }
    }
}

impl At<TotalKey> {
    pub fn expression(&self) -> Option<At<Expression>> {
        let TotalKey::Expression(expression) = &self.value else { return None };
        Some(At { value: expression.clone(), place: self.place.clone() })
    }
}

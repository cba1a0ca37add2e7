//! A `total`, bound to a result: the aggregates that it takes of the rows, and what it makes of them.

use super::expression::{Calculation, Node, Source};
use super::{Context, Record};
use crate::document::{Aggregate, Arithmetic, Formula};
use crate::fault::{At, Result};
use crate::project::{Term, TotalKey};
use crate::value::total::{Total, TotalKind};
use crate::value::{Operator, Scalar, Value};

pub struct Measure {
    /// At least one.
    pub parts: Vec<Part>,
    /// `None` where the only part is the result.
    result: Option<Calculation>,
}

/// One aggregate.
pub struct Part {
    pub kind: TotalKind,
    /// `None` for the value that the measure's owner shows.
    pub source: Option<Source>,
}

impl Part {
    #[inline]
    pub fn value<'v>(&self, own: Value<'v>, record: Record<'v>, buffer: &'v mut String) -> Result<Value<'v>> {
        self.source.as_ref().map_or(Ok(own), |source| source.get(record, buffer))
    }
}

impl Measure {
    pub fn plain(kind: TotalKind) -> Self {
        Self { parts: vec![Part { kind, source: None }], result: None }
    }

    /// `own` is what the name `value` means, unless a field has it.
    pub fn new(total: &At<TotalKey>, own: Option<&Term>, context: &Context<'_>) -> Result<Self> {
        let Some(expression) = total.expression() else { return Ok(Self::plain(total.plain().unwrap_or_default())) };
        let own = own.filter(|_| context.fields.position("value").is_none());
        let root = own.map_or_else(|| expression.root.clone(), |own| expression.root.with_value(own));
        let (mut terms, mut parts) = (Vec::new(), Vec::new());
        let mut given = |term: &Term| {
            let Term::Aggregate(kind, argument) = term else { return Ok(None) };
            if !terms.contains(term) {
                let one = Term::Literal(Scalar::Int(1));
                let source = Source::new(argument.as_deref().unwrap_or(&one), &expression, context)?;
                parts.push(Part { kind: *kind, source: Some(source) });
                terms.push(term.clone());
            }
            Ok(terms.iter().position(|known| known == term))
        };
        let result = Calculation::new(&root, &expression, context, &mut given)?;
        let result = result.without_fields("put it inside an aggregate, such as sum(…)", context)?;
        Ok(Self { parts, result: Some(result).filter(|result| !matches!(result.root, Node::Given(_))) })
    }

    /// A total for each part, before any row.
    pub fn start(&self) -> impl Iterator<Item = Total> {
        self.parts.iter().map(|part| Total::new(part.kind))
    }

    /// Whether it is one aggregate and no more.
    pub fn is_lone(&self) -> bool {
        self.result.is_none()
    }

    /// Whether it is computed from sums and counts, which may be added and subtracted before it is.
    pub fn is_of_sums(&self) -> bool {
        self.result.is_some() && self.parts.iter().all(|part| matches!(part.kind, TotalKind::Sum | TotalKind::Count))
    }

    /// Whether it is a plain number even when its values are dates, as the days between two are.
    pub fn counts_units(&self) -> bool {
        self.result.as_ref().is_some_and(|result| !self.may_be_date(&result.root))
    }

    fn may_be_date(&self, node: &Node) -> bool {
        match node {
            Node::Given(part) => !self.parts[*part].kind.is_count(),
            Node::Constant(value) => !value.kind().is_some_and(|kind| kind.is_number()),
            Node::Binary(Operator::Add, sides) => sides.iter().any(|side| self.may_be_date(side)),
            Node::Binary(Operator::Subtract, sides) => self.may_be_date(&sides[0]) && !self.may_be_date(&sides[1]),
            Node::Call(_, arguments) => arguments.iter().any(|argument| self.may_be_date(argument)),
            Node::Binary(..) | Node::Field(_) => false,
        }
    }

    /// Whether the result is one of the owner's own values, and so takes its labels.
    pub fn picks_own_value(&self) -> bool {
        matches!(self.parts[..], [Part { kind, source: None }] if kind.picks_a_value())
    }

    pub fn value(&self, totals: &[Total]) -> Result<Scalar> {
        self.value_of_parts(totals.iter().map(|total| total.value(&mut String::new()).to_scalar()).collect())
    }

    pub fn value_of_parts(&self, mut parts: Vec<Scalar>) -> Result<Scalar> {
        match &self.result {
            Some(result) => result.compute_from(&parts),
            None => Ok(parts.swap_remove(0)),
        }
    }

    /// How a workbook computes it, given the formula of each part. `None` where it cannot.
    pub fn formula(&self, part: &dyn Fn(usize) -> Option<Formula>) -> Option<Formula> {
        self.result.as_ref().map_or_else(|| part(0), |result| formula_of(&result.root, part))
    }
}

/// The function of a workbook that does what a total does.
pub fn aggregate_of(kind: TotalKind) -> Option<Aggregate> {
    match kind {
        TotalKind::Sum => Some(Aggregate::Sum),
        TotalKind::Count => Some(Aggregate::Count),
        TotalKind::Avg => Some(Aggregate::Average),
        TotalKind::Min => Some(Aggregate::Min),
        TotalKind::Max => Some(Aggregate::Max),
        TotalKind::CountDistinct | TotalKind::First | TotalKind::Last => None,
    }
}

/// Plain arithmetic on numbers, and on the formulas that `given` has.
pub fn formula_of(node: &Node, given: &dyn Fn(usize) -> Option<Formula>) -> Option<Formula> {
    match node {
        Node::Given(index) => given(*index),
        Node::Constant(number @ (Scalar::Int(_) | Scalar::Decimal(_))) => Some(Formula::Number(number.to_string())),
        Node::Binary(operator, sides) => {
            let operator = match operator {
                Operator::Add => Arithmetic::Add,
                Operator::Subtract => Arithmetic::Subtract,
                Operator::Multiply => Arithmetic::Multiply,
                Operator::Divide => Arithmetic::Divide,
                _ => return None,
            };
            Some(Formula::Arithmetic(
                formula_of(&sides[0], given)?.into(),
                operator,
                formula_of(&sides[1], given)?.into(),
            ))
        }
        _ => None,
    }
}

/// `None` for no terms, and for more than a formula should have.
pub fn sum_of(terms: impl ExactSizeIterator<Item = Formula>) -> Option<Formula> {
    const MOST_TERMS: usize = 60;
    let is_short = terms.len() <= MOST_TERMS;
    terms.take_while(|_| is_short).reduce(|sum, term| Formula::Arithmetic(sum.into(), Arithmetic::Add, term.into()))
}

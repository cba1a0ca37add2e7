//! Summary rows, which are computed from the totals of the outermost groups.
//!
//! One may name a group that comes after it, so a table that has any waits for its last row.

use std::ops::Range;

use super::formulas::Formulas;
use crate::document::Formula;
use crate::fault::{At, Fault, Result, Warnings, closest};
use crate::layout::Context;
use crate::layout::expression::{Calculation, Node};
use crate::layout::levels::Level;
use crate::layout::measure::{Measure, formula_of};
use crate::project::{Function, Summary, Term};
use crate::value::total::Total;
use crate::value::{Kind, Operator, Scalar};

pub struct SummaryRow<'a> {
    pub keys: &'a At<Summary>,
    pub title: String,
    /// The groups that `value` names. `None` is the whole table.
    groups: Vec<Option<String>>,
    value: Calculation,
    /// Names that it has, each with a group that is spelt nearly alike.
    near_misses: Vec<(String, String)>,
}

/// The totals of a group that has ended, or of the table.
pub struct GroupTotals {
    /// Its value, and the text that is shown for it. Empty for the table.
    pub names: Vec<String>,
    pub rows: Range<u32>,
    /// For each column, the total of each part.
    pub totals: Vec<Option<Vec<Total>>>,
}

impl GroupTotals {
    fn is_named(&self, name: &str) -> bool {
        is_among(name, &self.names)
    }
}

fn is_among(name: &str, names: &[String]) -> bool {
    names.iter().any(|own| own.trim().to_lowercase() == name.trim().to_lowercase())
}

/// A group that is spelled just so wins over one that differs in case.
fn find<'g>(groups: &'g [GroupTotals], name: Option<&str>) -> Option<&'g GroupTotals> {
    let Some(name) = name else { return groups.iter().find(|group| group.names.is_empty()) };
    let exact = groups.iter().find(|group| group.names.iter().any(|own| own == name));
    exact.or_else(|| groups.iter().find(|group| group.is_named(name)))
}

impl<'a> SummaryRow<'a> {
    pub fn new(keys: &'a At<Summary>, levels: &[Level], context: &Context<'_>) -> Result<Self> {
        let mut groups = Vec::new();
        let mut given = |term: &Term| {
            let Term::Group(name) = term else { return Ok(None) };
            groups.push(name.clone());
            Ok(Some(groups.len() - 1))
        };
        let value = Calculation::new(&keys.value.value.root, &keys.value.value, context, &mut given)?;
        let value = value.without_fields("a summary takes each column's totals, as in group('Sales')", context)?;
        if levels.is_empty() && (keys.after.is_some() || groups.iter().any(Option::is_some)) {
            return Err(Fault::definition("the summary names a group, and the table has none")
                .at(&keys.place)
                .help("set `group_by`, or use group() for all rows"));
        }
        Ok(Self { keys, title: keys.title.fill(&context.inputs.scope)?, groups, value, near_misses: Vec::new() })
    }

    fn names(&self) -> impl Iterator<Item = &String> {
        self.groups.iter().flatten().chain(self.keys.after.iter().map(|after| &after.0))
    }

    /// Whether it needs the group that has these names.
    pub fn needs(&self, names: &[String]) -> bool {
        self.names().any(|name| is_among(name, names))
    }

    /// Notes a group that it does not name, in case it meant to.
    pub fn pass_over(&mut self, names: &[String]) {
        let is_new = |name: &&String| self.near_misses.iter().all(|(known, _)| known != *name);
        let near = |name: &String| Some((name.clone(), closest(name, names.iter().map(String::as_str))?.to_owned()));
        let found: Vec<_> = self.names().filter(is_new).filter_map(near).collect();
        self.near_misses.extend(found);
    }

    /// A group without rows counts as 0, and so would one that is misspelt.
    pub fn warn_of_misspellings(&self, groups: &[GroupTotals], warnings: &Warnings) {
        for (name, near) in self.near_misses.iter().filter(|(name, _)| find(groups, Some(name)).is_none()) {
            let place = &self.keys.place;
            warnings
                .add(format!("{place}: there is no group \"{name}\", so it counts as 0; did you mean \"{near:.60}\"?"));
        }
    }

    /// The row before which it stands. Without rows in the group that it follows, that is after those that it names.
    pub fn position(&self, groups: &[GroupTotals], end: u32) -> u32 {
        let end_of = |name: &String| find(groups, Some(name)).map(|group| group.rows.end);
        let Some(after) = &self.keys.after else { return end };
        end_of(&after.0).or_else(|| self.groups.iter().flatten().filter_map(end_of).max()).unwrap_or(end)
    }

    /// A ratio is computed anew from the summaries of its parts, since a difference of two ratios means nothing.
    pub fn figure(
        &self,
        col: usize,
        measure: &Measure,
        groups: &[GroupTotals],
        formulas: &Formulas,
    ) -> Result<(Scalar, Option<Formula>)> {
        let named: Vec<Option<&GroupTotals>> = self.groups.iter().map(|name| find(groups, name.as_deref())).collect();
        let formula = |of_rows: &dyn Fn(&Range<u32>) -> Option<Formula>| {
            let zero = || Some(Formula::Number("0".to_owned()));
            formula_of(&self.value.root, &|index| named[index].map_or_else(zero, |group| of_rows(&group.rows)))
        };
        let value = |of_totals: &dyn Fn(&[Total]) -> Result<Scalar>| {
            let totals = named.iter().map(|group| group.and_then(|group| group.totals[col].as_deref()));
            let given = totals.map(|totals| totals.map_or(Ok(Scalar::Null), of_totals)).collect::<Result<Vec<_>>>()?;
            let is_quantity =
                |value: &Scalar| value.kind().is_none_or(|kind| kind.is_number() || kind == Kind::Duration);
            if !given.iter().all(is_quantity) {
                return Ok(Scalar::Null);
            }
            let zero = given.iter().find(|value| value.kind() == Some(Kind::Duration));
            let zero = zero.map_or(Scalar::Int(0), |_| Scalar::Duration("00:00:00".to_owned()));
            self.value.compute_from(
                &given.into_iter().map(|it| if it.is_null() { zero.clone() } else { it }).collect::<Vec<_>>(),
            )
        };
        if measure.is_of_sums() && degree(&self.value.root) == Some(1) {
            let part = |part: usize| value(&|totals| Ok(totals[part].value(&mut String::new()).to_scalar()));
            let figure = measure.value_of_parts((0..measure.parts.len()).map(part).collect::<Result<_>>()?)?;
            return Ok((
                figure,
                measure
                    .formula(&|part| formula(&|rows| formulas.of_part(col, part, rows)))
                    .filter(|_| formulas.are_wanted()),
            ));
        }
        let formula = formula(&|rows| formulas.of_total(col, Some(measure), rows)).filter(|_| formulas.are_wanted());
        Ok((value(&|totals| measure.value(totals))?, formula))
    }
}

/// 1 for a sum of multiples of groups, and 0 for a constant.
fn degree(node: &Node) -> Option<u8> {
    match node {
        Node::Given(_) => Some(1),
        Node::Constant(_) => Some(0),
        Node::Binary(operator, sides) => match (operator, degree(&sides[0])?, degree(&sides[1])?) {
            (Operator::Subtract, _, right) if matches!(sides[0], Node::Constant(Scalar::Int(0))) => Some(right),
            (Operator::Add | Operator::Subtract, left, right) => (left == right).then_some(left),
            (Operator::Multiply, left, right) => Some(left + right).filter(|degree| *degree <= 1),
            (Operator::Divide, left, 0) => Some(left),
            _ => None,
        },
        Node::Call(Function::Round | Function::Abs, arguments) => degree(arguments.first()?),
        Node::Call(Function::Coalesce | Function::Min | Function::Max, arguments) => {
            arguments.iter().try_fold(0, |highest, argument| Some(highest.max(degree(argument)?)))
        }
        Node::Field(_) | Node::Call(..) => None,
    }
}

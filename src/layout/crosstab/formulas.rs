//! How a workbook computes the totals of a crosstab from its inner cells.

use std::ops::Range;

use super::figures::CellMeasure;
use crate::document::{Aggregate, Formula};
use crate::layout::axis::Line;
use crate::layout::expression::Source;
use crate::layout::measure::sum_of;
use crate::value::total::TotalKind;

/// The lines that each line is the total of. An inner line covers only itself.
pub fn covered(lines: &[Line], levels: usize) -> Vec<Range<u32>> {
    let covers = |(at, line): (usize, &Line)| {
        let inner = lines[..at].iter().rev().take_while(|other| other.path.starts_with(&line.path)).count();
        let at = at as u32;
        if line.path.len() == levels { at..at + 1 } else { at - inner as u32..at }
    };
    lines.iter().enumerate().map(covers).collect()
}

pub struct Formulas<'f, 'a> {
    pub measures: &'f [CellMeasure<'a>],
    pub label_columns: u32,
    /// Whether each of the crosstab's columns is an inner one.
    pub is_inner: Vec<bool>,
}

impl Formulas<'_, '_> {
    /// For a measure over these rows of the body, and these of the crosstab's columns.
    pub fn of(&self, own: usize, rows: &Range<u32>, columns: &Range<u32>) -> Option<Formula> {
        self.measures[own].measure.formula(&|part| {
            let (kind, shown) = (self.measures[own].measure.parts[part].kind, self.showing(own, part)?);
            let function = match kind {
                TotalKind::Sum | TotalKind::Count => Aggregate::Sum,
                TotalKind::Min => Aggregate::Min,
                TotalKind::Max => Aggregate::Max,
                _ => return None,
            };
            let (count, first) = (self.measures.len() as u32, self.label_columns + shown as u32);
            let over = |columns: Range<u32>| Formula::Aggregate { function, rows: rows.clone(), columns };
            if count == 1 {
                return Some(over(first + columns.start..first + columns.end));
            }
            // Other measures stand between this one's columns, and only sums can be joined with `+`.
            let inner = columns.clone().filter(|column| self.is_inner[*column as usize]).map(|it| first + it * count);
            let terms: Vec<Formula> = inner.map(|col| over(col..col + 1)).collect();
            (function == Aggregate::Sum || terms.len() == 1).then(|| sum_of(terms.into_iter()))?
        })
    }

    /// The measure whose cells show one part of another, or of itself.
    fn showing(&self, own: usize, part: usize) -> Option<usize> {
        let of = &self.measures[own];
        let shown = of.measure.is_lone().then_some(own).or_else(|| {
            let wanted = (of.measure.parts[part].kind, Some(field_of(of, part)?));
            let shows =
                |it: &CellMeasure<'_>| it.measure.is_lone() && (it.measure.parts[0].kind, field_of(it, 0)) == wanted;
            self.measures.iter().position(shows)
        });
        shown.filter(|shown| !self.measures[*shown].presentation.has_labels())
    }
}

fn field_of(of: &CellMeasure<'_>, part: usize) -> Option<usize> {
    match &of.measure.parts[part].source {
        None => of.field,
        Some(Source::Field(field)) => Some(*field),
        Some(Source::Calculation(_)) => None,
    }
}

//! Which cells a workbook must add up to get each column's total.

use std::ops::Range;

use crate::document::{Aggregate, Formula};
use crate::layout::Context;
use crate::layout::column::{Column, Span};
use crate::layout::expression::Source;
use crate::layout::levels::{Level, Repeats};
use crate::layout::measure::{Measure, aggregate_of};

/// For each column, and each part of its total, the function and the column that give it.
#[derive(Default)]
pub struct Formulas(Vec<Vec<Option<(Aggregate, u32)>>>);

impl Formulas {
    /// Empty for a view that wants none.
    pub fn new(columns: &[Column<'_>], levels: &[Level], context: &Context<'_>) -> Self {
        // Its cells must hold just what is totalled: no labels or pictures, and a group's value once.
        let is_faithful = |column: &Column<'_>, function| {
            let has_stand_ins = column.presentation.has_labels() || column.keys.is_some_and(|keys| keys.image);
            let repeats = column.span == Span::Row && Repeats::new(&column.source, levels, context).is_possible();
            let counts_null = function == Aggregate::Count && column.presentation.has_null_text();
            !(has_stand_ins || repeats || counts_null || matches!(column.span, Span::Per(_)))
        };
        let parts_of = |(own, column): (usize, &Column<'_>)| {
            let parts = column.total.iter().flat_map(|measure| &measure.parts).map(|part| {
                let function = aggregate_of(part.kind)?;
                let shows = |&(at, other): &(usize, &Column<'_>)| match part.source.as_ref().unwrap_or(&column.source) {
                    Source::Field(field) => other.shows_field(*field) && is_faithful(other, function),
                    Source::Calculation(_) => at == own && part.source.is_none() && is_faithful(other, function),
                };
                let mut candidates = [(own, column)].into_iter().chain(columns.iter().enumerate());
                candidates.find(shows).map(|(at, _)| (function, at as u32))
            });
            parts.collect()
        };
        Self(columns.iter().enumerate().filter(|_| context.view.formulas).map(parts_of).collect())
    }

    pub fn are_wanted(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn of_part(&self, col: usize, part: usize, rows: &Range<u32>) -> Option<Formula> {
        let (function, at) = (*self.0.get(col)?.get(part)?)?;
        Some(Formula::Aggregate { function, rows: rows.clone(), columns: at..at + 1 })
    }

    /// For the total of a column over these rows of the body.
    pub fn of_total(&self, col: usize, measure: Option<&Measure>, rows: &Range<u32>) -> Option<Formula> {
        self.0.get(col).and(measure)?.formula(&|part| self.of_part(col, part, rows))
    }
}

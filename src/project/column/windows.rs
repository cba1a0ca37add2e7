//! The figures across rows that a section's columns ask for.

use super::{Expression, Term, Usage, Window};
use crate::fault::At;
use crate::project::Section;

impl Section {
    /// Its distinct windows, each after those that it is computed from.
    pub fn windows(&self, is_field: impl Fn(&str) -> bool) -> Vec<(Window, At<Expression>)> {
        let mut found: Vec<(Window, At<Expression>)> = Vec::new();
        for column in &self.columns {
            for (index, (expression, usage)) in column.expressions().enumerate() {
                let is_own = index == 0 && column.value.value.is_some();
                let has_value = !is_own && (usage == Usage::Row || !is_field("value"));
                let own = column.own_term().filter(|_| has_value);
                let root = own.map_or_else(|| expression.root.clone(), |own| expression.root.with_value(&own));
                for term in root.all() {
                    if let Term::Window(window) = term
                        && found.iter().all(|known| known.0 != **window)
                    {
                        found.push((Window::clone(window), expression.clone()));
                    }
                }
            }
        }
        found
    }
}

//! Totals from expressions, figures across rows, statements of account, trees and crosstabs of several measures.

mod against_sqlite;
mod crosstab;
mod faults;
mod statements;
mod totals;
mod trees;
mod windows;

use crate::support::{Project, assert_marked, lines, previewed, values};

/// The page and the workbook must both have these rows under `header`.
#[track_caller]
fn assert_shown(project: &Project, header: &str, expected: &[&str]) {
    assert_eq!(lines(&project.html(), header), expected, "in HTML");
    assert_eq!(lines(&project.xlsx(), header), expected, "in xlsx");
}

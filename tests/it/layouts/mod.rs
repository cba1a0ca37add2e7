//! Tables, crosstabs, grids and charts, read back from the files that a run writes.

mod chart;
mod columns;
mod crosstab;
mod formulas;
mod grid;
mod groups;
mod nested;

use crate::support::{Project, Table, assert_has, lines, previewed, values};

fn csv_lines(project: &Project) -> Vec<String> {
    project.csv().iter().map(|row| row.join("|")).collect()
}

/// The rows and columns that each cell with this text covers.
fn spans(table: &Table, text: &str) -> Vec<(usize, usize)> {
    table.find(text).iter().map(|cell| (cell.rows, cell.cols)).collect()
}

#[track_caller]
fn assert_refused(status: i32, sql: &str, keys: &str, parts: &[&str]) {
    let project = Project::new();
    project.report(sql, keys);
    assert_has(&project.refusal(status, &[]), parts);
}

/// The declarations that the page's own classes give the first cell with this text.
#[track_caller]
fn css_of(page: &str, text: &str) -> String {
    let (head, body) = page.split_once("<tbody").unwrap();
    let cell = body.split("<t").find(|cell| cell.split(['>', '<']).any(|part| part == text));
    let tag = cell.unwrap_or_else(|| panic!("no cell {text:?}")).split('>').next().unwrap();
    let rule = |class: &str| head.split_once(&format!("#table-1 .{class}{{"))?.1.split('}').next();
    tag.split([' ', '"', '=']).filter_map(rule).collect()
}

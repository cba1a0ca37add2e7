//! Values that must reach the reader as the database gave them.

mod templates;
mod times;
mod totals;
mod unused_keys;

use crate::support::Project;

/// What each expression gives as a column's `value`, and then in a template.
fn computed(project: &Project, head: &str, expressions: &[&str]) -> [Vec<String>; 2] {
    let column =
        |expression| format!("{{ title = \"<{{{{ {expression} }}}}>\", value = \"'<' ~ ({expression}) ~ '>'\" }}");
    let columns: Vec<String> = expressions.iter().map(column).collect();
    project.report_with(head, "SELECT 1 AS n", &format!("columns = [{}]", columns.join(", ")));
    project.preview("csv", &[]);
    let rows = project.csv();
    [1, 0].map(|row| rows[row].iter().map(|text| text.trim_matches(['<', '>']).to_owned()).collect())
}

#[track_caller]
fn assert_computed(project: &Project, head: &str, cases: &[(&str, &str)]) {
    let expressions: Vec<&str> = cases.iter().map(|case| case.0).collect();
    for (found, place) in computed(project, head, &expressions).iter().zip(["a column", "a template"]) {
        let wrong: Vec<_> = cases.iter().zip(found).filter(|(case, found)| case.1 != *found).collect();
        assert!(wrong.is_empty(), "in {place}: {wrong:#?}");
    }
}

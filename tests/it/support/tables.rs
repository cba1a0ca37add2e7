//! Short ways to make a table, and to say what it or its refusal must hold.

use super::{Project, Table, assert_has};

/// SQLite's way to select literal rows. `names` are separated by spaces.
pub fn values(names: &str, rows: &str) -> String {
    let columns = names.split(' ').enumerate().map(|(at, name)| format!("column{} AS \"{name}\"", at + 1));
    format!("SELECT {} FROM (VALUES {rows})", columns.collect::<Vec<_>>().join(", "))
}

/// The rows under a header as `a|b|c`, with a merged cell's text at each position that it covers.
#[track_caller]
pub fn lines(table: &Table, header: &str) -> Vec<String> {
    table.below(header).iter().map(|row| row.join("|")).collect()
}

/// `check --connect` must refuse the project with these words, and put its mark under `marked`.
#[track_caller]
pub fn assert_marked(project: &Project, marked: &str, parts: &[&str]) {
    let message = project.exits(2, &["check", "--connect"]).stderr;
    assert_has(&message, parts);
    let quoted: Vec<&str> = message.lines().collect();
    let under_mark = |pair: &[&str]| {
        let marks = pair[0].chars().zip(pair[1].chars()).filter(|(_, mark)| *mark == '^');
        marks.map(|(written, _)| written).collect::<String>()
    };
    let is_marked = |pair: &[&str]| under_mark(pair).trim_start_matches(['"', '\'']).starts_with(marked);
    assert!(quoted.windows(2).any(is_marked), "{marked:?} is not marked in:\n{message}");
}

pub fn previewed(sql: &str, keys: &str) -> Project {
    let project = Project::new();
    project.report(sql, keys);
    project.preview("xlsx,html,csv", &[]);
    project
}

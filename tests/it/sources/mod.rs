//! What each database hands over, and how a connection to it is made and ended.

mod binds;
mod connecting;
mod files;
mod libpq;
mod mysql8;
mod mysql_types;
mod odbc;
mod postgres_types;
mod procedures;
mod setup;
mod snapshots;
mod sqlite_types;
mod stopping;
mod trino_protocol;
mod trino_server;
mod warnings;

use crate::support::{Database, Project};

/// Keeps CSV from marking text that starts with a minus.
const PLAIN_CSV: &str = "csv = { guard = false }";

fn project_on(database: &Database) -> Project {
    let project = Project::empty();
    project.configure_url(&database.url, "[retry]\nattempts = 1");
    project
}

/// The rows of a query as CSV shows them. `head` holds the report's own keys.
#[track_caller]
fn rows(project: &Project, head: &str, sql: &str) -> Vec<Vec<String>> {
    project.report_with(&format!("{PLAIN_CSV}\n{head}"), sql, "");
    project.preview("csv", &[]);
    project.csv().split_off(1)
}

/// Selects all the expressions at once, and names each one that does not come out as expected.
#[track_caller]
fn assert_values(project: &Project, head: &str, cases: &[(&str, &str)]) {
    let list: Vec<_> = cases.iter().enumerate().map(|(index, (sql, _))| format!("{sql} AS c{index}")).collect();
    assert_row(&rows(project, head, &format!("SELECT {}", list.join(", ")))[0], cases);
}

#[track_caller]
fn assert_row(row: &[String], cases: &[(&str, &str)]) {
    assert_eq!(row.len(), cases.len());
    let wrong = cases.iter().zip(row).filter(|((_, expected), found)| expected != found);
    let wrong: Vec<_> = wrong.map(|((sql, expected), found)| format!("{sql} is {found:?}, not {expected:?}")).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// A table `t` of one row, from the type of each column, the literal stored in it and the text expected back.
fn table_of<'a>(columns: &[(&'a str, &str, &'a str)]) -> (String, Vec<(&'a str, &'a str)>) {
    let types: Vec<_> = columns.iter().enumerate().map(|(index, (name, ..))| format!("c{index} {name}")).collect();
    let literals: Vec<_> = columns.iter().map(|(_, literal, _)| *literal).collect();
    let script = format!("CREATE TABLE t ({}); INSERT INTO t VALUES ({})", types.join(", "), literals.join(", "));
    (script, columns.iter().map(|(name, _, expected)| (*name, *expected)).collect())
}

/// The warnings of a query that must succeed, one to a line.
#[track_caller]
fn warnings(project: &Project, head: &str, sql: &str) -> String {
    project.report_with(head, sql, "");
    let result = project.preview("csv", &[]);
    result["warnings"].as_array().unwrap().iter().map(|warning| format!("{}\n", warning.as_str().unwrap())).collect()
}

/// The most memory, in MB, that any one process takes to write the report `r` as CSV.
fn peak_megabytes(project: &Project) -> u64 {
    let mut timed = std::process::Command::new("/usr/bin/time");
    timed.args([
        "-f",
        "%M",
        "-o",
        "peak",
        env!("CARGO_BIN_EXE_reportd"),
        "run-now",
        "r",
        "--out",
        "preview",
        "--format",
        "csv",
    ]);
    crate::support::finish(timed.current_dir(project.root()), 0);
    project.read("peak").trim().parse::<u64>().unwrap() / 1024
}

/// `keys` are further keys of the data source.
fn project_with(url: &str, keys: &str) -> Project {
    let project = Project::empty();
    let url = serde_json::Value::from(url);
    project.write("config/reportd.toml", format!("retry.attempts = 1\n[datasources.main]\nurl = {url}\n{keys}"));
    project
}

/// The message of a query that must fail its run.
#[track_caller]
fn failure(project: &Project, sql: &str) -> String {
    project.report(sql, "");
    project.refusal(1, &[])
}

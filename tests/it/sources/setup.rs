//! `setup`, and the session state that `before` makes.

use super::{project_on, project_with, rows};
use crate::support::{Database, Project, assert_has, csv_rows};

/// Runs a report in full. Gives its one value, and what the run printed.
fn delivered(project: &Project, before: &str, sql: &str) -> (String, String) {
    project.report_with(&format!("before = {before}"), sql, "[[deliver]]\nvia = 'disk'\npath = 'out.csv'");
    let printed = project.run(&["run-now", "r", "--json"]).stdout;
    (csv_rows(&project.path("out.csv"))[1][0].clone(), printed)
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn setup_makes_temporary_tables_from_parameters_and_the_snapshot_stays_read_only() {
    let head =
        "setup = ['CREATE TEMPORARY TABLE picked AS SELECT #{n} AS n']\nparams.n = { type = 'integer', default = 7 }";
    for project in [project_on(&Database::postgres()), project_on(&Database::mysql()), Project::new()] {
        assert_eq!(rows(&project, head, "SELECT n FROM picked"), [["7"]]);
        project.run(&["check", "--connect"]);
        project.report_with(head, "CREATE TABLE kept (n int)", "");
        assert_has(&project.refusal(1, &[]), &["not a query"]);
        project.report_with("setup = ['SELECT nonesuch FROM nowhere']", "SELECT 1", "");
        assert_has(&project.refusal(1, &[]), &["`setup` failed", "reports/r.toml:2"]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_data_sources_setup_comes_first_and_set_takes_parameters() {
    let project = project_with(&Database::postgres().url, r#"setup = ["SET app.a = 'source'; SET app.b = 'source'"]"#);
    let head = r#"setup = ["SET app.b = #{who}"]
                  params.who = { type = "text", default = "it's" }"#;
    let sql = "SELECT current_setting('app.a'), current_setting('app.b')";
    assert_eq!(rows(&project, head, sql), [["source", "it's"]]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn setup_does_not_reach_the_connection_that_writes() {
    let database = Database::postgres();
    database.execute("CREATE TABLE seen (setting text)");
    let project = project_on(&database);
    let head = r#"setup = ["SET app.a = 'set'"]
                  after = ["INSERT INTO seen VALUES (coalesce(current_setting('app.a', true), 'unset'))"]"#;
    project.report_with(head, "SELECT 1 AS n", "[[deliver]]\nvia = 'disk'\npath = 'out.csv'");
    project.run(&["run-now", "r"]);
    assert_eq!(database.execute("SELECT setting FROM seen"), ["unset"]);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn state_at_the_end_of_before_holds_and_earlier_state_is_warned_of() {
    let database = Database::postgres();
    database.execute(
        "CREATE TABLE t AS SELECT 'public' AS place; CREATE SCHEMA tenant; CREATE TABLE tenant.t AS SELECT 'tenant' AS place",
    );
    let project = project_on(&database);
    assert_eq!(delivered(&project, "['SET search_path = tenant']", "SELECT place FROM t").0, "tenant");
    assert_eq!(delivered(&project, "['CREATE TEMP TABLE p AS SELECT 7 AS n']", "SELECT n FROM p").0, "7");
    let (value, printed) = delivered(&project, "['SET search_path = tenant', 'DELETE FROM t']", "SELECT place FROM t");
    assert_eq!(value, "public");
    assert_has(&printed, &["reports/r.toml:2", "lasts only until `before` ends"]);

    let project = project_on(&Database::mysql());
    assert_eq!(delivered(&project, "['SET @least = 20']", "SELECT @least AS n").0, "20");
    let before = "['SET @least = 20', 'CREATE OR REPLACE TABLE t (n INT)']";
    assert_has(&delivered(&project, before, "SELECT @least AS n, 1").1, &["least", "`setup`"]);
    assert!(!delivered(&project, before, "SELECT 1 AS n").1.contains("`setup`"));
}

//! A report reads one state of the database, and changes it only in `before` and `after`.

use super::stopping::{MYSQL_SLEEPERS, POSTGRES_SLEEPERS};
use super::{failure, project_on, rows};
use crate::support::{Database, Project, assert_has, csv_rows, wait_for};

const TABLE: &str = "CREATE TABLE t (n INT PRIMARY KEY); INSERT INTO t VALUES (1)";

fn assert_sections_cannot_write(project: &Project, more: &[&str]) {
    for sql in ["DELETE FROM t", "DELETE FROM t RETURNING n", "DROP TABLE t", "COMMIT -- now"].iter().chain(more) {
        assert_has(&failure(project, sql), &["`before` or `after`"]);
    }
    failure(project, "SELECT 1; DELETE FROM t");
    assert_eq!(rows(project, "", "SELECT n FROM t"), [["1"]]);
}

fn assert_writes_are_one_transaction(project: &Project) {
    let run = |status, before: &str| {
        let deliver = "[[deliver]]\nvia = 'disk'\npath = 'out.csv'";
        project.report_with(&format!("before = {before}"), "SELECT n FROM t ORDER BY n", deliver);
        project.exits(status, &["run-now", "r"]);
    };
    run(1, "['INSERT INTO t VALUES (2)', 'INSERT INTO t VALUES (1)']");
    run(1, "['INSERT INTO t VALUES (3)', 'COMMIT -- early']");
    run(0, "['INSERT INTO t VALUES (4)', 'INSERT INTO t VALUES (5)']");
    assert_eq!(csv_rows(&project.path("out.csv")), [["n"], ["1"], ["4"], ["5"]]);
}

#[test]
fn sqlite_is_written_only_by_write_statements() {
    let project = Project::new();
    project.sqlite(TABLE);
    assert_sections_cannot_write(&project, &["ATTACH 'other.db' AS other", "PRAGMA user_version = 9"]);
    assert_writes_are_one_transaction(&project);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_is_written_only_by_write_statements() {
    let database = Database::postgres();
    database.execute(TABLE);
    database.execute("CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM t RETURNING n'");
    let project = project_on(&database);
    assert_sections_cannot_write(&project, &["SELECT wipe()", "WITH d AS (DELETE FROM t RETURNING n) TABLE d"]);
    assert_writes_are_one_transaction(&project);
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_is_written_only_by_write_statements() {
    let database = Database::mysql();
    database.execute(TABLE);
    database.execute("CREATE PROCEDURE wipe() BEGIN COMMIT; DELETE FROM t; END");
    let project = project_on(&database);
    assert_sections_cannot_write(&project, &["CALL wipe()", "TRUNCATE t"]);
    assert_writes_are_one_transaction(&project);
}

/// The first section runs `wait`, which ends once a second row is committed. The second section must not see it.
fn assert_one_snapshot(database: &Database, wait: &str, running: &str, release: &str) {
    database.execute(TABLE);
    let project = project_on(database);
    project.report(wait, "title = 'a'\n[[section]]\ntitle = 'b'\nsql = 'SELECT count(*) AS n FROM t'");
    let mut run = project.spawn(&["run-now", "r", "--out", "out", "--format", "csv"]);
    let id = wait_for("the first section", || database.execute(running).pop());
    database.execute("INSERT INTO t VALUES (2)");
    database.execute(&release.replace("{id}", &id));
    assert!(run.wait().success(), "{}", project.read("background.log"));
    assert_eq!(csv_rows(&project.path("out/r-b.csv")), [["n"], ["1"]]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_sections_share_a_snapshot() {
    let database = Database::postgres();
    database.execute(
        "CREATE FUNCTION nap() RETURNS int LANGUAGE plpgsql
         AS 'BEGIN PERFORM pg_sleep(600); EXCEPTION WHEN query_canceled THEN RETURN 1; END'",
    );
    assert_one_snapshot(&database, "SELECT nap()", POSTGRES_SLEEPERS, "SELECT pg_cancel_backend({id})");
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_sections_share_a_snapshot() {
    let database = Database::mysql();
    // A MyISAM table is outside any snapshot.
    database.execute(
        "CREATE TABLE gate (n INT) ENGINE = MyISAM;
         CREATE PROCEDURE nap() BEGIN WHILE NOT EXISTS (SELECT * FROM gate) DO DO SLEEP(0.2); END WHILE; SELECT 1; END",
    );
    assert_one_snapshot(&database, "CALL nap()", MYSQL_SLEEPERS, "INSERT INTO gate VALUES (1)");
}

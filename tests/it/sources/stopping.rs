//! A query that is no longer wanted ends on the server too.

use super::{failure, project_on};
use crate::support::{Database, Project, assert_has, wait_for};

pub const POSTGRES_SLEEPERS: &str =
    "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
pub const MYSQL_SLEEPERS: &str =
    "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state = 'User sleep'";
const ENDLESS: &str = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT";
const PREVIEW: &[&str] = &["run-now", "r", "--out", "out", "--format", "csv"];

/// The report reads `source`, while `database` is asked what runs.
pub fn assert_stops(source: &Database, database: &Database, sleep: &str, sleepers: &str) {
    let project = project_on(source);
    project.report_with("timeout = '2s'", sleep, "");
    assert_has(&project.refusal(1, &[]), &["timeout"]);
    assert_eq!(database.execute(sleepers), [""; 0]);

    project.report(sleep, "");
    let mut run = project.spawn(PREVIEW);
    wait_for("the query", || database.execute(sleepers).pop());
    run.signal("INT");
    assert!(!run.wait().success());
    assert_eq!(database.execute(sleepers), [""; 0]);
    assert_eq!(project.files_in("out"), [""; 0]);
}

fn assert_a_lost_connection_fails(database: &Database, sql: &str, sleepers: &str, kill: &str) {
    let project = project_on(database);
    project.report(sql, "");
    let mut run = project.spawn(PREVIEW);
    let id = wait_for("the query", || database.execute(sleepers).pop());
    database.execute(&kill.replace("{id}", &id));
    assert_eq!(run.wait().code(), Some(1));
    assert_has(&project.read("background.log").to_lowercase(), &["connection"]);
    assert_eq!(project.files_in("out"), [""; 0]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_timeout_and_an_interrupt_reach_postgres() {
    let database = Database::postgres();
    assert_stops(&database, &database, "SELECT pg_sleep(600)", POSTGRES_SLEEPERS);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_query_is_stopped_whatever_role_it_has_taken() {
    let database = Database::postgres();
    let user = &database.execute("SELECT current_database()::text")[0];
    database.execute(&format!("CREATE ROLE {user}_readers; CREATE ROLE {user} LOGIN IN ROLE {user}_readers"));
    let url = format!("{}?options=-c%20role%3D{user}_readers", database.url.replace("postgres@", &format!("{user}@")));
    assert_stops(&Database { url }, &database, "SELECT pg_sleep(600)", POSTGRES_SLEEPERS);
}

#[test]
#[ignore = "needs MariaDB"]
fn a_timeout_and_an_interrupt_reach_mysql() {
    let database = Database::mysql();
    assert_stops(&database, &database, "SELECT SLEEP(600)", MYSQL_SLEEPERS);
}

#[test]
fn a_timeout_reaches_sqlite() {
    let project = Project::new();
    project.report_with("timeout = '1s'", &format!("{ENDLESS} count(*) FROM s"), "");
    assert_has(&project.refusal(1, &[]), &["timeout"]);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn a_connection_lost_after_many_rows_gives_no_short_report() {
    let sql = "SELECT i, pg_sleep(i / 50000 * 600) FROM generate_series(1, 50000) i";
    assert_a_lost_connection_fails(&Database::postgres(), sql, POSTGRES_SLEEPERS, "SELECT pg_terminate_backend({id})");
    let sql = "SELECT seq, IF(seq = 50000, SLEEP(600), 0) FROM seq_1_to_50000";
    assert_a_lost_connection_fails(&Database::mysql(), sql, MYSQL_SLEEPERS, "KILL CONNECTION {id}");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_error_after_many_rows_fails_the_run_with_its_sql() {
    let message =
        failure(&project_on(&Database::postgres()), "SELECT 1 / (50000 - i) FROM generate_series(1, 50000) i");
    assert_has(&message, &["division by zero", "generate_series"]);
}

/// None of these results ends, so they must be streamed, and abandoned when their rows are out of group order.
#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn an_endless_result_is_abandoned() {
    for (project, sql) in [
        (project_on(&Database::postgres()), format!("{ENDLESS} i % 2 AS g, i FROM s")),
        (project_on(&Database::mysql()), "SELECT seq % 2 AS g, seq FROM seq_1_to_1000000000000".to_owned()),
        (Project::new(), format!("{ENDLESS} i % 2 AS g, i FROM s")),
    ] {
        project.report_with("timeout = '2m'", &sql, "group_by = ['g']");
        assert_has(&project.refusal(1, &[]), &["ORDER BY"]);
    }
}

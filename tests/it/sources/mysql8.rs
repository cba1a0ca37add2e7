//! MySQL 8.4, where it differs from MariaDB.

use super::binds::PARAMS;
use super::mysql_types::COLUMNS;
use super::stopping::{MYSQL_SLEEPERS, assert_stops};
use super::{assert_row, assert_values, failure, project_on, rows, table_of, warnings};
use crate::support::{Database, assert_has};

#[test]
#[ignore = "needs MySQL"]
fn every_type_is_exact_or_the_servers_text() {
    let (database, (script, cases)) = (Database::mysql8(), table_of(COLUMNS));
    database.execute(&format!("SET sql_mode = 'ALLOW_INVALID_DATES'; {script}"));
    assert_row(&rows(&project_on(&database), "", "SELECT * FROM t")[0], &cases);
}

#[test]
#[ignore = "needs MySQL"]
fn a_parameter_acts_as_its_literal() {
    let cases = [
        ("#{quote}", r"it's \ $1 ?"),
        ("COALESCE(#{mood}, 1)", "fine"),
        ("#{mood} = 'FINE'", "1"),
        ("#{digits} + 1", "43"),
        ("1.50 * #{small}", "3.00"),
        ("#{price} * 3", "0.30"),
        ("#{day} + INTERVAL #{small} DAY", "2024-03-02"),
        ("#{large}", "9007199254740993"),
        ("NOT #{yes}", "0"),
        ("#{moment}", "2026-07-02 01:30:00"),
        ("COALESCE(#{no_day}, #{day})", "2024-02-29"),
    ];
    let database = Database::mysql8();
    database.execute(
        "CREATE TABLE t (name VARCHAR(9) COLLATE utf8mb4_bin); INSERT INTO t VALUES ('fine'), ('FINE'), ('fit')",
    );
    let project = project_on(&database);
    assert_values(&project, PARAMS, &cases);
    assert_values(&project, &format!("setup = [\"SET sql_mode = 'NO_BACKSLASH_ESCAPES'\"]\n{PARAMS}"), &cases);
    let grouped =
        "SELECT LEFT(name, #{small}), COUNT(*) FROM t GROUP BY LEFT(name, #{small}) ORDER BY 2 DESC LIMIT #{small}";
    assert_eq!(rows(&project, PARAMS, grouped), [["fi", "2"], ["FI", "1"]]);
    assert_eq!(rows(&project, PARAMS, "SELECT #{mood}, name FROM t WHERE name = #{mood}"), [["fine", "fine"]]);
    assert_eq!(project.csv()[0], ["?", "name"]);
}

#[test]
#[ignore = "needs MySQL"]
fn warnings_reach_the_run() {
    let project = project_on(&Database::mysql8());
    assert_has(&warnings(&project, "", "SELECT CAST('12,50' AS DECIMAL(6, 2))"), &["Truncated", "12,50"]);
    assert_has(&failure(&project, "SELECT REPEAT('x', 2000000000)"), &["left out", "max_allowed_packet"]);
}

#[test]
#[ignore = "needs MySQL"]
fn a_timeout_and_an_interrupt_reach_the_server() {
    let database = Database::mysql8();
    assert_stops(&database, &database, "SELECT SLEEP(600)", MYSQL_SLEEPERS);
}

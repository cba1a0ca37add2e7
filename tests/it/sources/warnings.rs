//! What a database warns of reaches the run, and lost data fails it.

use super::{failure, project_on, project_with, rows, warnings};
use crate::support::{Database, assert_has};

#[test]
#[ignore = "needs PostgreSQL"]
fn a_warning_of_postgres_is_kept_and_a_notice_is_not() {
    let database = Database::postgres();
    database.execute(
        "CREATE FUNCTION rate() RETURNS int LANGUAGE plpgsql
         AS $$BEGIN RAISE NOTICE 'chatter'; RAISE WARNING 'the rates are stale'; RETURN 1; END$$",
    );
    let said = warnings(&project_on(&database), "", "SELECT rate() FROM generate_series(1, 3)");
    assert_eq!(said, "the database warns: the rates are stale\n");
}

#[test]
#[ignore = "needs MariaDB"]
fn a_warning_of_mariadb_is_kept_and_lost_data_fails_the_run() {
    let database = Database::mysql();
    let project = project_on(&database);
    assert_has(&warnings(&project, "", "SELECT CAST('12,50' AS DECIMAL(6, 2))"), &["Truncated", "12,50"]);
    assert_eq!(warnings(&project, "", "SELECT 1"), "");
    let deep = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 5000) SELECT COUNT(*) FROM s";
    assert_has(&failure(&project, deep), &["left out", "max_recursive_iterations"]);
    assert_eq!(rows(&project, "setup = ['SET max_recursive_iterations = 9999']", deep), [["5000"]]);

    let joined = "SELECT LENGTH(GROUP_CONCAT(REPEAT('x', 999))) FROM seq_1_to_2000";
    assert_eq!(rows(&project, "", joined), [["1999999"]]);
    let limited = project_with(&database.url, "setup = ['SET group_concat_max_len = 1024']");
    assert_has(&failure(&limited, joined), &["left out", "group_concat_max_len"]);
}

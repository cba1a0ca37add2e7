//! The statements of `before` and `after`.

use serde_json::json;

use super::ibatis;
use crate::support::{Project, assert_has};

const TO_DISK: &str = "[[deliver]]\nvia = \"disk\"\nformats = [\"csv\"]\npath = \"out/r.csv\"";

fn exporting() -> Project {
    let project = ibatis(
        r#"<insert id="numbered">
          <selectKey keyProperty="batch" resultClass="int">SELECT 41 + count(*) FROM batch</selectKey>
          INSERT INTO batch VALUES (#batch#)</insert>
        <insert id="counted">INSERT INTO batch VALUES (NULL)
          <selectKey keyProperty="batch" resultClass="int">SELECT last_insert_rowid()</selectKey></insert>
        <update id="mark">UPDATE item SET batch = #batch#</update>
        <delete id="broken">DELETE FROM nowhere</delete>"#,
    );
    project.sqlite(
        "CREATE TABLE batch (id INTEGER PRIMARY KEY); CREATE TABLE item (batch); INSERT INTO item VALUES (0), (0)",
    );
    project
}

#[test]
fn a_key_serves_its_own_statement_and_those_after_it() {
    let project = exporting();
    let head = "before = [\"M.numbered\", \"M.mark\"]\nafter = [\"M.counted\", \"M.mark\"]";
    project.report_with(head, "SELECT batch FROM item", TO_DISK);
    project.run(&["check", "--connect"]);
    assert_has(&project.run(&["run-now", "r"]).stderr, &["\"M.numbered\" changed 1 row", "\"M.mark\" changed 2 rows"]);
    assert_eq!(crate::support::csv_rows(&project.path("out/r.csv"))[1], ["41"]);
    assert_eq!(project.json(&["query", "SELECT DISTINCT batch FROM item"]), json!([{"batch": 42}]));
}

#[test]
fn a_list_of_writes_is_all_or_nothing() {
    let project = exporting();
    project.report_with("before = [\"M.numbered\", \"M.broken\"]", "SELECT batch FROM item", TO_DISK);
    let failed = project.exits(1, &["run-now", "r"]);
    assert_has(&(failed.stdout + &failed.stderr), &["M.broken", "DELETE FROM nowhere"]);
    assert!(!failed.stderr.contains("changed"), "{}", failed.stderr);
    assert_eq!(project.json(&["query", "SELECT id FROM batch"]), json!([]));
}

#[test]
fn query_does_not_write() {
    assert_has(&exporting().exits(2, &["query", "M.mark"]).stderr, &["it writes", "`before` or `after`"]);
}

//! `skip` and `max`, and reading page after page by key.

use serde_json::json;

use super::{LIBRARY, lines, on_server};
use crate::support::{Database, Project, assert_has, series};

fn pages_survive_any_ending(project: &Project) {
    for sql in [
        "SELECT id FROM book ORDER BY id -- all of them",
        "SELECT id FROM book ORDER BY id; /* done */",
        "WITH b AS (SELECT id FROM book ORDER BY id LIMIT 3) SELECT id FROM b ORDER BY id",
        "SELECT id FROM book UNION SELECT 9 ORDER BY 1",
        "SELECT id FROM book ORDER BY id LIMIT #{two}",
    ] {
        let page = |skip| project.json(&["query", sql, "--params", r#"{"two": 2}"#, "--skip", skip, "--max", "1"]);
        assert_eq!([page("1"), page("7")], [json!([{"id": 2}]), json!([])], "{sql}");
    }
    project.report("SELECT id, title FROM book ORDER BY id LIMIT 2 OFFSET 1", "skip = 1");
    assert_eq!(lines(project, &[]), ["3|Rivers"]);
}

fn keys_give_every_row_once(project: &Project) {
    let sql = "SELECT shelf_id, title, pages FROM book ORDER BY pages; -- by size";
    for size in 1..=4 {
        project.report(sql, &format!("page = {{ key = [\"shelf_id\", \"TITLE\"], size = {size} }}"));
        assert_eq!(lines(project, &[]), ["1|Coasts|90", "1|Rivers|40", "2|Tides|"]);
        project.report(sql, &format!("page = {{ key = [\"shelf_id\"], size = {size} }}"));
        assert_has(&project.refusal(1, &[]), &["not unique", "\"1\"", "r.toml:5"]);
    }
    project.report(sql, "page = { key = [\"title\"], size = 1 }\nskip = 1\nmax = 2");
    assert_eq!(lines(project, &[]), ["1|Rivers|40", "2|Tides|"]);
    project.report(sql, "page = { key = [\"shelf_id\", \"pages\"], size = 1 }");
    assert_has(&project.refusal(1, &[]), &["NULL in \"pages\""]);
}

#[test]
fn sqlite_pages() {
    let project = Project::new();
    project.sqlite(LIBRARY);
    pages_survive_any_ending(&project);
    keys_give_every_row_once(&project);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgres_pages() {
    let project = on_server(&Database::postgres(), LIBRARY);
    pages_survive_any_ending(&project);
    keys_give_every_row_once(&project);
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_pages() {
    let project = on_server(&Database::mysql(), LIBRARY);
    pages_survive_any_ending(&project);
    keys_give_every_row_once(&project);
}

#[test]
fn sql_that_cannot_be_wrapped_is_skipped_on_the_stream_and_stopped() {
    let endless = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT i FROM s LIMIT -1";
    let page = Project::new().json(&["query", endless, "--skip", "50000", "--max", "2"]);
    assert_eq!(page, json!([{"i": 50_001}, {"i": 50_002}]));
}

#[test]
fn pages_of_several_batches_join_up() {
    let project = Project::new();
    project.report(&series(25_000, "25001 - i AS id, 'some text' AS t"), "page = { key = [\"id\"], size = 12000 }");
    assert_eq!(lines(&project, &[]), (1..=25_000).map(|id| format!("{id}|some text")).collect::<Vec<_>>());
}

#[test]
fn keys_are_compared_as_the_database_stores_them() {
    let project = Project::new();
    project.sqlite(
        "CREATE TABLE t (name TEXT COLLATE NOCASE, at DATETIME);
         INSERT INTO t VALUES ('a', '2027-01-01T10:00:00'), ('A', '2027-01-01T11:00:00'), ('b', '2027-01-01T12:00:00')",
    );
    project.report("SELECT * FROM t", "page = { key = [\"at\"], size = 1 }");
    assert_eq!(lines(&project, &[]).len(), 3);
    project.report("SELECT * FROM t", "page = { key = [\"name\"], size = 1 }");
    assert_has(&project.refusal(1, &[]), &["not unique"]);
    project.report("SELECT * FROM t", "page = { key = [\"nmae\"] }");
    assert_has(&project.refusal(2, &[]), &["did you mean \"name\"", "r.toml:5"]);
}

#[test]
#[ignore = "needs MariaDB"]
fn a_key_that_sorts_and_compares_differently_loses_no_row() {
    let project = on_server(&Database::mysql(), "CREATE TABLE t (k ENUM('z', 'a')); INSERT INTO t VALUES ('z'), ('a')");
    project.report("SELECT k FROM t", "page = { key = [\"k\"], size = 1 }");
    assert_has(&project.refusal(1, &[]), &["the page key (k)"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn each_page_has_a_transaction_of_its_own() {
    let project = on_server(&Database::postgres(), LIBRARY);
    project.report("SELECT now()::text, id FROM book", "page = { key = [\"id\"], size = 2 }");
    let starts: Vec<_> = lines(&project, &[]).iter().map(|line| line.split('|').next().unwrap().to_owned()).collect();
    assert!(starts[0] == starts[1] && starts[1] != starts[2], "{starts:?}");
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn a_page_of_joined_parents_does_not_read_the_rest() {
    let (postgres, mysql) = (Database::postgres(), Database::mysql());
    for (project, endless) in [
        (Project::new(), "WITH RECURSIVE s(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM s) SELECT i / 2 AS a, i FROM s"),
        (on_server(&postgres, LIBRARY), "SELECT i / 2 AS a, i FROM (SELECT generate_series(0, 9000000000000) AS i) s"),
        (on_server(&mysql, LIBRARY), "SELECT seq DIV 2 AS a, seq AS i FROM seq_0_to_9000000000000"),
    ] {
        let map =
            r#"<id property="a" column="a"/><collection property="all"><id property="i" column="i"/></collection>"#;
        let select = format!(r#"<select id="s" resultMap="m">{endless}</select>"#);
        project.write(
            "reports/m.xml",
            format!(r#"<mapper><resultMap id="m" type="x">{map}</resultMap>{select}</mapper>"#),
        );
        let page = project.json(&["query", "s", "--skip", "1000", "--max", "1"]);
        assert_eq!(page, json!([{"a": 1000, "all": [{"i": 2000}, {"i": 2001}]}]));
    }
}

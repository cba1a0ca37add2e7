//! What maps and their users are used to from JDBC drivers, editors and shells.

use serde_json::json;

use super::{LIBRARY, lines, mybatis, on_server};
use crate::support::{Database, Project, assert_has};

const TO_DISK: &str = "[[deliver]]\nvia = \"disk\"\nformats = [\"csv\"]\npath = \"out/r.csv\"";

fn runs_several_writes_from_one_entry(project: &Project) {
    project.write(
        "reports/m.xml",
        r#"<mapper namespace="M"><update id="each"><foreach collection="ids" item="id" separator=";">
          UPDATE book SET title = 'a;b', pages = #{id} WHERE id = #{id} -- one; by one
        </foreach>;</update></mapper>"#,
    );
    let report = |inline: &str| {
        let params = "[params]\nids = { type = \"integer\", list = true, default = [1, 3] }";
        project.report_with(&format!("before = [\"M.each\", \"{inline}\"]\n{params}"), "SELECT 1 AS one", TO_DISK);
    };
    let books = || project.json(&["query", "SELECT pages FROM book ORDER BY id"]);

    report("DELETE FROM book WHERE id = 2; DELETE FROM shelf WHERE");
    assert_has(&project.exits(1, &["check", "--connect"]).stderr, &["SQL: DELETE FROM shelf WHERE"]);
    report("DELETE FROM book WHERE id = 2; COMMIT");
    project.exits(1, &["run-now", "r"]);
    assert_eq!(books(), json!([{"pages": 90}, {"pages": null}, {"pages": 40}]));

    report("DELETE FROM book WHERE id = 2; DELETE FROM shelf WHERE id = 3");
    project.run(&["check", "--connect"]);
    assert_has(&project.run(&["run-now", "r"]).stderr, &["\"M.each\" changed 2 rows"]);
    assert_eq!(books(), json!([{"pages": 1}, {"pages": 3}]));
    assert_has(&project.exits(1, &["query", "SELECT 1; SELECT 2"]).stderr, &["more than one statement"]);
}

#[test]
fn sqlite_runs_several_writes_from_one_entry() {
    let project = Project::new();
    project.sqlite(LIBRARY);
    runs_several_writes_from_one_entry(&project);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn servers_run_several_writes_from_one_entry() {
    for database in [Database::postgres(), Database::mysql()] {
        runs_several_writes_from_one_entry(&on_server(&database, LIBRARY));
    }
}

#[test]
fn the_body_of_a_trigger_stays_whole() {
    let project = Project::new();
    project.sqlite(LIBRARY);
    let create = "DELETE FROM book WHERE id = 1; CREATE TRIGGER t AFTER DELETE ON shelf BEGIN DELETE FROM book; END";
    project.report_with(&format!("before = [\"{create}\", \"DELETE FROM shelf\"]"), "SELECT 1 AS one", TO_DISK);
    project.run(&["run-now", "r"]);
    assert_eq!(project.json(&["query", "SELECT id FROM book"]), json!([]));
}

#[test]
#[ignore = "needs MariaDB"]
fn mysql_joins_strings_around_a_value_and_counts_skipped_rows() {
    let database = Database::mysql();
    let project = on_server(&database, LIBRARY);
    let query = |sql, skip| project.json(&["query", sql, "--params", r#"{"t": "Ti"}"#, "--skip", skip]);
    for sql in [r##"SELECT id FROM book WHERE title LIKE"%"#{t}"%""##, "SELECT id FROM book WHERE title LIKE #{t} '%'"]
    {
        assert_eq!(query(sql, "0"), json!([{"id": 2}]), "{sql}");
    }
    assert_eq!(query("SELECT #{t} 'name'", "0"), json!([{"name": "Ti"}]));
    let numbered = "SELECT CAST(@n := @n + 1 AS SIGNED) AS n FROM book, (SELECT @n := 0) AS start";
    assert_eq!(query(numbered, "2"), json!([{"n": 3}]));
    assert_eq!(query("SELECT id FROM book ORDER BY id /*! LIMIT 2 */", "1"), json!([{"id": 2}]));
}

#[test]
fn a_numbered_placeholder_does_not_take_anothers_value() {
    let project = Project::new();
    let refusal = |sql| project.exits(2, &["sql", sql, "--params", r#"{"a": 1}"#]).stderr;
    assert_has(&refusal("SELECT #{a}, ?1"), &["numbered placeholder"]);
    project.configure_url("postgres://127.0.0.1/unused", "");
    assert_has(&refusal("SELECT $1, #{a}"), &["numbered placeholder"]);
    project.run(&["sql", "SELECT '$1', a$1, #{a}", "--params", r#"{"a": 1}"#]);
}

#[test]
fn a_map_is_read_as_an_editor_left_it() {
    let project = Project::new();
    let map = |start: &str, word: &[u8]| {
        let open = format!("{start}<mapper namespace=\"M\"><select id=\"s\">SELECT '");
        project.write("reports/m.xml", [open.as_bytes(), word, b"' AS a</select></mapper>"].concat());
        project.json(&["query", "M.s"])
    };
    let declaring = |label: &str| format!("<?xml version=\"1.0\" encoding=\"{label}\"?>");
    for (label, word) in [("GBK", "中文"), ("Shift_JIS", "売上"), ("ISO-8859-1", "Müller")] {
        assert_eq!(map(&declaring(label), word.as_bytes()), json!([{"a": word}]));
    }
    // These two bytes of GBK are also a Cyrillic letter in UTF-8.
    assert_eq!(map(&declaring("GBK"), b"\xd0\xa1"), json!([{"a": "小"}]));
    assert_eq!(map(&format!("\n  {}", declaring("ISO-8859-1")), b"\xe9"), json!([{"a": "é"}]));
}

#[test]
fn a_statement_in_a_broken_map_blames_its_own_file() {
    let project = mybatis(r#"<select id="all">SELECT&nbsp;1</select>"#);
    project.write("reports/a.xml", r#"<mapper namespace="A"><!-- a -- b --><select id="all"/></mapper>"#);
    assert_has(&project.exits(2, &["query", "M.all"]).stderr, &["m.xml", "as itself"]);
    assert_has(&project.exits(2, &["query", "A.all"]).stderr, &["a.xml", "cannot hold --"]);
    assert_has(&project.exits(2, &["query", "A.l"]).stderr, &["there is no statement"]);
}

#[test]
fn a_space_that_is_none_is_named() {
    assert_has(&Project::new().exits(1, &["query", "SELECT 1 WHERE\u{a0}1 = 1 AND"]).stderr, &["U+00A0"]);
}

#[test]
fn the_last_day_of_the_calendar_is_a_parameter() {
    let project = Project::new();
    let head = "timezone = \"Europe/Berlin\"\ndescription = \"{{ day | strftime('%Y') }} {{ at | strftime('%Y') }}\"
        [params]\nday = { type = \"date\", default = 9999-12-31 }\nat = { type = \"timestamp\" }";
    project.report_with(head, "SELECT #{day} AS day, #{at} AS at", "");
    assert_eq!(lines(&project, &["-p", "at=9999-12-31 23:59:59"]), ["9999-12-31|9999-12-31 23:59:59"]);
    assert_has(&project.refusal(2, &["-p", "at=9999-12-31 + 1 day"]), &["outside the years"]);
}

#[test]
fn numbers_with_commas_between_them_are_not_read_as_one() {
    let project = Project::new();
    project.report_with("[params]\nids = { type = \"integer\", list = true }", "SELECT 100 IN (#{ids}) AS found", "");
    for typed in ["ids=100,200,300", "ids=100 200", "ids=1,2"] {
        assert_has(&project.refusal(2, &["-p", typed]), &["one number or several", "-p ids=1 -p ids=2"]);
    }
    assert_eq!(lines(&project, &["-p", "ids=100", "-p", "ids=200"]), ["1"]);
}

#[test]
fn a_number_may_have_an_exponent() {
    let project = Project::new();
    let head = "[params]\nn = { type = \"decimal\", default = 1e3 }";
    project.report_with(head, "SELECT ${n} AS n", "");
    assert_eq!(lines(&project, &[]), ["1000"]);
    for (typed, read) in [("n=1.25E+1", "12.5"), ("n=-25e-3", "-0.025"), ("n=0.05e2", "5"), ("n=5e-1", "0.5")] {
        assert_eq!(lines(&project, &["-p", typed]), [read]);
    }
    for typed in ["n=1e", "n=e3", "n=1e999999999", "n=1e2e3"] {
        assert_has(&project.refusal(2, &["-p", typed]), &["is not a number"]);
    }
}

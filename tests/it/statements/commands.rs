//! What `sql`, `query` and `scaffold` print and write.

use serde_json::json;

use super::{LIBRARY, lines, on_server};
use crate::support::{Database, Project, assert_has, csv_rows};

const ODD: &str = "SELECT 10 AS n, '=<a>, \"b\"' || char(27) AS \"two words\", NULL AS z UNION ALL SELECT 2, '', 1";

#[test]
fn query_keeps_text_as_text_in_every_format() {
    let project = Project::new();
    let print = |format| project.run(&["query", ODD, "--format", format]).stdout;
    assert_eq!(
        print("table"),
        " n  two words        z\n--  ---------------  -\n10  =<a>, \"b\"\\u{1b}\n 2                   1\n"
    );
    assert_eq!(print("csv"), "n,two words,z\n10,\"'=<a>, \"\"b\"\"\x1b\",\n2,\"\",1\n");
    let xml = print("xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let field = document.descendants().find(|node| node.attribute("name") == Some("two words")).unwrap();
    assert_eq!(field.text(), Some("=<a>, \"b\"\u{fffd}"));
    assert_eq!(project.json(&["query", ODD])[0], json!({"n": 10, "two words": "=<a>, \"b\"\x1b", "z": null}));
    assert_eq!(project.json(&["query", "SELECT 1 AS a, 2 AS a"]), json!([{"a": 1, "a_2": 2}]));
}

#[test]
fn sql_lists_its_binds_with_every_digit() {
    let project = Project::new();
    let args = ["sql", "SELECT #{a}, #{b}", "--params", r#"{"a": 12345678901234567890.10, "b": "x"}"#];
    assert_eq!(project.run(&args).stdout, "SELECT ?, ?\n-- 1: 12345678901234567890.10\n-- 2: \"x\"\n");
    assert_has(&project.run(&[&args[..], &["--json"]].concat()).stdout, &[" 12345678901234567890.10,"]);
    assert_has(&project.exits(2, &["sql", "SELECT 1", "--params", "{a: 1}"]).stderr, &["not valid JSON"]);
}

#[test]
fn one_report_reads_several_data_sources() {
    let project = Project::new();
    project.sqlite("CREATE TABLE t AS SELECT 'first' AS v");
    rusqlite::Connection::open(project.path("other.db"))
        .unwrap()
        .execute_batch("CREATE TABLE t AS SELECT 'second' AS v")
        .unwrap();
    project.configure("[datasources.other]\nurl = \"sqlite:other.db\"");
    let second = "title = \"A\"\n[[section]]\ntitle = \"B\"\nsql = \"SELECT v FROM t\"\ndatasource = \"other\"";
    project.report_with("datasource = \"main\"", "SELECT v FROM t", second);
    project.preview("html", &[]);
    assert_has(&project.read("preview/r.html"), &[">first<", ">second<"]);
    assert_has(&project.exits(2, &["query", "SELECT v FROM t"]).stderr, &["several data sources"]);
    project.run(&["scaffold", "t", "--datasource", "other"]);
    project.write("reports/r.toml", project.read("reports/t.toml"));
    assert_eq!(lines(&project, &[]), ["second"]);
}

#[test]
fn scaffold_copes_with_odd_names_and_overwrites_nothing() {
    let project = Project::new();
    project.sqlite(
        r#"CREATE TABLE "../order" (unit_price, "a<b ""c""", "${x} #{y}"); INSERT INTO "../order" VALUES (1, 2, 3)"#,
    );
    assert_eq!(project.json(&["scaffold", "../order"])["report"], "___order");
    project.run(&["run-now", "___order", "--out", ".", "--format", "csv"]);
    let rows = csv_rows(&project.path("___order.csv"));
    assert_eq!((rows[0][0].as_str(), rows[1].join("|").as_str()), ("Unit price", "1|2|3"));

    std::fs::remove_file(project.path("reports/___order.toml")).unwrap();
    project.write("reports/___order.xml", "<mapper namespace=\"mine\"/>");
    assert_has(&project.exits(2, &["scaffold", "../order"]).stderr, &["___order.xml exists"]);
    assert_eq!(project.files_in("reports"), ["___order.xml"]);
    assert_has(&project.exits(2, &["scaffold", "missing"]).stderr, &["no table \"missing\""]);
}

#[test]
#[ignore = "needs PostgreSQL and MariaDB"]
fn scaffold_gives_a_report_that_runs_on_a_server() {
    for database in [Database::postgres(), Database::mysql()] {
        let project = on_server(&database, LIBRARY);
        project.run(&["scaffold", "Book"]);
        project.run(&["run-now", "Book", "--out", ".", "--format", "csv"]);
        assert_eq!(csv_rows(&project.path("Book.csv"))[3], ["3", "1", "Rivers", "40"]);
    }
}

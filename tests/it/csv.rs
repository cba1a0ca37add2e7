//! CSV files, read back by the csv crate and as bytes.

use crate::support::{Database, Project, assert_has, csv_rows, series};

fn bytes(options: &str, sql: &str) -> Vec<u8> {
    let project = Project::new();
    project.report_with(&format!("[csv]\n{options}"), sql, "");
    project.preview("csv", &[]);
    std::fs::read(project.path("preview/r.csv")).unwrap()
}

#[test]
fn it_is_data_with_groups_repeated_and_no_totals_or_formats() {
    let project = Project::new();
    project.report_with(
        "locale = 'de-DE'",
        &series(3, "'g' || ((i + 1) / 2) AS g, i * 1000.5 AS n"),
        r##"group_by = ["g"]
        subtotals = ["g"]
        columns = [{ field = "g", title = "Group" }, { field = "n", title = "N", format = "#,##0.00", total = "sum" }]"##,
    );
    project.preview("csv", &[]);
    assert_eq!(project.read("preview/r.csv"), "\u{feff}Group,N\r\ng1,1000.5\r\ng1,2001\r\ng2,3001.5\r\n");
}

#[test]
fn any_text_comes_back_whole() {
    let project = Project::new();
    let texts = ["a,b", "say \"x\"", "two\r\nlines", " padded ", "", "销售 😀", "00420"];
    project.sqlite("CREATE TABLE t (text TEXT)");
    for text in texts {
        project.database().execute("INSERT INTO t VALUES (?)", [text]).unwrap();
    }
    project.report("SELECT text FROM t", "");
    project.preview("csv", &[]);
    assert_eq!(project.csv()[1..].concat(), texts);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn values_are_exact_and_dates_are_iso() {
    let project = Project::new();
    project.configure_url(&Database::postgres().url, "timezone = 'Europe/Berlin'");
    project.report(
        "SELECT 12345678901234567890.10 AS a, DATE '1888-03-04' AS b, TIMESTAMPTZ '2026-07-01 23:30+00' AS c, true AS d",
        "",
    );
    project.preview("csv", &[]);
    assert_eq!(project.csv()[1], ["12345678901234567890.10", "1888-03-04", "2026-07-02 01:30:00+02:00", "true"]);
}

#[test]
fn formulas_are_guarded_in_titles_too_unless_turned_off() {
    let sql = "SELECT '=1+1' AS \"@a\", -5 AS b";
    assert_eq!(bytes("bom = false", sql), b"'@a,b\r\n'=1+1,-5\r\n");
    assert_eq!(bytes("bom = false\nguard = false", sql), b"@a,b\r\n=1+1,-5\r\n");
}

#[test]
fn the_options_give_other_dialects() {
    let sql = "SELECT 'Köln' AS city, 1.5 AS n";
    let german = "delimiter = ';'\nencoding = 'Windows-1252'\ndecimal_comma = true";
    assert_eq!(bytes(german, sql), b"city;n\r\nK\xf6ln;1,5\r\n");
    let bare = "delimiter = 'tab'\nbom = false\nheader = false\nline_ending = 'lf'\nquote = 'all'";
    assert_eq!(bytes(bare, sql), "\"Köln\"\t\"1.5\"\n".as_bytes());
}

#[test]
fn a_character_that_the_encoding_lacks_fails_the_run() {
    let project = Project::new();
    project.report_with("[csv]\nencoding = 'latin1'", "SELECT 'Kraków' AS city UNION ALL SELECT 'Gdańsk'", "");
    let output = project.exits(1, &["run-now", "r", "--out", "out", "--format", "csv"]);
    assert_has(&output.stderr, &["row 2", "column \"city\"", "U+0144"]);
    assert_eq!(project.files_in("out"), [""; 0]);
}

#[test]
fn a_bad_option_is_named_with_its_line() {
    for option in ["delimiter = 'ab'", "encoding = 'klingon'"] {
        let project = Project::new();
        project.report_with(&format!("[csv]\n{option}"), "SELECT 1", "");
        assert_has(&project.exits(2, &["check"]).stderr, &["r.toml:3", option]);
    }
}

#[test]
fn each_section_gets_a_file_and_an_empty_one_its_header() {
    let project = Project::new();
    project.report("SELECT 1 AS a", "title = 'North'\n[[section]]\ntitle = '../South'\nsql = 'SELECT 2 AS b WHERE 0'");
    project.preview("csv", &[]);
    assert_eq!(project.files_in("preview"), ["r-.._South.csv", "r-North.csv"]);
    assert_eq!(csv_rows(&project.path("preview/r-North.csv")), [["a"], ["1"]]);
    assert_eq!(csv_rows(&project.path("preview/r-.._South.csv")), [["b"]]);
}

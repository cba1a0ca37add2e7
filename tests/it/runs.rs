//! One pass from the query to every format, and what a failure leaves behind.

use std::process::Command;

use crate::support::*;

const TO_DISK: &str = "[[deliver]]\nvia = 'disk'\nformats = ['xlsx', 'html', 'csv']\npath = 'out/r.{{ ext }}'";

#[test]
fn one_query_feeds_every_format() {
    let project = Project::new();
    project.report(&series(3, "abs(random() % 1000000) || 'x' AS drawn"), "");
    project.preview("xlsx,html,csv", &[]);
    assert_eq!(project.xlsx().below("drawn"), project.csv()[1..]);
    assert_eq!(project.html().below("drawn"), project.csv()[1..]);
}

#[test]
fn relative_dates_count_from_as_of_in_the_reports_zone() {
    let project = Project::new();
    let head = "timezone = 'Asia/Tokyo'\n[params]\nfrom = { type = 'date', default = 'month_start - 1 month' }";
    project.report_with(head, "SELECT #{from} AS day", "");
    project.preview("csv,html", &["--as-of", "2027-02-28T20:00:00Z"]);
    assert_eq!(project.csv()[1], ["2027-02-01"]);
    assert_has(&project.read("preview/r.html"), &["From: 2027-02-01"]);
}

#[test]
fn a_parameter_is_bound_and_adds_no_path_segment() {
    let project = Project::new();
    let deliver = "[[deliver]]\nvia = 'disk'\nformats = ['csv']\npath = 'out/{{ who }}.csv'";
    project.report_with("[params]\nwho = { type = 'text' }", "SELECT #{who} AS who", deliver);
    project.run(&["run-now", "r", "-p", "who=../x' OR 1=1"]);
    let [name] = &project.files_in("out")[..] else { panic!("{:?}", project.files_in("")) };
    assert_eq!(csv_rows(&project.path(&format!("out/{name}")))[1], ["../x' OR 1=1"]);
}

#[test]
fn a_query_that_fails_midway_replaces_no_good_file() {
    let project = Project::new();
    project.report("SELECT 1 AS n", TO_DISK);
    project.run(&["run-now", "r"]);
    let good = project.read("out/r.csv");
    project.report(&series(50_000, "CASE WHEN i < 40000 THEN i ELSE json('{') END AS n"), TO_DISK);
    assert_has(&project.exits(1, &["run-now", "r"]).stderr, &["malformed JSON"]);
    assert_eq!(project.files_in("out"), ["r.csv", "r.html", "r.xlsx"]);
    assert_eq!(project.read("out/r.csv"), good);
}

#[test]
fn a_write_that_fails_leaves_no_file_in_any_format() {
    let project = Project::new();
    let rows = series(60_000, "'all' AS part, hex(randomblob(60)) AS noise, i");
    let spilling = "group_by = ['part']\ncolumns = [{ field = 'part' }, { field = 'noise' }, { field = 'i', total = 'sum', per = 'part' }]";
    for (format, rest) in [("xlsx", ""), ("pdf", ""), ("html", ""), ("csv", ""), ("html", spilling)] {
        project.report(&rows, rest);
        // A limit on the size of files fails a write as a full disk does.
        let script = format!("trap '' XFSZ; ulimit -f 200; exec \"$0\" run-now r --out full --format {format}");
        let mut limited = Command::new("sh");
        limited.args(["-c", &script, env!("CARGO_BIN_EXE_reportd")]).current_dir(project.root());
        assert_has(&finish(&mut limited, 1).stderr, &["File too large"]);
        assert_eq!(project.files_in("full"), [""; 0], "{format}");
    }
}

#[test]
fn the_timeout_stops_a_query_that_would_never_end() {
    let project = Project::new();
    let endless = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT max(i) FROM s";
    project.report_with("timeout = '1s'", endless, "");
    assert_has(&project.refusal(1, &[]), &["timeout of 1s"]);
}

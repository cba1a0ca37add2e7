//! Incremental exports give each row to each destination once.

use super::*;
use crate::support::{assert_has, csv_rows, series};

const PERIOD: &str =
    "[params]\nsince = { type = 'date', default = 'last_success' }\nuntil = { type = 'date', default = 'today' }";
const NEW_SALES: &str = "SELECT id FROM sale WHERE day >= #{since} AND day < #{until}";

/// Sale N is of day N, in shop N % 2.
fn with_sales() -> (Project, Mailbox) {
    let (project, mailbox) = mailing();
    let sales = series(6, "i AS id, i % 2 AS shop, '2020-01-0' || i AS day, 0 AS sent");
    project.sqlite(&format!("CREATE TABLE sale AS {sales}"));
    (project, mailbox)
}

#[track_caller]
fn run_on(project: &Project, day: u8, status: i32) -> String {
    project.exits(status, &["run-now", "r", "--as-of", &format!("2020-01-0{day}")]).stderr
}

fn got(mailbox: &Mailbox, name: &str) -> String {
    let mut rows: Vec<_> = mailbox.to(&format!("{name}@example.com")).iter().flat_map(attached_rows).collect();
    rows.sort();
    rows.concat()
}

#[test]
fn a_partial_run_keeps_its_period_and_makes_up_for_it_by_itself() {
    let (project, mailbox) = with_sales();
    project.report_with(PERIOD, NEW_SALES, &mail_to(&["a@example.com", "b@example.com"]));
    mailbox.refuse("b@example.com", NEVER);
    run_on(&project, 3, 1);
    mailbox.accept_all();
    assert_has(&run_on(&project, 5, 0), &["run 1 covers"]);
    assert_eq!([got(&mailbox, "a"), got(&mailbox, "b")], ["1234", "1234"]);
}

#[test]
fn a_covered_period_is_retried_only_by_force() {
    let (project, mailbox) = with_sales();
    project.report_with(PERIOD, NEW_SALES, &mail_to(&["a@example.com"]));
    mailbox.refuse("a@example.com", NEVER);
    run_on(&project, 2, 1);
    run_on(&project, 3, 1);
    mailbox.accept_all();
    assert_has(&project.run(&["retry", "--failed"]).stderr, &["run 2 has covered the period of run 1"]);
    assert_has(&project.exits(2, &["retry", "1"]).stderr, &["--force"]);
    assert_eq!(got(&mailbox, "a"), "12");
    project.run(&["retry", "1", "--force"]);
    assert_eq!(got(&mailbox, "a"), "112");
}

#[test]
fn a_row_with_a_key_keeps_its_own_period() {
    let (project, mailbox) = with_sales();
    let burst = |rows: &str, key: &str| {
        let head = format!("{PERIOD}\n[burst]\nsql = \"{rows}\"\n{key}");
        project.report_with(
            &head,
            &format!("{NEW_SALES} AND shop = #{{shop}}"),
            &mail_to(&["s{{ shop }}@example.com"]),
        );
    };
    burst("SELECT 1 AS shop, 'old' AS name", "");
    run_on(&project, 2, 0);
    burst("SELECT 1 AS shop, 'old' AS name", "key = 'shop'");
    run_on(&project, 4, 0);
    burst("SELECT 1 AS shop, 'new' AS name UNION SELECT 0, 'late'", "key = 'shop'");
    run_on(&project, 7, 0);
    assert_eq!([got(&mailbox, "s0"), got(&mailbox, "s1")], ["246", "135"]);
    burst("SELECT 1 AS shop, 'a' AS name UNION SELECT 1, 'b'", "key = 'shop'");
    assert_has(&run_on(&project, 8, 1), &["two rows of the burst have the key shop=1"]);
}

#[test]
fn other_rows_are_not_replaced_and_neither_is_a_newer_file() {
    let (project, _) = with_sales();
    let fixed = TO_DISK.replace("{{ date }}", "r");
    project.report_with(PERIOD, NEW_SALES, &fixed);
    run_on(&project, 2, 0);
    assert_has(&run_on(&project, 3, 1), &["out/r.csv holds the rows of run 1"]);
    assert_eq!(data_lines(&project.read("out/r.csv")), ["1"]);
    std::fs::remove_file(project.path("out/r.csv")).unwrap();
    project.run(&["retry", "2"]);
    assert_eq!(data_lines(&project.read("out/r.csv")), ["2"]);

    project.report("SELECT n FROM later", &fixed);
    run_on(&project, 4, 1);
    project.sqlite("CREATE TABLE later AS SELECT 'new' AS n");
    run_on(&project, 5, 0);
    project.sqlite("UPDATE later SET n = 'of the retry'");
    assert_eq!(column(deliveries(&project.json(&["retry", "3"])), "status"), ["skipped"]);
    assert_eq!(data_lines(&project.read("out/r.csv")), ["new"]);
}

#[test]
fn a_renamed_export_stops_until_it_has_its_id() {
    let (project, mailbox) = with_sales();
    project.report_with(PERIOD, NEW_SALES, &mail_to(&["a@example.com"]));
    run_on(&project, 3, 0);
    std::fs::rename(project.path("reports/r.toml"), project.path("reports/s.toml")).unwrap();
    assert_has(&project.exits(1, &["run-now", "s"]).stderr, &["id = \"r\""]);
    project.write("reports/s.toml", format!("id = 'r'\n{}", project.read("reports/s.toml")));
    project.run(&["run-now", "s"]);
    assert_eq!(got(&mailbox, "a"), "123456");
}

#[test]
fn after_marks_exactly_the_rows_that_were_read() {
    let (project, mailbox) = mailing();
    project.sqlite(&format!("CREATE TABLE sale AS {}; CREATE TABLE log (n)", series(2500, "i AS id, 0 AS sent")));
    let head =
        "exported = 'id'\nafter = ['UPDATE sale SET sent = 1 WHERE id IN (#{exported})', 'INSERT INTO log VALUES (1)']";
    project.report_with(head, "SELECT id FROM sale WHERE NOT sent", &mail_to(&["a@example.com"]));
    mailbox.refuse("a@example.com", NEVER);
    project.exits(1, &["run-now", "r"]);
    project.sqlite("INSERT INTO sale VALUES (9999, 0)");
    mailbox.accept_all();
    project.run(&["retry", "1"]);
    let count = |sql| number(&project.database(), sql);
    assert_eq!([count("SELECT sum(id) FROM sale WHERE NOT sent"), count("SELECT count(*) FROM log")], [9999, 1]);
    project.run(&["run-now", "r"]);
    assert_eq!(project.json(&["run-now", "r"])["rows"], 0);
}

#[test]
fn a_period_ends_on_a_whole_second_so_that_no_later_row_falls_into_it() {
    let project = Project::new();
    project.sqlite("CREATE TABLE sale (id INTEGER PRIMARY KEY, at DEFAULT (datetime('now')))");
    let params = "params.since = { type = 'timestamp', default = 'last_success' }
        params.until = { type = 'timestamp', default = 'now' }";
    let deliver = "[[deliver]]\nvia = 'disk'\npath = 'out/{{ date }}-{{ time }}.csv'";
    project.report_with(params, "SELECT id FROM sale WHERE at >= #{since} AND at < #{until}", deliver);
    for _ in 0..4 {
        project.sqlite("INSERT INTO sale DEFAULT VALUES");
        project.run(&["run-now", "r"]);
    }
    let files = project.files_in("out").into_iter().map(|file| csv_rows(&project.path("out").join(file)));
    assert_eq!(files.map(|rows| rows[1..].concat().concat()).collect::<Vec<_>>(), ["1", "2", "3", "4"]);
    assert_has(&project.run(&["run-now", "r", "--as-of", "2999-01-01"]).stderr, &["still to come"]);
}

//! One run for each row.

use super::*;
use crate::support::{assert_has, series};

fn reader(number: usize) -> String {
    format!("reader{number}@example.com")
}

fn burst_of(project: &Project, readers: usize, head: &str, sql: &str, deliver: &str) {
    let rows = series(readers, "i AS id, 'reader' || i || '@example.com' AS email");
    project.report_with(&format!("{head}\n[burst]\nsql = \"{rows}\""), sql, deliver);
}

#[test]
fn a_thousand_readers_get_their_own_rows_once_through_a_crash() {
    const READERS: usize = 1000;
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&patient_config(mailbox.port));
    burst_of(&project, READERS, "", "SELECT #{id} * 3 AS n", &mail_to(&["{{ email }}"]));
    // The crash comes when no mail is in flight, which is the one moment at which it may repeat one.
    (101..=READERS).for_each(|number| mailbox.refuse(&reader(number), LATER));
    let command = project.spawn(&["run-now", "r"]);
    wait_for("the first mails", || (mailbox.received().len() == 100).then_some(()));
    let succeeded = || number(&sqlite_ledger(&project), "SELECT count(*) FROM reportd_runs WHERE status = 'succeeded'");
    wait_for("their records", || (succeeded() == 100).then_some(()));
    drop(command);
    mailbox.accept_all();

    let _daemon = serve(&project);
    while let done @ ..=1000 = succeeded() {
        wait_for("more of the burst", || (succeeded() > done).then_some(()));
    }
    let mut received: Vec<_> =
        mailbox.received().iter().map(|mail| (mail.recipients.clone(), attached_rows(mail))).collect();
    let mut wanted: Vec<_> =
        (1..=READERS).map(|number| (vec![reader(number)], vec![(number * 3).to_string()])).collect();
    received.sort();
    wanted.sort();
    assert_eq!(received, wanted);
    assert_eq!(history(&project).len(), READERS);
    assert!(mailbox.connections() < READERS / 5, "{} connections", mailbox.connections());
}

#[test]
fn no_row_stops_another_and_retry_mends_only_the_failed_ones() {
    let (project, mailbox) = mailing();
    project.sqlite("CREATE TABLE t (id, text); INSERT INTO t VALUES (1, '1'), (2, '{'), (3, '3'), (5, '5')");
    let head = "when = 'rows'\non_failure = ['ops@example.com']";
    burst_of(&project, 5, head, "SELECT json(text) AS n FROM t WHERE id = #{id}", &mail_to(&["{{ email }}"]));
    mailbox.refuse(&reader(3), NEVER);
    let burst = project.exits(1, &["run-now", "r", "--json"]).json();
    assert_eq!(burst["status"], "partial");
    assert_eq!(column(&history(&project), "status"), ["succeeded", "failed", "failed", "skipped", "succeeded"]);
    let [alert] = &mailbox.to("ops@example.com")[..] else { panic!("one alert was due for the whole burst") };
    assert_has(&alert.parsed().body_text(0).unwrap(), &["id=2", "malformed JSON", "id=3", "550"]);

    mailbox.accept_all();
    project.sqlite("UPDATE t SET text = '2' WHERE id = 2");
    assert_eq!(project.json(&["retry", "1"])["status"], "succeeded");
    assert_eq!([1, 2, 3, 4, 5].map(|number| mailbox.to(&reader(number)).len()), [1, 1, 1, 0, 1]);
}

#[test]
fn two_rows_never_share_a_file() {
    let project = Project::new();
    burst_of(&project, 2, "", "SELECT #{id} AS n", TO_DISK);
    assert_has(&project.exits(1, &["run-now", "r"]).stderr, &["of the same burst also writes"]);
    burst_of(&project, 2, "", "SELECT #{id} AS n", &TO_DISK.replace("date", "id"));
    project.run(&["run-now", "r"]);
    assert_eq!(["out/1.csv", "out/2.csv"].map(|path| data_lines(&project.read(path))), [["1"], ["2"]]);
}

#[test]
fn a_password_from_a_row_or_a_parameter_stays_out_of_the_ledger() {
    let project = Project::new();
    let deliver = "[[deliver]]\nvia = 'disk'\nformats = ['xlsx']\npath = 'out/r.xlsx'\npassword = '{{ pin }}'";
    project.report_with("[burst]\nsql = \"SELECT 'open-sesame' AS pin, 1 AS id\"", ONE_ROW, deliver);
    project.run(&["run-now", "r"]);
    project.report_with("[params]\npin = { type = 'text' }", ONE_ROW, deliver);
    project.run(&["run-now", "r", "-p", "pin=open-sesame"]);
    let ledger = std::fs::read(project.path("state/reportd.db")).unwrap();
    let ledger = String::from_utf8_lossy(&ledger);
    assert!(ledger.contains("id=1") && !ledger.contains("sesame"));
}

#[test]
fn a_burst_without_rows_is_skipped() {
    let project = Project::new();
    project.report_with("[burst]\nsql = 'SELECT 1 AS id WHERE 0'", "SELECT #{id} AS n", TO_DISK);
    assert_has(&project.run(&["run-now", "r"]).stdout, &["skipped, its burst has no rows"]);
}

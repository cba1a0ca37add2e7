//! Retries, `retry`, `after` and `on_failure`.

use super::relay::{Line, Relay};
use super::*;
use crate::support::{Database, assert_has};

#[test]
fn each_recipient_is_tried_on_its_own_and_retry_sends_only_the_rest() {
    let (project, mailbox) = mailing();
    let addresses = ["a@example.com", "busy@example.com", "gone@example.com"];
    project.sqlite("CREATE TABLE t (n); INSERT INTO t VALUES (7)");
    project.report("SELECT n FROM t", &mail_to(&addresses));
    mailbox.refuse(addresses[1], LATER);
    mailbox.refuse(addresses[2], NEVER);
    let run = project.exits(1, &["run-now", "r", "--json"]).json();
    assert_eq!(run["status"], "partial");
    assert_eq!(column(deliveries(&run), "status"), ["delivered", "failed", "failed"]);
    assert_eq!(deliveries(&run).iter().map(|delivery| &delivery["tries"]).collect::<Vec<_>>(), [1, 3, 1]);

    mailbox.accept_all();
    project.sqlite("DROP TABLE t");
    assert_eq!(project.json(&["retry", "1"])["status"], "succeeded");
    assert_has(&project.run(&["retry", "1"]).stderr, &["nothing undone"]);
    assert_eq!(addresses.map(|address| mailbox.to(address).len()), [1, 1, 1]);
    let [first, second] = &mailbox.received()[..] else { panic!("two mails were due") };
    assert_eq!(first.parsed().message_id().unwrap(), second.parsed().message_id().unwrap());
    assert_eq!(attached_rows(second), ["7"]);
}

#[test]
fn a_lost_mail_server_holds_up_no_other_destination() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    let relay = Relay::to(mailbox.port);
    relay.set(Line::Cut);
    project.configure(&patient_config(relay.port));
    project.report(ONE_ROW, &format!("{}{TO_DISK}", mail_to(&["a@example.com"])));
    let mut command = project.spawn(&["run-now", "r"]);
    wait_for_run(&project, "the file", |run| column(deliveries(run), "status") == ["pending", "delivered"]);
    relay.set(Line::Open);
    assert_eq!((command.wait().code(), mailbox.received().len()), (Some(0), 1));
}

#[test]
fn a_daemon_finishes_the_deliveries_and_after_of_a_crashed_command() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&patient_config(mailbox.port));
    project.sqlite("CREATE TABLE marks (n)");
    let head = "after = ['INSERT INTO marks VALUES (1)']";
    project.report_with(head, ONE_ROW, &mail_to(&["a@example.com", "b@example.com"]));
    crash_with_pending_mail(&project, &mailbox, "b@example.com");
    assert_eq!(number(&project.database(), "SELECT count(*) FROM marks"), 0);
    let _daemon = serve(&project);
    wait_for_run(&project, "success", |run| run["status"] == "succeeded");
    assert_eq!([mailbox.to("a@example.com").len(), mailbox.to("b@example.com").len()], [1, 1]);
    assert_eq!(number(&project.database(), "SELECT count(*) FROM marks"), 1);
}

#[test]
fn a_failed_after_is_rolled_back_and_retried_without_a_second_mail() {
    let (project, mailbox) = mailing();
    project.sqlite("CREATE TABLE marks (n)");
    let head = "after = ['INSERT INTO marks VALUES (1)', 'INSERT INTO missing VALUES (1)']";
    project.report_with(head, ONE_ROW, &mail_to(&["a@example.com"]));
    assert_has(&project.exits(1, &["run-now", "r"]).stderr, &["every delivery is made, but `after` failed"]);
    project.sqlite("CREATE TABLE missing (n)");
    project.run(&["retry", "1"]);
    assert_eq!((mailbox.received().len(), number(&project.database(), "SELECT count(*) FROM marks")), (1, 1));
}

#[test]
fn on_failure_mails_the_cause_and_retry_runs_the_same_time_again() {
    let (project, mailbox) = mailing();
    project.report_with("on_failure = ['ops@example.com']", "SELECT n FROM missing", TO_DISK);
    project.exits(1, &["run-now", "r", "--as-of", "2020-01-02"]);
    let [alert] = &mailbox.to("ops@example.com")[..] else { panic!("one alert was due") };
    assert_eq!(alert.parsed().subject(), Some("reportd: r failed (run 1)"));
    assert_has(&alert.parsed().body_text(0).unwrap(), &["no such table: missing", "reportd retry 1"]);
    project.sqlite("CREATE TABLE missing (n)");
    project.run(&["retry", "1"]);
    assert_eq!((project.files_in("out"), mailbox.received().len()), (vec!["2020-01-02.csv".to_owned()], 1));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_run_outlasts_a_database_outage() {
    let project = Project::new();
    let (relay, url) = Relay::to_database(&Database::postgres().url);
    relay.set(Line::Cut);
    project.configure_url(&url, &patient_config(25));
    project.report(ONE_ROW, TO_DISK);
    let mut command = project.spawn(&["run-now", "r"]);
    wait_for_run(&project, "a failed try", |run| run["status"] == "running" && !run["error"].is_null());
    relay.set(Line::Open);
    assert_eq!(command.wait().code(), Some(0));
    assert_eq!(column(&history(&project), "status"), ["succeeded"]);
}

#[test]
fn a_command_waits_for_its_database_only_if_the_config_has_retry() {
    let (project, url) = (Project::new(), format!("postgres://me@127.0.0.1:{}/shop", crate::support::free_port()));
    project.report(ONE_ROW, TO_DISK);
    project.configure_url(&url, "");
    let told = project.exits(1, &["run-now", "r"]).stderr;
    assert!(told.contains("refused") && told.contains("add [retry]") && !told.contains("trying again"), "{told}");
    project.configure_url(&url, "[retry]\nattempts = 2\ndelay = '50ms'");
    let told = project.exits(1, &["run-now", "r"]).stderr;
    assert!(told.contains("trying again") && !told.contains("add [retry]"), "{told}");
    assert_eq!(column(&history(&project), "status"), ["failed", "failed"]);
}

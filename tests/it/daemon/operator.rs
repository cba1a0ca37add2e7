//! The operator's commands, and the pace of sends.

use super::*;
use crate::support::{Database, assert_has, series};

fn burst(rows: usize) -> String {
    format!("[burst]\nsql = \"{}\"\nkey = 'i'", series(rows, "i"))
}

#[test]
fn a_test_of_one_row_touches_nothing_else() {
    let (project, mailbox) = mailing();
    let head = format!("after = ['DROP TABLE missing']\n{}", burst(3));
    project.report_with(&head, "SELECT #{i} AS n", &format!("{TO_DISK}{}", mail_to(&["{{ i }}@example.com"])));
    project.run(&["run-now", "r", "--only", "i=2", "--to", "me@example.com"]);
    let [mail] = &mailbox.received()[..] else { panic!("one mail was due") };
    assert_eq!([&mail.recipients, &attached_rows(mail)], [&["me@example.com"], &["2"]]);
    assert!(project.files_in("out").is_empty() && project.json(&["watermark", "r"])["last_success"].is_null());
    assert_has(&project.exits(2, &["run-now", "r", "--only", "i=9"]).stderr, &["no row with i=9"]);
}

#[test]
fn the_same_rows_are_sent_again_only_as_a_reminder() {
    let (project, _mailbox) = mailing();
    let status = |rows: &str, time: &str| {
        project.report_with("when = 'changed'\nremind = '2 days'", &format!("SELECT * FROM (VALUES {rows})"), TO_DISK);
        project.json(&["run-now", "r", "--as-of", &format!("2020-01-{time}")])["status"].clone()
    };
    let runs = [("(1), (2)", "01"), ("(2), (1)", "02"), ("(1), (2)", "03"), ("(1), (3)", "04")];
    assert_eq!(runs.map(|(rows, time)| status(rows, time)), ["succeeded", "skipped", "succeeded", "succeeded"]);
}

#[test]
fn a_backup_holds_what_a_backfill_left_undone() {
    let (project, mailbox) = mailing();
    project.report_with("schedule = '0 7 * * *'\nexcept = '01-02'", ONE_ROW, &mail_to(&["a@example.com"]));
    mailbox.refuse("a@example.com", NEVER);
    project.exits(1, &["backfill", "r", "--from", "2020-01-01T07:00", "--to", "2020-01-04T07:00"]);
    project.run(&["backup", "copy"]);
    assert_has(&project.exits(2, &["backup", "copy"]).stderr, &["not an empty folder"]);
    std::fs::remove_dir_all(project.path("state")).unwrap();
    std::fs::rename(project.path("copy"), project.path("state")).unwrap();
    mailbox.accept_all();
    let retried = project.json(&["retry", "--failed", "--since", "2020-01-02"]);
    assert_eq!(
        column(retried.as_array().unwrap(), "scheduled_for"),
        ["2020-01-03T07:00:00+00:00", "2020-01-04T07:00:00+00:00"]
    );
    assert_eq!(mailbox.received().len(), 2);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn waiting_for_a_rate_or_a_throttling_server_uses_no_attempt() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    let config = mailbox.config().replace("attempts = 3", "attempts = 1");
    project.configure(&format!("state = '{}'\n{config}rate = '2/second'", Database::postgres().url));
    project.report_with(&burst(6), ONE_ROW, &mail_to(&["{{ i }}@example.com"]));
    mailbox.refuse("1@example.com", "450 4.7.1 Too many mails");
    let mut command = project.spawn(&["run-now", "r"]);
    wait_for_log(&project, "Too many mails; trying again");
    mailbox.accept_all();
    assert_eq!((command.wait().code(), mailbox.received().len()), (Some(0), 6));
}

#[test]
fn a_command_needs_only_its_own_secrets() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&format!("{}username = 'me'\npassword = '${{UNSET_PASSWORD}}'", mailbox.config()));
    project.report(ONE_ROW, TO_DISK);
    project.run(&["run-now", "r"]);
    project.report(ONE_ROW, &mail_to(&["a@example.com"]));
    for args in [&["history"][..], &["list"], &["pause", "r"], &["run-now", "r", "--out", "preview"]] {
        project.run(args);
    }
    for args in [&["run-now", "r"][..], &["check"], &["serve"]] {
        assert_has(&project.exits(2, args).stderr, &["UNSET_PASSWORD is not set"]);
    }
}

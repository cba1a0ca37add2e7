//! Daemons that share a PostgreSQL ledger, and nothing else.

use std::collections::BTreeSet;

use super::relay::{Line, Relay};
use super::*;
use crate::support::Database;

fn machine(ledger_url: &str, mail_port: u16, head: &str, daemon_keys: &str) -> Project {
    let project = Project::new();
    project.configure(&format!("state = '{ledger_url}'\n{}{daemon_keys}", patient_config(mail_port)));
    project.report_with(head, ONE_ROW, &mail_to(&["a@example.com"]));
    project
}

/// Each second from the first run on has one run and one mail.
#[track_caller]
fn assert_each_second_is_sent_once(project: &Project, mailbox: &Mailbox) {
    let runs = history(project);
    assert!(runs.windows(2).all(|pair| due_second(&pair[1]) == due_second(&pair[0]) + 1), "{runs:#?}");
    let mails = mailbox.received();
    let subjects: BTreeSet<_> = mails.iter().map(|mail| mail.parsed().subject().unwrap().to_owned()).collect();
    let succeeded = runs.iter().filter(|run| run["status"] == "succeeded").count();
    assert_eq!([mails.len(), subjects.len()], [succeeded; 2]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn three_daemons_send_each_due_time_once() {
    let (ledger, mailbox) = (Database::postgres(), Mailbox::start());
    let machines = [(); 3].map(|()| machine(&ledger.url, mailbox.port, EVERY_SECOND, ""));
    let daemons = machines.each_ref().map(|machine| machine.spawn(&["serve"]));
    machines.iter().for_each(|machine| wait_for_log(machine, "reportd is serving"));
    wait_for("mails", || (mailbox.received().len() >= 6).then_some(()));
    daemons.into_iter().for_each(stop);
    assert_each_second_is_sent_once(&machines[0], &mailbox);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_outlasts_an_outage_of_the_ledger() {
    let mailbox = Mailbox::start();
    let (relay, url) = Relay::to_database(&Database::postgres().url);
    let project = machine(&url, mailbox.port, EVERY_SECOND, "");
    relay.set(Line::Cut);
    let daemon = project.spawn(&["serve"]);
    wait_for_log(&project, "trying again");
    relay.set(Line::Open);
    wait_for("a mail", || mailbox.received().pop());
    relay.set(Line::Cut);
    wait_for_log(&project, "due times wait to be recorded");
    let earlier = mailbox.received().len();
    relay.set(Line::Open);
    wait_for("more mails", || (mailbox.received().len() > earlier + 3).then_some(()));
    stop(daemon);
    assert_each_second_is_sent_once(&project, &mailbox);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn another_machine_sends_the_files_of_a_dead_one() {
    let (ledger, mailbox) = (Database::postgres(), Mailbox::start());
    let [dead, living] = [(); 2].map(|()| machine(&ledger.url, mailbox.port, "", "lease = '3s'"));
    // Several chunks, which the other machine's definition would not give.
    dead.report(&crate::support::series(3000, "printf('%.1000d', i) AS n"), &mail_to(&["a@example.com"]));
    crash_with_pending_mail(&dead, &mailbox, "a@example.com");
    drop(dead);
    let _daemon = serve(&living);
    wait_for_run(&living, "success", |run| run["status"] == "succeeded");
    let [mail] = &mailbox.received()[..] else { panic!("one mail was due") };
    assert!(attached_rows(mail).into_iter().eq((1..=3000).map(|row| format!("{row:01000}"))));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_paused_worker_does_not_send_what_another_has_taken_over() {
    let (ledger, mailbox) = (Database::postgres(), Mailbox::start());
    let relay = Relay::to(mailbox.port);
    let [paused, other] = [relay.port, mailbox.port].map(|port| machine(&ledger.url, port, "", "lease = '3s'"));
    relay.set(Line::Stalled);
    let mut worker = paused.spawn(&["run-now", "r"]);
    wait_for("the mail to begin", || (relay.calls() > 0).then_some(()));
    worker.signal("STOP");
    relay.set(Line::Open);
    let _daemon = serve(&other);
    wait_for_run(&other, "the takeover", |run| run["status"] == "succeeded");
    worker.signal("CONT");
    assert_eq!((worker.wait().code(), mailbox.received().len()), (Some(0), 1));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_without_the_report_leaves_its_runs_to_one_that_has_it() {
    let (ledger, mailbox) = (Database::postgres(), Mailbox::start());
    let [old, new] = [(); 2].map(|()| machine(&ledger.url, mailbox.port, EVERY_SECOND, ""));
    std::fs::remove_file(old.path("reports/r.toml")).unwrap();
    old.configure(&format!("state = '{}'\n[retry]\nattempts = 1", ledger.url));
    let daemons = [serve(&old), serve(&new)];
    wait_for("mails", || (mailbox.received().len() >= 8).then_some(()));
    daemons.into_iter().for_each(stop);
    assert!(history(&new).iter().all(|run| run["status"] != "failed"));
    assert_each_second_is_sent_once(&new, &mailbox);
}

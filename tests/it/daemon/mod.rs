//! Schedules, the ledger, and what happens when things break.

mod alerts;
mod bursts;
mod commands;
mod compatibility;
mod exports;
mod faults;
mod operator;

mod ledger;
mod machines;
mod relay;
mod retries;
mod serving;

use std::process::Command;

use serde_json::Value;

use crate::support::{Background, Mail, Mailbox, Project, wait_for};

const ONE_ROW: &str = "SELECT 1 AS n";
const EVERY_SECOND: &str = "schedule = '* * * * * *'\nmissed = 'all'";
const TO_DISK: &str = "[[deliver]]\nvia = 'disk'\nformats = ['csv']\npath = 'out/{{ date }}.csv'\n";
const LATER: &str = "451 4.3.0 Try later";
const NEVER: &str = "550 5.1.1 No such user";
/// A query that runs until it is cancelled.
const ENDLESS: &str = "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s) SELECT count(*) AS n FROM s";

fn mail_to(addresses: &[&str]) -> String {
    format!(
        "[[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = {addresses:?}\n\
         subject = '{{{{ report }}}} {{{{ date }}}} {{{{ time }}}}'\n"
    )
}

/// A config that mails through `port` and never stops trying. Keys that follow belong to `[daemon]`.
fn patient_config(port: u16) -> String {
    format!(
        "[retry]\nattempts = 100000\ndelay = '100ms'\nmax_delay = '500ms'\n\
         [mail]\nfrom = 'reports@example.com'\ntransport = 'smtp'\nhost = '127.0.0.1'\nport = {port}\ntls = 'none'\n\
         [daemon]\n"
    )
}

/// A project that tries each mail three times.
fn mailing() -> (Project, Mailbox) {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&mailbox.config());
    (project, mailbox)
}

/// Oldest first.
fn history(project: &Project) -> Vec<Value> {
    project.json(&["history"]).as_array().unwrap().iter().rev().cloned().collect()
}

fn column<'a>(records: impl IntoIterator<Item = &'a Value>, key: &str) -> Vec<&'a str> {
    records.into_iter().map(|record| record[key].as_str().unwrap()).collect()
}

fn deliveries(run: &Value) -> &[Value] {
    run["deliveries"].as_array().unwrap()
}

fn due_second(run: &Value) -> i64 {
    run["scheduled_for"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second()
}

#[track_caller]
fn wait_for_run(project: &Project, what: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
    wait_for(what, || history(project).into_iter().find(&is_wanted))
}

#[track_caller]
fn wait_for_log(project: &Project, words: &str) {
    wait_for(words, || project.read("background.log").contains(words).then_some(()));
}

/// Starts a daemon, and waits until it handles signals.
#[track_caller]
fn serve(project: &Project) -> Background {
    let starts = || project.read("background.log").matches("reportd is serving").count();
    let earlier = if project.path("background.log").exists() { starts() } else { 0 };
    let daemon = project.spawn(&["serve"]);
    wait_for("the daemon to start", || (starts() > earlier).then_some(()));
    daemon
}

#[track_caller]
fn stop(mut daemon: Background) {
    daemon.signal("TERM");
    assert_eq!(daemon.wait().code(), Some(0));
}

/// Leaves run 1 of `r` with its files kept and its mail to `address` pending, as a crash does.
fn crash_with_pending_mail(project: &Project, mailbox: &Mailbox, address: &str) {
    mailbox.refuse(address, LATER);
    let command = project.spawn(&["run-now", "r"]);
    let is_refused = |delivery: &Value| delivery["status"] == "pending" && delivery["tries"] != 0;
    wait_for_run(project, "a refused try", |run| deliveries(run).iter().any(is_refused));
    drop(command);
    mailbox.accept_all();
}

fn sqlite_ledger(project: &Project) -> rusqlite::Connection {
    rusqlite::Connection::open(project.path("state/reportd.db")).unwrap()
}

fn number(database: &rusqlite::Connection, sql: &str) -> i64 {
    database.query_row(sql, [], |row| row.get(0)).unwrap()
}

/// The rows of CSV text, without its header.
fn data_lines(text: &str) -> Vec<String> {
    text.lines().skip(1).map(str::to_owned).collect()
}

fn attached_rows(mail: &Mail) -> Vec<String> {
    data_lines(&String::from_utf8_lossy(mail.parsed().attachment(0).unwrap().contents()))
}

/// The binary, after a line of shell that sets its limits.
fn after_shell(project: &Project, setup: &str, args: &[&str]) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_reportd")]);
    command.args(args).current_dir(project.root());
    command
}

//! The ledger's versions, its retention, and a disk that is full.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::relay::{Line, Relay};
use super::*;
use crate::support::{Database, assert_has, finish};

const WRITING_COMMANDS: [&[&str]; 4] = [&["run-now", "r"], &["serve"], &["history"], &["retry", "1"]];
/// Makes every write to a file fail, as a full disk does.
const NO_ROOM: &str = "trap '' XFSZ; ulimit -S -f 0";

#[test]
fn a_newer_sqlite_ledger_is_refused_untouched() {
    let project = Project::new();
    project.report(ONE_ROW, TO_DISK);
    project.run(&["run-now", "r"]);
    let future = "INSERT INTO reportd_version VALUES (999, 0); PRAGMA journal_mode = DELETE";
    sqlite_ledger(&project).execute_batch(future).unwrap();
    let state = || (fs::read(project.path("state/reportd.db")).unwrap(), project.files_in("state"));
    let before = state();
    for args in WRITING_COMMANDS {
        assert_has(&project.exits(2, args).stderr, &["newer reportd", "version 999"]);
    }
    assert!(state() == before);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_newer_postgres_ledger_is_refused_and_stops_a_running_daemon() {
    let (project, ledger) = (Project::new(), Database::postgres());
    project.configure(&format!("state = '{}'\n[daemon]\nlease = '3s'", ledger.url));
    project.report(ONE_ROW, TO_DISK);
    let mut daemon = serve(&project);
    ledger.execute("INSERT INTO reportd_version VALUES (999, 0)");
    assert_eq!(daemon.wait().code(), Some(2));
    for args in WRITING_COMMANDS {
        assert_has(&project.exits(2, args).stderr, &["newer reportd", "version 999"]);
    }
    assert_eq!(ledger.execute("SELECT count(*)::text FROM reportd_runs"), ["0"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_daemon_does_not_wait_for_a_database_that_does_not_exist() {
    let project = Project::new();
    project.configure(&format!("state = '{}_missing'", Database::postgres().url));
    assert_has(&project.exits(1, &["serve"]).stderr, &["_missing\" does not exist"]);
}

#[test]
fn a_file_that_is_no_ledger_is_refused_untouched() {
    let project = Project::new();
    project.report(ONE_ROW, TO_DISK);
    project.write("state/reportd.db", "These are somebody's notes. ".repeat(100));
    for args in WRITING_COMMANDS {
        assert_has(&project.exits(1, args).stderr, &["state/reportd.db", "not a database"]);
    }
    assert_eq!(project.read("state/reportd.db"), "These are somebody's notes. ".repeat(100));
}

#[test]
fn an_unreachable_ledger_shows_no_password() {
    let project = Project::new();
    let relay = Relay::to(0);
    relay.set(Line::Cut);
    project.configure(&format!("state = 'postgres://kim:open-sesame@127.0.0.1:{}/ledger'", relay.port));
    project.report(ONE_ROW, TO_DISK);
    let message = project.exits(1, &["run-now", "r"]).stderr;
    assert!(message.contains(&format!("127.0.0.1:{}/ledger", relay.port)) && !message.contains("sesame"), "{message}");
}

#[test]
fn retention_keeps_the_last_success_and_undelivered_files() {
    let (project, mailbox) = mailing();
    project.report(ONE_ROW, &mail_to(&["a@example.com"]));
    project.run(&["run-now", "r", "--as-of", "2020-01-01"]);
    project.run(&["run-now", "r", "--as-of", "2020-01-02"]);
    mailbox.refuse("a@example.com", NEVER);
    project.exits(1, &["run-now", "r", "--as-of", "2020-01-03"]);
    mailbox.accept_all();
    let prune_after = |days: i64, is_done: &dyn Fn() -> bool| {
        let age = "UPDATE reportd_runs SET finished_at = finished_at - ? * 86400000";
        sqlite_ledger(&project).execute(age, [days]).unwrap();
        let daemon = serve(&project);
        wait_for("old runs to go", || is_done().then_some(()));
        stop(daemon);
    };
    prune_after(8, &|| project.files_in("state/reportd.db-files").len() == 1);
    assert_eq!(history(&project).len(), 3);
    project.run(&["retry", "3"]);
    prune_after(1000, &|| history(&project).len() == 1 && project.files_in("state/reportd.db-files").is_empty());
    assert_eq!(history(&project)[0]["id"], 3);
    project.run(&["run-now", "r"]);
    assert_eq!(history(&project).iter().map(|run| &run["id"]).collect::<Vec<_>>(), [4]);
}

#[test]
fn a_command_on_a_full_disk_fails_and_loses_nothing() {
    let (project, mailbox) = mailing();
    project.report(ONE_ROW, &mail_to(&["a@example.com"]));
    mailbox.refuse("a@example.com", NEVER);
    project.exits(1, &["run-now", "r"]);
    mailbox.accept_all();
    let before = history(&project);
    for args in [["run-now", "r"], ["retry", "1"]] {
        assert_has(&finish(&mut after_shell(&project, NO_ROOM, &args), 1).stderr, &["the ledger cannot be used"]);
    }
    assert_eq!((history(&project), mailbox.received().len()), (before, 0));
    project.run(&["retry", "1"]);
    assert_eq!(mailbox.received().len(), 1);
}

#[test]
#[ignore = "needs prlimit"]
fn a_mail_that_a_full_disk_keeps_from_being_recorded_is_not_sent_again() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    let relay = Relay::to(mailbox.port);
    project.configure(&format!("{}lease = '10m'", patient_config(relay.port)));
    project.report(ONE_ROW, &mail_to(&["a@example.com"]));
    crash_with_pending_mail(&project, &mailbox, "a@example.com");
    relay.set(Line::Stalled);
    let calls = relay.calls();
    let mut daemon =
        Background(after_shell(&project, "trap '' XFSZ", &["serve"]).stderr(Stdio::piped()).spawn().unwrap());
    let (mut log, pid) = (BufReader::new(daemon.0.stderr.take().unwrap()).lines(), daemon.0.id().to_string());
    let limit_files =
        |size: &str| finish(Command::new("prlimit").args(["--pid", &pid, &format!("--fsize={size}:")]), 0);
    wait_for("the mail to begin", || (relay.calls() > calls).then_some(()));
    limit_files("0");
    relay.set(Line::Open);
    wait_for("the mail", || mailbox.received().pop());
    assert!(log.any(|line| line.unwrap().contains("the ledger cannot be used")));
    limit_files("unlimited");
    wait_for_run(&project, "success", |run| run["status"] == "succeeded");
    assert_eq!(mailbox.received().len(), 1);
}

//! One daemon: downtime, edits, signals and logs.

use super::relay::{Line, Relay};
use super::*;
use crate::support::assert_has;

const YEARLY: &str = "schedule = '@yearly'";

/// Makes the ledger say that no daemon has run during the last `years` new years.
fn fake_downtime(project: &Project, years: i16) {
    let daemon = serve(project);
    let ledger = sqlite_ledger(project);
    wait_for("the schedules", || (number(&ledger, "SELECT count(*) FROM reportd_schedules") > 0).then_some(()));
    stop(daemon);
    let year = jiff::Timestamp::now().to_zoned_datetime(jiff::tz::TimeZone::UTC).year() - years;
    let since: jiff::Timestamp = format!("{year}-06-01T00:00Z").parse().unwrap();
    ledger.execute("UPDATE reportd_schedules SET recorded_until = ?", [since.as_millisecond()]).unwrap();
}

fn ended_runs(project: &Project, count: usize) -> Vec<Value> {
    let has_ended = |runs: &Vec<Value>| runs.len() >= count && runs.iter().all(|run| run["status"] != "running");
    wait_for("the runs to end", || Some(history(project)).filter(has_ended))
}

#[test]
fn missed_decides_what_follows_downtime() {
    let cases = [
        ("latest", ["skipped", "skipped", "succeeded"]),
        ("all", ["skipped", "succeeded", "succeeded"]),
        ("skip", ["skipped", "skipped", "skipped"]),
    ];
    for (missed, statuses) in cases {
        let project = Project::new();
        project.configure("[daemon]\ncatch_up = 2");
        project.report_with(&format!("{YEARLY}\nmissed = '{missed}'"), ONE_ROW, TO_DISK);
        fake_downtime(&project, 3);
        let _daemon = serve(&project);
        let runs = ended_runs(&project, 3);
        assert_eq!(column(&runs, "status"), statuses, "{missed}");
        assert_has(runs[0]["warnings"][0].as_str().unwrap(), &["it was missed"]);
        // A late run is the report of its own due time.
        let made = runs.iter().filter(|run| run["status"] == "succeeded");
        let files: Vec<_> = column(made, "scheduled_for").iter().map(|time| format!("{}.csv", &time[..10])).collect();
        assert_eq!(project.files_in("out"), files);
    }
}

#[test]
fn edits_load_and_broken_ones_keep_the_last_good_definition() {
    let (project, mailbox) = mailing();
    let wait_for_mail = |address: &str| {
        let earlier = mailbox.to(address).len();
        wait_for(address, || (mailbox.to(address).len() > earlier + 1).then_some(()));
    };
    let daemon = serve(&project);
    project.report_with(EVERY_SECOND, ONE_ROW, &mail_to(&["old@example.com"]));
    wait_for_mail("old@example.com");
    project.write("reports/r.toml", "title = ");
    wait_for_log(&project, "an edit is broken, so the last good definition stays in force: reports/r.toml:1");
    wait_for_mail("old@example.com");
    project.write("config/reportd.toml", "[mail");
    wait_for_log(&project, "the config is broken");
    wait_for_mail("old@example.com");
    project.configure(&mailbox.config());
    project.report_with(EVERY_SECOND, ONE_ROW, &mail_to(&["new@example.com"]));
    wait_for_mail("new@example.com");

    std::fs::remove_file(project.path("reports/r.toml")).unwrap();
    let schedules = || number(&sqlite_ledger(&project), "SELECT count(*) FROM reportd_schedules");
    wait_for("the schedule to go", || (schedules() == 0).then_some(()));
    stop(daemon);
}

#[test]
fn sigterm_lets_running_work_finish() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    let relay = Relay::to(mailbox.port);
    project.configure(&format!("{}grace = '10m'", patient_config(relay.port)));
    project.report_with(YEARLY, ONE_ROW, &mail_to(&["a@example.com"]));
    fake_downtime(&project, 1);
    project.write("background.log", "");
    relay.set(Line::Stalled);
    let mut daemon = serve(&project);
    wait_for("the mail to begin", || (relay.calls() > 0).then_some(()));
    daemon.signal("TERM");
    wait_for_log(&project, "stopping");
    relay.set(Line::Open);
    assert_eq!((daemon.wait().code(), mailbox.received().len()), (Some(0), 1));
    assert_eq!(column(&history(&project), "status"), ["succeeded"]);
}

#[test]
fn work_that_outlasts_the_grace_period_waits_for_the_next_start() {
    let project = Project::new();
    project.configure("[daemon]\ngrace = '100ms'");
    project.report_with(YEARLY, ENDLESS, TO_DISK);
    fake_downtime(&project, 1);
    let daemon = serve(&project);
    wait_for_run(&project, "the run to start", |run| !run["started_at"].is_null());
    stop(daemon);
    assert_eq!(column(&history(&project), "status"), ["running"]);
    project.report_with(YEARLY, ONE_ROW, TO_DISK);
    let _daemon = serve(&project);
    assert_eq!(column(&ended_runs(&project, 1), "status"), ["succeeded"]);
}

#[test]
fn concurrency_bounds_the_runs_and_no_report_overlaps_itself() {
    let project = Project::new();
    project.configure("[daemon]\nconcurrency = 2");
    project.report_with(&format!("{YEARLY}\nmissed = 'all'"), &crate::support::series(2000, "i"), TO_DISK);
    for name in ["s", "t", "u"] {
        project.write(&format!("reports/{name}.toml"), project.read("reports/r.toml"));
    }
    fake_downtime(&project, 4);
    let _daemon = serve(&project);
    assert_eq!(column(&ended_runs(&project, 16), "status"), ["succeeded"; 16]);
    let most_at_once = |condition: &str| {
        let sql = format!(
            "SELECT max((SELECT count(*) FROM reportd_runs b
                WHERE b.started_at <= a.started_at AND a.started_at < b.finished_at AND {condition})) FROM reportd_runs a"
        );
        number(&sqlite_ledger(&project), &sql)
    };
    assert_eq!(most_at_once("a.report = b.report"), 1);
    assert!(most_at_once("true") <= 2);
}

#[test]
fn run_now_works_beside_a_daemon_that_logs_json() {
    let project = Project::new();
    project.configure("[daemon]\nlog_format = 'json'");
    project.report_with(EVERY_SECOND, ONE_ROW, TO_DISK);
    let daemon = serve(&project);
    wait_for_log(&project, "run finished");
    assert_eq!(project.json(&["run-now", "r"])["status"], "succeeded");
    daemon.signal("HUP");
    wait_for_log(&project, "definitions reloaded");
    stop(daemon);
    let log = project.read("background.log");
    let events: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let finished = events.iter().find(|event| event["message"] == "run finished").unwrap();
    assert_eq!([&finished["report"], &finished["status"], &finished["level"]], ["r", "succeeded", "INFO"]);
}

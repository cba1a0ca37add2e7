//! `run-now`, `list`, `next` and `history`, and the stages of one run.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use super::*;
use crate::support::{Database, assert_has};

#[test]
fn run_now_says_what_went_where() {
    let (project, mailbox) = mailing();
    project.report("SELECT 1 AS n UNION ALL SELECT 2", &format!("{TO_DISK}{}", mail_to(&["kim@example.com"])));
    let output = project.run(&["run-now", "r", "--as-of", "2020-03-01"]);
    assert_has(&output.stdout, &["Run 1 of r: succeeded, 2 rows", "out/2020-03-01.csv", "kim@example.com"]);
    assert_eq!(output.stderr, "", "no progress is drawn without a terminal");
    assert_eq!(data_lines(&project.read("out/2020-03-01.csv")), ["1", "2"]);
    assert_eq!(attached_rows(&mailbox.received()[0]), ["1", "2"]);
}

#[test]
#[ignore = "needs script, for a terminal"]
fn a_terminal_shows_rows_and_their_rate() {
    let project = Project::new();
    project.report(&ENDLESS.replace("count(*)", "i"), TO_DISK);
    let line = format!("exec '{}' run-now r", env!("CARGO_BIN_EXE_reportd"));
    let mut script = Command::new("script");
    script.args(["-qefc", &line, "screen"]).env("TERM", "xterm").current_dir(project.root());
    let mut terminal = Background(script.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap());
    let shows_thousands =
        |screen: &String| screen.split(" rows, ").any(|before| before.chars().nth_back(3) == Some(','));
    let screen = wait_for("progress", || std::fs::read_to_string(project.path("screen")).ok().filter(shows_thousands));
    assert_has(&screen, &["/s, "]);
    terminal.0.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    assert_eq!(terminal.wait().code(), Some(1));
}

#[test]
fn a_run_in_json_is_the_run_in_the_history() {
    let project = Project::new();
    project.report_with("timezone = 'Europe/Berlin'", ONE_ROW, TO_DISK);
    let run = project.json(&["run-now", "r", "--as-of", "2020-07-01T05:00:00Z"]);
    let fields = ["id", "report", "scheduled_for", "status", "rows", "warnings", "error"].map(|key| &run[key]);
    assert_eq!(json!(fields), json!([1, "r", "2020-07-01T07:00:00+02:00", "succeeded", 1, [], null]));
    assert_eq!(column(deliveries(&run), "status"), ["delivered"]);
    assert_eq!(history(&project), [run]);
    assert_has(&project.run(&["history", "r"]).stdout, &["succeeded", "1 of 1"]);
    assert_has(&project.run(&["history", "--run", "1"]).stdout, &["started by command", "Kept r.csv"]);
    assert_eq!(project.json(&["history", "--status", "failed"]), json!([]));
}

#[test]
fn a_preview_delivers_records_and_writes_nothing_else() {
    let (project, mailbox) = mailing();
    project.sqlite("CREATE TABLE marks (n)");
    project.report_with("after = ['INSERT INTO marks VALUES (1)']", ONE_ROW, &mail_to(&["kim@example.com"]));
    assert_eq!(project.json(&["run-now", "r", "--out", "preview"])["status"], "succeeded");
    assert_eq!(project.files_in("preview"), ["r.csv"]);
    assert_eq!((mailbox.connections(), number(&project.database(), "SELECT count(*) FROM marks")), (0, 0));
    assert!(!project.path("state").exists());
}

#[test]
fn wrong_calls_are_refused_and_make_no_ledger() {
    let project = Project::new();
    project.report(ONE_ROW, TO_DISK);
    let cases: [(&[&str], &str); 7] = [
        (&["run-now", "rr"], "no report \"rr\""),
        (&["run-now", "r", "-p", "day"], "has no value"),
        (&["run-now", "r", "-p", "day=1"], "no parameter \"day\""),
        (&["next", "r"], "has no schedule"),
        (&["history", "rr"], "no report \"rr\""),
        (&["history", "--run", "7"], "no run 7"),
        (&["retry", "7"], "no run 7"),
    ];
    for (args, words) in cases {
        assert_has(&project.exits(2, args).stderr, &[words]);
    }
    assert!(!project.path("state").exists());
}

#[test]
fn list_shows_schedules_last_results_and_broken_reports() {
    let project = Project::new();
    project.report_with("schedule = '0 7 * * MON'", ONE_ROW, TO_DISK);
    project.write("reports/broken.toml", "title = ");
    project.run(&["run-now", "r"]);
    let output = project.run(&["list"]);
    assert_has(&output.stdout, &["07:00", "Monday", "succeeded (run 1", "broken"]);
    assert_has(&output.stderr, &["reports/broken.toml:1"]);
    assert_eq!(project.json(&["list"])[1]["next_run"], project.json(&["next", "r"])[0]);
}

#[test]
fn next_follows_the_zone_and_leaves_out_holidays() {
    let project = Project::new();
    project.report_with("schedule = '30 2 * * *'\ntimezone = 'Europe/Berlin'\nexcept = ['03-29']", ONE_ROW, "");
    let output = project.run(&["next", "r", "-n", "2", "--after", "2027-03-27T12:00:00+01:00"]);
    assert_eq!(output.stdout, "2027-03-28T03:00:00+02:00\n2027-03-30T02:30:00+02:00\n");
}

#[test]
fn when_skips_a_run_and_its_after() {
    let project = Project::new();
    project.sqlite("CREATE TABLE t (n); CREATE TABLE marks (n)");
    for when in ["rows", "SELECT count(*) > 0 FROM t"] {
        project.sqlite("DELETE FROM t; DELETE FROM marks");
        let head = format!("when = '{when}'\nafter = ['INSERT INTO marks VALUES (1)']");
        project.report_with(&head, "SELECT n FROM t", TO_DISK);
        let skipped = project.json(&["run-now", "r"]);
        assert_eq!((&skipped["status"], deliveries(&skipped).len()), (&json!("skipped"), 0));
        project.sqlite("INSERT INTO t VALUES (1)");
        assert_eq!(project.json(&["run-now", "r"])["status"], "succeeded");
        assert_eq!(number(&project.database(), "SELECT count(*) FROM marks"), 1);
    }
}

#[test]
fn last_success_moves_only_with_a_success() {
    let (project, mailbox) = mailing();
    project.sqlite("CREATE TABLE t (day); INSERT INTO t VALUES ('2020-01-01'), ('2020-01-02'), ('2020-01-03')");
    let head =
        "[params]\nsince = { type = 'date', default = 'last_success' }\nto = { type = 'date', default = 'today' }";
    project.report_with(head, "SELECT day FROM t WHERE day > #{since} AND day <= #{to}", &mail_to(&["a@example.com"]));
    project.run(&["run-now", "r", "--as-of", "2020-01-01"]);
    mailbox.refuse("a@example.com", NEVER);
    project.exits(1, &["run-now", "r", "--as-of", "2020-01-02"]);
    mailbox.accept_all();
    assert_eq!(project.preview("csv", &["--as-of", "2020-01-03"])["rows"], 2);
    project.run(&["run-now", "r", "--as-of", "2020-01-03"]);
    let sent: Vec<_> = mailbox.received().iter().map(attached_rows).collect();
    assert_eq!(sent, [vec!["2020-01-01"], vec!["2020-01-02", "2020-01-03"]]);
}

#[test]
fn a_report_waits_for_its_own_earlier_run() {
    let project = Project::new();
    project.report(ENDLESS, TO_DISK);
    let mut first = project.spawn(&["run-now", "r"]);
    wait_for_run(&project, "the first run to start", |run| !run["started_at"].is_null());
    project.report(ONE_ROW, TO_DISK);
    let mut second = project.spawn(&["run-now", "r"]);
    wait_for_log(&project, "Waiting for another run");
    first.signal("INT");
    assert_eq!([first.wait().code(), second.wait().code()], [Some(1), Some(0)]);
    let runs = history(&project);
    assert_eq!(column(&runs, "status"), ["failed", "succeeded"]);
    assert_eq!(runs[0]["error"], "the run was cancelled");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn ctrl_c_and_timeout_stop_the_query_on_the_server() {
    let (project, database) = (Project::new(), Database::postgres());
    project.configure_url(&database.url, "");
    let sleepers = "SELECT 'x' FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()";
    let wait_for_sleepers =
        |count| wait_for("the server", || (database.execute(sleepers).len() == count).then_some(()));
    project.report("SELECT pg_sleep(600) AS nap", TO_DISK);
    for args in [&["run-now", "r"][..], &["run-now", "r", "--out", "preview"]] {
        let mut command = project.spawn(args);
        wait_for_sleepers(1);
        command.signal("INT");
        assert_eq!(command.wait().code(), Some(1));
        wait_for_sleepers(0);
    }
    project.report_with("timeout = '1s'", "SELECT pg_sleep(600) AS nap", TO_DISK);
    assert_has(&project.exits(1, &["run-now", "r"]).stderr, &["timeout of 1s"]);
    wait_for_sleepers(0);
    assert_eq!([project.files_in("out"), project.files_in("preview")].concat(), [""; 0]);
}

#[test]
fn check_warns_of_a_schedule_that_will_not_do_what_it_seems_to() {
    let project = Project::new();
    let warnings = |keys: &str| {
        project.report_with(keys, ONE_ROW, TO_DISK);
        project.run(&["check"]).stderr
    };
    assert_has(&warnings("schedule = '*/90 * * * *'"), &["does not run every 90 minutes"]);
    assert_has(&warnings("schedule = '0 0 */36 * * *'"), &["does not run every 36 hours"]);
    assert_has(&warnings("schedule = '0 9 31W * *'"), &["skips day 31"]);
    assert_has(&warnings("schedule = '@daily'\nparams.n = { type = 'integer' }"), &["will fail", "\"n\""]);
    for sound in
        ["'*/60 * * * *'", "'0 9 15W * *'", "'0 9 LW * *'", "'@daily'\nparams.n = { type = 'text', required = false }"]
    {
        assert_eq!(warnings(&format!("schedule = {sound}")), "", "{sound}");
    }
}

#[test]
fn a_wrong_schedule_names_its_field() {
    let project = Project::new();
    for (schedule, cause) in [
        ("0 24 * * *", "the hour is \"24\", but it takes 0 to 23"),
        ("60 0 9 * * *", "the second is \"60\""),
        ("0 9 L-2 * *", "the day is \"L-2\""),
        ("0 9 * * FRI-MON", "a range runs upwards"),
    ] {
        project.report_with(&format!("schedule = '{schedule}'"), ONE_ROW, TO_DISK);
        assert_has(&project.exits(2, &["check"]).stderr, &[cause]);
    }
}

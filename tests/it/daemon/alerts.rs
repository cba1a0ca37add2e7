//! Trouble is heard, and a hung report holds up no other.

use super::*;
use crate::support::assert_has;

fn subjects(mailbox: &Mailbox) -> Vec<String> {
    mailbox.to("ops@example.com").iter().map(|mail| mail.parsed().subject().unwrap().to_owned()).collect()
}

#[test]
fn an_alert_outlasts_its_command_and_a_broken_report_is_told_once() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&format!("on_failure = 'ops@example.com'\n{}", mailbox.config()));
    project.report("SELECT n FROM missing", TO_DISK);
    mailbox.refuse("ops@example.com", LATER);
    project.exits(1, &["run-now", "r"]);
    mailbox.accept_all();
    project.write("reports/broken.toml", "title = ");
    let daemon = serve(&project);
    wait_for("both alerts", || (subjects(&mailbox).len() == 2).then_some(()));
    let unsent = || number(&sqlite_ledger(&project), "SELECT count(*) FROM reportd_alerts WHERE next_try_at NOT NULL");
    wait_for("their records", || (unsent() == 0).then_some(()));
    stop(daemon);
    project.write("reports/second.toml", "title = ");
    let _daemon = serve(&project);
    wait_for("the third", || subjects(&mailbox).iter().any(|subject| subject.contains("second")).then_some(()));
    let mut told = subjects(&mailbox);
    told.sort();
    assert_eq!(told, ["reportd: broken is broken", "reportd: r failed (run 1)", "reportd: second is broken"]);
}

#[test]
fn a_hung_burst_is_told_of_and_lets_other_reports_run() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    let keys = "[alerts]\nlate = '2s'\n[daemon]\nconcurrency = 2";
    project.configure(&format!("on_failure = 'ops@example.com'\n{}{keys}", mailbox.config()));
    project.report_with("schedule = '* * * * * *'\n[burst]\nsql = 'SELECT 1 AS i UNION SELECT 2'", ENDLESS, "");
    let _daemon = serve(&project);
    wait_for("two alerts", || (subjects(&mailbox).len() == 2).then_some(()));
    assert_has(&subjects(&mailbox).concat(), &["r is late (run 1)", "the daemon is stuck"]);
    project.write("reports/other.toml", format!("{EVERY_SECOND}\n[[section]]\nsql = '{ONE_ROW}'\n{TO_DISK}"));
    wait_for("the other report", || project.files_in("out").pop());
    project.run(&["pause", "r"]);
    project.run(&["cancel", "1"]);
    wait_for("the burst to end", || (project.json(&["history", "--run", "1"])["status"] == "failed").then_some(()));
}

#[test]
fn systemd_hears_of_readiness_and_gets_its_watchdog() {
    let project = Project::new();
    let socket = std::os::unix::net::UnixDatagram::bind(project.path("notify")).unwrap();
    socket.set_read_timeout(Some(std::time::Duration::from_secs(120))).unwrap();
    let mut command = after_shell(&project, "export WATCHDOG_PID=$$ WATCHDOG_USEC=300000", &["serve"]);
    let _daemon = Background(command.env("NOTIFY_SOCKET", project.path("notify")).spawn().unwrap());
    let (mut heard, mut buffer) = (String::new(), [0; 256]);
    while !heard.contains("READY=1") || heard.matches("WATCHDOG=1").count() < 2 {
        let length = socket.recv(&mut buffer).unwrap();
        heard += str::from_utf8(&buffer[..length]).unwrap();
    }
    assert_has(&heard, &["STATUS=serving"]);
}

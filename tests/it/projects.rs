//! `init`, `check`, the config, and the files that are made from the code.

use crate::support::*;

#[test]
fn init_overwrites_nothing_and_every_demo_report_runs() {
    let project = Project::empty();
    project.write("reports/sales.toml", "[[section]]\nsql = 'SELECT 1 AS mine'");
    assert_eq!(project.json(&["init"])["kept"], serde_json::json!(["reports/sales.toml"]));
    assert_has(&project.read("reports/sales.toml"), &["mine"]);

    project.run(&["init", "demo"]);
    project.run(&["-C", "demo", "check", "--connect"]);
    let reports = project.json(&["-C", "demo", "list"]);
    let in_repository = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/reports")).unwrap().flatten();
    assert_eq!(reports.as_array().unwrap().len(), in_repository.filter(|entry| entry.path().is_file()).count());
    for report in reports.as_array().unwrap() {
        let run = project.json(&["-C", "demo", "run-now", report["name"].as_str().unwrap()]);
        assert_eq!((&run["status"], &run["warnings"]), (&"succeeded".into(), &serde_json::json!([])), "{run}");
        assert!(run["rows"].as_u64() > Some(0), "{run}");
    }
    assert_eq!(project.files_in("demo/out/mail").len(), 9);
}

#[test]
fn check_names_every_fault_of_every_file_with_its_line() {
    let project = Project::new();
    project.write("reports/a.toml", "titel = 'A'\nmissed = 7\n[[section]]\nsql = 'SELECT 1'");
    project.write("reports/deep/b.toml", "[[section]]\n\nsql = 'SELECT #{day}'");
    project.write("reports/m.xml", "<sqlMap namespace='M'>\n<select id='s'>\n</sqlMap>");
    let errors = project.exits(2, &["check"]).stderr;
    assert_has(
        &errors,
        &["reports/a.toml:1", "did you mean \"title\"", "reports/a.toml:2", "reports/deep/b.toml:3", "reports/m.xml:3"],
    );
    assert_eq!(project.exits(2, &["check", "--json"]).json()["errors"].as_array().unwrap().len(), 4);
}

#[test]
fn a_broken_report_stops_no_other() {
    let project = Project::new();
    project.report("SELECT 1 AS n", "");
    project.write("reports/broken.toml", "[[section");
    project.write("reports/broken.xml", "<sqlMap");
    assert_eq!(project.preview("csv", &[])["rows"], 1);
    assert_has(&project.exits(2, &["run-now", "borken"]).stderr, &["did you mean \"broken\""]);
}

#[test]
fn check_connect_matches_fields_to_columns() {
    let project = Project::new();
    project.report("SELECT 1 AS id, 'x' AS country", "group_by = ['contry']");
    project.run(&["check"]);
    assert_has(&project.exits(2, &["check", "--connect"]).stderr, &["reports/r.toml:5", "did you mean \"country\""]);
}

#[test]
fn check_connect_opens_the_ledger() {
    let project = Project::new();
    project.configure(&format!("state = 'postgres://me@127.0.0.1:{}/ledger'", free_port()));
    project.run(&["check"]);
    assert_has(&project.exits(1, &["check", "--connect"]).stderr, &["ledger"]);
}

#[test]
fn check_warns_of_a_schedule_that_never_fires() {
    let project = Project::new();
    project.report_with("schedule = '0 7 30 2 *'", "SELECT 1", "");
    assert_has(&project.run(&["check"]).stderr, &["warning", "reports/r.toml:2", "never"]);
}

#[test]
fn the_environment_fills_and_overrides_the_config() {
    let project = Project::new();
    project.configure_url("sqlite:${DATA_FILE}", "timezone = 'UTC'");
    project.report_with("schedule = '0 7 * * *'", "SELECT 1", "");
    assert_has(&project.exits(2, &["check"]).stderr, &["DATA_FILE is not set", "config/reportd.toml:3"]);

    let mut next = project.command(&["next", "r", "-n", "1", "--after", "2027-03-01T00:00:00Z"]);
    let output = finish(next.env("DATA_FILE", "data.db").env("REPORTD_TIMEZONE", "Asia/Tokyo"), 0);
    assert_eq!(output.stdout, "2027-03-02T07:00:00+09:00\n");
}

#[test]
fn a_fault_in_the_config_shows_no_password() {
    let project = Project::new();
    for config in [
        "[mail]\nfrom = 'a@example.com'\nhost = 'localhost'\nusername = 'a'\npasword = 'hunter2'",
        "[mail]\npassword = \"hunter2",
        "[datasources.other]\nurl = 'postgre://me:hunter2@localhost/shop'",
        "state = 'redis://me:hunter2@localhost'",
        "[http]\ntoken = 'hunter2'",
    ] {
        project.configure(config);
        let errors = project.exits(2, &["check"]).stderr;
        assert!(errors.contains("config/reportd.toml:") && !errors.contains("hunter2"), "{errors}");
    }
}

#[test]
fn schemas_completions_and_man_pages_come_from_the_code() {
    let project = Project::empty();
    assert!(project.run(&["schema", "report"]).json()["properties"]["section"].is_object());
    assert!(project.run(&["schema", "config"]).json()["properties"]["datasources"].is_object());
    assert_has(&project.run(&["completions", "bash"]).stdout, &["run-now", "--as-of"]);
    project.run(&["man", "--out", "man"]);
    assert_has(&project.read("man/reportd-run-now.1"), &["Example"]);
}

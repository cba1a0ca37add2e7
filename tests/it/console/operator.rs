//! The operator's commands, as forms and in the API, and the signed link of a large mail.

use serde_json::json;

use super::*;

#[test]
fn each_command_works_from_a_form_or_the_api() {
    let project = Project::new();
    let head = "id = 'feed'\nschedule = '@yearly'\n[params]\nsince = { type = 'date', default = 'last_success' }";
    project.report_with(head, "SELECT n FROM later", &TO_DISK.replace("r.csv", "{{ date }}.csv"));
    let console = Console::serve(project, "");
    assert_eq!(console.post("/reports/r/pause", "").status, 303);
    assert_has(&console.get("/reports/r").body, &["Resume the schedule", "1970-01-01"]);
    assert_eq!(console.get("/api/reports").json()[0]["paused"], true);
    assert_eq!(console.post("/api/reports/r/resume", "").json()["paused"], false);
    assert_eq!(console.post("/api/reports/other/pause", "").status, 404);

    assert_eq!(console.post("/reports/r/watermark", "set=2019-05-01").status, 303);
    assert_eq!(console.get("/api/reports/r/watermark").json()["last_success"], "2019-05-01T00:00:00+00:00");
    assert_eq!(console.post("/api/reports/r/watermark", r#"{"set": "2999-01-01"}"#).json()["field"], "set");

    let backfill = console.post("/api/reports/r/backfill", r#"{"from": "2020-01-01", "to": "2020-12-31"}"#);
    assert_eq!(backfill.json()["runs"], json!([1]));
    wait_for("the run to end", || (console.get("/api/runs/1").json()["stage"] == "done").then_some(()));
    console.project.sqlite("CREATE TABLE later (n)");
    assert_eq!(console.post("/api/retry-failed", r#"{"report": "r"}"#).json()["runs"], json!([1]));
    console.await_status(&json!(1), "succeeded");
    assert_eq!(console.get("/api/runs?report=r").json()[0]["report"], "feed");

    let backup = console.post("/api/backup", "").json();
    assert!(console.project.path(backup["folder"].as_str().unwrap()).join("reportd.db").is_file());
}

#[test]
fn a_signed_link_opens_its_own_file_and_nothing_else() {
    let (project, mailbox) = (Project::new(), Mailbox::start());
    project.configure(&format!("{}max_size = '200KB'\noversize = 'link'", mailbox.config()));
    let mail = "[[deliver]]\nvia = 'mail'\nformats = ['csv']\nto = 'kim@example.com'";
    project.report(&series(5000, "hex(randomblob(40)) AS noise"), mail);
    let console = Console::serve(project, &format!("token = '{TOKEN}'\npublic_url = 'https://reports.example.com'"));
    let bearer = format!("Authorization: Bearer {TOKEN}");
    assert_eq!(console.ask("POST /api/reports/r/runs", &[&bearer], r#"{"to": "me@example.com"}"#).status, 202);
    let mail = wait_for("the test mail", || mailbox.to("me@example.com").pop());
    let text = mail.parsed().body_text(0).unwrap().into_owned();
    let link = text.split_whitespace().find_map(|word| word.strip_prefix("https://reports.example.com")).unwrap();
    assert_eq!(console.get(link).body.lines().count(), 5001);
    for changed in
        [link.replace("r.csv", "mail-body.txt"), link.replace("/1/", "/2/"), link.replace("expires=", "expires=9")]
    {
        assert_eq!(console.get(&changed).status, 401, "{changed}");
    }
}

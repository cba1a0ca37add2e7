use super::*;

#[test]
fn a_run_is_started_listed_and_measured() {
    let console = Console::serve(people(), "");
    let reply = console.post("/api/reports/r/runs", r#"{"params": {"least": 201}}"#);
    assert_eq!(reply.status, 202);
    let run = console.await_status(&reply.json()["id"], "succeeded");
    assert_eq!((&run["rows"], &run["deliveries"][0]["status"]), (&30.into(), &"delivered".into()));
    assert_eq!(console.get("/api/runs?report=r&status=succeeded").json()[0]["id"], run["id"]);
    assert_eq!(console.get("/api/runs?status=failed").body, "[]");
    assert_eq!(console.get("/api/reports").json()[0]["last_run"]["id"], run["id"]);
    assert_eq!(console.get(&format!("/runs/{}/files/r.csv", run["id"])).body, console.project.read("out/r.csv"));
    let metrics = console.get("/metrics").body;
    assert_has(&metrics, &["reportd_last_run_rows{report=\"r\"} 30\n", "reportd_pending_deliveries{report=\"r\"} 0\n"]);
    assert!(!metrics.contains("reportd_last_success_timestamp_seconds{report=\"r\"} 0\n"));
}

#[test]
fn json_numbers_and_lists_keep_their_digits_in_any_locale() {
    let project = Project::new();
    let params = "locale = 'de-DE'\n[params]\nn = { type = 'decimal' }\ncodes = { type = 'text', list = true }";
    project.report_with(
        params,
        "SELECT 1",
        "[[deliver]]\nvia = 'disk'\nformats = 'csv'\npath = \"out/{{ n }} {{ codes }}.csv\"",
    );
    let console = Console::serve(project, "");
    let reply = console.post("/api/reports/r/runs", r#"{"params": {"n": 1.230, "codes": ["a", 2.50]}}"#);
    console.await_status(&reply.json()["id"], "succeeded");
    assert_eq!(console.project.files_in("out"), ["1.230 a, 2.50.csv"]);
}

#[test]
fn bad_input_names_its_field() {
    let console = Console::serve(people(), "");
    let bodies = [
        (r#"{"params": {"least": "many"}}"#, 400, "least"),
        (r#"{"params": {"least": {}}}"#, 400, "least"),
        (r#"{"params": {"lest": 1}}"#, 400, "lest"),
        (r#"{"params": {"more": "1 = 0"}}"#, 403, "more"),
        (r#"{"params": 7}"#, 400, "params"),
        (r#"{"parms": {}}"#, 400, "body"),
        ("{", 400, "body"),
    ];
    for (body, status, field) in bodies {
        let reply = console.post("/api/reports/r/runs", body);
        assert_eq!((reply.status, &reply.json()["field"]), (status, &field.into()), "{body}");
    }
    for (path, field) in [("/api/runs/x", "id"), ("/api/runs?limit=0", "limit"), ("/api/runs?status=fine", "status")] {
        assert_eq!(console.get(path).json()["field"], field);
    }
    assert_eq!([console.post("/api/reports/none/runs", "{}").status, console.get("/api/runs/99").status], [404, 404]);
    assert_eq!(console.get("/api/runs").body, "[]");
}

#[test]
fn a_run_is_cancelled_and_a_failed_delivery_retried() {
    let project = people();
    project.write("reports/slow.toml", format!("[[section]]\nsql = '{ENDLESS}'\n{TO_DISK}"));
    project.write("out", "a file where the folder should be");
    let console = Console::serve(project, "");
    let slow = console.post("/api/reports/slow/runs", "").json()["id"].clone();
    assert_eq!(console.post(&format!("/api/runs/{slow}/cancel"), "").status, 202);
    assert_has(console.await_status(&slow, "failed")["error"].as_str().unwrap(), &["cancelled"]);

    let id = console.post("/api/reports/r/runs", "").json()["id"].clone();
    wait_for("a failed try", || {
        console.get(&format!("/api/runs/{id}")).json()["deliveries"][0]["error"].as_str().map(drop)
    });
    std::fs::remove_file(console.project.path("out")).unwrap();
    wait_for("the retry", || (console.post(&format!("/api/runs/{id}/retry"), "").status == 202).then_some(()));
    console.await_status(&id, "succeeded");
    assert_eq!(console.post(&format!("/api/runs/{id}/retry"), "").status, 409);
}

#[test]
fn preview_serves_pages_and_runs_no_schedule() {
    let project = Project::new();
    project.report_with("schedule = '* * * * * *'", "SELECT 'shown' AS n", TO_DISK);
    project.write("reports/broken.toml", "titel = 'x'");
    let console = Console::start(project, &["preview", "--port", "0"]);
    assert_has(&console.get("/").body, &["broken cannot run", "reports&#x2f;broken.toml:1"]);
    assert_has(&console.get("/reports/r").body, &["shown"]);
    let first = console.get("/api/reports").json()[1]["next_run"].clone();
    wait_for("a due time to pass", || (console.get("/api/reports").json()[1]["next_run"] != first).then_some(()));
    assert_eq!(console.get("/api/runs").body, "[]");
}

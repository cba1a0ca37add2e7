use super::*;

#[test]
fn loopback_refuses_a_foreign_host_or_origin() {
    let console = Console::serve(people(), "");
    assert_eq!(console.ask("GET /api/reports", &["Host: other.example"], "").status, 403);
    for origin in ["Origin: https://other.example", "Origin: null", "Origin: http://127.0.0.1:1"] {
        assert_eq!(console.ask("POST /api/reports/r/runs", &[origin], "{}").status, 403);
    }
    assert_eq!(console.ask("POST /api/reports/r/runs", &[&format!("Origin: {}", console.url(""))], "{}").status, 202);
}

#[test]
fn a_token_guards_all_but_the_health_check() {
    let console = Console::serve(people(), &format!("token = '{TOKEN}'"));
    assert_eq!(console.get("/healthz").status, 200);
    for path in
        ["/", "/metrics", "/api/runs", "/reports/r", "/reports/r/download/csv", "/runs/1/files/r.csv", "/nowhere"]
    {
        assert_eq!(console.ask(&format!("GET {path}"), &["Authorization: Bearer wrong"], "").status, 401, "{path}");
    }
    assert_eq!(console.ask("GET /metrics", &[&format!("Authorization: Bearer {TOKEN}")], "").status, 200);

    assert_eq!(console.post("/sign-in", "token=wrong").status, 401);
    let signed_in = console.post("/sign-in", &format!("token={TOKEN}&next=//other.example"));
    let cookie = signed_in.header("set-cookie");
    assert_has(cookie, &["HttpOnly", "SameSite"]);
    assert!(!cookie.contains(TOKEN) && !console.project.read("background.log").contains(TOKEN));
    assert_eq!(signed_in.header("location"), "/");
    assert_eq!(console.ask("GET /", &[&format!("Cookie: {cookie}")], "").status, 200);
}

#[test]
fn pages_have_a_strict_policy_and_data_is_text() {
    let console = Console::serve(people(), "");
    let page = console.get("/reports/r?t0.f.name=%22%3E%3Ci%3E");
    let policy = page.header("content-security-policy");
    assert!(policy.starts_with("default-src 'none'") && !policy.contains("unsafe"), "{policy}");
    assert!(!page.body.contains("<i>"));
    assert_eq!(html_tables(&console.get("/reports/r").body)[0].find("<b>1</b>").len(), 1);
}

#[test]
fn a_request_reaches_neither_sql_nor_the_disk() {
    let console = Console::serve(people(), "");
    let refusals = [
        ("t0.sort=id;DROP+TABLE+person", 400, "t0.sort"),
        ("t0.sort=note", 400, "t0.sort"),
        ("t0.f.note=1", 400, "t0.f.note"),
        ("t0.f.id=1+OR+1", 400, "t0.f.id"),
        ("t0.size=1001", 400, "t0.size"),
        ("p.more=1%3D0", 403, "more"),
    ];
    for (query, status, field) in refusals {
        for path in ["/reports/r", "/reports/r/download/csv"] {
            let reply = console.get(&format!("{path}?{query}"));
            assert_eq!(reply.status, status, "{path}?{query}");
            assert_has(&reply.body, &[&format!("{field}: ")]);
        }
    }
    assert_eq!(console.get("/reports/r/count/0?t0.f.name=%27+OR+%271%27%3D%271").json()["rows"], 0);
    assert_eq!(console.get("/reports/r/count/0?t0.f.name=%25").json()["rows"], 0);
    assert_eq!(console.post("/reports/r/runs", "p.more=1").status, 403);

    let id = console.post("/api/reports/r/runs", "").json()["id"].clone();
    console.await_status(&id, "succeeded");
    assert_eq!(console.get(&format!("/runs/{id}/files/..%2F..%2Freportd.db")).status, 404);
    assert_eq!(console.post("/api/reports/r/runs", &" ".repeat((1 << 20) + 1)).status, 413);
}

#[test]
fn previews_are_bounded_and_end_when_their_reader_leaves() {
    let project = people();
    project.write("reports/slow.toml", format!("[[section]]\nsql = '{ENDLESS}'"));
    let console = Console::serve(project, "max_previews = 1");
    let reader = console.send("GET /reports/slow", &[], "");
    wait_for("a refusal", || (console.get("/reports/r").status == 429).then_some(()));
    drop(reader);
    wait_for("room for a preview", || (console.get("/reports/r").status == 200).then_some(()));
}

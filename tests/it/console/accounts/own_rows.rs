//! `from_user`.

use super::*;

#[test]
fn no_address_cookie_or_body_shows_another_users_rows() {
    let (console, agent) = (Console::with_accounts(company(), ""), basic("agent"));
    assert_has(&console.get_as(&basic("seller"), "/reports/mine").body, &["Acme"]);
    assert_has(&console.get_as(&agent, "/reports/mine/download/csv").body, &["Globex"]);
    for path in ["mine", "mine?p.me=seller", "mine?p.ME=seller", "mine/download/csv?p.me=seller"] {
        for cookie in ["Cookie: none=1", "Cookie: reportd_view=p.me%3Dseller"] {
            let reply = console.ask(&format!("GET /reports/{path}"), &[&agent, cookie], "");
            assert!(!reply.body.contains("Acme"), "{path}");
        }
    }
    let by_api = console.ask("POST /api/reports/mine/runs", &[&agent], r#"{"params": {"me": "seller"}}"#);
    let by_form = console.ask("POST /reports/mine/runs", &[&agent, FORM], "p.me=seller");
    assert_eq!([by_api.status, by_form.status], [403, 403]);
}

#[test]
fn a_run_is_seen_by_its_user_and_administrators_alone() {
    let (console, seller, agent) = (Console::with_accounts(company(), ""), basic("seller"), basic("agent"));
    let own = console.run_as(&seller, "mine");
    console.project.run(&["run-now", "mine", "-p", "me=seller"]);
    let file = |who: &str, run: i64| console.get_as(who, &format!("/runs/{run}/files/mine.csv"));
    assert_has(&file(&seller, own).body, &["Acme"]);
    assert_eq!([file(ADMIN, own), file(&agent, own), file(&agent, own + 1)].map(|it| it.status), [200, 404, 404]);
    let listed = |who: &str| console.get_as(who, "/api/runs").json().as_array().unwrap().len();
    assert_eq!([listed(&agent), listed(&seller), listed(ADMIN)], [0, 2, 2]);
    assert_eq!(console.ask(&format!("POST /api/runs/{own}/retry"), &[&agent], "{}").status, 404);
}

//! Every route, as each kind of user.

use super::*;

/// The router's own list, so that a new route is walked too.
fn routes() -> Vec<(String, &'static str)> {
    let lines =
        include_str!("../../../../src/web/routes.rs").lines().filter_map(|line| line.trim().strip_prefix("(\"/"));
    let route = |line: &'static str| {
        let (path, handler) = line.split_once("\", ").unwrap();
        (handler.split('(').next().unwrap().to_uppercase(), path)
    };
    lines.map(route).collect()
}

/// What the manual promises, from 0 for anybody to 3 for an administrator. A new command counts as an administrator's.
fn rank_needed(method: &str, path: &str) -> u8 {
    match (method, path.rsplit('/').next().unwrap()) {
        (_, "healthz") | ("POST", "sign-in" | "sign-out") => 0,
        (_, "audit" | "watermark") => 3,
        ("GET", _) => 1,
        (_, "runs" | "retry" | "cancel") => 2,
        _ => 3,
    }
}

#[test]
fn every_route_keeps_to_what_a_user_can_do_and_see() {
    let console = Console::with_accounts(company(), "");
    let run = console.run_as(&basic("payroll"), "wages").to_string();
    let routes = routes();
    assert!(routes.len() >= 39, "{routes:?}");
    for (who, rank, sees_wages) in [
        ("X-Forwarded-User: payroll".to_owned(), 0, false),
        (MONITOR.to_owned(), 1, false),
        (basic("auditor"), 1, true),
        (console.sign_in("seller"), 2, false),
        (basic("payroll"), 2, true),
        (ADMIN.to_owned(), 3, true),
    ] {
        for (method, pattern) in routes.iter().filter(|route| **route != ("POST".to_owned(), "sign-in")) {
            let parts =
                [("{name}", "wages"), ("{id}", &run), ("download/{file}", "download/csv"), ("{file}", "wages.csv")];
            let parts = parts.into_iter().chain([("{table}", "0"), ("{number}", "1"), ("{param}", "none")]);
            let path = parts.fold(format!("/{pattern}"), |path, (name, value)| path.replace(name, value));
            let reply = console.ask(&format!("{method} {path}"), &[&who], "");
            let (needed, context) = (rank_needed(method, pattern), format!("{method} {path} as {who}: {}", reply.body));
            let refusal = match () {
                () if needed == 0 => None,
                () if rank == 0 => Some(401),
                () if pattern.contains('{') && !sees_wages => Some(404),
                () => (rank < needed).then_some(403),
            };
            // The report has no mail and no choices.
            let is_missing = pattern.contains("{number}") || pattern.contains("{param}");
            match refusal {
                Some(status) => assert_eq!(reply.status, status, "{context}"),
                None if is_missing => assert_eq!(reply.status, 404, "{context}"),
                None => assert!(![401, 403, 404, 500].contains(&reply.status), "{} {context}", reply.status),
            }
            if !sees_wages {
                let told = if pattern.contains("{name}") { reply.body.replace("wages", "") } else { reply.body };
                let told = told.replace(&path, "").replace(&path.replace('/', "&#x2f;"), "");
                assert!(["wages", "Wages", "confidential"].iter().all(|word| !told.contains(word)), "{context}");
            }
        }
    }
}

#[test]
fn a_hidden_report_cannot_be_told_from_a_missing_one_and_a_fault_tells_a_reader_no_sql() {
    let project = company();
    project.report("SELECT pay FROM secret_table", "");
    project.write("reports/broken.toml", "access = ['hr']\ntitel = 'Dismissals'");
    let (console, seller) = (Console::with_accounts(project, ""), basic("seller"));
    let answer = |name: &str| {
        let reply = console.ask(&format!("POST /api/reports/{name}/runs"), &[&seller], "{}");
        (reply.status, reply.body.replace(name, "NAME"))
    };
    assert_eq!([answer("wages"), answer("broken")], [answer("wagez"), answer("wagez")]);
    assert_eq!(console.ask("POST /api/reports/open/runs", &[&seller], r#"{"to": "me@example.com"}"#).status, 403);
    assert!(!console.get_as(&seller, "/").body.contains("broken"));
    assert!(!console.get_as(&seller, "/reports/r").body.contains("SELECT pay"));
    assert_has(&console.get_as(ADMIN, "/reports/r").body, &["SELECT pay"]);
}

//! Who did what.

use super::*;

fn events(console: &Console, query: &str) -> Vec<String> {
    let events = console.get_as(ADMIN, &format!("/api/audit{query}")).json();
    let line = |event: &Value| ["user", "action", "report", "status"].map(|key| event[key].to_string()).join(" ");
    events.as_array().unwrap().iter().map(|event| line(event).replace('"', "")).collect()
}

#[test]
fn views_runs_downloads_and_refusals_are_recorded_and_pruned() {
    let console = Console::with_accounts(company(), "");
    let payroll = console.sign_in("payroll");
    console.get_as(&payroll, "/reports/wages");
    let run = console.run_as(&payroll, "wages");
    console.get_as(&payroll, &format!("/runs/{run}/files/wages.csv"));
    console.get_as(&basic("seller"), "/reports/wages");
    let expected = [
        "seller view wages 404",
        "payroll download wages 200",
        "payroll run wages 202",
        "payroll view wages 200",
        "payroll sign in null 303",
    ];
    assert_eq!(events(&console, ""), expected);
    assert_eq!(events(&console, "?user=payroll&action=view"), expected[3..4]);
    assert_has(&console.get_as(ADMIN, "/audit").body, &["payroll", "wages.csv"]);

    console.edit_config(|config| format!("{config}\n[retention]\naudit = '1s'"));
    let Console { _process: process, project, .. } = console;
    drop(process);
    std::thread::sleep(std::time::Duration::from_millis(1100));
    project.write("background.log", "");
    let console = Console::start(project, &["serve"]);
    wait_for("the pruning", || events(&console, "").is_empty().then_some(()));
    assert_eq!(console.get_as(ADMIN, &format!("/api/runs/{run}")).status, 200);
}

//! Passwords, sessions and a proxy's headers.

use super::*;

#[test]
fn a_session_ends_when_its_account_changes_and_edits_need_no_restart() {
    let console = Console::with_accounts(company(), "");
    let [seller, agent, payroll] = ["seller", "agent", "payroll"].map(|user| console.sign_in(user));
    let status = |who: &str| console.get_as(who, "/api/reports").status;
    assert_eq!([status(&seller), status(&basic("seller"))], [200, 200]);
    // The name is the last part, and here becomes "payroll".
    assert_eq!(status(&format!("{}.cGF5cm9sbA", seller.rsplit_once('.').unwrap().0)), 401);

    let hash = hash_of("battery staple");
    console.edit_config(|config| config.replacen(&*HASH, &hash, 1).replace("users.agent", "users.newcomer"));
    wait_for("the edit", || (status(&seller) == 401).then_some(()));
    assert_eq!([status(&agent), status(&basic("seller"))], [401, 401]);
    assert_eq!(
        [status(&payroll), status(&basic("newcomer")), status(&basic_with("seller", "battery staple"))],
        [200; 3]
    );
}

#[test]
fn a_flood_of_wrong_passwords_is_refused_while_others_work_and_none_is_logged() {
    let console = Console::with_accounts(company(), "");
    let (payroll, wrong) = (console.sign_in("payroll"), basic_with("seller", "guess-one"));
    let try_once = || console.get_as(&wrong, "/api/reports").status;
    assert_eq!([(); 6].map(|()| try_once()), [401; 6]);
    std::thread::scope(|scope| {
        let flood = [(); 20].map(|()| scope.spawn(try_once));
        console.run_as(&payroll, "wages");
        let statuses = flood.map(|thread| thread.join().unwrap());
        assert!(statuses.contains(&429) && !statuses.contains(&200), "{statuses:?}");
    });
    let log = console.project.read("background.log");
    assert_has(&log, &["further tries are slowed"]);
    assert!(!log.contains("guess-one") && !log.contains(&*HASH));
}

#[test]
fn a_proxys_headers_count_only_from_a_trusted_address() {
    let proxy = "proxy = { trusted = ['127.0.0.0/8'], roles_header = 'X-Forwarded-Groups' }";
    let console = Console::with_accounts(company(), proxy);
    let wages = |headers: &[&str]| console.ask("GET /reports/wages", headers, "").status;
    let (user, roles) = ("X-Forwarded-User: visitor", "X-Forwarded-Groups: sales, hr");
    assert_eq!([wages(&[user, roles]), wages(&[user]), wages(&[roles])], [200, 404, 401]);
    assert_eq!(wages(&["X-Forwarded-User: payroll", user]), 401);
    console.edit_config(|config| config.replace("127.0.0.0/8", "192.0.2.1"));
    wait_for("the edit", || (wages(&[user, roles, "X-Forwarded-For: 192.0.2.1"]) == 401).then_some(()));
}

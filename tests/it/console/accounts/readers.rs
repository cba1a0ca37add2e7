//! A reader's way through the console, in a browser.

use serde_json::json;

use super::*;
use crate::browser::{Browser, ENTER, TAB};

/// `r` lists owners, and links to `deals`, which is in German.
fn with_drill_down() -> Console {
    let (project, mailbox) = (company(), Mailbox::start());
    project.configure(&mailbox.config());
    let link = "{ field = 'owner', link = { report = 'deals', params = { owner = 'owner' } } }";
    let mail = "[[deliver]]\nvia = 'mail'\nto = 'sales@example.com'\nsubject = 'Deals <today>'";
    project.report("SELECT owner, 1 AS deals FROM deal ORDER BY 1", &format!("columns = [{link}, 'deals']\n{mail}"));
    let deals = "title = 'Abschlüsse'\nlanguage = 'de'\n[params]\n\
        owner = { type = 'text', choices = { sql = 'SELECT owner FROM deal' } }\n\
        [[section]]\nsql = 'SELECT client FROM deal WHERE owner = #{owner}'";
    project.write("reports/Sales/deals.toml", deals);
    Console::with_accounts(project, "")
}

fn sign_in(browser: &Browser, user: &str, password: &str) {
    browser.type_into("#user", user);
    browser.press(&[TAB]);
    browser.type_into("#password", &format!("{password}{ENTER}"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_signs_in_finds_a_report_drills_down_and_signs_out() {
    let (console, browser) = (with_drill_down(), Browser::start());
    browser.open(&console.url("/"));
    sign_in(&browser, "seller", "wrong");
    browser.wait_for("document.querySelector('[role=alert]')");
    sign_in(&browser, "seller", PASSWORD);
    browser.wait_for("document.querySelector('.catalogue')");
    assert_eq!(browser.texts("main h2, main li a"), ["Check", "My deals", "Opening hours", "Sales", "Abschlüsse"]);
    browser.type_into("[type=search]", &format!("che{ENTER}"));
    browser.wait_for("document.querySelectorAll('main li').length == 1");

    browser.click("main li a");
    browser.click("#mail-1");
    assert_has(&browser.texts("body").concat(), &["Deals <today>", "sales@example.com", "agent"]);
    browser.open(&console.url("/reports/r"));
    browser.click("#t0 tbody a");
    browser.wait_for("document.documentElement.lang == 'de'");
    assert_eq!(browser.texts("#t0 tbody td, #sign-out"), ["Abmelden", "Globex"]);
    assert_eq!(browser.eval("document.querySelector('#p-owner').value"), "agent");
    browser.click("#sign-out");
    browser.wait_for("document.querySelector('#password')");
}

#[test]
#[ignore = "needs Chromium and axe-core"]
fn axe_core_finds_nothing_and_no_page_is_wider_than_a_phone() {
    let (console, browser) = (with_drill_down(), Browser::start());
    let axe = std::fs::read_to_string(std::env::var("TEST_AXE").expect("run scripts/test")).unwrap();
    console.run_as(ADMIN, "open");
    browser.resize(360, 700);
    // A mail's page forbids every script.
    browser.devtools("Page.setBypassCSP", json!({"enabled": true}));
    let check = |path: &str| {
        browser.open(&console.url(path));
        browser.devtools("Runtime.evaluate", json!({"expression": axe}));
        let found = "axe.run().then(it => it.violations.flatMap(v => v.nodes.map(n => `${v.id}: ${n.html}`)))";
        assert_eq!(browser.eval(found), json!([]), "{path}");
        assert!(browser.eval("document.documentElement.scrollWidth").as_u64().unwrap() <= 360, "{path}");
    };
    check("/");
    sign_in(&browser, "seller", PASSWORD);
    browser.wait_for("document.querySelector('.catalogue')");
    let for_readers = ["/", "/reports/r", "/reports/r/mail/1", "/reports/deals", "/reports/deals?p.owner=agent", "/x"];
    for_readers.into_iter().chain(["/runs", "/runs/1"]).for_each(check);
    browser.click("#sign-out");
    browser.click("summary");
    browser.type_into("#token", &format!("{TOKEN}{ENTER}"));
    browser.wait_for("document.querySelector('#sign-out')");
    ["/", "/reports/r", "/runs", "/runs/1", "/audit"].into_iter().for_each(check);
}

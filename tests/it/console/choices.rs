//! A parameter's choices from a query.

use serde_json::json;

use super::*;
use crate::browser::Browser;

/// Lisbon has 10,000 shops, and Oslo two.
fn shops() -> Project {
    let project = Project::new();
    let rows = series(10_002, "i, 'Shop ' || i, iif(i > 2, 'LIS', 'OSL')");
    project.sqlite(&format!("CREATE TABLE shop (id, name, city); INSERT INTO shop {rows}"));
    let params = "[params]\n\
        city = { type = 'text', choices = { sql = \"SELECT 'LIS', 'Lisbon' UNION SELECT 'OSL', '<Oslo>'\" } }\n\
        shop = { type = 'integer', choices = { sql = 'SELECT id, name FROM shop WHERE city = #{city}' } }";
    project.report_with(params, "SELECT name FROM shop WHERE id = #{shop}", "");
    project
}

#[test]
fn a_value_must_be_a_choice_and_many_choices_are_searched() {
    let project = shops();
    assert_has(&project.refusal(2, &["-p", "city=OSL", "-p", "shop=3"]), &["shop", "3"]);
    project.preview("html", &["-p", "city=LIS", "-p", "shop=3"]);
    assert_has(&project.read("preview/r.html"), &["City: Lisbon · Shop: Shop 3"]);
    let console = Console::serve(project, "");
    assert_eq!(console.get("/reports/r/download/csv?p.city=OSL&p.shop=3").status, 400);
    let page = console.get("/reports/r?p.city=LIS&p.shop=9000").body;
    assert_has(&page, &["Shop 9000", "&lt;Oslo&gt;", "data-search"]);
    assert!(page.matches("<option").count() < 100);
    let found = console.get("/reports/r/choices/shop?p.city=LIS&q=SHOP+9999").json();
    assert_eq!(found, json!([{"value": "9999", "label": "Shop 9999"}]));
}

#[test]
#[ignore = "needs Chromium"]
fn choices_follow_an_earlier_parameter() {
    let (console, browser) = (Console::serve(shops(), ""), Browser::start());
    browser.open(&console.url("/reports/r"));
    browser.click("#p-city [value=OSL]");
    browser.wait_for("document.querySelectorAll('#p-shop option').length == 3");
    browser.click("#p-shop [value='2']");
    browser.wait_for("document.querySelector('#t0 tbody td')?.textContent == 'Shop 2'");
    browser.click("#p-city [value=LIS]");
    browser.wait_for("document.querySelector('input#p-shop')?.value === ''");
    browser.type_into("#p-shop", "777");
    browser.wait_for("document.querySelector('#t0 tbody td')?.textContent == 'Shop 777'");
}

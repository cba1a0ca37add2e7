//! The console as a reader uses it.

use serde_json::json;

use super::*;
use crate::browser::{Browser, ENTER, TAB};

#[track_caller]
fn await_first_id(browser: &Browser, id: usize) {
    browser.wait_for(&format!("document.querySelector('#t0 tbody tr > *')?.textContent == '{id}'"));
}

#[test]
#[ignore = "needs Chromium"]
fn a_table_pages_sorts_filters_and_is_remembered_and_exported() {
    let (console, browser) = (Console::serve(people(), ""), Browser::start());
    browser.open(&console.url("/"));
    browser.click("a[href='/reports/r']");
    await_first_id(&browser, 1);
    for (control, first_id) in
        [("#t0-next", 26), ("#t0-4", 76), ("#t0-previous", 51), ("#t0-last", 226), ("#t0-first", 1), ("#t0-c2", 3)]
    {
        browser.click(control);
        await_first_id(&browser, first_id);
    }
    browser.click("#t0-c2");
    await_first_id(&browser, 2);
    browser.type_into("#t0-c0-filter", &format!(">= 200{ENTER}"));
    await_first_id(&browser, 200);
    browser.type_into("#t0-c0-filter", &format!("many{ENTER}"));
    browser.wait_for("document.querySelector('#undo')");
    assert_has(&browser.errors().concat(), &["400"]);
    browser.click("#undo");
    await_first_id(&browser, 2);
    browser.type_into("#t0-c0-filter", &format!(">= 200{ENTER}"));
    await_first_id(&browser, 200);
    browser.click("#t0-size option:first-child");
    browser.wait_for("document.querySelectorAll('#t0 tbody tr').length == 10");
    assert_eq!(browser.texts("#t0 [role=status]"), ["Rows 1–10 of 31"]);

    browser.open(&console.url("/runs"));
    browser.open(&console.url("/reports/r"));
    await_first_id(&browser, 200);
    browser.devtools(
        "Browser.setDownloadBehavior",
        json!({"behavior": "allow", "downloadPath": console.project.path("saved")}),
    );
    browser.click("#download-4");
    wait_for("the download", || (console.project.files_in("saved") == ["r.csv"]).then_some(()));
    let rows = csv_rows(&console.project.path("saved/r.csv"));
    assert_eq!((rows.len(), rows[1][0].as_str(), rows[2][0].as_str()), (32, "200", "203"));
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_reader_signs_in_previews_and_runs_by_keyboard() {
    let (console, browser) = (Console::serve(people(), &format!("token = '{TOKEN}'")), Browser::start());
    browser.open(&console.url("/reports/r"));
    browser.type_into("#token", &format!("{TOKEN}{ENTER}"));
    await_first_id(&browser, 1);
    let tab_to = |id: &str| {
        let reached = (0..30).any(|_| {
            browser.press(&[TAB]);
            browser.eval("document.activeElement.id") == id
        });
        assert!(reached, "{id}");
    };
    tab_to("p-least");
    browser.press(&["2", "2", "1"]);
    await_first_id(&browser, 221);
    tab_to("run-now");
    browser.press(&[ENTER]);
    browser.wait_for("document.querySelector('.status.succeeded') && document.querySelector('.status.delivered')");
    assert_eq!(browser.texts("#rows"), ["10"]);
    assert_eq!(browser.texts(".files a"), ["r.csv"]);
}

#[test]
#[ignore = "needs Chromium"]
fn a_roadmap_slides_by_its_shift_and_by_its_parameter() {
    let project = Project::new();
    let sql = "SELECT 'lane' AS lane, column1 AS name, column2 AS a, column2 AS z
        FROM (VALUES ('autumn', '2026-11-10'), ('winter', '2027-02-10'), ('spring', '2027-05-10'))";
    let timeline = "layout = 'timeline'\ngroup_by = 'lane'\n[section.timeline]\nstart = 'a'\nend = 'z'\nlabel = 'name'\nunit = 'month'";
    project.report(sql, &format!("{timeline}\nfrom = 2027-01-01\nto = 2027-03-31"));
    project.write("reports/fixed.toml", project.read("reports/r.toml"));
    let params = "[params]\nfrom = { type = 'date', default = 2027-01-01 }";
    project.report_with(params, sql, &format!("{timeline}\nfrom = 'from'\nto = 'from + 3 months - 1 day'"));
    let (console, browser) = (Console::serve(project, ""), Browser::start());
    for name in ["fixed", "r"] {
        browser.open(&console.url(&format!("/reports/{name}")));
        for (button, bar) in [("later", "spring"), ("earlier", "winter"), ("earlier", "autumn")] {
            browser.click(&format!("#t0-{button}"));
            browser.wait_for(&format!(
                "document.querySelector('#t0 tbody').textContent.match(/autumn|winter|spring/g) == '{bar}'"
            ));
        }
        assert_eq!(browser.texts("#t0 [role=status]"), ["2026-10-01 – 2026-12-31"]);
    }
}

#[test]
#[ignore = "needs Chromium"]
fn every_page_of_the_demo_fits_a_phone() {
    let project = Project::empty();
    project.run(&["init"]);
    project.run(&["run-now", "regions"]);
    let (console, browser) = (Console::start(project, &["preview", "--port", "0"]), Browser::start());
    browser.resize(375, 700);
    let reports = ["sales", "roadmap", "revenue", "orders", "prices", "regions"].map(|name| format!("/reports/{name}"));
    for path in ["/", "/runs", "/runs/1", "/runs/2"].into_iter().chain(reports.iter().map(String::as_str)) {
        browser.open(&console.url(path));
        assert_eq!(
            browser.eval("document.documentElement.scrollWidth <= innerWidth && !!document.querySelector('table')"),
            true,
            "{path}"
        );
    }
    assert_eq!(browser.errors(), [""; 0]);
}

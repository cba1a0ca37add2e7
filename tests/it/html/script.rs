use serde_json::json;

use crate::browser::{Browser, ENTER, SHIFT, TAB};
use crate::support::{Project, series};

fn show(project: &Project, browser: &Browser) {
    project.preview("html", &[]);
    browser.open(&format!("file://{}", project.path("preview/r.html").display()));
}

fn column(browser: &Browser, number: usize) -> Vec<String> {
    browser.texts(&format!("tbody tr > :nth-child({number})"))
}

/// A side of the first match, in pixels from the window's corner.
fn edge(browser: &Browser, selector: &str, side: &str) -> f64 {
    browser.eval(&format!("document.querySelector({selector:?}).getBoundingClientRect().{side}")).as_f64().unwrap()
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn a_flat_table_sorts_by_value_with_the_mouse_and_the_keyboard() {
    let (project, browser) = (Project::new(), Browser::start());
    project.sqlite(
        "CREATE TABLE t (name TEXT, team TEXT, amount REAL, day DATE, big INTEGER); INSERT INTO t VALUES
         ('a', 'x', 1000.5, '2027-04-01', 9007199254740993), ('b', 'y', -20, '2026-12-01', 9007199254740992),
         ('c', 'x', NULL, '2027-01-01', 1), ('d', 'y', 999, '2027-02-01', 2)",
    );
    let columns =
        "columns = [{ field = 'name' }, { field = 'team' }, { field = 'amount', format = '#,##0.00', total = 'sum' },
        { field = 'day', format = 'mmm yyyy' }, { field = 'big' }]";
    project.report_with("locale = 'de-DE'", "SELECT * FROM t", columns);
    show(&project, &browser);
    for (header, order) in [(3, "bdac"), (3, "adbc"), (3, "abcd"), (4, "bcda"), (5, "cdba"), (2, "acbd")] {
        browser.click(&format!("thead th:nth-child({header}) button"));
        assert_eq!(column(&browser, 1).concat(), format!("{order}Total"));
    }
    browser.press(&[TAB, SHIFT, ENTER]);
    assert_eq!(column(&browser, 1).concat(), "acbdTotal");
    browser.press(&[SHIFT, ENTER]);
    assert_eq!(column(&browser, 1).concat(), "acdbTotal");
    assert_eq!(browser.texts("[aria-sort=ascending]"), ["team"]);
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn a_flat_table_pages_and_filters_and_is_whole_without_the_script() {
    let (project, browser) = (Project::new(), Browser::start());
    project.report(&series(250, "i, iif(i % 50, 'plain', 'Round') AS kind"), "");
    show(&project, &browser);
    browser.click("[aria-label='Next page']");
    browser.press(&[ENTER]);
    assert_eq!(browser.texts("[role=status]"), ["201–250 of 250 rows"]);
    assert_eq!(column(&browser, 1)[0], "201");
    browser.click("option[value='25']");
    assert_eq!(column(&browser, 1).len(), 25);
    browser.eval("dispatchEvent(new Event('beforeprint'))");
    assert_eq!(column(&browser, 1).len(), 250);

    browser.type_into(".tools input", "round");
    assert_eq!(column(&browser, 1), ["50", "100", "150", "200", "250"]);
    browser.click("[aria-pressed]");
    browser.type_into("[aria-label='Filter i']", ">= 150");
    assert_eq!(column(&browser, 1), ["150", "200", "250"]);
    assert_eq!(browser.texts("[role=status]"), ["3 rows, filtered from 250"]);
    assert_eq!(browser.errors(), [""; 0]);

    browser.devtools("Emulation.setScriptExecutionDisabled", json!({"value": true}));
    show(&project, &browser);
    assert_eq!((column(&browser, 1).len(), browser.texts("button").len()), (250, 0));
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn groups_fold_to_their_subtotals_and_unfold_again() {
    let (project, browser) = (Project::new(), Browser::start());
    project.report(
        &series(8, "'g' || ((i + 3) / 4) AS g, 'h' || ((i + 1) / 2) AS h, 'item' AS item, i"),
        "group_by = ['g', 'h']\nsubtotals = ['g']
        columns = [{ field = 'g' }, { field = 'h' }, { field = 'item' }, { field = 'i', total = 'sum' }]",
    );
    show(&project, &browser);
    let unfolded = browser.texts("tbody tr > *");
    browser.click("[aria-label='Rows of h4']");
    browser.click("[aria-label='Rows of g1']");
    assert_eq!(browser.texts("tbody .n"), ["10", "5", "6", "26", "36"]);
    assert_eq!(browser.texts(".folded"), ["4 rows", "2 rows"]);
    let rights =
        "[...document.querySelectorAll('tr:not([hidden])')].map(row => [...row.cells].findLast(cell => !cell.hidden))";
    assert_eq!(browser.eval(&format!("new Set({rights}.map(cell => cell.offsetLeft + cell.offsetWidth)).size")), 1);
    browser.press(&[ENTER]);
    assert_eq!(browser.texts(".folded"), ["2 rows"]);
    browser.click(".tools button:first-child");
    assert_eq!(browser.texts("tbody .n"), ["10", "26", "36"]);
    browser.click(".tools button:last-of-type");
    assert_eq!(browser.texts("tbody tr > *"), unfolded);
    assert_eq!(browser.errors(), [""; 0]);
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn on_a_phone_the_header_and_the_labels_stay_in_view() {
    let (project, browser) = (Project::new(), Browser::start());
    let columns: Vec<String> = (0..12).map(|at| format!("i AS column_{at}")).collect();
    project.report(&series(200, &format!("'all' AS g, {}", columns.join(", "))), "group_by = ['g']");
    browser.resize(360, 640);
    show(&project, &browser);
    browser.wait_for("document.querySelector('.pinned')");
    assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth"), true);
    browser.eval("document.querySelector('.frame').scrollTo(400, 2000)");
    assert!(edge(&browser, "tbody td", "right") < 0.0 && edge(&browser, "tbody td", "bottom") < 0.0);
    assert_eq!(edge(&browser, "thead", "top"), edge(&browser, ".frame", "top"));
    assert_eq!(edge(&browser, "tbody th", "left"), edge(&browser, ".frame", "left"));
    assert!(edge(&browser, "tbody th span", "top") >= edge(&browser, "thead", "bottom"));
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn a_label_wider_than_its_bar_stands_beside_it() {
    let (project, browser) = (Project::new(), Browser::start());
    super::roadmap(&project, "");
    show(&project, &browser);
    assert_eq!(browser.texts("td.b"), ["Engine", "Write the manual", "Move the servers"]);
    let sides = |row: usize, part: &str| {
        ["left", "right"].map(|side| edge(&browser, &format!("tbody tr:nth-child({row}) td.b {part}"), side).round())
    };
    let ([left, right], [bar_left, bar_right]) = (sides(1, "span"), sides(1, ".day"));
    assert!(left == bar_left && right < bar_right, "a label that fits stays inside");
    assert_eq!(sides(2, "span")[0], sides(2, ".day")[1]);
    assert_eq!(sides(3, "span")[1], sides(3, ".day")[0]);
    // The first bar has 270 of the 350 days up to the start of the third.
    let share = (bar_right - bar_left) / (sides(3, ".day")[0] - bar_left);
    assert!((share - 270.0 / 350.0).abs() < 0.01, "{share}");
}

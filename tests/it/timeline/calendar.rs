use super::{YEAR, attributes, roadmap, section, span, tables};
use crate::support::{Project, assert_has, series};

const NEW_YEAR: &str = "('A', 'Bar', '2026-12-27', '2027-01-04')";

#[test]
fn each_unit_stands_under_merged_years_and_months() {
    // 2027 starts on a Friday, so its first three days are in week 53 of 2026.
    let cases: [(&str, &[_]); 4] = [
        ("day", &[("2026", 1, 5), ("2027", 6, 4), ("Dec", 1, 5), ("Jan", 6, 4), ("31", 5, 1), ("Bar", 1, 9)]),
        ("week", &[("2026", 1, 2), ("Dec", 1, 2), ("W52", 1, 1), ("W53", 2, 1), ("W1", 3, 1), ("Bar", 1, 3)]),
        ("month", &[("2026", 1, 1), ("Jan", 2, 1), ("Bar", 1, 2)]),
        ("quarter", &[("2027", 2, 1), ("Q4", 1, 1), ("Q1", 2, 1), ("Bar", 1, 2)]),
    ];
    for (unit, cells) in cases {
        let project = roadmap(NEW_YEAR, &format!("unit = '{unit}'"));
        project.preview("html,xlsx", &[]);
        for table in [project.html(), project.xlsx()] {
            for (name, col, cols) in cells {
                assert_eq!(span(&table, name), (name.to_string(), *col, *cols), "{unit}");
            }
        }
    }
}

#[test]
fn months_are_named_in_the_locale() {
    let project = roadmap(NEW_YEAR, "");
    project.configure("locale = 'de-DE'");
    assert_eq!(span(&tables(&project, &[])[0], "Dez").1, 1);
}

#[test]
fn the_window_rolls_with_the_run_and_its_parameters() {
    let project = Project::new();
    project.report_with(
        "params.first = { type = 'date', default = 'quarter_start' }\nparams.last = { type = 'date', required = false }",
        "SELECT 'Bar' AS name, '2027-05-10' AS starts, '2027-08-01' AS ends",
        &section("[]", "from = 'first - 1 month'\nto = 'last'"),
    );
    let bar = |args: &[&str]| span(&tables(&project, args)[0], "Bar");
    assert_eq!(bar(&["--as-of", "2027-05-20"]), ("Bar".to_owned(), 2, 4));
    assert_eq!(bar(&["--as-of", "2027-07-01"]), ("◀ Bar".to_owned(), 0, 3));
    assert_eq!(bar(&["-p", "first=2027-02-01", "-p", "last=2027-06-30"]), ("Bar ▶".to_owned(), 4, 2));
}

#[test]
fn today_is_marked_only_inside_the_window() {
    for (keys, day, marked) in
        [("", "2027-01-02", true), ("", "2027-01-05", false), ("today = false", "2027-01-02", false)]
    {
        let project = roadmap(NEW_YEAR, &format!("unit = 'day'\n{keys}"));
        project.preview("html", &["--as-of", day]);
        assert_eq!(attributes(&project, "title").contains(&format!("Today, {day}")), marked);
        // The middle of the seventh of nine days.
        assert_eq!(project.read("preview/r.html").contains("{--mark:72.22%}"), marked);
    }
}

#[test]
fn a_split_gives_each_period_its_own_bars_and_lanes() {
    let rows = "('A', 'Long', '2027-02-01', '2027-04-15'), ('B', 'Late', '2027-10-01', '2027-11-02')";
    let project = roadmap(rows, "split = 'quarter'");
    let [first, second, third, fourth] = &tables(&project, &[])[..] else { panic!("not four tables") };
    assert_eq!((span(first, "Long"), span(second, "Long")), (("Long ▶".to_owned(), 1, 2), ("◀ Long".to_owned(), 1, 1)));
    assert_eq!((span(third, "No rows").2, fourth.below("lane")), (4, vec![vec!["B", "Late", "Late"]]));
    assert!(first.find("B").is_empty());
    assert_has(&project.read("preview/r.html"), &["<h3>2027 Q1</h3>", "<h3>2027 Q4</h3>"]);

    let years = tables(&roadmap(NEW_YEAR, "split = 'year'\nunit = 'day'"), &[]);
    assert_eq!(years.iter().map(|table| span(table, "Bar").2).collect::<Vec<_>>(), [5, 4]);
}

#[test]
fn a_long_roadmap_repeats_its_calendar_at_the_foot() {
    for (rows, keys, years) in [(30, "", 1), (31, "", 2), (31, "footer = false", 1), (1, "footer = true", 2)] {
        let project = Project::new();
        let sql = series(rows, "'Bar' AS name, '2027-01-01' AS starts, '2027-02-01' AS ends");
        project.report(&sql, &section("[]", keys));
        assert_eq!(tables(&project, &[])[0].find("2027").len(), years, "{rows} rows, {keys}");
    }
}

#[test]
fn no_rows_leave_the_calendar_and_a_note() {
    for (keys, columns) in [(YEAR, 13), ("", 2), ("to = '0001-01-01'\nunit = 'week'", 2), ("from = '9999-12-30'", 2)] {
        let project = Project::new();
        project.report("SELECT 1 AS lane, 2 AS name, 3 AS starts, 4 AS ends WHERE 0", &section("['lane']", keys));
        assert_eq!(span(&tables(&project, &[])[0], "No rows").2, columns, "{keys}");
    }
}

#[test]
#[ignore = "needs qpdf and poppler"]
fn a_year_of_days_fits_one_page() {
    let rows = "('A', 'Spring', '2026-12-01', '2027-01-03'), ('B', 'Winter', '2027-12-29', NULL)";
    let project = roadmap(rows, &format!("{YEAR}\nunit = 'day'"));
    assert_eq!(project.preview("pdf", &[])["warnings"].to_string(), "[]");
    let [page] = &project.pdf()[..] else { panic!("not one page") };
    assert_has(page, &["Jan", "Dec", "Spring", "Winter", "◀", "▶"]);
}

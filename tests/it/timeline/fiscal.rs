//! Calendars whose weeks and years start elsewhere.

use super::{roadmap, span, tables};
use crate::support::Project;

fn in_calendar(config: &str, rows: &str, keys: &str) -> Project {
    let project = roadmap(rows, keys);
    project.configure(config);
    project
}

#[test]
fn a_week_starts_on_its_day() {
    // 6 March 2027 is a Saturday.
    let rows = "('A', 'a', '2027-03-06', '2027-03-07'), ('B', 'b', '2027-03-07', '2027-03-08')";
    for (day, expected) in [("monday", [(1, 1), (1, 2)]), ("sunday", [(1, 2), (2, 1)]), ("saturday", [(2, 1), (2, 1)])]
    {
        let keys = "unit = 'week'\nfrom = '2027-03-03'\nto = '2027-03-20'";
        let project = in_calendar(&format!("week_starts = '{day}'"), rows, keys);
        project.preview("xlsx", &[]);
        assert_eq!(
            ["a", "b"].map(|name| span(&project.xlsx(), name)).map(|(_, col, cols)| (col, cols)),
            expected,
            "{day}"
        );
    }
}

#[test]
fn quarters_and_relative_dates_count_from_the_first_month() {
    let keys = "unit = 'quarter'\nfrom = 'year_start'\nto = 'year_start + 15 months - 1 day'";
    let project = in_calendar("year_starts = 'february'", "('A', 'a', '2026-04-30', '2026-05-01')", keys);
    let table = &tables(&project, &["--as-of", "2027-01-31T12:00"])[0];
    let places =
        ["FY 2026/27", "FY 2027/28", "Q4", "a"].map(|name| span(table, name)).map(|(_, col, cols)| (col, cols));
    assert_eq!(places, [(1, 4), (5, 1), (4, 1), (1, 2)]);
}

#[test]
fn a_split_cuts_where_the_reports_own_year_ends() {
    let project = in_calendar("year_starts = 'april'", "('A', 'a', '2026-12-01', '2027-08-31')", "split = 'year'");
    project.write("reports/r.toml", format!("year_starts = 'july'\n{}", project.read("reports/r.toml")));
    let bars: Vec<_> = tables(&project, &[]).iter().map(|table| span(table, "a")).collect();
    assert_eq!(bars, [("a ▶".to_owned(), 1, 7), ("◀ a".to_owned(), 1, 2)]);
}

#[test]
fn parameters_follow_the_calendar_on_either_side_of_its_edge() {
    let project = Project::new();
    project.report_with(
        "week_starts = 'sunday'\nyear_starts = 'november'\ntimezone = 'Pacific/Auckland'\n[params]
        week = { type = 'date', default = 'week_start' }
        quarter = { type = 'date', default = 'quarter_start' }
        year = { type = 'date', default = 'year_start' }",
        "SELECT #{week} AS a, #{quarter} AS b, #{year} AS c",
        "",
    );
    for (as_of, expected) in [
        ("2026-10-31T23:59", ["2026-10-25", "2026-08-01", "2025-11-01"]),
        ("2026-11-01T00:00", ["2026-11-01", "2026-11-01", "2026-11-01"]),
        ("2027-01-02T12:00", ["2026-12-27", "2026-11-01", "2026-11-01"]),
    ] {
        project.preview("csv", &["--as-of", as_of]);
        assert_eq!(project.csv()[1], expected);
    }
}

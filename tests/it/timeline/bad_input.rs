use super::{YEAR, roadmap, section};
use crate::support::{Project, assert_has, series};

#[test]
fn a_bad_row_is_named_even_outside_the_window() {
    for (dates, cause) in [
        ("'2020-05-01', '2020-04-01'", "ends on 2020-04-01, before it starts on 2020-05-01"),
        ("'soon', NULL", "\"soon\" in the field \"starts\" is not a date"),
        ("NULL, '2027-02-30'", "\"2027-02-30\" in the field \"ends\" is not a date"),
        ("'03/04/2027', NULL", "is not a date"),
        ("1800000000, NULL", "is not a date"),
    ] {
        let project = roadmap(&format!("('A', 'Good', NULL, NULL), ('B', 'Bad', {dates})"), YEAR);
        assert_has(&project.refusal(1, &[]), &["row 2 (B, Bad)", cause, "reports/r.toml:"]);
    }
    let project = roadmap("('maybe', 'Bad', NULL, NULL)", "milestone = 'lane'");
    assert_has(&project.refusal(1, &[]), &["row 1", "neither true nor false"]);
}

#[test]
fn a_wrong_window_is_found_by_check() {
    for (keys, cause) in [
        ("from = '2027-02-01'\nto = '2027-01-31'", "ends on 2027-01-31, before it starts"),
        ("from = '1000-01-01'\nto = '9000-01-01'\nunit = 'day'", "the limit is 16384"),
        ("from = 'year_strat'", "did you mean \"year_start\""),
        ("colors = { a = 'red' }", "no `color_by`"),
    ] {
        let project = roadmap("('A', 'Bar', NULL, NULL)", keys);
        assert_has(&project.exits(2, &["check"]).stderr, &[cause, "reports/r.toml:"]);
        assert_has(&project.refusal(2, &[]), &[cause]);
    }
    let project = roadmap("('A', 'Bar', NULL, NULL)", "from = '2090-01-01'\nto = 'today'");
    assert_has(&project.refusal(2, &["--as-of", "2089-12-31"]), &["before it starts"]);
    project.preview("html", &["--as-of", "2090-01-01"]);
}

#[test]
fn an_unknown_field_gets_a_hint() {
    for key in ["color_by", "tooltip", "link", "milestone"] {
        let project = roadmap("('A', 'Bar', NULL, NULL)", &format!("{key} = 'lanes'"));
        assert_has(&project.refusal(2, &[]), &["did you mean \"lane\"", "reports/r.toml:11"]);
    }
}

#[test]
fn a_bar_that_stretches_the_window_too_far_is_named() {
    let project = roadmap("('A', 'Forever', '2027-01-01', '9027-12-31')", "");
    assert_has(&project.refusal(2, &[]), &["row 1 (A, Forever)", "to 9027-12-31", "`from` and `to`"]);
}

#[test]
fn too_many_cells_are_refused_as_lanes_or_as_a_stack() {
    for (rows, group_by) in [(1_000_000_000, "['i']"), (1_000, "[]")] {
        let project = Project::new();
        let sql = series(rows, "i, 'Bar' AS name, '2000-01-01' AS starts, '2000-01-01' AS ends");
        project.report(&sql, &section(group_by, "unit = 'day'\nto = '2039-12-31'"));
        assert_has(&project.refusal(2, &[]), &["limit of 10000000", "unit = \"week\""]);
    }
}

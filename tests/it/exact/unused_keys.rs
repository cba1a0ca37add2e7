//! A column's key either works in its layout or is refused.

use crate::support::{Project, assert_has, assert_marked};

const SQL: &str =
    "SELECT 'Tea' AS team, 'Q1' AS term, 5 AS n, '2027-03-04' AS day, 0 AS \"row\", 0 AS col, 'x' AS text";
const CROSSTAB: &str = "layout = 'crosstab'\ngroup_by = ['team']\ncrosstab = { across = ['term'], value = 'n' }";
const CHART: &str = "layout = 'chart'\nchart = { x = 'team', y = ['n'] }";
const TIMELINE: &str = "layout = 'timeline'\ngroup_by = ['team']\ntimeline = { start = 'day' }";

#[test]
fn check_refuses_a_key_without_effect_and_a_run_warns() {
    for (layout, field, key, value) in [
        ("", "n", "compare", "'n'"),
        ("layout = 'cards'", "n", "total", "'sum'"),
        ("layout = 'cards'", "n", "heat", "true"),
        ("layout = 'grid'", "text", "bar", "true"),
        (CROSSTAB, "team", "tooltip", "'day'"),
        (CROSSTAB, "n", "rules", "[{ when = 'value > 1', bold = true }]"),
        (CROSSTAB, "day", "format", "'d mmm'"),
        (CHART, "n", "labels", "{ 5 = 'Five' }"),
        (CHART, "team", "link", "'https://example.com/'"),
        (TIMELINE, "team", "total", "'count'"),
        (TIMELINE, "n", "header", "'Above'"),
    ] {
        let project = Project::new();
        project.report(SQL, &format!("columns = [{{ field = '{field}', {key} = {value} }}]\n{layout}"));
        let words = format!("`{key}` has no effect");
        assert_marked(&project, key, &[&words, "r.toml:5"]);
        let run = project.preview("html", &[]);
        assert_eq!(run["rows"], 1);
        assert_has(&run["warnings"].to_string(), &[&words]);
    }
}

#[test]
fn a_key_that_check_accepts_shows() {
    for (layout, column, shown) in [
        (TIMELINE, "field = 'team', link = 'https://example.com/{{ team }}'", "href=\"https://example.com/Tea\""),
        (TIMELINE, "field = 'team', rules = [{ when = 'n == 5', fill = '#123456' }]", "#123456"),
        (TIMELINE, "field = 'team', tooltip = 'Due {{ day }}'", "title=\"Due 2027-03-04\""),
        (TIMELINE, "title = 'Twice', value = 'n * 2', format = '0.000'", ">10.000<"),
        (CROSSTAB, "field = 'term', labels = { Q1 = 'Winter' }", ">Winter<"),
        (CROSSTAB, "field = 'team', valign = 'bottom'", "vertical-align:bottom;"),
        (CROSSTAB, "field = 'n', labels = { 5 = 'Five' }", ">Five<"),
        (CHART, "field = 'team', labels = { Tea = 'Leaves' }", ">Leaves</text>"),
        ("layout = 'cards'", "field = 'n', link = 'https://example.com/{{ n }}'", "href=\"https://example.com/5\""),
    ] {
        let project = Project::new();
        project.report(
            SQL,
            &format!("columns = [{{ {column} }}]\n{}", layout.replace("value = 'n'", "value = 'n', total = 'max'")),
        );
        project.run(&["check"]);
        project.preview("html", &[]);
        assert!(project.read("preview/r.html").contains(shown), "{column} does not give {shown}");
    }
}

//! `total` as an expression.

use super::{assert_shown, lines, previewed, values};
use crate::support::{Project, assert_has};

/// The first and the last row of the north have no cost, and the south has no hours.
fn jobs() -> String {
    values(
        "area job client hours cost",
        "('North', 'a', 'Kim', 2, NULL), ('North', 'b', 'Lee', 6, 40), ('North', 'c', 'Kim', 2, 10),
         ('South', 'd', 'Kim', 0, 30), ('South', 'e', NULL, 0, 20)",
    )
}

#[test]
fn each_total_is_computed_from_its_own_rows() {
    let cases = [
        ("sum(cost) / sum(hours)", ["5", "", "10"]),
        ("sum(cost * hours) / sum(hours)", ["26", "", "26"]),
        ("sum(cost) % sum(hours)", ["0", "", "0"]),
        ("coalesce(sum(cost) / sum(hours), -1)", ["5", "-1", "10"]),
        ("max(cost) - min(cost)", ["30", "10", "30"]),
        ("avg(cost)", ["25", "25", "25"]),
        ("count(*) - count(client)", ["0", "1", "1"]),
        ("count_distinct(client)", ["2", "1", "2"]),
        ("count(distinct hours > 0)", ["1", "1", "2"]),
        ("sum(cost if client == 'Kim' else 0)", ["10", "30", "40"]),
        ("first(job) ~ '-' ~ last(job)", ["a-c", "d-e", "a-e"]),
        ("'busy' if sum(hours) > 5 else 'idle'", ["busy", "idle", "busy"]),
        ("max(sum(hours), 1)", ["10", "1", "10"]),
        ("sum(value) * factor", ["30", "0", "30"]),
    ];
    let columns = cases.map(|(total, _)| format!("{{ field = 'hours', total = \"{total}\" }}")).join(", ");
    let project = Project::new();
    project.report_with(
        "params.factor = { type = 'integer', default = 3 }",
        &jobs(),
        &format!("group_by = ['area']\nsubtotals = ['area']\ncolumns = ['area', {columns}]"),
    );
    project.preview("html,xlsx", &[]);
    for table in [project.html(), project.xlsx()] {
        let rows = table.below("area");
        for (at, (total, expected)) in cases.iter().enumerate() {
            assert_eq!([3, 6, 7].map(|row| rows[row][at + 1]), *expected, "{total}");
        }
    }
}

#[test]
fn a_division_by_zero_is_null_in_rows_and_in_totals() {
    let rate = "{ title = 'Rate', value = 'cost / hours', total = 'sum(cost) / sum(hours)' }";
    let project = previewed(&format!("{} WHERE hours = 0", jobs()), &format!("columns = ['job', {rate}]"));
    assert_shown(&project, "job", &["d|", "e|", "Total|"]);
    assert_eq!(project.csv()[1..], [["d", ""], ["e", ""]]);
}

#[test]
fn first_last_and_count_distinct_stand_alone_and_pass_over_null() {
    let project = previewed(
        &jobs(),
        "columns = ['job', { field = 'cost', total = 'first' }, { field = 'client', total = 'last' },
          { field = 'client', total = 'count_distinct' }]",
    );
    assert_eq!(lines(&project.html(), "job")[5], "Total|40|Kim|2");
}

#[test]
fn equal_numbers_are_one_distinct_value_however_they_are_spelled() {
    let sql = values("k n", "('a', 1), ('b', 1.0), ('c', 0), ('d', -0.0), ('e', 1e2), ('f', 100)");
    let project = previewed(&sql, "columns = ['k', { field = 'n', total = 'count_distinct' }]");
    assert_eq!(lines(&project.html(), "k")[6], "Total|3");
}

#[test]
fn an_expression_over_totals_keeps_every_digit() {
    let sql = values("k n", "('a', 9223372036854775807), ('b', 9223372036854775807), ('c', 1), ('d', 2)");
    let project = previewed(&sql, "columns = ['k', { field = 'n', total = '(sum(n) - 2 * max(n)) * 0.1' }]");
    assert_eq!(lines(&project.html(), "k")[4], "Total|0.3");
}

#[test]
fn a_ratio_may_stand_beside_its_group() {
    let rate = "{ title = 'Rate', field = 'cost', total = 'sum(cost) / count(*)', per = 'area', format = '0.0' }";
    let project = previewed(&jobs(), &format!("group_by = ['area']\ncolumns = ['area', {rate}, 'job']"));
    assert_eq!(
        lines(&project.html(), "area"),
        ["North|16.7|a", "North|16.7|b", "North|16.7|c", "South|25.0|d", "South|25.0|e", "Total|20.0|"]
    );
}

#[test]
fn without_the_last_row_the_subtotals_stay() {
    let keys = "group_by = ['area']\nsubtotals = ['area']\ntotals = false\ncolumns = ['area', { field = 'cost', total = 'sum' }]";
    let project = previewed(&format!("{} WHERE cost > 10", jobs()), keys);
    assert_shown(&project, "area", &["North|40", "North total|40", "South|30", "South|20", "South total|50"]);
}

#[test]
fn text_inside_an_aggregate_names_its_row() {
    let project = Project::new();
    project.report(
        &values("k a b", "('x', 1, 2), ('y', 1, 'n/a')"),
        "columns = ['k', { field = 'a', total = 'sum(a) / sum(b)' }]",
    );
    assert_has(&project.refusal(1, &[]), &["row 2", "n/a"]);
}

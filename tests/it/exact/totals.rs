//! Counts that stay numbers, and merged values that count once.

use crate::support::{Project, lines, values};

fn previewed(sql: &str, keys: &str) -> Project {
    let project = Project::new();
    project.report(sql, keys);
    project.preview("html,xlsx", &[]);
    project
}

#[test]
fn a_count_takes_neither_the_labels_nor_the_format_of_what_it_counts() {
    let sql = values("k state day rate", "('a', 1, '2027-03-01', 0.5), ('a', 2, '2027-03-02', 0.25)");
    let looks = [
        "field = 'state', labels = { 2 = 'Shut' }",
        "field = 'day', format = 'd mmm'",
        "field = 'rate', format = '0%'",
    ];
    for total in ["count", "count_distinct", "count(value)", "count(*)"] {
        let columns = looks.map(|look| format!("{{ {look}, total = '{total}' }}")).join(", ");
        let project = previewed(&sql, &format!("group_by = ['k']\nsubtotals = ['k']\ncolumns = ['k', {columns}]"));
        assert_eq!(lines(&project.html(), "k")[1..], ["a|Shut|2 Mar|25%", "a total|2|2|2", "Total|2|2|2"], "{total}");
        assert_eq!(lines(&project.xlsx(), "k")[3], "Total|2|2|2");
    }
    let project = previewed(
        &sql,
        &format!(
            "layout = 'crosstab'\ncolumns = [{}]\n[section.crosstab]\nacross = ['k']\ntotals = 'none'
            values = [{{ field = 'state', total = 'count' }}, {{ field = 'day', total = 'count_distinct' }}, {{ field = 'rate', total = 'count' }}]",
            looks.map(|look| format!("{{ {look} }}")).join(", ")
        ),
    );
    assert!(lines(&project.html(), "state")[0].ends_with("2|2|2"), "{:?}", lines(&project.html(), "state"));
}

/// Two orders with the same postage, of three lines and of one, and a third at another shop.
fn orders() -> String {
    values(
        "shop id postage price",
        "('A', 1, 6, 10), ('A', 1, 6, 20), ('A', 1, 6, 30), ('A', 2, 6, 40), ('B', 3, 12, 50), ('B', 3, 12, 50)",
    )
}

#[test]
fn a_value_merged_over_its_group_counts_once_in_every_total() {
    let cases = [
        ("field = 'postage', total = 'sum'", ["12", "12", "24"]),
        ("field = 'postage', total = 'avg'", ["6", "12", "8"]),
        ("field = 'id', total = 'count'", ["2", "1", "3"]),
        ("title = 'x', value = 'postage * 2', total = 'sum'", ["24", "24", "48"]),
        ("field = 'price', total = 'sum(price) + sum(postage)'", ["112", "112", "224"]),
        ("field = 'price', total = 'sum(price * postage)'", ["600", "1200", "1800"]),
        ("title = 'x', value = 'running(postage)', total = 'last'", ["12", "24", "24"]),
        ("title = 'x', value = 'share(postage)', total = 'sum'", ["0.5", "0.5", "1"]),
    ];
    let columns = cases.map(|case| format!("{{ {} }}", case.0)).join(", ");
    let keys = format!("group_by = ['shop', 'id', 'postage']\nsubtotals = ['shop']\ncolumns = ['shop', {columns}]");
    let project = previewed(&orders(), &keys);
    let table = project.xlsx();
    let rows = table.below("shop");
    let found: Vec<_> = (0..cases.len()).map(|at| (cases[at].0, [4, 7, 8].map(|row| rows[row][at + 1]))).collect();
    assert_eq!(found, cases);
}

#[test]
fn a_value_that_only_happens_to_repeat_counts_each_time() {
    let project =
        previewed(&orders(), "group_by = ['shop', 'id']\ncolumns = ['shop', { field = 'price', total = 'sum' }]");
    assert_eq!(lines(&project.html(), "shop")[6], "Total|200");
}

#[test]
fn a_number_of_days_is_not_shown_as_a_date() {
    let project = previewed(
        &values("k day", "('a', '2027-03-01'), ('b', '2027-03-11')"),
        "columns = ['k', { field = 'day', format = 'd mmm', total = 'max(day) - min(day)' },
          { field = 'day', format = 'd mmm', total = 'max(day) + 1' }]",
    );
    assert_eq!(lines(&project.html(), "k")[2], "Total|10|12 Mar");
}

//! Crosstabs with several measures, and the order and totals of their headers.

use super::{assert_shown, lines, previewed, values};
use crate::support::Project;

fn pivot(keys: &str) -> Project {
    let sql = values(
        "shop month buyer paid units",
        "('Quay', 'May', 'Kim', 30, 2), ('Quay', 'May', 'Lee', 10, 3), ('Quay', 'Jun', 'Kim', 20, 0),
         ('Mill', 'Jun', 'Kim', 60, 5), ('Mill', 'Aug', NULL, 30, 5)",
    );
    previewed(
        &sql,
        &format!("layout = 'crosstab'\ngroup_by = ['shop']\n[section.crosstab]\nacross = ['month']\n{keys}"),
    )
}

#[test]
fn each_measure_has_its_column_under_each_header_and_under_the_total() {
    let project = pivot(
        "order = 'rows'\nvalues = [{ field = 'paid' }, { title = 'Price', total = 'sum(paid) / sum(units)' },
          { title = 'Buyers', field = 'buyer', total = 'count_distinct' }]",
    );
    let expected =
        ["Quay|40|8|2|20||1||||60|12|2", "Mill||||60|12|1|30|6|0|90|9|1", "Total|40|8|2|80|16|1|30|6|0|150|10|2"];
    assert_shown(&project, "Price", &expected);
    for table in [project.html(), project.xlsx()] {
        let places = ["May", "Jun", "Aug", "Total"].map(|name| (table.find(name)[0].col, table.find(name)[0].cols));
        assert_eq!(places, [(1, 3), (4, 3), (7, 3), (10, 3)]);
    }
}

#[test]
fn a_measure_takes_its_own_format_before_the_crosstabs() {
    let project = pivot(
        "format = '0.00'\ntotals = 'columns'\norder = 'rows'
        values = [{ field = 'paid' }, { title = 'Sales', total = 'count', format = '0\"x\"' }]",
    );
    assert_eq!(lines(&project.html(), "Sales")[2], "Total|40.00|2x|80.00|2x|30.00|1x");
}

#[test]
fn order_and_totals_choose_the_headers() {
    for (keys, expected) in [
        ("", &["Quay||20|40|60", "Mill|30|60||90", "Total|30|80|40|150"][..]),
        ("order = 'descending'\ntotals = 'rows'", &["Quay|40|20||60", "Mill||60|30|90"]),
        ("order = 'rows'\ntotals = 'columns'", &["Quay|40|20|", "Mill||60|30", "Total|40|80|30"]),
        ("totals = 'none'", &["Quay||20|40", "Mill|30|60|"]),
    ] {
        assert_shown(&pivot(&format!("value = 'paid'\n{keys}")), "May", expected);
    }
}

#[test]
fn a_month_that_the_first_row_lacks_keeps_its_place_among_the_rows() {
    let project = previewed(
        &values("shop month", "('A', 'Jan'), ('A', 'Mar'), ('B', 'Jan'), ('B', 'Feb'), ('B', 'Mar')"),
        "layout = 'crosstab'\ngroup_by = ['shop']\ncrosstab = { across = ['month'], total = 'count', order = 'rows' }",
    );
    assert_eq!(["Jan", "Feb", "Mar"].map(|month| project.html().find(month)[0].col), [1, 2, 3]);
}

#[test]
fn inner_headers_gather_under_their_outer_one_in_the_order_of_the_rows() {
    let project = previewed(
        &values("year term n", "(2027, 'Spring', 1), (2026, 'Spring', 2), (2027, 'Autumn', 4), (2026, 'Autumn', 8)"),
        "layout = 'crosstab'\nsubtotals = ['year']
        crosstab = { across = ['year', 'term'], order = 'rows', values = [{ field = 'n' }, { title = 'Top', total = 'max(n)' }] }",
    );
    let row = lines(&project.html(), "Top").remove(0);
    assert_eq!(row.trim_start_matches("Total|"), "1|1|4|4|5|4|2|2|8|8|10|8|15|8");
}

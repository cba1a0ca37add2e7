use super::*;
use crate::support::series;

fn sales() -> String {
    let rows = "('N','b',10,'Q2',1), ('S','c',9,'Q1',8), ('N','a',10,'Q1',2), ('N','b',10,'Q2',3), ('N','b',9,'Q1',6)";
    values("region shop year quarter n", rows)
}

fn keys(section: &str, crosstab: &str) -> String {
    format!("layout = 'crosstab'\n{section}\n[section.crosstab]\n{crosstab}")
}

#[test]
fn both_axes_merge_and_have_subtotals() {
    let section =
        "group_by = ['region', 'shop']\nsubtotals = ['region', 'year']\ncolumns = [{ field = 'shop', title = 'Shop' }]";
    let project = previewed(&sales(), &keys(section, "across = ['year', 'quarter']\nvalue = 'n'\nnull = '-'"));
    for table in [project.xlsx(), project.html()] {
        let expected = [
            "N|b|6|6|-|4|4|10",
            "N|a|-|-|2|-|2|2",
            "N total|N total|6|6|2|4|6|12",
            "S|c|8|8|-|-|-|8",
            "S total|S total|8|8|-|-|-|8",
            "Total|Total|14|14|2|4|6|20",
        ];
        assert_eq!(lines(&table, "Shop"), expected);
        let found = ["N", "9", "10 total", "Total"].map(|text| spans(&table, text));
        assert_eq!((found.concat(), spans(&table, "10")[0]), (vec![(2, 1), (1, 1), (2, 1), (2, 1), (1, 2)], (1, 2)));
    }
    assert_eq!(csv_lines(&project)[..2], ["region|shop|year|quarter|n", "N|b|10|Q2|1"]);
}

#[test]
fn an_average_comes_from_the_rows() {
    let project = previewed(&sales(), &keys("group_by = ['region']", "across = ['year']\nvalue = 'n'\ntotal = 'avg'"));
    assert_eq!(lines(&project.html(), "region"), ["N|6|2|3", "S|8||8", "Total|7|2|4"]);
}

#[test]
fn a_count_needs_no_value_and_no_groups() {
    let project = previewed(&values("k", "('b'), (NULL), ('a'), ('b')"), &keys("", "across = ['k']\ntotal = 'count'"));
    assert_eq!(lines(&project.html(), "(none)"), ["Total|1|2|1|4"]);
}

#[test]
fn heat_leaves_the_totals_out() {
    let crosstab = "across = ['year']\nvalue = 'n'\nheat = ['#00ff00', '#ff0000']";
    let page = previewed(&sales(), &keys("group_by = ['shop']", crosstab)).read("preview/r.html");
    assert!(css_of(&page, "2").contains("#00ff00") && css_of(&page, "8").contains("#ff0000"));
    assert!(!css_of(&page, "20").contains("#ff0000"));
}

#[test]
fn no_rows_says_so() {
    let project = previewed("SELECT 1 AS g, 2 AS k WHERE 0", &keys("group_by = ['g']", "across = ['k']\nvalue = 'k'"));
    assert_eq!(lines(&project.html(), "g"), ["No rows|No rows"]);
}

#[test]
fn a_crosstab_beyond_its_limits_is_refused_at_the_row_that_breaks_them() {
    let (endless, crosstab) = (series(1_000_000_000, "i, i AS k"), "across = ['k']\nvalue = 'i'");
    assert_refused(1, &endless, &keys("group_by = ['i']", crosstab), &["row 1413", "2000000 cells", "coarser"]);
    assert_refused(1, &endless, &keys("", crosstab), &["row 16383", "16384 columns"]);
}

#[test]
fn wrong_keys_and_values_are_named() {
    assert_refused(2, &sales(), &keys("", "across = ['year']"), &["needs `value`"]);
    assert_refused(2, &sales(), &keys("", "across = []\nvalue = 'n'"), &["lists no field", "r.toml:8"]);
    assert_refused(2, &sales(), &keys("", "across = ['yaer']\nvalue = 'n'"), &["did you mean \"year\"", "r.toml:8"]);
    assert_refused(1, &sales(), &keys("", "across = ['year']\nvalue = 'shop'"), &["row 1", "\"b\" is not a number"]);
}

#[test]
fn the_subtotal_of_null_is_named_like_its_columns() {
    let keys = keys("subtotals = ['a']", "across = ['a', 'b']\ntotal = 'count'");
    assert_eq!(spans(&previewed(&values("a b", "(NULL, 1)"), &keys).html(), "(none) total"), [(2, 1)]);
}

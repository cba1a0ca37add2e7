use super::*;
use crate::support::series;

fn months() -> String {
    values("month shop n cost", "('Feb','b',1,5), ('Jan','a',2,NULL), ('Feb','a',4,-6), ('Feb','b',8,NULL)")
}

fn keys(chart: &str) -> String {
    format!("layout = 'chart'\ncolumns = [{{ field = 'n', title = 'Units' }}]\n[section.chart]\nx = 'month'\n{chart}")
}

#[test]
fn categories_keep_their_order_and_add_up_their_rows() {
    let project = previewed(&months(), &keys("y = ['n', 'cost']"));
    for table in [project.xlsx(), project.html()] {
        assert_eq!(lines(&table, "Units"), ["Feb|13|-1", "Jan|2|"]);
    }
    assert_has(&project.read("preview/r.html"), &["<svg"]);
    assert_eq!(project.csv().len(), 5);
}

#[test]
fn the_values_of_a_field_become_series() {
    let table = previewed(&months(), &keys("kind = 'stacked'\ny = ['n']\nseries = 'shop'\ntotal = 'max'")).html();
    assert_eq!(lines(&table, "b"), ["Feb|8|4", "Jan||2"]);
}

#[test]
fn no_rows_draws_nothing() {
    let project = previewed(&format!("{} WHERE 0", months()), &keys("y = ['n']\nseries = 'shop'"));
    assert_eq!(lines(&project.html(), "month"), ["No rows"]);
    assert!(!project.read("preview/r.html").contains("<svg"));
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    assert_refused(2, &months(), &keys("kind = 'pie'\ny = ['n', 'cost']"), &["one series", "r.toml:10"]);
    assert_refused(2, &months(), &keys("y = ['n', 'cost']\nseries = 'shop'"), &["one field in `y`"]);
    assert_refused(1, &months(), &keys("kind = 'pie'\ny = ['cost']"), &["\"Feb\"", "below zero"]);
    assert_refused(1, &months(), &keys("y = ['shop']\ntotal = 'max'"), &["row 1", "\"b\" in \"shop\" is not a number"]);
    assert_refused(1, &series(300, "1 AS month, i AS n"), &keys("y = ['n']\nseries = 'n'"), &["row 256", "255 series"]);
}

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

#[test]
fn keys_that_a_kind_cannot_honour_are_refused() {
    for kind in ["pie", "horizontal", "scatter"] {
        assert_refused(
            2,
            &months(),
            &keys(&format!("kind = '{kind}'\ny = ['n']\nlines = ['cost']")),
            &["no second axis"],
        );
    }
    assert_refused(2, &months(), &keys("y = ['n']\nlines = ['cots']"), &["did you mean \"cost\""]);
    assert_refused(1, &months(), &keys("kind = 'scatter'\ny = ['n']"), &["row 1", "\"Feb\" has no place"]);
}

#[test]
fn the_orders_of_series_that_come_in_turn_are_merged() {
    let cases = [
        ("('a','Jan'), ('a','Mar'), ('b','Jan'), ('b','Feb'), ('b','Mar')", "Jan Feb Mar"),
        ("('a','27-03'), ('a','27-04'), ('b','27-01'), ('b','27-02')", "27-01 27-02 27-03 27-04"),
        ("('a',9), ('a',2), ('b',10), ('b',5)", "10 9 5 2"),
        // Nothing here says more than the order of the rows does.
        ("('a','May'), ('a','Sep'), ('b','Jan'), ('b','Mar')", "May Sep Jan Mar"),
        ("('a',3), ('b',1), ('c',2)", "3 1 2"),
        ("('a',2), ('a',1), ('b',1), ('b',3), ('b',2)", "2 1 3"),
        ("('a',1), ('b',2), ('b',1), ('a',3)", "1 2 3"),
    ];
    for (rows, order) in cases {
        let sql = format!("SELECT *, 1 AS n FROM ({})", values("shop month", rows));
        let table = previewed(&sql, &keys("y = ['n']\nseries = 'shop'")).html();
        assert_eq!(table.below("month").iter().map(|row| row[0]).collect::<Vec<_>>().join(" "), order);
    }
}

#[test]
fn a_count_is_a_number_whatever_it_counts() {
    let sql = values("month day", "('Mar','2027-03-01'), ('Mar','2027-03-01'), ('Mar',NULL), ('Mar','2027-03-02')");
    for (total, count) in [("count", "Mar|3"), ("count_distinct", "Mar|2")] {
        let chart = format!("chart = {{ x = 'month', y = ['day'], total = '{total}' }}");
        let project =
            previewed(&sql, &format!("layout = 'chart'\ncolumns = [{{ field = 'day', format = 'd mmm' }}]\n{chart}"));
        assert_eq!([project.html(), project.xlsx()].map(|table| lines(&table, "month")), [[count]; 2]);
    }
}

#[test]
fn each_series_has_its_format_and_a_line_takes_all_rows_of_its_category() {
    let chart = "chart = { x = 'month', y = ['n'], series = 'shop', lines = ['cost'], format = '$0.00' }";
    let project =
        previewed(&months(), &format!("layout = 'chart'\ncolumns = [{{ field = 'cost', format = '0%' }}]\n{chart}"));
    assert_eq!(lines(&project.html(), "month"), ["Feb|$9.00|$4.00|-100%", "Jan||$2.00|"]);
    assert_has(&project.read("preview/r.html"), &["<title>Feb, b: $9.00<", "<title>Feb, cost: -100%<"]);
}

#[test]
fn an_axis_takes_no_format_that_is_wrong_for_one_of_its_series() {
    let columns = "columns = [{ field = 'n', format = '$0' }, { field = 'cost', format = '0\" kg\"' }]";
    let project =
        previewed(&months(), &format!("layout = 'chart'\n{columns}\nchart = {{ x = 'month', y = ['n', 'cost'] }}"));
    assert_has(&project.read("preview/r.html"), &["\"end\">15</text>", "n: $13<", "cost: -1 kg<"]);
}

#[test]
fn a_scatter_has_a_point_for_each_row_unless_it_names_a_total() {
    let sql = values("month n", "('2027-03-01',1), (NULL,9), ('2027-03-01',2), ('2027-01-15',4)");
    let project = previewed(&sql, &keys("kind = 'scatter'\ny = ['n']"));
    assert_eq!(lines(&project.xlsx(), "month"), ["46447|1", "46447|2", "46402|4"]);
    assert_has(&project.preview("html", &[])["warnings"].to_string(), &["leaves out the rows"]);
    let totalled = previewed(&sql, &keys("kind = 'scatter'\ny = ['n']\ntotal = 'sum'"));
    assert_eq!(lines(&totalled.html(), "month"), ["2027-03-01|3", "2027-01-15|4"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn intervals_and_money_are_numbers_in_a_workbook() {
    let project = Project::new();
    project.configure_url(&crate::support::Database::postgres().url, "");
    project.report(
        "SELECT 'Jan' AS month, interval '30 hours' AS n, 12.5::money AS cost",
        &keys("y = ['n']\nlines = ['cost']"),
    );
    project.preview("xlsx,html", &[]);
    assert_eq!(lines(&project.xlsx(), "month"), ["Jan|1.25|12.5"]);
    assert_has(&project.read("preview/r.html"), &["Units: 30:00:00<", "cost: 12.5<"]);
}

#[test]
fn lengths_of_time_are_drawn_as_quantities() {
    let sql = values("month n", "('Jan','20:00:00'), ('Jan','10:00:00'), ('Feb','06:00:00')");
    let project = previewed(&sql, &keys("y = ['n']"));
    assert_eq!(lines(&project.html(), "month"), ["Jan|30:00:00", "Feb|6:00:00"]);
    assert_eq!(lines(&project.xlsx(), "month"), ["Jan|1.25", "Feb|0.25"]);
    assert_has(&project.read("preview/r.html"), &["\"end\">24:00:00</text>"]);
    assert_refused(1, &sql, &keys("y = ['n']\nformat = '0.0'"), &["is a length of time", "[h]:mm"]);
}

use super::Book;
use crate::support::series;

const CHART: &str = "xl/charts/chart1.xml";

fn chart(kind: &str, y: &str) -> Book {
    let rest = format!("layout = 'chart'\nchart = {{ kind = '{kind}', x = 'month', y = {y} }}");
    Book::of(&series(2, "'m' || i AS month, i * 10 AS revenue, i AS cost"), &rest)
}

#[test]
fn a_chart_plots_the_cells_of_its_table_and_holds_a_copy() {
    let book = chart("bar", "['revenue', 'cost']");
    let table = book.project.xlsx();
    assert_eq!(table.below("month"), [["m1", "10", "1"], ["m2", "20", "2"]]);
    assert_eq!(table.find("month")[0].row, 4);
    let ranges = ["$B$5", "$A$6:$A$7", "$B$6:$B$7", "$C$5", "$A$6:$A$7", "$C$6:$C$7"];
    assert_eq!(book.texts(CHART, "f"), ranges.map(|range| format!("Check!{range}")));
    assert_eq!(book.texts(CHART, "v"), ["revenue", "m1", "m2", "10", "20", "cost", "m1", "m2", "1", "2"]);
}

#[test]
fn each_kind_is_a_native_chart() {
    for (kind, element, grouping) in [
        ("bar", "barChart", &["clustered"][..]),
        ("stacked", "barChart", &["stacked"]),
        ("line", "lineChart", &["standard"]),
        ("pie", "pieChart", &[]),
        ("horizontal", "barChart", &["clustered"]),
        ("area", "areaChart", &["standard"]),
    ] {
        let book = chart(kind, "['revenue']");
        assert!(book.part(CHART).contains(&format!("<c:{element}>")), "{kind}");
        assert_eq!(book.attributes(CHART, "grouping", "val"), grouping);
    }
}

#[test]
fn a_chart_without_its_table_plots_a_hidden_sheet_and_one_series_has_no_legend() {
    let book = chart("bar", "['revenue'], table = false");
    assert!(book.project.xlsx().find("m1").is_empty());
    assert_eq!(book.attributes("xl/workbook.xml", "sheet", "state"), ["hidden"]);
    assert_eq!(book.texts(CHART, "f")[2], "'Chart data'!$B$2:$B$3");
    assert!(!book.part(CHART).contains("<c:legend>"));
}

#[test]
fn a_line_has_a_second_axis_in_its_own_format() {
    let book = Book::of(
        &series(2, "'m' || i AS month, i * 10 AS revenue, i / 10.0 AS margin"),
        "layout = 'chart'\nchart = { x = 'month', y = ['revenue', 'margin'], lines = ['margin'] }
        columns = [{ field = 'revenue', format = '#,##0' }, { field = 'margin', format = '0%' }]",
    );
    let axis_code =
        |axis: roxmltree::Node<'_, '_>| axis.children().find_map(|it| it.attribute("formatCode")).map(Into::into);
    assert_eq!(book.select(CHART, "valAx", axis_code), ["#,##0", "0%"]);
    assert!(book.part(CHART).contains("<c:lineChart>"));
}

#[test]
fn a_scatter_over_days_that_are_text_plots_their_serial_numbers() {
    let book = Book::of(
        &series(2, "'2027-03-0' || i AS day, i"),
        "layout = 'chart'\nchart = { kind = 'scatter', x = 'day', y = ['i'], table = false }",
    );
    assert_eq!(book.texts(CHART, "v"), ["i", "46447", "46448", "1", "2"]);
    assert_eq!(book.texts(CHART, "f")[1], "'Chart data'!$A$2:$A$3");
}

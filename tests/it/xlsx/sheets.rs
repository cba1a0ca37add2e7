use calamine::Reader;

use super::{Book, SHEET, TABLE};
use crate::support::{Project, assert_has, series};

fn widths(book: &Book) -> Vec<f64> {
    book.attributes(SHEET, "col", "width").iter().map(|width| width.parse().unwrap()).collect()
}

#[test]
fn a_flat_table_has_a_frozen_header_and_a_filter_that_spares_its_total() {
    let book = Book::of(&series(3, "'x' AS name, i"), r#"columns = ["name", { field = "i", total = "sum" }]"#);
    assert_eq!(book.attributes(SHEET, "pane", "ySplit"), ["4"]);
    assert_eq!(book.attributes(TABLE, "autoFilter", "ref"), ["A4:B7"]);
    assert_eq!(book.attributes(TABLE, "table", "ref"), ["A4:B8"]);
    assert_eq!(book.attributes(TABLE, "tableColumn", "totalsRowLabel"), ["Total"]);
    assert_eq!(book.attributes(SHEET, "autoFilter", "ref"), [""; 0]);
}

#[test]
fn titles_that_no_excel_table_takes_stay_and_an_empty_row_guards_the_total() {
    let columns = "columns = [{ field = 'name', title = 'N' }, { field = 'i', title = 'n', total = 'sum' }]";
    let book = Book::of(&series(3, "'x' AS name, i"), columns);
    assert_eq!(book.attributes(SHEET, "autoFilter", "ref"), ["A4:B7"]);
    assert_eq!(book.project.xlsx().find("Total")[0].row, 8);
}

#[test]
fn a_label_that_would_be_chopped_is_listed_beneath_the_roadmap() {
    let book = Book::of(
        "SELECT column1 AS name, column2 AS a, column3 AS b FROM (VALUES ('Dig', '2027-03-01', '2027-03-02'),
         ('Inspect foundations', '2027-03-03', '2027-03-03'), ('Pour', '2027-03-04', '2027-03-09'))",
        r#"layout = "timeline"
        timeline = { start = "a", end = "b", label = "name", unit = "day", from = "2027-03-01", to = "2027-04-30" }"#,
    );
    assert_has(&book.last_row()[0].to_string(), &["■ Inspect foundations"]);
}

#[test]
fn a_grouped_table_freezes_its_labels_and_has_no_filter() {
    let book = Book::of(&series(3, "'x' AS name, i"), "group_by = ['name']");
    assert_eq!(book.attributes(SHEET, "pane", "topLeftCell"), ["B5"]);
    assert_eq!(book.attributes(SHEET, "autoFilter", "ref"), [""; 0]);
}

#[test]
fn a_late_long_number_widens_its_column_and_long_text_wraps() {
    let sql = series(12_000, "iif(i = 11999, 123456789012345, 1) AS n, iif(i = 1, printf('%.*c', 300, 'w'), '') AS t");
    let book = Book::of(&sql, r##"columns = [{ field = "n", format = "#,##0", width = 4 }, "t"]"##);
    let widths = widths(&book);
    assert!(widths[0] > 19.0 && (55.0..70.0).contains(&widths[1]), "{widths:?}");
    assert_eq!(book.attributes("xl/styles.xml", "alignment", "wrapText"), ["1"]);
}

#[test]
fn a_long_subtotal_caption_wraps_and_widens_no_neighbour() {
    let book = Book::of(
        "SELECT replace(hex(zeroblob(40)), '00', 'word ') AS g, 'x' AS h, 1 AS n",
        "group_by = ['g', 'h']\nsubtotals = ['g']\ncolumns = ['g', 'h', { field = 'n', total = 'sum' }]",
    );
    assert!(widths(&book)[1] < 10.0, "{:?}", widths(&book));
}

#[test]
fn printing_repeats_the_header_and_fits_the_page() {
    let book = Book::with("[paper]\nsize = 'letter'\nheader = 'R&D {{ page }}'", "SELECT 1 AS n", "");
    assert_eq!(book.attributes(SHEET, "pageSetup", "paperSize"), ["1"]);
    assert_eq!(book.attributes(SHEET, "pageSetup", "orientation"), ["portrait"]);
    assert_eq!(book.attributes(SHEET, "pageSetUpPr", "fitToPage"), ["1"]);
    assert_has(&book.texts(SHEET, "oddHeader")[0], &["R&&D &P"]);
    assert_has(&book.texts(SHEET, "oddFooter")[0], &["Check", "Page &P of &N"]);
    assert_has(&book.texts("xl/workbook.xml", "definedName").join(" "), &["'Check'!$4:$4"]);
}

#[test]
fn a_wide_table_prints_in_landscape_on_several_pages() {
    let columns: Vec<_> = (0..25).map(|number| format!("'some value' AS column{number}")).collect();
    let book = Book::of(&format!("SELECT {}", columns.join(", ")), "");
    assert_eq!(book.attributes(SHEET, "pageSetup", "orientation"), ["landscape"]);
    assert_eq!(book.attributes(SHEET, "pageSetup", "fitToWidth"), ["2"]);
}

#[test]
fn each_section_is_a_sheet_with_a_name_that_excel_takes() {
    let project = Project::new();
    let titles = ["title = 'Q1/Q2: [draft]?'", "title = 'Sales'", "title = 'SALES'", ""];
    project.write("reports/r.toml", titles.map(|title| format!("[[section]]\n{title}\nsql = 'SELECT 1'\n")).concat());
    assert_eq!(Book::preview(project).reader().sheet_names(), ["Q1-Q2 draft", "Sales", "SALES (2)", "Section 4"]);
}

#[test]
fn a_section_without_rows_says_so() {
    let book = Book::of("SELECT 1 AS a, 2 AS b WHERE 0", "");
    assert_eq!(book.project.xlsx().below("a"), [["No rows", "No rows"]]);
}

#[test]
fn equal_runs_give_equal_bytes() {
    let project = Project::new();
    project.report(&series(3, "i"), "");
    let bytes = || {
        project.preview("xlsx", &["--as-of", "2027-03-01T07:00:00Z"]);
        std::fs::read(project.path("preview/r.xlsx")).unwrap()
    };
    assert!(bytes() == bytes());
}

#[test]
fn a_label_wider_than_its_bar_stands_beside_it() {
    let book = Book::of(
        "SELECT 'Team' AS lane, 'Extraordinarily short' AS name, '2027-01-02' AS a, '2027-01-03' AS b",
        r#"layout = "timeline"
        group_by = ["lane"]
        timeline = { start = "a", end = "b", label = "name", unit = "day", from = "2027-01-01", to = "2027-01-31" }"#,
    );
    let table = book.project.xlsx();
    let (bar, aside) = (table.find("Extraordinarily short")[0], table.find("– Extraordinarily short")[0]);
    assert_eq!((bar.cols, aside.row, aside.col), (2, bar.row, bar.col + 2));
    assert_eq!(widths(&book).len(), 2, "the days are equally wide");
}

#[test]
fn a_year_of_days_fits_one_landscape_page_and_loses_no_label() {
    let book = Book::of(
        "SELECT 'Team' AS lane, 'Hemmed in' AS name, '2027-01-01' AS a, '2027-01-01' AS b
         UNION ALL SELECT 'Team', 'Long', '2027-01-02', '2027-06-03'",
        r#"layout = "timeline"
        group_by = ["lane"]
        timeline = { start = "a", end = "b", label = "name", unit = "day", from = "2027-01-01", to = "2027-12-31" }"#,
    );
    assert_eq!(book.attributes(SHEET, "pageSetup", "orientation"), ["landscape"]);
    assert_eq!(book.attributes(SHEET, "pageSetUpPr", "fitToPage"), ["1"]);
    assert_eq!(book.attributes(SHEET, "pageSetup", "fitToWidth"), [""; 0], "the default is one page");
    assert!(widths(&book)[1] < 1.0);
    assert_has(&book.last_row()[0].to_string(), &["Hemmed in"]);
}

#[test]
fn a_long_axis_costs_its_bars_and_not_its_area() {
    const LANES: usize = 10_010;
    let book = Book::of(
        &series(LANES, "i AS lane, 'bar' || i AS name, '2027-02-01' AS a, '2027-03-31' AS b"),
        r#"layout = "timeline"
        group_by = ["lane"]
        timeline = { start = "a", end = "b", label = "name", unit = "day", from = "2027-01-01", to = "2027-12-31" }"#,
    );
    assert!(book.part(SHEET).matches("<c ").count() < 20 * LANES);
    let values = book.reader().worksheet_range_at(0).unwrap().unwrap();
    let bars = values.used_cells().filter(|(.., value)| value.to_string().starts_with("bar"));
    assert_eq!(bars.map(|(_, col, _)| col).collect::<Vec<_>>(), [32; LANES]);
}

//! What `[xlsx]` adds for people who go on working in a workbook.

use calamine::{DataType, Reader};

use super::other_programs::libreoffice;
use super::{Book, SHEET, TABLE};
use crate::support::{Project, series};

const ROWS: &str = "SELECT column1 AS region, column2 AS city, column3 AS amount, column4 AS profit
    FROM (VALUES ('East', 'A', 10, 1), ('East', 'B', 20, 5), ('West', 'C', 40, 2))";
const COLUMNS: &str = "columns = ['region', 'city', { field = 'amount', total = 'sum' }]";
const GROUPS: &str = "group_by = ['region']\nsubtotals = ['region']";

#[test]
fn a_total_over_numbers_that_are_stored_as_text_stays_a_value() {
    let sql =
        "SELECT 'a' AS region, 'b' AS city, 1234567890123456 AS amount UNION ALL SELECT 'a', 'c', -1234567890123455";
    let book = Book::with("[xlsx]\nformulas = true", sql, COLUMNS);
    assert_eq!((book.texts(SHEET, "f"), book.last_row()[2].as_f64()), (vec![], Some(1.0)));
}

#[test]
fn an_excel_table_gets_distinct_names_and_its_totals_row() {
    let columns = "title = 'Q1 sales'\ncolumns = ['city', { field = 'amount', title = 'City', total = 'sum' }]";
    let book = Book::with("[xlsx]\ntable = true\nformulas = true", ROWS, columns);
    assert_eq!(book.attributes(TABLE, "table", "displayName"), ["Q_sales"]);
    assert_eq!(book.attributes(TABLE, "tableColumn", "name"), ["city", "City 2"]);
    assert_eq!(book.project.xlsx().below("City 2").last().unwrap(), &["Total", "70"]);
    assert_eq!(book.texts(TABLE, "totalsRowFormula"), book.texts(SHEET, "f"));
}

#[test]
fn a_plain_sheet_is_only_data() {
    let book = Book::with("[xlsx]\nplain = true", ROWS, &format!("title = 'Cities'\n{GROUPS}\n{COLUMNS}"));
    let table = book.project.xlsx();
    assert_eq!(table.find("region")[0].row, 0);
    assert_eq!(table.below("region"), [["East", "A", "10"], ["East", "B", "20"], ["West", "C", "40"]]);
}

//! What `[xlsx]` adds for people who go on working in a workbook.

use calamine::{DataType, Reader};

use super::other_programs::libreoffice;
use super::{Book, SHEET, TABLE, edited};
use crate::support::{Project, series};

const ROWS: &str = "SELECT column1 AS region, column2 AS city, column3 AS amount, column4 AS profit,
    nullif('A', column2) AS above
    FROM (VALUES ('East', 'A', 10, 1), ('East', 'B', 20, 5), ('West', 'C', 40, 2))";
const COLUMNS: &str = "columns = ['region', 'city', { field = 'amount', total = 'sum' }]";
const GROUPS: &str = "group_by = ['region']\nsubtotals = ['region']";

#[test]
fn totals_are_formulas_that_do_not_count_one_another() {
    let book = Book::with("[xlsx]\nformulas = true", ROWS, &format!("{GROUPS}\n{COLUMNS}"));
    assert_eq!(book.texts(SHEET, "f"), ["SUBTOTAL(9,C5:C6)", "SUBTOTAL(9,C8)", "SUBTOTAL(9,C5:C9)"]);
    assert_eq!(book.last_row()[2].as_f64(), Some(70.0));
}

#[test]
fn a_total_over_numbers_that_are_stored_as_text_stays_a_value() {
    let sql =
        "SELECT 'a' AS region, 'b' AS city, 1234567890123456 AS amount UNION ALL SELECT 'a', 'c', -1234567890123455";
    let book = Book::with("[xlsx]\nformulas = true", sql, COLUMNS);
    assert_eq!((book.texts(SHEET, "f"), book.last_row()[2].as_f64()), (vec![], Some(1.0)));
}

/// So that a reader must compute each formula.
fn without_results(part: String) -> String {
    let mut pieces = part.split("</f><v>");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |bare, piece| bare + "</f>" + piece.split_once("</v>").unwrap().1)
}

#[test]
#[ignore = "needs LibreOffice"]
fn libreoffice_computes_each_formula_to_its_stored_value() {
    let figures = "{ field = 'amount', total = 'sum' }, { field = 'profit', total = 'sum' }";
    let sections = [
        format!(
            "{GROUPS}\ncolumns = ['region', {{ field = 'amount', title = 'Of region', total = 'sum', per = 'region' }},
            {{ field = 'city', total = 'count' }}, {figures}, {{ field = 'profit', title = 'Mean', total = 'avg' }},
            {{ title = 'Margin', value = 'profit / amount', total = 'sum(profit) / sum(amount)' }}]"
        ),
        format!(
            "{GROUPS}\ngroup_style = 'heading'\ncolumns = ['region', 'city', {figures}]
            summary = [{{ title = 'Twice', after = 'East', value = \"group('East') * 2\" }}]"
        ),
        "layout = 'crosstab'\ngroup_by = ['region']\ncrosstab = { across = ['city'], value = 'amount' }".to_owned(),
        format!("columns = ['city', {figures}]"),
        format!("tree = {{ id = 'city', parent = 'above', label = 'city' }}\ncolumns = ['city', {figures}]"),
    ];
    let project = Project::new();
    let report = sections.iter().map(|keys| format!("[[section]]\nsql = '''{ROWS}'''\n{keys}\n")).collect::<String>();
    project.write("reports/r.toml", format!("[xlsx]\nformulas = true\noutline = true\ntable = true\n{report}"));
    let book = Book::preview(project);
    book.project.write("bare.xlsx", edited(&book.project.path("preview/r.xlsx"), without_results, &[]));
    libreoffice(&book.project, "xlsx", &[book.project.path("bare.xlsx")]);
    let mut computed: calamine::Xlsx<_> = calamine::open_workbook(book.project.path("converted/bare.xlsx")).unwrap();
    for (name, stored) in book.reader().worksheets() {
        let (formulas, computed) =
            (book.reader().worksheet_formula(&name).unwrap(), computed.worksheet_range(&name).unwrap());
        let (top, left) = formulas.start().unwrap_or_else(|| panic!("{name} has no formula"));
        for (row, col, formula) in formulas.used_cells() {
            let [stored, computed] =
                [&stored, &computed].map(|cells| cells.get_value((top + row as u32, left + col as u32)));
            let difference =
                stored.and_then(DataType::as_f64).zip(computed.and_then(DataType::as_f64)).map(|(a, b)| a - b);
            assert!(difference.is_some_and(|it| it.abs() < 1e-9), "{name}: {formula} is {computed:?}, not {stored:?}");
        }
    }
}

#[test]
fn groups_fold_onto_their_subtotals() {
    let book = Book::with("[xlsx]\noutline = true", ROWS, &format!("{GROUPS}\n{COLUMNS}"));
    let folding =
        book.select(SHEET, "row", |row| row.attribute("outlineLevel").and(row.attribute("r")).map(Into::into));
    assert_eq!(folding, ["5", "6", "8"]);
    assert_eq!(book.attributes(SHEET, "outlinePr", "summaryBelow"), [""; 0]);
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

#[test]
fn data_bars_are_native_and_spare_the_totals() {
    let columns = "columns = ['region', 'i', { field = 'n', total = 'sum', bar = true }]";
    let book = Book::of(&series(4, "'r' || ((i + 1) / 2) AS region, i, i AS n"), &format!("{GROUPS}\n{columns}"));
    assert_eq!(book.attributes(SHEET, "conditionalFormatting", "sqref"), ["C5:C6 C8:C9"]);
}

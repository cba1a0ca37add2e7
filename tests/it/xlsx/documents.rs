//! Parts, text, tiles and sections that share a sheet.

use calamine::Reader;

use super::{Book, SHEET};
use crate::support::{Project, assert_has, series, sheet};

fn book_of(report: &str) -> Book {
    let project = Project::new();
    project.write("reports/r.toml", format!("title = 'Check'\n{report}"));
    Book::preview(project)
}

fn text(markdown: &str, keys: &str) -> String {
    format!("[[section]]\nlayout = 'text'\ntext = '''{markdown}'''\n{keys}\n")
}

fn table(value: &str, keys: &str) -> String {
    format!("[[section]]\nsql = \"SELECT '{value}' AS a, 1 AS n\"\n{keys}\n")
}

#[test]
fn each_part_is_one_sheet_with_all_its_sections() {
    let rows = series(3, "iif(i = 1, 'Alder', 'Birch') AS name");
    let sections = [text("Dear {{ name }}", ""), table("first", "title = 'One'"), table("second", "")].concat();
    let book = book_of(&format!("[repeat]\nsql = \"{rows}\"\ntitle = '{{{{ name }}}}'\n{sections}"));
    assert_eq!(book.reader().sheet_names(), ["Alder", "Birch", "Birch (2)"]);
    let last = sheet(&book.project.path("preview/r.xlsx"), 2);
    assert!(["Dear Birch", "One", "first", "second"].map(|text| last.find(text)[0].row).is_sorted());
}

#[test]
fn text_joins_the_next_sheet_or_the_last_and_named_sheets_gather_their_sections() {
    let book = book_of(
        &[
            text("before", ""),
            table("first", "sheet = 'Both'"),
            table("between", "title = 'Own'"),
            table("second", "sheet = 'both'\nnew_page = true"),
            text("after", ""),
        ]
        .concat(),
    );
    assert_eq!(book.reader().sheet_names(), ["Both", "Own"]);
    let cells = book.project.xlsx();
    let rows = ["before", "first", "second", "after"].map(|text| cells.find(text)[0].row);
    assert!(rows.is_sorted(), "{rows:?}");
    assert_eq!(book.attributes(SHEET, "brk", "id"), [(rows[2] - 1).to_string()]);
}

#[test]
fn a_paragraph_is_one_cell_as_tall_as_its_lines_with_its_emphasis_and_links() {
    let long = "word ".repeat(100);
    let book = book_of(&text(&format!("[a](https://a.example/)\n\n**Bold** [b](https://b.example/)\n\n{long}"), ""));
    assert_eq!(book.project.xlsx().find("Bold b (https://b.example/)").len(), 1);
    assert_has(&book.part("xl/sharedStrings.xml"), &["<b/>"]);
    assert_eq!(
        book.attributes("xl/worksheets/_rels/sheet1.xml.rels", "Relationship", "Target"),
        ["https://a.example/"]
    );
    let points: f64 = book.attributes(SHEET, "row", "ht").last().unwrap().parse().unwrap();
    assert!((75.0..=120.0).contains(&points), "{points}");
}

#[test]
fn sections_stand_side_by_side() {
    let beside = "beside = true";
    let book = book_of(&[text("From", ""), text("To", beside), table("left", ""), table("right", beside)].concat());
    let cells = book.project.xlsx();
    for [left, right] in [["From", "To"], ["left", "right"]].map(|pair| pair.map(|text| cells.find(text)[0])) {
        assert!(left.row == right.row && left.col + left.cols <= right.col, "{left:?} {right:?}");
    }
}

#[test]
fn a_tile_holds_its_figure_as_a_number() {
    let book = Book::of(
        "SELECT 1200 AS revenue, 1000 AS before, 7 AS orders",
        "layout = 'cards'\ncolumns = [{ field = 'revenue', format = '#,##0', compare = 'before' }, 'orders']",
    );
    let cells = book.project.xlsx();
    let [title, figure, other] = ["revenue", "1200", "7"].map(|text| cells.find(text)[0]);
    assert_eq!((figure.row, figure.col, other.row), (title.row + 1, title.col, figure.row));
    assert_has(&book.last_row()[0].to_string(), &["▲", "20"]);
}

#[test]
fn a_link_leads_to_a_later_section() {
    let book = book_of(
        &[table("go", "columns = [{ field = 'a', link = \"#Kim's\" }]"), table("x", "title = \"Kim's\"")].concat(),
    );
    assert_eq!(book.attributes(SHEET, "hyperlink", "location"), ["'Kim''s'!A4"]);
}

#[test]
fn arabic_runs_from_right_to_left_and_german_has_its_words() {
    assert_eq!(Book::with("language = 'ar'", "SELECT 1", "").attributes(SHEET, "sheetView", "rightToLeft"), ["1"]);
    assert_has(&Book::with("language = 'de'", "SELECT 1", "").texts(SHEET, "oddFooter")[0], &["Seite &P von &N"]);
}

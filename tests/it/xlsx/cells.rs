use calamine::{Data, DataType};

use super::{Book, SHEET};
use crate::support::{Database, Project, assert_has, series};

fn text(text: &str) -> Data {
    Data::String(text.to_owned())
}

#[test]
fn numbers_are_numbers_and_text_stays_text() {
    let book = Book::of("SELECT 7, -1.5, '00420', '=1+1', ' a ', 'a' || char(11) || '_x0041_', 4000123456789017", "");
    let texts = ["00420", "=1+1", " a ", "a\u{b}_x0041_", "4000123456789017"].map(text);
    assert_eq!(book.last_row(), [&[Data::Float(7.0), Data::Float(-1.5)], &texts[..]].concat());
    assert_eq!(book.texts(SHEET, "f"), [""; 0]);
}

#[test]
fn a_small_workbook_shares_its_text_and_a_large_one_names_every_cell() {
    let small = Book::of(&series(50, "i, 'row ' || (i % 2) AS name"), "");
    assert!(small.attributes(SHEET, "c", "t").iter().all(|kind| kind == "s"));
    assert_eq!(small.texts("xl/sharedStrings.xml", "t")[2..], ["i", "name", "row 1", "row 0"]);

    let large = Book::of(&series(110_000, "'row ' || i AS name"), "");
    let sheet = large.part(SHEET);
    assert_eq!([sheet.matches("<c ").count(), sheet.matches("<c r=").count()], [110_003; 2]);
    assert_has(&sheet, &["<t>row 110000</t>"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn averages_money_and_formatted_durations_are_numbers() {
    let project = Project::new();
    project.configure_url(&Database::postgres().url, "");
    project.report(
        "SELECT avg(n) AS a, '-1234.5'::money AS b, interval '30 hours' AS c, interval '30 hours' AS d
         FROM (VALUES (1), (2), (2)) t (n)",
        "columns = ['a', 'b', { field = 'c', format = '[h]:mm' }, 'd']",
    );
    let row = Book::preview(project).last_row();
    assert_eq!(row[..2], [Data::Float(5.0 / 3.0), Data::Float(-1234.5)]);
    assert_eq!((row[2].get_datetime().map(|length| length.as_f64()), &row[3]), (Some(1.25), &text("30:00:00")));
}

#[test]
fn a_format_changes_the_look_and_not_the_value() {
    let book = Book::of(
        "SELECT 0.12345 AS rate, '2024-02-29' AS day",
        r#"columns = [{ field = "rate", format = "0.0%" }, { field = "day", format = "d mmm yyyy" }]"#,
    );
    let row = book.last_row();
    assert_eq!(row[0], Data::Float(0.12345));
    assert_eq!(row[1].get_datetime().map(|day| day.as_f64()), Some(45_351.0));
    assert_eq!(book.attributes("xl/styles.xml", "numFmt", "formatCode"), ["0.0%", "d mmm yyyy"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn what_excel_cannot_hold_is_exact_text() {
    let project = Project::new();
    project.configure_url(&Database::postgres().url, "timezone = 'Europe/Berlin'");
    project.report(
        "SELECT 12345678901234567890.12 AS a, 'NaN'::float8 AS b, DATE '1888-03-04' AS c, 'infinity'::date AS d,
         true AS e, TIMESTAMPTZ '2024-02-28 23:00+00' AS f",
        "",
    );
    let row = Book::preview(project).last_row();
    assert_eq!(row[..4], ["12345678901234567890.12", "NaN", "1888-03-04", "infinity"].map(text));
    assert_eq!(row[4], Data::Bool(true));
    assert_eq!(row[5].get_datetime().map(|moment| moment.as_f64()), Some(45_351.0));
}

#[test]
fn groups_and_spanning_headers_are_real_merges() {
    let book = Book::of(
        &series(4, "'g' || ((i + 2) / 3) AS g, i AS a, i AS b"),
        r#"group_by = ["g"]
        columns = ["g", { field = "a", header = "Both" }, { field = "b", header = "Both" }]"#,
    );
    assert_eq!(book.attributes(SHEET, "mergeCell", "ref"), ["A4:A5", "B4:C4", "A6:A8"]);
}

#[test]
fn links_and_tooltips_reach_their_cells() {
    let book = Book::of(
        "SELECT 'a&b' AS code, 'note' AS tip",
        r#"columns = [{ field = "code", link = "https://example.com/?x=1&code={{ code }}" },
          { field = "tip", tooltip = "About {{ code }}" }]"#,
    );
    assert_eq!(book.attributes(SHEET, "hyperlink", "ref"), ["A5"]);
    let targets = book.attributes("xl/worksheets/_rels/sheet1.xml.rels", "Relationship", "Target");
    assert_eq!(targets, ["https://example.com/?x=1&code=a%26b"]);
    assert_eq!(book.attributes(SHEET, "dataValidation", "prompt"), ["About a&b"]);
}

#[test]
fn images_and_the_logo_are_pictures_beside_links() {
    let (project, mut image) = (Project::new(), Vec::new());
    png::Encoder::new(&mut image, 40, 40).write_header().unwrap().write_image_data(&[128; 1600]).unwrap();
    project.write("dot.png", image);
    project.report_with(
        "[theme]\nlogo = 'dot.png'",
        "SELECT 'dot.png' AS picture, 'https://example.com/' AS site",
        r#"columns = [{ field = "picture", image = true }, { field = "site", autolink = true }]"#,
    );
    let book = Book::preview(project);
    assert_eq!(book.attributes("xl/drawings/drawing1.xml", "cNvPr", "descr").len(), 2);
    let targets = book.attributes("xl/worksheets/_rels/sheet1.xml.rels", "Relationship", "Target");
    assert_eq!(targets, ["https://example.com/", "../drawings/drawing1.xml"]);
    assert_eq!(book.attributes(SHEET, "row", "ht").last().unwrap(), "36");
}

#[test]
fn the_theme_gives_the_accent_the_font_and_the_row_height() {
    let book = Book::with("[theme]\naccent = '#aa3311'\nfont = 'Georgia'\ndensity = 'compact'", "SELECT 1 AS n", "");
    assert_has(&book.attributes("xl/styles.xml", "fgColor", "rgb").join(" "), &["FFAA3311"]);
    let fonts = book.attributes("xl/styles.xml", "name", "val");
    let formats = book.select("xl/styles.xml", "xf", |format| {
        format.attribute("xfId").and(format.attribute("fontId")).map(Into::into)
    });
    let font_of = |format: &String| &fonts[formats[format.parse::<usize>().unwrap()].parse::<usize>().unwrap()];
    assert_eq!(book.attributes(SHEET, "c", "s").iter().map(font_of).collect::<Vec<_>>(), ["Georgia"; 4]);
    assert_eq!(book.attributes(SHEET, "sheetFormatPr", "defaultRowHeight"), ["15"]);
}

//! How tables are fitted to pages and broken across them.

use super::{LANDSCAPE, PORTRAIT, Pdf};
use crate::support::{assert_has, series};

fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{prefix}{number:04}")).collect()
}

fn wide(columns: usize) -> String {
    (1..=columns).map(|col| format!("printf('v%02d_%04d', {col}, i) AS column{col}")).collect::<Vec<_>>().join(", ")
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn every_row_comes_once_under_a_header_on_a_numbered_page() {
    let pdf = Pdf::of("", &series(7000, "printf('row%04d', i) AS Item, i AS Count"), "");
    assert_eq!(pdf.starting("row"), numbered("row", 7000));
    assert!(pdf.pages.len() > 128, "the page tree has several branches");
    for (index, page) in pdf.pages.iter().enumerate() {
        assert_has(page, &["Item", "Count", &format!("Page {} of {}", index + 1, pdf.pages.len())]);
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn open_groups_are_named_again_after_a_break() {
    let sql = series(300, "'Norway' AS country, iif(i <= 150, 'Bergen', 'Oslo') AS city, printf('row%04d', i) AS item");
    let pdf = Pdf::of("", &sql, "group_by = ['country', 'city']");
    for page in &pdf.pages {
        let first = page.lines().find(|line| line.contains("row0")).unwrap();
        let city = if first.split_whitespace().last().unwrap() <= "row0150" { "Bergen" } else { "Oslo" };
        assert_has(first, &["Norway", city]);
        assert_eq!(page.matches("Norway").count(), 1);
    }
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn totals_never_open_a_page() {
    let columns = "columns = [{ field = 'g' }, { field = 'item' }, { field = 'n', total = 'sum' }]";
    let sql = series(900, "CAST(i * 0.37 AS INTEGER) AS g, printf('row%04d', i) AS item, 1 AS n");
    let pdf = Pdf::of("", &sql, &format!("group_by = ['g']\nsubtotals = ['g']\n{columns}"));
    assert!(pdf.pages.len() > 20);
    for page in &pdf.pages {
        let page = page.to_lowercase();
        assert!(page.find("row0").unwrap() < page.find("total").unwrap(), "{page}");
    }
    assert_eq!(pdf.starting("row"), numbered("row", 900));
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_heading_stays_with_its_rows() {
    let section =
        |n| format!("[[section]]\ntitle = 'Part{n}'\nsql = \"{}\"\n", series(n, &format!("'of{n}x' AS Item")));
    let pdf = Pdf::of("", "SELECT 1 AS n", &(1..=24).map(section).collect::<String>());
    for n in 1..=24 {
        let page = pdf.pages.iter().find(|page| page.contains(&format!("Part{n}\n"))).unwrap();
        assert!(page.matches(&format!("of{n}x")).count() >= n.min(3), "{page}");
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_wide_table_turns_then_shrinks() {
    let [narrow, turned, shrunk] = [6, 13, 17].map(|columns| Pdf::of("", &series(2, &wide(columns)), ""));
    assert_eq!([narrow.sizes(), turned.sizes(), shrunk.sizes()], [[PORTRAIT], [LANDSCAPE], [LANDSCAPE]]);
    let [full, same, small] = [&narrow, &turned, &shrunk].map(|pdf| pdf.word("v01_0001")).map(|at| at.right - at.left);
    assert!((full - same).abs() < 0.1 && small < full * 0.95 && small > full * 0.75, "{full} {same} {small}");
    assert_eq!(shrunk.word("v01_0001").top, shrunk.word("v17_0001").top);
    shrunk.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_short_opening_shares_the_page_of_a_wide_table() {
    let pdf = Pdf::of("", "SELECT 'summary' AS kind", &format!("[[section]]\nsql = \"{}\"", series(15, &wide(13))));
    assert_eq!(pdf.sizes(), [LANDSCAPE]);
    assert!(pdf.word("summary").top < pdf.word("v01_0001").top);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_wider_table_continues_with_its_labels() {
    let pdf = Pdf::of("", &series(90, &format!("printf('key%04d', i) AS k, {}", wide(45))), "group_by = ['k']");
    let mut values = pdf.starting("v");
    values.sort_unstable();
    assert_eq!(values, (1..=45).flat_map(|col| numbered(&format!("v{col:02}_"), 90)).collect::<Vec<_>>());
    for line in pdf.pages.iter().flat_map(|page| page.lines()).filter(|line| line.contains('_')) {
        assert!(line.trim_start().starts_with(&format!("key{}", &line[line.len() - 4..])), "{line}");
    }
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_row_taller_than_a_page_splits() {
    let essay = format!("(SELECT group_concat(word, ' ') FROM ({}))", series(4000, "printf('w%04d', i) AS word"));
    let sql = format!(
        "SELECT 'Essays' AS kind, 'before' AS body UNION ALL SELECT 'Essays', {essay} UNION ALL SELECT 'Essays', 'after'"
    );
    let pdf = Pdf::of("", &sql, "group_by = ['kind']");
    assert_eq!(pdf.starting("w"), numbered("w", 4000));
    assert_has(&pdf.pages[0], &["before", "w0001"]);
    assert_has(pdf.pages.last().unwrap(), &["after"]);
    assert!(pdf.pages.len() > 2 && pdf.pages.iter().all(|page| page.contains("Essays") && page.contains("body")));
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_label_or_a_title_taller_than_a_page_is_shown_once() {
    let (label, title) = (numbered("w", 2500).join(" "), numbered("t", 1500).join(" "));
    let columns = format!("group_by = ['g']\ncolumns = [{{ field = 'g' }}, {{ field = 'item', title = '{title}' }}]");
    let pdf = Pdf::of("", &series(80, &format!("'{label}' AS g, printf('row%04d', i) AS item")), &columns);
    assert_eq!(pdf.starting("w"), numbered("w", 2500));
    assert_eq!(pdf.starting("t"), numbered("t", 1500));
    assert_eq!(pdf.starting("row"), numbered("row", 80));
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_late_long_number_stays_on_one_line() {
    let pdf = Pdf::of("", &series(3000, &format!("iif(i < 3000, 1, 1234567890) AS n, {}", wide(14))), "");
    assert_has(pdf.pages.last().unwrap(), &["1234567890 "]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn numbers_line_up_on_the_right() {
    let pdf = Pdf::of("", "SELECT 1111 AS n UNION ALL SELECT 8888 UNION ALL SELECT 77", "");
    let [ones, eights, sevens] = ["1111", "8888", "77"].map(|text| pdf.word(text));
    assert!((ones.left - eights.left).abs() < 0.15 && (ones.right - sevens.right).abs() < 0.15);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn an_empty_section_shows_its_header() {
    assert_has(&Pdf::of("", "SELECT 1 AS Count WHERE 0", "").pages[0], &["Count", "No rows", "Page 1 of 1"]);
}

/// The start of each line that holds values, and the row that its last value comes from.
fn band_lines(pdf: &Pdf) -> Vec<(&str, usize)> {
    let lines = pdf.pages.iter().flat_map(|page| page.lines()).filter(|line| line.contains('_'));
    lines.map(|line| (line.trim_start(), line[line.len() - 4..].parse().unwrap())).collect()
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn further_bands_name_each_row_of_a_group() {
    let sql = series(20, &format!("'North' AS region, printf('key%04d', i) AS k, {}", wide(45)));
    let pdf = Pdf::of("", &sql, "group_by = ['region']");
    let lines = band_lines(&pdf);
    assert!(lines.len() >= 60 && lines.iter().all(|(line, row)| line.contains(&format!("key{row:04}"))), "{lines:?}");
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn rows_that_start_alike_are_numbered_in_each_band() {
    let pdf = Pdf::of("", &series(60, &format!("'same' AS a, 'same' AS b, {}", wide(45))), "");
    let lines = band_lines(&pdf);
    assert!(lines.len() >= 180 && lines.iter().all(|(line, row)| line.starts_with(&format!("{row} "))), "{lines:?}");
    pdf.assert_tidy();
}

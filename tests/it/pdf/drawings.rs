//! Roadmaps, grids and charts.

use super::{LANDSCAPE, Pdf};
use crate::support::{assert_has, series};

fn roadmap(bars: &str, keys: &str) -> Pdf {
    let sql = format!("WITH bars(lane, name, starts, ends) AS ({bars}) SELECT * FROM bars");
    let rest = "layout = 'timeline'\ngroup_by = ['lane']\n[section.timeline]\nstart = 'starts'\nend = 'ends'\n\
                label = 'name'\nunit = 'day'\nfrom = '2027-01-01'\nto = '2027-12-31'";
    Pdf::of("", &sql, &format!("{rest}\n{keys}"))
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_year_of_days_fits_a_landscape_page() {
    let pdf =
        roadmap("VALUES ('A', 'Always', '2026-06-01', '2028-06-01'), ('B', 'Summer', '2027-07-01', '2027-07-31')", "");
    assert_eq!(pdf.sizes(), [LANDSCAPE]);
    assert_has(&pdf.pages[0], &["2027", "Jan", "May", "Dec", "◀", "Always", "▶"]);
    let [june, summer, august] = ["Jun", "Summer", "Aug"].map(|text| pdf.word(text));
    assert!(june.right < summer.left && summer.right < august.left);
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_label_wider_than_its_bar_stands_beside_it() {
    let pdf = roadmap(
        "VALUES ('A', 'Kickoff', '2027-01-01', '2027-01-02'), ('A', 'Stocktaking', '2027-12-30', '2027-12-31')",
        "",
    );
    let [first, last] = ["Kickoff", "Stocktaking"].map(|text| pdf.word(text));
    assert!(first.top == last.top && first.right < pdf.word("Feb").left && last.left > pdf.word("Nov").right);
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn crowded_labels_are_all_readable() {
    let day = "date('2027-01-01', (i * 2) || ' days')";
    let pdf = roadmap(&series(150, &format!("'A', printf('Release%03d', i), {day}, {day}")), "");
    assert_eq!(pdf.sizes(), [LANDSCAPE]);
    assert_eq!(
        pdf.words().iter().filter(|word| word.text.starts_with("Release") && word.text.len() == 10).count(),
        150
    );
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_long_roadmap_has_its_months_on_every_page() {
    let pdf = roadmap(&series(70, "printf('Lane%02d', i), 'Work', '2027-02-01', '2027-05-31'"), "");
    assert!(pdf.pages.len() > 2 && pdf.pages.iter().all(|page| page.contains("Oct") && page.contains("Work")));
    assert_eq!((pdf.starting("Lane").len(), pdf.starting("Work").len()), (70, 70));
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_grid_places_its_blocks() {
    let sql = "SELECT 0 AS row, 0 AS col, 'Dock' AS text, 2 AS rowspan, 3 AS colspan, '#cc3300' AS color \
               UNION ALL SELECT 3, 4, 'Office', 1, 2, NULL";
    let pdf = Pdf::of("", sql, "layout = 'grid'\n[section.grid]\nsize = [4, 6]");
    let [dock, office] = ["Dock", "Office"].map(|text| pdf.word(text));
    assert!(dock.right < office.left && dock.bottom < office.top && pdf.pixels([0xcc, 0x33, 0]) > 1000);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn charts_are_vectors_with_real_text() {
    for kind in ["bar", "stacked", "line", "pie"] {
        let rest = format!("layout = 'chart'\n[section.chart]\nkind = '{kind}'\nx = 'city'\ny = ['sold']");
        let pdf = Pdf::of("", "SELECT 'Oslo' AS city, 30 AS sold UNION ALL SELECT 'Rome', 70", &rest);
        assert_eq!(pdf.starting("Oslo").len(), 2, "{kind}: once in the chart and once in its table");
        assert_eq!(pdf.tool("pdfimages -list FILE").lines().count(), 2, "{kind}");
        pdf.assert_tidy();
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn no_line_crosses_a_merged_header_of_a_grid() {
    let sql = "SELECT 0 AS row, 0 AS col, '' AS text, 'header' AS kind, 4 AS colspan, '#cc3300' AS color";
    let pdf = Pdf::of("", sql, "layout = 'grid'\n[section.grid]\nsize = [1, 4]");
    assert!(pdf.pixels([0xcc, 0x33, 0]) > 1000);
    let picture = std::fs::read(pdf.project.path("page.ppm")).unwrap();
    let filled: Vec<bool> = picture.rchunks(3).map(|pixel| pixel == [0xcc, 0x33, 0]).collect();
    let longest = filled.split(|is_filled| !is_filled).map(<[bool]>::len).max().unwrap();
    assert!(longest > 480, "{longest} points");
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn thinned_quarters_stay_in_order() {
    let keys = "layout = 'timeline'\ntimeline = { start = 's', end = 'e', unit = 'quarter' }";
    for end in ["2020-12-31", "2040-12-31", "2050-12-31"] {
        let pdf = Pdf::of("", &format!("SELECT '1993-01-01' AS s, '{end}' AS e"), keys);
        let quarters: String = pdf.pages[0].split('Q').skip(1).map(|rest| &rest[..1]).collect();
        assert!(!quarters.contains("43") && !quarters.contains("14"), "{quarters}");
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn the_tables_of_a_split_roadmap_share_an_orientation() {
    let keys = "layout = 'timeline'\ntimeline = { start = 's', end = 'e', unit = 'week', split = 'quarter' }";
    let sizes = Pdf::of("", &series(14, "'2026-12-20' AS s, '2027-04-10' AS e"), keys).sizes();
    assert!(sizes.iter().all(|size| *size == LANDSCAPE), "{sizes:?}");
}

//! Headings, trees, data bars, and links inside the file.

use serde_json::Value;

use super::Pdf;
use crate::support::series;

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_heading_never_ends_a_page_and_is_repeated_on_the_next() {
    let sql = series(400, "printf('Group%02d', i / 13) AS g, printf('row%02dx%03d', i / 13, i) AS item, 1 AS n");
    let pdf = Pdf::of("", &sql, "group_by = ['g']\ngroup_style = 'heading'");
    assert_eq!(pdf.starting("row").len(), 400);
    assert!(pdf.starting("Group").len() > 31, "some groups span two pages");
    for page in &pdf.pages {
        let words: Vec<_> =
            page.split_whitespace().filter(|word| word.starts_with("Group") || word.starts_with("row")).collect();
        assert_eq!(words[0], format!("Group{}", &words[1][3..5]), "{page}");
        assert!(words[words.len() - 1].starts_with("row"), "{page}");
    }
    assert!(pdf.word("Group00").left + 5.0 < pdf.word("row00x001").left);
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_deep_tree_stays_on_the_page() {
    let sql = series(300, "i AS id, nullif(i - 1, 0) AS parent, printf('node%03d', i) AS name");
    let pdf = Pdf::of("", &sql, "tree = { id = 'id', parent = 'parent', label = 'name' }\ncolumns = ['name']");
    let [first, second, third] = ["node001", "node002", "node003"].map(|text| pdf.word(text).left);
    assert!(first + 5.0 < second && second + 5.0 < third);
    assert_eq!(pdf.starting("node").len(), 300);
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn valign_places_text_in_a_tall_row() {
    let sql = "SELECT 'a' || char(10) || 'b' || char(10) || 'c' AS tall, 'high' AS x, 'mid' AS y, 'low' AS z";
    let columns = "columns = ['tall', 'x', { field = 'y', valign = 'middle' }, { field = 'z', valign = 'bottom' }]";
    let pdf = Pdf::of("", sql, columns);
    for (line, word) in [("a", "high"), ("b", "mid"), ("c", "low")] {
        assert!((pdf.word(line).top - pdf.word(word).top).abs() < 0.2, "{word}");
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_data_bar_is_as_long_as_its_figure() {
    let tinted = |second: u32| {
        let pdf =
            Pdf::of("", &format!("SELECT 8 AS n UNION ALL SELECT {second}"), "columns = [{ field = 'n', bar = true }]");
        pdf.pixels_where(|[red, _, blue]| red > 150 && blue > red.saturating_add(16)) as f32
    };
    let [none, half, full] = [0, 4, 8].map(tinted);
    assert!(full - none > 1000.0 && ((half - none) / (full - none) - 0.5).abs() < 0.05, "{none} {half} {full}");
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_link_leads_to_a_later_section() {
    let rest = "columns = [{ field = 'see', link = '#Notes' }]\n[[section]]\ntitle = 'Notes'\nnew_page = true\nsql = 'SELECT 1'";
    let pdf = Pdf::of("", "SELECT 'notes' AS see", rest);
    let json: Value = serde_json::from_str(&pdf.tool("qpdf --json FILE")).unwrap();
    let objects = json["qpdf"][1].as_object().unwrap();
    let link = objects.values().find(|object| object["value"]["/Subtype"] == "/Link").unwrap();
    let destination = &objects[&format!("obj:{}", link["value"]["/Dest"].as_str().unwrap())];
    assert_eq!(destination["value"][0], json["pages"][1]["object"]);
}

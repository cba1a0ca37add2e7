//! Parts, text, tiles, and sections side by side.

use serde_json::Value;

use super::{LANDSCAPE, PORTRAIT, Pdf};
use crate::support::{assert_has, series};

fn text(markdown: &str) -> String {
    format!("[[section]]\nlayout = 'text'\ntext = '''\n{markdown}'''\n")
}

fn table(sql: &str) -> String {
    format!("[[section]]\nsql = \"{sql}\"\n")
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn each_part_has_its_title_bookmark_scope_and_page_numbers() {
    let head = "title = 'Statements'\n[paper]\nheader = 'For {{ name }}'\n[repeat]\ntitle = '{{ name }}'\n\
                sql = \"SELECT 'Alder' AS name, 60 AS n UNION ALL SELECT 'Birch', 1\"\n";
    let pdf = Pdf::of_file(&format!("{head}{}", table(&format!("{} WHERE i <= #{{n}}", series(60, "i")))));
    assert_eq!(pdf.pages.len(), 3);
    assert_has(&pdf.pages[0], &["For Alder", "Statements", "Page 1 of 2"]);
    assert_has(&pdf.pages[1], &["For Alder", "Page 2 of 2"]);
    assert_has(&pdf.pages[2], &["For Birch", "Statements", "Page 1 of 1"]);
    let json: Value = serde_json::from_str(&pdf.tool("qpdf --json --json-key=outlines FILE")).unwrap();
    let marks = json["outlines"].as_array().unwrap().iter();
    let marks: Vec<_> = marks.map(|mark| format!("{} {}", mark["title"], mark["destpageposfrom1"])).collect();
    assert_eq!(marks, ["\"Alder\" 1", "\"Birch\" 3"]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn text_keeps_its_styles_lists_and_links() {
    let markdown =
        "# Terms\nPay **soon**, *please*, [here](https://example.com/pay).\n\n1. first\n   - inner\n2. second";
    let pdf = Pdf::of_file(&text(markdown));
    assert_has(&pdf.pages[0], &["Terms", "Pay soon, please, here.", "1. first", "• inner", "2. second"]);
    let [pay, first, inner, second] = ["Pay", "first", "inner", "second"].map(|text| pdf.word(text).left);
    assert!(pay < first && first < inner && first == second);
    assert_has(&pdf.tool("pdffonts FILE"), &["NotoSans-Bold", "NotoSans-Italic"]);
    assert_has(&pdf.tool("pdfinfo -url FILE"), &["https://example.com/pay"]);
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn long_text_loses_no_word_and_strands_no_heading() {
    let words = |part: usize| (0..40 + 7 * part).map(move |word| format!("w{part:02}x{word:03}"));
    let paragraph = |part| format!("## Clause{part:02}\n{}\n\n", words(part).collect::<Vec<_>>().join(" "));
    let pdf = Pdf::of_file(&text(&(0..30).map(paragraph).collect::<String>()));
    assert_eq!(pdf.starting("w"), (0..30).flat_map(words).collect::<Vec<_>>());
    assert!(pdf.pages.len() > 5);
    for part in 0..30 {
        let page = pdf.pages.iter().find(|page| page.contains(&format!("Clause{part:02}"))).unwrap();
        assert_has(page, &[&format!("w{part:02}x015")]);
    }
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn tiles_wrap_into_even_rows() {
    let figures: Vec<_> = (1..=6).map(|tile| format!("{tile}00 AS tile{tile}")).collect();
    let columns = "columns = [{ field = 'tile1', compare = 'tile2' }, 'tile2', 'tile3', 'tile4', 'tile5', 'tile6']";
    let pdf = Pdf::of("", &format!("SELECT {}", figures.join(", ")), &format!("layout = 'cards'\n{columns}"));
    let [first, third, fourth] = ["100", "300", "400"].map(|text| pdf.word(text));
    assert!(first.top == third.top && fourth.top > first.bottom && first.left == fourth.left);
    assert!(pdf.word("tile1").top < first.top && first.top < pdf.word("50.0%").top);
    assert_has(&pdf.pages[0], &["▼"]);
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn columns_continue_beside_each_other() {
    let lines: String = (1..=120).map(|line| format!("left{line:03}\n\n")).collect();
    let rows = table(&series(25, "printf('right%03d', i) || char(10) || 'a' || char(10) || 'b' AS item"));
    let pdf = Pdf::of_file(&format!("{}{rows}beside = true\n{}", text(&lines), text("after")));
    assert_eq!((pdf.starting("left").len(), pdf.starting("right").len()), (120, 25));
    assert_has(&pdf.pages[1], &["left0", "item", "right025"]);
    let [left, right, last, after] = ["left001", "right001", "left120", "after"].map(|text| pdf.word(text));
    assert!(left.page == right.page && right.left > 297.0 && (after.page, after.top) > (last.page, last.bottom));
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn sections_that_need_more_room_turn_the_page_and_then_follow_each_other() {
    let pair = |columns: usize| {
        let select =
            |side| (0..columns).map(|col| format!("'{side}_value_{col}' AS c{col}")).collect::<Vec<_>>().join(", ");
        let [left, right] = ["a", "b"].map(|side| table(&format!("SELECT {}", select(side))));
        let pdf = Pdf::of_file(&format!("{left}{right}beside = true"));
        pdf.assert_tidy();
        (pdf.sizes(), pdf.word("a_value_0").top == pdf.word("b_value_0").top)
    };
    assert_eq!([3, 6, 10].map(pair), [(vec![PORTRAIT], true), (vec![LANDSCAPE], true), (vec![PORTRAIT], false)]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_section_can_start_a_page_but_leaves_none_empty() {
    let pdf = Pdf::of_file(&format!("{}new_page = true\n{}new_page = true\n{}", text("one"), text("two"), text("")));
    assert_eq!((pdf.pages.len(), pdf.word("one").page, pdf.word("two").page), (2, 1, 2));
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_narrow_table_stretches_or_moves_only_when_asked() {
    let edges = |keys| {
        let pdf = Pdf::of("", "SELECT 'Tea' AS item, 777 AS amount", keys);
        (pdf.word("Tea").left < 60.0, pdf.word("777").right > 535.0)
    };
    assert_eq!(["", "width = 'full'", "align = 'right'"].map(edges), [(true, false), (true, true), (false, true)]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_chart_can_stand_without_its_table() {
    let pdf = Pdf::of(
        "",
        "SELECT 'Oslo' AS city, 30 AS sold",
        "layout = 'chart'\nchart = { x = 'city', y = ['sold'], table = false }",
    );
    assert_eq!(pdf.starting("Oslo").len(), 1);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn a_hebrew_report_runs_from_the_right() {
    let rest = text("אאא **בבב** גגג");
    let pdf = Pdf::of("language = 'he'", "SELECT 'first' AS a, 'second' AS b", &rest);
    let [first, second, one, two, three] = ["first", "second", "אאא", "בבב", "גגג"].map(|text| pdf.word(text));
    assert!(first.right > 535.0 && second.right < first.left);
    assert!(one.right > 550.0 && two.right < one.left && three.right < two.left);
    assert!(!pdf.pages[0].contains("Page"));
    pdf.assert_tidy();
}

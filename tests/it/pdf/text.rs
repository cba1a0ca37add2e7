//! Scripts and fonts.

use serde_json::json;

use super::Pdf;
use crate::support::{Project, assert_has};

fn of_lines(head: &str, lines: &[&str]) -> Pdf {
    let rows: Vec<_> = lines.iter().map(|line| format!("SELECT '{line}' AS line")).collect();
    Pdf::of(head, &rows.join(" UNION ALL "), "")
}

/// The names of the fonts, each of which must be embedded, subset and mapped to Unicode.
fn fonts(pdf: &Pdf) -> Vec<String> {
    let name = |line: &str| {
        assert!(line.contains(" yes yes yes "), "{line}");
        line.split(['+', ' ']).nth(1).unwrap().to_owned()
    };
    pdf.tool("pdffonts FILE").lines().skip(2).map(name).collect()
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn european_text_and_marks_use_the_built_in_font() {
    let lines = ["Kraków – Ελλάδα, Привет €", "◀ clipped ▶", "◆ (a) \\ b) ((", "Việt Nam", "e\u{301}tude"];
    let pdf = of_lines("", &lines);
    assert_has(&pdf.pages[0], &lines);
    assert_eq!(fonts(&pdf), ["NotoSans", "NotoSans-Bold"]);
    assert_eq!(pdf.run["warnings"], json!([]));
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn other_scripts_come_from_the_system_and_extract_as_written() {
    let lines = ["销售报表", "売上レポート", "매출", "المبيعات", "سلام", "מכירות", "ยอดขายที่น้ำ", "बिक्री", "क्षेत्र"];
    let pdf = of_lines("", &lines);
    assert_has(&pdf.pages[0], &lines);
    assert_has(&fonts(&pdf).join(" "), &["CJK", "Arabic", "Hebrew", "Thai", "Devanagari"]);
    assert_eq!(pdf.run["warnings"], json!([]));
    assert!(pdf.project.path("preview/r.pdf").metadata().unwrap().len() < 100_000);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn right_to_left_text_runs_from_the_right() {
    let pdf = of_lines("", &["אאא 123 בבב"]);
    let [first, number, last] = ["אאא", "123", "בבב"].map(|text| pdf.word(text));
    assert!(first.left > number.right && number.left > last.right);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn text_without_spaces_wraps_and_loses_nothing() {
    let pdf = of_lines("", &[&"销售报表。".repeat(80), &"x".repeat(700)]);
    assert_eq!(['销', '。', 'x'].map(|character| pdf.pages[0].matches(character).count()), [80, 80, 700]);
    assert!(!pdf.pages[0].lines().any(|line| line.trim_start().starts_with('。')));
    pdf.assert_tidy();
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_character_that_no_font_has_is_a_warning() {
    let pdf = of_lines("", &["a\u{10fffd}b", "c\u{10fffd}"]);
    assert_eq!(pdf.run["warnings"].as_array().unwrap().len(), 1);
    assert_has(pdf.run["warnings"][0].as_str().unwrap(), &["U+10FFFD", "font_files"]);
    assert_has(&pdf.pages[0], &["a\u{10fffd}b"]);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn the_theme_names_the_font() {
    assert_eq!(fonts(&of_lines("[theme]\nfont = 'noto serif'", &["text"])), ["NotoSerif-Regular", "NotoSerif-Bold"]);
    let unknown = of_lines("[theme]\nfont = 'No Such Font'", &["text"]);
    assert_has(unknown.run["warnings"][0].as_str().unwrap(), &["No Such Font", "r.toml:3"]);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn font_files_come_before_the_system() {
    let mut system = fontdb::Database::new();
    system.load_system_fonts();
    let serif = system.faces().find(|face| face.post_script_name == "NotoSerifThai-Regular").unwrap();
    let project = Project::new();
    project.write("fonts/thai.ttf", system.with_face_data(serif.id, |data, _| data.to_vec()).unwrap());
    project.report_with("[theme]\nfont_files = ['fonts']", "SELECT 'ยอดขาย' AS line", "");
    assert_has(&fonts(&Pdf::preview(project)).join(" "), &["NotoSerifThai"]);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn no_glyph_is_mapped_to_empty_text() {
    let pdf = of_lines("", &["q\u{303} and x\u{323}\u{302}", "ยอดขายที่น้ำ", "سَلام"]);
    pdf.tool("qpdf --qdf FILE plain.pdf");
    let plain = String::from_utf8_lossy(&std::fs::read(pdf.project.path("plain.pdf")).unwrap()).into_owned();
    assert!(plain.contains("beginbfchar") && !plain.contains("> <>"));
    assert_has(&pdf.pages[0], &["q\u{303} and x\u{323}\u{302}"]);
}

#[test]
#[ignore = "needs poppler, qpdf and the Noto fonts"]
fn a_line_of_cached_words_looks_like_one_that_is_shaped_whole() {
    for line in ["東京 12 号店", "שלום 12 עולם", "شركة النور 7", "▲ 20 क्षेत्र"] {
        // A second line takes the text off the fast path.
        let words = of_lines("", &[line, line, &format!("{line}\nend")]).words();
        let shown: Vec<_> =
            words.iter().filter(|word| word.top > 105.0 && word.top < 700.0 && word.text != "end").collect();
        let places = |word: &&super::Word| (word.text.clone(), (word.left * 5.0).round(), (word.right * 5.0).round());
        let mut places: Vec<_> = shown.iter().map(places).collect();
        places.sort_by(|one, next| one.partial_cmp(next).unwrap());
        assert!(places.len() == 9 && places.chunks(3).all(|same| same[0] == same[2]), "{places:?}");
    }
}

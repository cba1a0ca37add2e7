//! PDF/A and PDF/UA.

use std::path::PathBuf;
use std::process::Command;

use super::Pdf;
use super::demo::Demo;
use crate::support::{Project, assert_has, finish, series, setting};

const BOTH: &str = "[pdf]\nstandards = ['a-2b', 'ua-1']\n";

/// How many of the files follow the standard, and veraPDF's report.
fn validate(flavour: &str, files: &[PathBuf]) -> (usize, String) {
    let output = Command::new(setting("TEST_VERAPDF")).args(["--flavour", flavour]).args(files).output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout).into_owned();
    (report.matches("isCompliant=\"true\"").count(), report)
}

#[track_caller]
fn assert_follow_both(files: &[PathBuf]) {
    for flavour in ["2b", "ua1"] {
        let (compliant, report) = validate(flavour, files);
        assert_eq!(compliant, files.len(), "{report}");
    }
}

#[test]
#[ignore = "needs veraPDF"]
fn every_demo_report_passes_verapdf() {
    let demo = Demo::new();
    demo.project.write("config/reportd.toml", format!("{}\n{BOTH}", demo.project.read("config/reportd.toml")));
    assert_follow_both(&demo.reports.iter().map(|report| demo.pdf(report)).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs veraPDF, poppler and the Noto fonts"]
fn awkward_reports_pass_verapdf_and_a_plain_one_does_not() {
    let project = Project::new();
    let mut photo = Vec::new();
    jpeg_encoder::Encoder::new(&mut photo, 90).encode(&[90; 256], 8, 8, jpeg_encoder::ColorType::Cmyk).unwrap();
    project.write("cmyk.jpg", photo);
    let wide: Vec<_> = (0..45).map(|col| format!("i * 100000 AS column{col}")).collect();
    let sql = |sql: &str| format!("sql = \"{sql}\"\n");
    let sections = [
        sql("SELECT 'q\u{303} سَلام क्षेत्र 東京 ◆ \u{10fffd} 1\u{202f}0' || char(0, 9, 65279) AS scripts, NULL AS empty"),
        sql(&series(70, &format!("i / 9 AS g, 'same' AS a, {}", wide.join(", ")))) + "group_by = ['g']",
        sql(&series(3, "i / 9 AS g, replace(hex(zeroblob(3000)), '00', 'word ') AS essay")) + "group_by = ['g']",
        sql("SELECT 1 AS n WHERE 0"),
        sql("SELECT 'cmyk.jpg' AS p") + "columns = [{ field = 'p', image = true, link = 'https://example.com' }]",
        sql(&series(40, "i / 3 AS lane, 'Task ' || i AS task, date('2027-01-01', i || ' days') AS s, '2028-02-03' AS e"))
            + "layout = 'timeline'\ngroup_by = ['lane']\ntimeline = { start = 's', end = 'e', label = 'task', unit = 'day' }",
        sql("SELECT 0 AS row, 0 AS col, 'Dock' AS text, 3 AS rowspan, 2 AS colspan") + "layout = 'grid'",
        "layout = 'text'\ntext = '''### Deep\n1. [a](https://example.com)\n   - b\n\n   c\n- d\n\n> e\n\n![f](cmyk.jpg) ![](cmyk.jpg)'''\n\
         [[section]]\nlayout = 'cards'\nbeside = true\nsql = 'SELECT 1 AS n'"
            .to_owned(),
    ];
    let render = |name: &str, report: String| {
        project.write(&format!("reports/{name}.toml"), report);
        project.run(&["run-now", name, "--out", "pdf", "--format", "pdf"]);
        project.path(&format!("pdf/{name}.pdf"))
    };
    let with_both = |(at, section)| render(&format!("r{at}"), format!("title = '<&>'\n{BOTH}[[section]]\n{section}"));
    assert_follow_both(&sections.iter().enumerate().map(with_both).collect::<Vec<_>>());
    let (compliant, report) = validate("ua1", &[render("plain", format!("[[section]]\n{}", sections[0]))]);
    assert!(compliant == 0 && report.contains("isCompliant=\"false\""), "{report}");
}

/// The types, attributes and texts of the structure tree, in reading order.
fn structure(pdf: &Pdf) -> String {
    let tree = pdf.tool("pdfinfo -struct-text FILE").replace(" (block)", "").replace(" (inline)", "").replace(':', "");
    tree.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_table_is_read_once_with_its_headers_and_spans() {
    let sql = series(60, "'Norway' AS country, printf('row%02d', i) AS item");
    let pdf = Pdf::of(BOTH, &sql, "title = 'Shops'\ngroup_by = ['country']");
    let tree = structure(&pdf);
    assert_has(&tree, &["H1 \"Check\"", "H2 \"Shops\"", "THead TR TH /Scope /Column \"country\"", "TR TD \"row60\""]);
    let on_second_page = pdf.pages[1].matches("row").count();
    assert_has(&tree, &[&format!("TBody TR TH /Scope /Row /RowSpan {on_second_page} \"Norway\"")]);
    assert_eq!(["Table", "\"item\"", "Page 1", "\"row"].map(|text| tree.matches(text).count()), [1, 1, 0, 60]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn columns_are_read_one_after_the_other_and_a_chart_is_described() {
    let lines: String = (1..=80).map(|line| format!("left{line}\n\n")).collect();
    let chart = "layout = 'chart'\nsql = \"SELECT 'Oslo' AS city, 30 AS sold\"\nchart = { x = 'city', y = ['sold'] }";
    let text = format!("layout = 'text'\ntext = '''{lines}'''");
    let pdf = Pdf::of_file(&format!("{BOTH}[[section]]\n{text}\n[[section]]\nbeside = true\n{chart}"));
    let tree = structure(&pdf);
    assert!(tree.find("left80").unwrap() < tree.find("Figure").unwrap());
    assert_has(&pdf.tool("qpdf --json FILE"), &["\"/Alt\": \"u:Chart of sold. Oslo: 30.\""]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_tagged_file_with_more_objects_than_memory_holds_is_whole() {
    let pdf =
        Pdf::of(BOTH, &series(9000, "printf('row%04d', i) AS a, 1 AS b, 2 AS c, 3 AS d, 4 AS e, 5 AS f, 6 AS g"), "");
    assert_eq!(pdf.starting("row").len(), 9000);
    assert!(pdf.tool("qpdf --show-xref FILE").lines().count() > 70_000);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_password_suits_a_screen_reader_but_not_an_archive() {
    let project = Project::new();
    let deliver = "[[deliver]]\nvia = 'disk'\npath = 'r.pdf'\npassword = 'sesame'";
    project.report_with("[pdf]\nstandards = ['ua-1']", "SELECT 'classified' AS note", deliver);
    project.run(&["run-now", "r"]);
    let read = |option| finish(Command::new("pdfinfo").args(["-upw", "sesame", option]).arg(project.path("r.pdf")), 0);
    assert_has(&read("-struct-text").stdout, &["TD", "classified"]);
    assert_has(&read("-meta").stdout, &["<pdfuaid:part>1"]);

    project.report_with(BOTH, "SELECT 'classified' AS note", deliver);
    assert_has(&project.exits(2, &["run-now", "r"]).stderr, &["PDF/A forbids a password", "r.toml:3"]);
}

#[test]
fn an_unknown_standard_is_refused() {
    let project = Project::new();
    project.report_with("[pdf]\nstandards = ['a-3b']", "SELECT 1", "");
    assert_has(&project.exits(2, &["check"]).stderr, &["r.toml:3", "a-2b"]);
}

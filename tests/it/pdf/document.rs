//! The file as a whole: paper, running text, bookmarks, links, pictures and passwords.

use std::process::Command;

use serde_json::Value;

use super::Pdf;
use crate::support::{Project, assert_has, finish, series};

fn green_png() -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 40, 40);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header().unwrap().write_image_data(&[0, 200, 0, 255].repeat(1600)).unwrap();
    bytes
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn paper_keys_shape_the_page() {
    let paper = "[paper]\nsize = 'letter'\norientation = 'landscape'\nmargins = '2in'\nheader = 'Acme {{ section }}'\n\
                 footer = { left = '{{ date }}', right = 'Seite {{ page }}/{{ pages }}' }";
    let pdf = Pdf::of(paper, &series(20, "i"), "title = 'Stock'");
    assert_eq!(pdf.sizes(), [(792, 612); 2]);
    assert_has(&pdf.pages[1], &["Acme Stock", "2027-03-01", "Seite 2/2"]);
    assert!((pdf.word("Check").left - 144.0).abs() < 0.1 && pdf.word("Acme").bottom < 144.0);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn the_theme_sets_colour_and_density() {
    let themed =
        |density| Pdf::of(&format!("[theme]\naccent = '#aa0044'\ndensity = '{density}'"), &series(250, "i"), "");
    let [compact, normal, comfortable] = ["compact", "normal", "comfortable"].map(themed);
    assert!(compact.pages.len() < normal.pages.len() && normal.pages.len() < comfortable.pages.len());
    assert!(normal.pixels([0xaa, 0, 0x44]) > 5000);
}

#[test]
fn check_names_the_key_at_fault() {
    let project = Project::new();
    for (head, cause) in [
        ("[paper]\nmargins = '100mm'", "less than 40mm"),
        ("[paper]\nfooter = '{{ pgae }}'", "pgae"),
        ("[paper]\nsize = 'A44'", "not a paper size"),
        ("[theme]\nfont_files = ['data.db']", "holds no font"),
        ("[theme]\nlogo = 'data.db'", "neither PNG nor JPEG"),
    ] {
        project.report_with(head, "SELECT 1", "");
        assert_has(&project.exits(2, &["check"]).stderr, &["r.toml:3", cause]);
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn bookmarks_lead_to_sections_and_top_groups() {
    let sql = series(150, "iif(i <= 100, 'Åland', 'Øresund') AS region, i / 10 AS block, i");
    let pdf = Pdf::of(
        "",
        &sql,
        "title = 'Sales'\ngroup_by = ['region', 'block']\n[[section]]\ntitle = 'Notes'\nsql = 'SELECT 1'",
    );
    let json: Value = serde_json::from_str(&pdf.tool("qpdf --json --json-key=outlines FILE")).unwrap();
    let entries = |list: &Value| -> Vec<(String, usize)> {
        let entry = |item: &Value| {
            (item["title"].as_str().unwrap().into(), item["destpageposfrom1"].as_u64().unwrap() as usize)
        };
        list.as_array().unwrap().iter().map(entry).collect()
    };
    let place = |title: &str| (title.to_owned(), pdf.word(title).page);
    assert_eq!(entries(&json["outlines"]), ["Sales", "Notes"].map(place));
    assert_eq!(entries(&json["outlines"][0]["kids"]), ["Åland", "Øresund"].map(place));
    assert_eq!(pdf.word("Øresund").page, 3);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn links_can_be_followed() {
    let pdf =
        Pdf::of("", "SELECT 'a (b' AS id", "columns = [{ field = 'id', link = 'https://shop.example.com/{{ id }}' }]");
    assert_has(&pdf.tool("pdfinfo -url FILE"), &["https://shop.example.com/a%20"]);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_logo_and_pictures_are_shown_and_stored_once() {
    let project = Project::new();
    project.write("green.png", green_png());
    project.report_with(
        "[theme]\nlogo = 'green.png'",
        &series(3, "'green.png' AS p"),
        "columns = [{ field = 'p', image = true }]",
    );
    let pdf = Pdf::preview(project);
    assert!((4 * 29 * 29..=4 * 32 * 32).contains(&pdf.pixels([0, 200, 0])));
    let list = pdf.tool("pdfimages -list FILE");
    let mut objects: Vec<_> = list.lines().skip(2).map(|line| line.split_whitespace().nth(10).unwrap()).collect();
    objects.dedup();
    assert_eq!(objects.len(), 1, "{list}");
}

#[test]
fn equal_runs_give_equal_bytes() {
    let project = Project::new();
    project.report(&series(200, "i, 'Zoë ◆' AS name"), "");
    let [first, second] = [(); 2].map(|()| {
        project.preview("pdf", &["--as-of", "2027-03-01T07:00:00Z"]);
        std::fs::read(project.path("preview/r.pdf")).unwrap()
    });
    assert!(first.starts_with(b"%PDF") && first == second);
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_password_locks_text_links_and_bookmarks() {
    let project = Project::new();
    let rest = "title = 'Merger'\ncolumns = [{ field = 'note', link = 'https://hidden.example.com/' }]\n\
                [[deliver]]\nvia = 'disk'\nformats = ['pdf']\npath = 'r.pdf'\npassword = 'sésame'";
    project.report("SELECT 'classified' AS note", rest);
    project.run(&["run-now", "r"]);
    let tool = |status, line: &str| {
        let (program, arguments) = line.split_once(' ').unwrap();
        finish(Command::new(program).args(arguments.split(' ')).current_dir(project.root()), status).stdout
    };
    tool(1, "pdftotext r.pdf -");
    tool(2, "qpdf --password=sesame --check r.pdf");
    assert_has(&tool(0, "qpdf --password=sésame --check r.pdf"), &["R = 6", "AESv3"]);
    assert_has(&tool(0, "qpdf --password=sésame --json --json-key=outlines r.pdf"), &["Merger"]);
    assert_has(&tool(0, "pdftotext -upw sésame r.pdf -"), &["classified"]);
    assert_has(&tool(0, "pdfinfo -upw sésame -url r.pdf"), &["hidden.example.com"]);
    assert!(!String::from_utf8_lossy(&std::fs::read(project.path("r.pdf")).unwrap()).contains("hidden"));
}

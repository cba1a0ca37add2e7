//! The file as a whole: paper, running text, bookmarks, links, pictures and passwords.

use std::io::{Cursor, Read};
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
    let themed = |density| {
        Pdf::of(&format!("[theme]\naccent = '#aa0044'\ndensity = '{density}'"), &series(250, "i"), "width = 'full'")
    };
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

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_password_opens_the_file_as_typed_and_as_normalised() {
    let project = Project::new();
    project.report("SELECT 'classified'", "[[deliver]]\nvia = 'disk'\npath = 'r.pdf'\npassword = 'Straße-m²'");
    project.run(&["run-now", "r"]);
    for (password, status) in [("Straße-m²", 0), ("Straße-m2", 0), ("Straße-m", 2)] {
        let arguments = [&format!("--password={password}"), "--check", "r.pdf"];
        finish(Command::new("qpdf").args(arguments).current_dir(project.root()), status);
    }
}

#[test]
#[ignore = "needs poppler and qpdf"]
fn a_photo_is_turned_as_its_exif_data_says() {
    let (red, green) = ([255, 0, 0], [0, 255, 0]);
    let mut photo = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut photo, 95);
    let quarter_turn = b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    encoder.add_exif_metadata(quarter_turn).unwrap();
    let stored = [red.repeat(32), green.repeat(32)].concat().repeat(16);
    encoder.encode(&stored, 64, 16, jpeg_encoder::ColorType::Rgb).unwrap();
    let project = Project::new();
    project.write("photo.jpg", photo);
    project.report_with("[theme]\nlogo = 'photo.jpg'", "SELECT 1", "");
    let pdf = Pdf::preview(project);
    pdf.tool("pdfimages FILE photo");
    let shown = std::fs::read(pdf.project.path("photo-000.ppm")).unwrap();
    let pixels = shown.strip_prefix(b"P6\n16 64\n255\n").unwrap();
    assert!(pixels[0] > 240 && pixels[1] < 15, "the top is red");
    assert!(pixels[pixels.len() - 2] > 240 && pixels[pixels.len() - 3] < 15, "the bottom is green");

    pdf.project.preview("xlsx", &[]);
    let mut book = zip::ZipArchive::new(std::fs::File::open(pdf.project.path("preview/r.xlsx")).unwrap()).unwrap();
    let mut in_book = Vec::new();
    book.by_name("xl/media/image1.jpeg").unwrap().read_to_end(&mut in_book).unwrap();
    let mut decoder = zune_jpeg::JpegDecoder::new(Cursor::new(in_book));
    decoder.decode_headers().unwrap();
    assert_eq!((decoder.dimensions(), decoder.exif()), (Some((16, 64)), None));
}

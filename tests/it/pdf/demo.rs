//! The demo's pages, beside pictures of how they should look.
//!
//! After a change of look, `REDRAW=1 scripts/test pdf::demo` draws the pictures again. Look at them before committing.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Project, finish};

const DAY: &str = "2027-03-01";
const PIXELS_TO_THE_INCH: &str = "40";
/// Versions of poppler smooth edges differently. A pixel has changed if no neighbour is within this many levels of it.
const TOLERANCE: u8 = 40;
const MOST_CHANGED_PIXELS: usize = 40;

/// The demo, with its data as it is on [`DAY`].
pub struct Demo {
    pub project: Project,
    pub reports: Vec<String>,
}

impl Demo {
    pub fn new() -> Self {
        let project = Project::empty();
        project.run(&["init"]);
        project.write("config/demo.sql", project.read("config/demo.sql").replace("'now'", &format!("'{DAY}'")));
        let files = project.files_in("reports");
        let reports: Vec<_> = files.iter().filter_map(|file| file.strip_suffix(".toml")).map(str::to_owned).collect();
        assert!(reports.len() >= 6, "{reports:?}");
        Self { project, reports }
    }

    pub fn pdf(&self, report: &str) -> PathBuf {
        let as_of = format!("{DAY}T07:00:00Z");
        self.project.run(&["run-now", report, "--out", "pdf", "--format", "pdf", "--as-of", &as_of]);
        self.project.path(&format!("pdf/{report}.pdf"))
    }
}

/// Rows of RGB pixels.
struct Picture(Vec<Vec<[u8; 3]>>);

impl Picture {
    fn decode(bytes: &[u8]) -> Self {
        let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().unwrap();
        let mut samples = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut samples).unwrap();
        Self(samples.chunks(frame.line_size).map(|row| row.as_chunks().0.to_vec()).collect())
    }

    fn pixels_missing_from(&self, other: &Self) -> usize {
        let around = |at: usize| at.saturating_sub(1)..at + 2;
        let has_near = |pixel: &[u8; 3], x: usize, y: usize| {
            let mut near = around(y).flat_map(|y| around(x).filter_map(move |x| other.0.get(y)?.get(x)));
            near.any(|other| pixel.iter().zip(other).all(|(one, two)| one.abs_diff(*two) <= TOLERANCE))
        };
        let missing = |(y, row): (usize, &Vec<_>)| (0..row.len()).filter(|x| !has_near(&row[*x], *x, y)).count();
        self.0.iter().enumerate().map(missing).sum()
    }

    fn changed_pixels(&self, other: &Self) -> usize {
        self.pixels_missing_from(other).max(other.pixels_missing_from(self))
    }
}

fn first_page(pdf: &Path) -> Vec<u8> {
    let stem = pdf.with_extension("");
    finish(Command::new("pdftoppm").args(["-png", "-singlefile", "-r", PIXELS_TO_THE_INCH]).arg(pdf).arg(&stem), 0);
    fs::read(stem.with_extension("png")).unwrap()
}

#[test]
#[ignore = "needs poppler and the Noto fonts"]
fn first_pages_look_as_their_pictures_do() {
    let (demo, folder) = (Demo::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/pdf/pictures"));
    let mut changed = Vec::new();
    for report in &demo.reports {
        let (page, reference) = (first_page(&demo.pdf(report)), folder.join(format!("{report}.png")));
        if std::env::var_os("REDRAW").is_some() {
            fs::write(&reference, &page).unwrap();
        }
        let expected = fs::read(&reference).unwrap_or_else(|_| panic!("{report} has no picture: run with REDRAW=1"));
        let count = Picture::decode(&page).changed_pixels(&Picture::decode(&expected));
        if count > MOST_CHANGED_PIXELS {
            let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{report}.png"));
            fs::write(&kept, page).unwrap();
            changed.push(format!("{count} pixels of {} differ from {}", kept.display(), reference.display()));
        }
    }
    assert!(changed.is_empty(), "{changed:#?}\nIf the new look is meant, run with REDRAW=1.");
}

#[test]
#[ignore = "needs poppler"]
fn a_small_change_of_look_is_seen() {
    let demo = Demo::new();
    let before = Picture::decode(&first_page(&demo.pdf("prices")));
    let report = demo.project.read("reports/prices.toml");
    demo.project.write("reports/prices.toml", report + "\n[paper]\nmargins = '20mm 15mm'\n");
    assert!(before.changed_pixels(&Picture::decode(&first_page(&demo.pdf("prices")))) > MOST_CHANGED_PIXELS);
}

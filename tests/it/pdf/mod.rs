//! PDF files, read back with poppler and qpdf.

mod blocks;
mod demo;
mod document;
mod drawings;
mod figures;
mod pages;
mod standards;
mod text;

use std::process::Command;

use serde_json::Value;

use crate::support::{Project, finish};

/// A word on a page, in points from its top left corner.
#[derive(Debug)]
struct Word {
    text: String,
    page: usize,
    left: f32,
    top: f32,
    right: f32,
    bottom: f32,
}

/// The preview of a report.
struct Pdf {
    project: Project,
    run: Value,
    pages: Vec<String>,
}

impl Pdf {
    #[track_caller]
    fn of(head: &str, sql: &str, rest: &str) -> Self {
        let project = Project::new();
        project.report_with(head, sql, rest);
        Self::preview(project)
    }

    #[track_caller]
    fn of_file(report: &str) -> Self {
        let project = Project::new();
        project.write("reports/r.toml", report);
        Self::preview(project)
    }

    #[track_caller]
    fn preview(project: Project) -> Self {
        let run = project.preview("pdf", &["--as-of", "2027-03-01T07:00:00Z"]);
        Self { pages: project.pdf(), project, run }
    }

    /// The output of a command line in which `FILE` stands for the PDF.
    #[track_caller]
    fn tool(&self, line: &str) -> String {
        let mut words = line.split(' ').map(|word| if word == "FILE" { "preview/r.pdf" } else { word });
        finish(Command::new(words.next().unwrap()).args(words).current_dir(self.project.root()), 0).stdout
    }

    fn words(&self) -> Vec<Word> {
        let table = self.tool("pdftotext -tsv FILE -");
        let rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>()).filter(|row| row[0] == "5");
        let word = |row: Vec<&str>| {
            let [left, top, width, height] = [6, 7, 8, 9].map(|at| row[at].parse::<f32>().unwrap());
            let (text, page) = (row[11].to_owned(), row[1].parse().unwrap());
            Word { text, page, left, top, right: left + width, bottom: top + height }
        };
        rows.map(word).collect()
    }

    #[track_caller]
    fn word(&self, text: &str) -> Word {
        let found = self.words().into_iter().find(|word| word.text == text);
        found.unwrap_or_else(|| panic!("{text:?} is not in {:#?}", self.pages))
    }

    /// In order, the words that start with `prefix`.
    fn starting(&self, prefix: &str) -> Vec<&str> {
        self.pages.iter().flat_map(|page| page.split_whitespace()).filter(|word| word.starts_with(prefix)).collect()
    }

    /// The width and height of each page, in whole points.
    fn sizes(&self) -> Vec<(u32, u32)> {
        let info = self.tool("pdfinfo -l 9999 FILE");
        let sizes = info.lines().filter(|line| line.starts_with("Page ")).filter_map(|line| line.split_once("size:"));
        let size = |(_, size): (&str, &str)| {
            let numbers: Vec<f32> = size.split_whitespace().filter_map(|word| word.parse().ok()).collect();
            (numbers[0].round() as u32, numbers[1].round() as u32)
        };
        sizes.map(size).collect()
    }

    /// How many pixels of the first page have this colour, at one pixel to the point.
    fn pixels(&self, color: [u8; 3]) -> usize {
        self.pixels_where(|pixel| pixel == color)
    }

    fn pixels_where(&self, test: impl Fn([u8; 3]) -> bool) -> usize {
        self.tool("pdftoppm -r 72 -singlefile FILE page");
        let picture = std::fs::read(self.project.path("page.ppm")).unwrap();
        picture.as_rchunks().1.iter().filter(|pixel| test(**pixel)).count()
    }

    /// No word leaves the default margins or lies over another.
    #[track_caller]
    fn assert_tidy(&self) {
        let (words, sizes) = (self.words(), self.sizes());
        for page in words.chunk_by(|one, next| one.page == next.page) {
            for (at, word) in page.iter().enumerate() {
                let (width, height) = sizes[word.page - 1];
                assert!(word.left > 42.0 && word.right < width as f32 - 41.5, "{word:?} is in a margin");
                assert!(word.top > 48.0 && word.bottom < height as f32 - 25.0, "{word:?} is in a margin");
                let meets = |other: &&Word| {
                    word.right.min(other.right) - word.left.max(other.left) > 0.3
                        && word.bottom.min(other.bottom) - word.top.max(other.top) > 2.0
                };
                assert!(page[..at].iter().find(meets).is_none(), "{word:?} meets {:?}", page[..at].iter().find(meets));
            }
        }
    }
}

const PORTRAIT: (u32, u32) = (595, 842);
const LANDSCAPE: (u32, u32) = (842, 595);

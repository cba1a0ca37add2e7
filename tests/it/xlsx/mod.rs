//! Workbooks, read back by calamine, as plain XML, and by other programs.

mod cells;
mod charts;
mod documents;
mod limits;
mod living;
mod other_programs;
mod sheets;
mod templates;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use calamine::{Data, Reader};
use serde_json::Value;

use crate::support::Project;

const SHEET: &str = "xl/worksheets/sheet1.xml";
const TABLE: &str = "xl/tables/table1.xml";

#[track_caller]
fn part_of(workbook: &Path, name: &str) -> String {
    let mut archive = zip::ZipArchive::new(File::open(workbook).unwrap()).unwrap();
    io::read_to_string(archive.by_name(name).unwrap()).unwrap()
}

/// The workbook of the report `r`.
struct Book {
    project: Project,
    run: Value,
}

impl Book {
    #[track_caller]
    fn of(sql: &str, rest: &str) -> Self {
        Self::with("", sql, rest)
    }

    #[track_caller]
    fn with(head: &str, sql: &str, rest: &str) -> Self {
        let project = Project::new();
        project.report_with(head, sql, rest);
        Self::preview(project)
    }

    #[track_caller]
    fn preview(project: Project) -> Self {
        Self { run: project.preview("xlsx", &[]), project }
    }

    fn reader(&self) -> calamine::Xlsx<io::BufReader<File>> {
        calamine::open_workbook(self.project.path("preview/r.xlsx")).unwrap()
    }

    fn last_row(&self) -> Vec<Data> {
        self.reader().worksheet_range_at(0).unwrap().unwrap().rows().next_back().unwrap().to_vec()
    }

    fn warnings(&self) -> String {
        self.run["warnings"].to_string()
    }

    #[track_caller]
    fn part(&self, name: &str) -> String {
        part_of(&self.project.path("preview/r.xlsx"), name)
    }

    /// So that a reader must compute each formula.
    fn copy_without_results(&self, name: &str) {
        let archive = zip::ZipArchive::new(File::open(self.project.path("preview/r.xlsx")).unwrap()).unwrap();
        let mut copy = zip::ZipWriter::new(File::create(self.project.path(name)).unwrap());
        for name in archive.file_names().map(Result::unwrap) {
            let part = self.part(&name);
            let mut pieces = part.split("</f><v>");
            let first = pieces.next().unwrap().to_owned();
            let bare = pieces.fold(first, |bare, piece| bare + "</f>" + piece.split_once("</v>").unwrap().1);
            copy.start_file(&*name, zip::write::SimpleFileOptions::default()).unwrap();
            copy.write_all(bare.as_bytes()).unwrap();
        }
        copy.finish().unwrap();
    }

    /// That attribute of each such element that has it.
    #[track_caller]
    fn attributes(&self, part: &str, element: &str, attribute: &str) -> Vec<String> {
        self.select(part, element, |node| node.attribute(attribute).map(Into::into))
    }

    #[track_caller]
    fn texts(&self, part: &str, element: &str) -> Vec<String> {
        self.select(part, element, |node| node.text().map(Into::into))
    }

    #[track_caller]
    fn select(
        &self,
        part: &str,
        element: &str,
        pick: impl Fn(roxmltree::Node<'_, '_>) -> Option<String>,
    ) -> Vec<String> {
        let xml = self.part(part);
        let document = roxmltree::Document::parse(&xml).unwrap();
        document.descendants().filter(|node| node.has_tag_name(element)).filter_map(pick).collect()
    }
}

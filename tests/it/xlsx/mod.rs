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

/// The file with each part changed, and with more parts.
pub fn edited(workbook: &Path, change: impl Fn(String) -> String, added: &[(&str, &str)]) -> Vec<u8> {
    let archive = zip::ZipArchive::new(File::open(workbook).unwrap()).unwrap();
    let parts =
        archive.file_names().map(Result::unwrap).map(|name| (name.to_string(), change(part_of(workbook, &name))));
    let mut copy = zip::ZipWriter::new(io::Cursor::new(Vec::new()));
    for (name, part) in parts.chain(added.iter().map(|(name, part)| (name.to_string(), part.to_string()))) {
        copy.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        copy.write_all(part.as_bytes()).unwrap();
    }
    copy.finish().unwrap().into_inner()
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

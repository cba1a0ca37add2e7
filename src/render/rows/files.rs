//! The renderer of every format that gives rows: one file for each section, whatever the number of parts.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Create, RowWriter, Target};
use crate::document::{CellRows, Document, Part, Schema, Section, Sink, Table};
use crate::fault::{Fault, Result};
use crate::project::Format;
use crate::render::{RenderedFile, Renderer};

/// Bytes of a title in a file name, which may have 255 in all.
const LONGEST_TITLE: usize = 120;

pub fn open(format: Format, create: Create, document: &Arc<Document>, folder: &Path, stem: &str) -> Box<dyn Renderer> {
    let (document, folder, stem) = (Arc::clone(document), folder.to_owned(), stem.to_owned());
    Box::new(Files { format, create, document, folder, stem, files: Vec::new(), current: 0, part: Arc::default() })
}

struct Files {
    format: Format,
    create: Create,
    document: Arc<Document>,
    folder: PathBuf,
    stem: String,
    files: Vec<SectionFile>,
    /// The position of the file that gets the next rows.
    current: usize,
    part: Arc<Part>,
}

struct SectionFile {
    named: RenderedFile,
    first: Arc<Table>,
    writer: Box<dyn RowWriter>,
    /// The part of its latest table.
    part: Option<usize>,
    rows: u64,
}

impl Files {
    fn add_file(&mut self, table: &Arc<Table>) -> Result<usize> {
        let named = self.name_file(&table.section);
        let writer = (self.create)(&Target { document: &self.document, table, path: &named.path })?;
        self.files.push(SectionFile { named, first: Arc::clone(table), writer, part: None, rows: 0 });
        Ok(self.files.len() - 1)
    }

    fn name_file(&self, section: &Section) -> RenderedFile {
        let (stem, extension) = (&self.stem, self.format.extension());
        if self.document.section_count <= 1 && self.files.is_empty() {
            return RenderedFile { path: self.folder.join(format!("{stem}.{extension}")), part: None };
        }
        let number = section.index + 1;
        let title = section.title.as_deref().map(str::trim).filter(|title| !title.is_empty());
        let mut name = title
            .map_or_else(|| number.to_string(), |title| title[..title.floor_char_boundary(LONGEST_TITLE)].to_owned());
        // Titles that differ only in case or punctuation may end up as one file name.
        let letters = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let taken = self.files.iter().filter_map(|file| file.named.part.as_deref());
        while taken.clone().any(|taken| letters(taken) == letters(&name)) {
            name = format!("{name}-{number}");
        }
        let clean = name.replace(|c: char| c.is_control() || r#"/\:*?"<>|"#.contains(c), "_");
        RenderedFile { path: self.folder.join(format!("{stem}-{clean}.{extension}")), part: Some(name) }
    }
}

/// The section as messages name it.
fn owner(section: &Section) -> String {
    match &section.title {
        Some(title) => format!("section \"{title}\""),
        None => format!("section {}", section.index + 1),
    }
}

/// Dynamic SQL may give each part other fields, which one file cannot hold.
fn ensure_same_columns(first: &Table, later: &Table, part: &Part) -> Result<()> {
    let names = |schema: &Schema| schema.columns.iter().map(|column| &*column.name).collect::<Vec<_>>().join(", ");
    let (expected, found) = (names(&first.schema), names(&later.schema));
    if expected == found && first.schema.branches == later.schema.branches {
        return Ok(());
    }
    Err(Fault::failure(format!("{} has other columns in part {} than before", owner(&later.section), part.index + 1))
        .note(format!("it had {expected}, and now has {found}"))
        .help("list the section's `columns`, each with a `field` that does not vary"))
}

impl Sink for Files {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        self.part = Arc::clone(part);
        Ok(())
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        let known = self.files.iter().position(|file| file.first.section.index == table.section.index);
        self.current = known.map_or_else(|| self.add_file(table), Ok)?;
        let file = &mut self.files[self.current];
        ensure_same_columns(&file.first, table, &self.part)?;
        let starts_part = file.part.replace(self.part.index) != Some(self.part.index);
        let begun = file.writer.begin_table(table, self.part.title.as_deref().filter(|_| starts_part));
        begun.map_err(|fault| fault.context(format_args!("the header of {}", owner(&table.section))))
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let Some(file) = self.files.get_mut(self.current) else { return Ok(()) };
        let written = rows.iter().try_for_each(|row| {
            file.rows += 1;
            file.writer.write_row(row)
        });
        written.map_err(|fault| fault.context(format_args!("row {} of {}", file.rows, owner(&file.first.section))))
    }

    fn end_table(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Renderer for Files {
    fn finish(mut self: Box<Self>) -> Result<Vec<RenderedFile>> {
        // Whoever waits for a file learns from an empty one that there were no rows.
        if self.files.is_empty() {
            self.add_file(&Arc::default())?;
        }
        self.files.into_iter().map(|file| file.writer.finish().map(|()| file.named)).collect()
    }
}

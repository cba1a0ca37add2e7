//! A user's workbook, filled with the rows of sections.
//!
//! `source`, `workbook` and `sheet` read the template. Each section finds its `target`, and its rows wait in a `fill`.
//! Once all are counted, `growth` knows where everything goes. `output` then copies the template's parts, while
//! `worksheet` writes the sheets that changed and `follow` corrects what refers to their cells.
//!
//! Nothing is loaded and saved again, which would lose what reportd does not know: `edits` change a part in place.

mod edits;
mod fill;
mod follow;
mod growth;
mod output;
mod reference;
mod sheet;
mod source;
mod styles;
mod target;
#[cfg(test)]
mod tests;
mod workbook;
mod worksheet;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::fill::Fill;
use self::styles::CellWriter;
use self::target::Target;
use self::workbook::{Workbook, in_template};
use self::worksheet::Filler;
use super::address::ROWS_ON_SHEET;
use super::package::{Package, cannot_write};
use crate::document::{Block, CellRows, Document, Part, RowKind, Section, Sink, Table};
use crate::fault::{At, Fault, FaultKind, OrFail, Result};
use crate::project::{Scope, Secret};
use crate::render::{RenderedFile, Renderer};

pub struct TemplateWriter {
    document: Arc<Document>,
    scope: Scope,
    folder: PathBuf,
    package: Package,
    workbook: Workbook,
    writer: CellWriter,
    fills: Vec<Fill>,
    /// Its rows go to the last of `fills`.
    table: Option<Arc<Table>>,
}

/// The faults of the template, and of what the sections name in it.
pub fn check(document: &Document, path: &At<PathBuf>, sections: &[Section]) -> Vec<Fault> {
    let workbook = match check_options(document, path).and_then(|()| Workbook::open(&document.root, path)) {
        Ok(workbook) => workbook,
        Err(fault) => return vec![fault],
    };
    let (mut targets, mut faults) = (Vec::new(), Vec::new());
    for into in sections.iter().filter_map(|section| section.into.as_ref()) {
        match Target::find(into, &workbook) {
            Ok(target) => {
                faults.extend(targets.iter().find_map(|other| target.check_apart_from(other).err()));
                targets.push(target);
            }
            Err(fault) => faults.push(fault),
        }
    }
    faults
}

fn check_options(document: &Document, path: &At<PathBuf>) -> Result<()> {
    let keys = [("table", document.xlsx.table), ("outline", document.xlsx.outline)];
    keys.into_iter().find(|(_, is_set)| *is_set).map_or(Ok(()), |(key, _)| {
        let fault = Fault::definition(format!("`{key}` cannot change a template")).at(&path.place);
        Err(fault.help(format!("make that in the template itself, and set `{key} = false` in this report's [xlsx]")))
    })
}

impl TemplateWriter {
    pub fn new(
        document: &Arc<Document>,
        path: &At<PathBuf>,
        folder: &Path,
        stem: &str,
        password: Option<&Secret>,
    ) -> Result<Self> {
        check_options(document, path)?;
        Self::of(Workbook::open(&document.root, path)?, document, folder, stem, password).map_err(in_template(path))
    }

    fn of(
        mut workbook: Workbook,
        document: &Arc<Document>,
        folder: &Path,
        stem: &str,
        password: Option<&Secret>,
    ) -> Result<Self> {
        let extension = if workbook.has_macros() { "xlsm" } else { "xlsx" };
        Ok(Self {
            document: Arc::clone(document),
            scope: document.scope.clone(),
            folder: folder.to_owned(),
            package: Package::new(folder, &format!("{stem}.{extension}"), password)?,
            writer: CellWriter::new(&mut workbook, &document.locale)?,
            workbook,
            fills: Vec::new(),
            table: None,
        })
    }

    fn leave_out(&self, section: &Section) {
        let number = section.index + 1;
        self.document.warnings.add(format!("section {number} has no `into`, so the workbook's template leaves it out"));
    }
}

impl Sink for TemplateWriter {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        if part.index > 0 {
            return Err(Fault::definition("a workbook's template cannot be filled for each row of [repeat]")
                .help("use [burst], which gives each row a file"));
        }
        self.scope = part.scope.clone();
        Ok(())
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.leave_out(&block.section);
        Ok(())
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        let Some(into) = &table.section.into else {
            self.leave_out(&table.section);
            return Ok(());
        };
        let mut titles = vec![String::new(); table.columns.len()];
        for cell in table.header.iter().flat_map(|row| row.cells()) {
            titles[cell.col as usize] = cell.value.to_string();
        }
        let fields: Vec<_> = table.schema.columns.iter().map(|column| column.name.as_str()).collect();
        let mut target = Target::find(into, &self.workbook)?;
        let sheet = &self.workbook.sheets[target.sheet];
        let fillings = target.assign(&titles, &fields, sheet)?;
        if let Some(doubt) = target.doubt(&fillings, sheet) {
            self.document.warnings.add(format!("{}: {doubt}", into.place));
        }
        self.fills.iter().try_for_each(|other| target.check_apart_from(&other.target))?;
        self.fills.push(Fill::new(target, fillings, sheet, &self.folder).or_fail(cannot_write(&self.package.path))?);
        self.table = Some(Arc::clone(table));
        Ok(())
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        let (Some(table), Some(fill)) = (&self.table, self.fills.last_mut()) else { return Ok(()) };
        for row in rows.iter().filter(|row| row.kind == RowKind::Detail) {
            if fill.rows == ROWS_ON_SHEET {
                return Err(growth::too_many_rows(&fill.target));
            }
            if fill.add(row, table, &mut self.writer).or_fail(cannot_write(&self.package.path))? {
                let into = &fill.target.into;
                self.document
                    .warnings
                    .add(format!("text in \"{into}\" was cut to the 32,767 characters that Excel takes in a cell"));
            }
        }
        Ok(())
    }

    fn end_table(&mut self) -> Result<()> {
        self.table = None;
        Ok(())
    }
}

impl Renderer for TemplateWriter {
    fn finish(self: Box<Self>) -> Result<Vec<RenderedFile>> {
        let Self { document, scope, package, workbook, mut writer, fills, .. } = *self;
        let path = package.path.clone();
        let mut filler = Filler { scope: &scope, writer: &mut writer, warnings: &document.warnings };
        output::write(workbook, fills, &mut filler, package).map_err(|fault| match &document.xlsx.template {
            Some(template) if fault.kind() == FaultKind::Definition => in_template(template)(fault),
            _ => fault,
        })?;
        Ok(vec![RenderedFile { path, part: None }])
    }
}

/// Reads any bytes as a template, and puts a few rows into its `Sales`.
#[cfg(any(test, fuzzing))]
pub fn fill_any(file: Vec<u8>, document: &Arc<Document>) -> Result<()> {
    use crate::document::{Cell, Style, Track};
    use crate::fault::{Place, SourceFile};

    let folder = tempfile::tempdir().or_fail(|| "cannot make a folder")?;
    let mut writer = Box::new(TemplateWriter::of(Workbook::read(file)?, document, folder.path(), "any", None)?);
    let into = At { value: "Sales".to_owned(), place: Place::new(&SourceFile::new("r.toml", "Sales"), 0..5) };
    let section = Arc::new(Section { into: Some(into), ..Section::default() });
    let table = Table { section, columns: vec![Track::default()], styles: vec![Style::default()], ..Table::default() };
    let mut rows = CellRows::default();
    for day in 1..=5 {
        rows.push(Cell::new(0, crate::value::Value::Date(jiff::civil::date(2027, 3, day)), 0));
        rows.end_row(RowKind::Detail);
    }
    writer.begin_table(&Arc::new(table))?;
    writer.rows(&rows.take())?;
    writer.finish().map(drop)
}

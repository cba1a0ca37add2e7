//! The lines before and after a file's rows, by which its receiver checks that it is whole.

use std::sync::Arc;

use super::csv::is_formula;
use super::text_file::TextFile;
use super::{Target, in_column};
use crate::document::{DataColumn, Row, Table};
use crate::fault::{At, Fault, Result, suggest};
use crate::project::{Scope, Template};
use crate::value::total::{Total, TotalKind};
use crate::value::{Data, Scalar};

/// What a trailer sees beyond the document's names.
pub const TRAILER_NAMES: [&str; 2] = ["rows", "totals"];

pub struct ControlLines {
    header: Option<At<Template>>,
    trailer: Option<At<Template>>,
    scope: Scope,
    /// Whether a spreadsheet may open the file.
    guards_formulas: bool,
    table: Arc<Table>,
    rows: i64,
    totals: Vec<ColumnTotal>,
}

/// Over the lines of the file, as its receiver adds them up.
struct ColumnTotal {
    /// As the trailer writes it.
    name: String,
    column: usize,
    kind: TotalKind,
    total: Total,
}

impl ControlLines {
    pub fn new(
        target: &Target<'_>,
        header: &Option<At<Template>>,
        trailer: &Option<At<Template>>,
        guards_formulas: bool,
    ) -> Result<Self> {
        let mut totals = Vec::new();
        if let Some(trailer) = trailer {
            for name in totalled_names(trailer.source()) {
                let total = ColumnTotal::new(name, &target.table.schema.columns);
                totals.push(total.map_err(|fault| fault.at(&trailer.place))?);
            }
        }
        let (scope, table) = (target.document.scope.clone(), Arc::clone(target.table));
        Ok(Self { header: header.clone(), trailer: trailer.clone(), scope, guards_formulas, table, rows: 0, totals })
    }

    #[inline]
    pub fn count(&mut self, row: Row<'_>) -> Result<()> {
        self.rows += 1;
        for ColumnTotal { column, kind, total, .. } in &mut self.totals {
            let Some(cell) = row.cells().nth(*column) else { continue };
            let added = kind.read(cell.value).and_then(|addend| total.add(&addend));
            added.map_err(|fault| in_column(fault, &self.table.schema.columns[*column]))?;
        }
        Ok(())
    }

    pub fn write_header(&self, file: &mut TextFile) -> Result<()> {
        self.header.iter().try_for_each(|header| self.write(header, &self.scope, file))
    }

    pub fn write_trailer(&self, file: &mut TextFile) -> Result<()> {
        let Some(trailer) = &self.trailer else { return Ok(()) };
        let totals = Data::Map(self.totals.iter().map(|total| (total.name.clone(), total.value().into())).collect());
        let scope = self.scope.clone().with("rows", &Scalar::Int(self.rows).into()).with("totals", &totals);
        self.write(trailer, &scope, file)
    }

    fn write(&self, template: &At<Template>, scope: &Scope, file: &mut TextFile) -> Result<()> {
        let text = template.render_escaped(scope, if self.guards_formulas { guarded } else { on_one_line });
        let written = text.and_then(|text| {
            text.lines().try_for_each(|line| {
                file.text.push_str(line);
                file.end_line()
            })
        });
        written.map_err(|fault| fault.at(&template.place))
    }
}

impl ColumnTotal {
    fn new(name: &str, columns: &[DataColumn]) -> Result<Self> {
        let names = columns.iter().map(|column| &column.name);
        let folded = || names.clone().position(|known| known.to_lowercase() == name.to_lowercase());
        let (column, kind) = match names.clone().position(|known| known == name).or_else(folded) {
            Some(column) => (column, columns[column].total),
            // The file of a report without any table.
            None if columns.is_empty() => (0, Some(TotalKind::Sum)),
            None => return Err(no_such_total(name, names)),
        };
        let kind = kind.ok_or_else(|| {
            Fault::definition(format!("the total of \"{name}\" is an expression, which a trailer cannot repeat"))
                .help("compute it from other columns, as in `{{ totals.profit / totals.revenue }}`")
        })?;
        Ok(Self { name: name.to_owned(), column, kind, total: Total::new(kind) })
    }

    /// The sum of no values is 0 here, since a receiver expects a number.
    fn value(&self) -> Scalar {
        match self.total.value(&mut String::new()).to_scalar() {
            Scalar::Null if self.kind == TotalKind::Sum => Scalar::Int(0),
            value => value,
        }
    }
}

pub fn no_such_total<S: AsRef<str>>(name: &str, columns: impl IntoIterator<Item = S>) -> Fault {
    Fault::definition(format!("the trailer totals \"{name}\", which is not a column of the file")).help(suggest(
        name,
        "The columns are",
        columns,
    ))
}

/// The names in `totals.name` and `totals['name']`, inside the tags of a template.
pub fn totalled_names(template: &str) -> Vec<&str> {
    let is_in_name = |c: char| c.is_alphanumeric() || c == '_';
    let last = |text: &str, marks: [&str; 2]| marks.iter().filter_map(|mark| text.rfind(mark)).max();
    let uses = template.match_indices("totals").filter_map(|(at, word)| {
        let (before, after) = (&template[..at], template[at + word.len()..].trim_start());
        let is_in_tag = last(before, ["{{", "{%"]) > last(before, ["}}", "%}"]);
        if !is_in_tag || before.ends_with(|c| is_in_name(c) || c == '.') {
            return None;
        }
        match after.strip_prefix('.') {
            Some(rest) => rest.split(|c| !is_in_name(c)).next(),
            None => {
                let quoted = after.strip_prefix('[')?.trim_start();
                quoted.strip_prefix(['\'', '"'])?.split(&quoted[..1]).next()
            }
        }
    });
    uses.collect()
}

/// A value must not start a line, which would pass for a row.
fn on_one_line(value: &str) -> String {
    value.replace(['\r', '\n'], " ")
}

fn guarded(value: &str) -> String {
    let is_figure = value.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || "+-.,’%".contains(c));
    let guard = if is_formula(value) && !is_figure { "'" } else { "" };
    format!("{guard}{}", on_one_line(value))
}

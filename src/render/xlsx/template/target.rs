//! What a section's `into` names, and which of its columns gets what.

use super::reference::{self, Found};
use super::sheet::{CellContent, CellFormula, Sheet, Table};
use super::workbook::Workbook;
use crate::fault::{At, Fault, Result, suggest};
use crate::limits;
use crate::render::xlsx::address::{Address, Area};

pub struct Target {
    pub into: At<String>,
    /// Its position in the workbook.
    pub sheet: usize,
    /// The template's own rows there, which the new ones replace. The first is their pattern.
    pub sample: Area,
    /// Its position on the sheet.
    pub table: Option<usize>,
    pub has_totals_row: bool,
    /// A single cell takes as many columns as it needs.
    is_open_ended: bool,
}

/// What the new rows hold in one column.
pub enum Filling {
    /// The section's column with this index.
    Value(usize),
    /// The first row's, copied down. The text is the cell's attributes.
    Formula(CellFormula, String),
    Nothing,
}

impl Target {
    pub fn find(into: &At<String>, workbook: &Workbook) -> Result<Self> {
        let (sheet, mut sample) = locate(into.trim(), workbook).map_err(|fault| fault.at(&into.place))?;
        let on = &workbook.sheets[sheet];
        let refuse = |problem: String| Err(Fault::definition(format!("\"{into}\" {problem}")).at(&into.place));
        let is_named = |table: &Table| table.name.to_lowercase() == into.trim().to_lowercase();
        let table = on.tables.iter().position(|table| is_named(table) || table.data.first == sample.first);
        if let Some(table) = table.map(|table| &on.tables[table]) {
            sample = table.data;
            if sample.last.row < sample.first.row {
                return refuse(format!("is the table {}, which needs a row beneath its header", table.name));
            }
        } else if let Some(table) = on.tables.iter().find(|table| table.whole.overlaps(sample)) {
            return refuse(format!("lies within the table {0}; write `into = \"{0}\"`", table.name));
        }
        let has_totals_row = table.is_some_and(|table| on.tables[table].whole.last.row > sample.last.row);
        let is_open_ended = table.is_none() && sample.first == sample.last;
        Ok(Self { into: into.clone(), sheet, sample, table, has_totals_row, is_open_ended })
    }

    /// With the table's header and totals row.
    pub fn whole(&self, sheet: &Sheet) -> Area {
        self.table.map_or(self.sample, |table| sheet.tables[table].whole)
    }

    pub fn check_apart_from(&self, other: &Self) -> Result<()> {
        if self.sheet == other.sheet && self.sample.overlaps(other.sample) {
            return Err(self.fault(format!("takes cells that \"{}\" fills already", other.into)));
        }
        Ok(())
    }

    pub fn fault(&self, problem: String) -> Fault {
        Fault::definition(format!("\"{}\" {problem}", self.into)).at(&self.into.place)
    }

    /// The merges of the first row, which each new row gets too.
    pub fn merges<'a>(&self, sheet: &'a Sheet) -> impl Iterator<Item = Area> + use<'a> {
        let first_row = self.sample.first.to(Address { row: self.sample.first.row, ..self.sample.last });
        sheet.merges.iter().copied().filter(move |merge| first_row.overlaps(*merge))
    }

    /// Gives each column of the target its filling, from the left. A title or field that names a table's column goes
    /// there, and the others take the free columns in order.
    pub fn assign(&mut self, titles: &[String], fields: &[&str], sheet: &Sheet) -> Result<Vec<Filling>> {
        if self.is_open_ended {
            self.widen(titles.len(), sheet);
        }
        let is_awkward = |merge: &&Area| {
            merge.overlaps(self.sample) && (merge.last.row > merge.first.row || !self.sample.contains(**merge))
        };
        if let Some(merge) = sheet.merges.iter().find(is_awkward) {
            return Err(self.fault(format!("cuts through the merged cells {}", sheet.place(*merge))));
        }
        let Area { first, last } = self.sample;
        let columns = self.table.map_or(&[][..], |table| &sheet.tables[table].columns);
        let mut fillings = Vec::new();
        for (index, col) in (first.col..=last.col).enumerate() {
            let cell = Address { col, ..first };
            let of_column =
                || Some(CellFormula { text: columns.get(index)?.formula.clone()?, ..CellFormula::default() });
            fillings.push(match (sheet.formula_at(cell), of_column()) {
                (Some(formula), _) => Filling::Formula(formula.clone(), sheet.cells[&cell].attributes.clone()),
                (None, Some(formula)) => Filling::Formula(formula, String::new()),
                (None, None) => Filling::Nothing,
            });
        }
        let simple = |name: &str| name.trim().to_lowercase().replace('_', " ");
        let mut unnamed = Vec::new();
        for (source, title) in titles.iter().enumerate() {
            let position = |name: &str| columns.iter().position(|column| simple(&column.name) == simple(name));
            let named = position(title).or_else(|| position(fields.get(source)?));
            match named
                .and_then(|index| fillings.get_mut(index))
                .filter(|filling| !matches!(filling, Filling::Value(_)))
            {
                Some(filling) => *filling = Filling::Value(source),
                None => unnamed.push(source),
            }
        }
        let is_free = |(col, filling): &(u32, &mut Filling)| {
            matches!(filling, Filling::Nothing) && !is_covered(Address { col: *col, ..first }, sheet)
        };
        let mut free = (first.col..).zip(&mut fillings).filter(is_free);
        for source in unnamed {
            let Some((_, filling)) = free.next() else {
                let problem =
                    format!("is {}, which has no column left for \"{}\"", sheet.place(self.sample), titles[source]);
                return Err(self.fault(problem).help("widen it in the template, or list fewer `columns`"));
            };
            *filling = Filling::Value(source);
        }
        Ok(fillings)
    }

    /// What the author is unlikely to mean by the row beneath the first.
    pub fn doubt(&self, fillings: &[Filling], sheet: &Sheet) -> Option<String> {
        let first = self.sample.first;
        let pairs = (first.col..).map(|col| (Address { col, ..first }, Address { col, row: first.row + 1 }));
        let is_number = |cell: Address| {
            let cell = sheet.cells.get(&cell);
            cell.is_some_and(|cell| {
                let is_typed = ["\"s\"", "\"str\"", "\"inlineStr\""].iter().any(|kind| cell.attributes.contains(kind));
                matches!(cell.content, CellContent::Value(_)) && !is_typed
            })
        };
        let has_one_row = self.sample.last.row == first.row;
        pairs.zip(fillings).find_map(|((above, below), filling)| match filling {
            Filling::Value(_) if has_one_row && self.table.is_none() && is_number(above) && is_number(below) => {
                let place = sheet.place(below.to(below));
                Some(format!(
                    "the number in {place} stays beneath the rows; if it is a sample, name all samples as a range"
                ))
            }
            Filling::Formula(formula, _) if !has_one_row => {
                let copied = reference::rewrite(&formula.text, |found| found.reference.copied(above, below));
                let (place, other) = (sheet.place(above.to(above)), sheet.formula_at(below)?);
                (other.text != copied)
                    .then(|| format!("every row gets the formula of {place}, though the next row has another"))
            }
            _ => None,
        })
    }

    /// Until it has that many free cells, and on over the formulas and merges that adjoin them.
    fn widen(&mut self, wanted: usize, sheet: &Sheet) {
        let mut free = 0;
        for col in self.sample.first.col..limits::COLUMNS as u32 {
            let cell = Address { col, ..self.sample.first };
            let is_free = sheet.formula_at(cell).is_none() && !is_covered(cell, sheet);
            if is_free && free == wanted {
                return;
            }
            free += usize::from(is_free);
            self.sample.last = cell;
        }
    }
}

/// Whether a merge hides the cell.
fn is_covered(cell: Address, sheet: &Sheet) -> bool {
    sheet.merges.iter().any(|merge| merge.first != cell && merge.contains(cell.to(cell)))
}

fn locate(into: &str, workbook: &Workbook) -> Result<(usize, Area)> {
    let is_same = |name: &str, other: &str| name.to_lowercase() == other.to_lowercase();
    let tables = || {
        workbook
            .sheets
            .iter()
            .enumerate()
            .flat_map(|(index, sheet)| sheet.tables.iter().map(move |table| (index, table)))
    };
    if let Some((sheet, table)) = tables().find(|(_, table)| is_same(&table.name, into)) {
        return Ok((sheet, table.data));
    }
    let (sheet, rest) = match into.rsplit_once('!') {
        Some((written, rest)) => {
            let quoted = written.strip_prefix('\'').and_then(|name| name.strip_suffix('\''));
            let name = quoted.map_or(written.to_owned(), |name| name.replace("''", "'"));
            let unknown = || {
                let hint = suggest(&name, "Its sheets are", workbook.sheets.iter().map(|sheet| &sheet.name));
                Fault::definition(format!("the template has no sheet \"{name}\"")).help(hint)
            };
            (Some(workbook.sheet_named(&name).ok_or_else(unknown)?), rest)
        }
        None => (None, into),
    };
    let cells = |reference: reference::Reference| {
        Some(reference.area()).filter(|_| reference.first.row.and(reference.first.col).is_some())
    };
    if let Some(found) = sheet.zip(reference::Reference::parse(rest).and_then(cells)) {
        return Ok(found);
    }
    let owner = sheet.map(|sheet| &workbook.sheets[sheet].name);
    let names = workbook.names.iter().filter(|name| is_same(&name.name, rest));
    let Some(name) = names.min_by_key(|name| name.sheet.as_ref() != owner) else {
        let names = workbook.names.iter().map(|name| &name.name).filter(|name| !name.starts_with("_xl"));
        let known = suggest(into, "Its tables and names are", tables().map(|(_, table)| &table.name).chain(names));
        let message = format!("the template has no table, defined name or cell \"{into}\"");
        return Err(Fault::definition(message).help(format!("{known} Write a cell with its sheet, as in Data!A2.")));
    };
    let formula = name.formula.trim();
    let range = match &reference::find(formula)[..] {
        [Found { span, sheet: Some(sheet), reference }] if span.end == formula.len() => {
            workbook.sheet_named(sheet).zip(cells(*reference))
        }
        _ => tables()
            .find(|(_, table)| is_same(&table.name, formula.trim_end_matches("[]")))
            .map(|(sheet, table)| (sheet, table.data)),
    };
    range.ok_or_else(|| {
        Fault::definition(format!("the name \"{into}\" stands for {formula:.80}, which is not one range of cells"))
    })
}

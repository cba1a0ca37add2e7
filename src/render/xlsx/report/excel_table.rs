//! A flat table as one of Excel's own, whose totals row stays in place when the rest is sorted.

use std::collections::HashSet;
use std::io;

use super::book::Book;
use super::names::fold;
use crate::document::{Cell, CellRows, RowKind, Table};
use crate::render::xlsx::address::{Address, Area};
use crate::render::xlsx::xml::{self, DECLARATION, MAIN};
use crate::value::Value;

const LONGEST_NAME: usize = 255;

#[derive(Clone, Debug)]
pub struct ExcelTable {
    title: String,
    /// Distinct without case, and equal to the text of the header's cells. Excel calls the file damaged otherwise.
    names: Vec<String>,
    /// By column, once the totals row is written.
    totals: Vec<TotalCell>,
}

#[derive(Clone, Debug)]
pub enum TotalCell {
    Label(String),
    Formula(String),
    Other,
}

impl ExcelTable {
    /// Gives the header to write in place of the table's. With `may_rename`, titles change to what Excel takes.
    pub fn of(table: &Table, title: &str, may_rename: bool) -> Option<(Self, CellRows)> {
        let titles = table.header.iter().next().filter(|row| row.cells().len() == table.columns.len())?;
        let (mut names, mut taken, mut header) = (Vec::new(), HashSet::new(), CellRows::default());
        for cell in titles.cells() {
            let title = cell.value.to_string();
            let mut name = xml::cut(&title, LONGEST_NAME).to_owned();
            let mut number = 1;
            while name.is_empty() || !taken.insert(fold(&name)) {
                number += 1;
                name = format!("{} {number}", xml::cut(&title, LONGEST_NAME - 6));
            }
            if cell.value != Value::Text(&name) && !may_rename {
                return None;
            }
            header.push(Cell { value: Value::Text(&name), ..cell });
            names.push(name);
        }
        header.end_row(RowKind::Header);
        Some((Self { title: title.to_owned(), names, totals: Vec::new() }, header))
    }

    pub fn has_totals(&self) -> bool {
        !self.totals.is_empty()
    }

    pub fn add_total(&mut self, cell: TotalCell) {
        self.totals.push(cell);
    }

    /// Adds the table to the package, and gives its path from the sheet. `details` includes the header.
    pub fn write(&self, details: Area, book: &mut Book) -> io::Result<String> {
        let (number, name) = book.table_names.take(&self.title);
        let whole = details.first.to(Address { row: details.last.row + u32::from(self.has_totals()), ..details.last });
        let totals = if self.has_totals() { r#"totalsRowCount="1""# } else { r#"totalsRowShown="0""# };
        let mut out = format!(
            "{DECLARATION}<table xmlns=\"{MAIN}\" id=\"{number}\" name=\"{name}\" displayName=\"{name}\" \
            ref=\"{whole}\" {totals}><autoFilter ref=\"{details}\"/><tableColumns count=\"{}\">",
            self.names.len()
        );
        let attribute = |text: &str| xml::escaped(text).replace("&#10;", "_x000a_");
        for (index, name) in self.names.iter().enumerate() {
            out += &format!(r#"<tableColumn id="{}" name="{}""#, index + 1, attribute(name));
            out += &match self.totals.get(index) {
                Some(TotalCell::Label(label)) => format!(r#" totalsRowLabel="{}"/>"#, attribute(label)),
                Some(TotalCell::Formula(formula)) => format!(
                    r#" totalsRowFunction="custom"><totalsRowFormula>{}</totalsRowFormula></tableColumn>"#,
                    xml::escaped(formula)
                ),
                Some(TotalCell::Other) | None => "/>".to_owned(),
            };
        }
        // The cells have the report's own look, so the table names no style.
        out.push_str(
            "</tableColumns><tableStyleInfo showFirstColumn=\"0\" showLastColumn=\"0\" showRowStripes=\"0\" \
            showColumnStripes=\"0\"/></table>",
        );
        book.package.add(format!("xl/tables/table{number}.xml"), out)?;
        Ok(format!("../tables/table{number}.xml"))
    }
}

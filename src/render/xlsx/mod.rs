//! Excel workbooks.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::{Document, RenderedFile, Renderer};
use crate::fault::{Fault, OrFail, Result};
use crate::layout::{CellRows, Sink, Table};
use crate::project::Secret;
use crate::value::Value;

pub fn open(_: &Arc<Document>, folder: &Path, stem: &str, password: Option<&Secret>) -> Result<Box<dyn Renderer>> {
    if password.is_some() {
        return Err(Fault::failure("workbooks cannot be encrypted yet"));
    }
    Ok(Box::new(Xlsx { path: folder.join(format!("{stem}.xlsx")), sheets: Vec::new(), row: 0 }))
}

struct Xlsx {
    path: PathBuf,
    sheets: Vec<Worksheet>,
    row: u32,
}

impl Xlsx {
    fn write(&mut self, rows: &CellRows) -> Result<(), XlsxError> {
        let Some(sheet) = self.sheets.last_mut() else { return Ok(()) };
        for cells in rows.iter() {
            for cell in cells.cells() {
                let (row, col) = (self.row, cell.col as u16);
                if cell.rows > 1 || cell.cols > 1 {
                    sheet.merge_range(row, col, row + cell.rows - 1, col + cell.cols as u16 - 1, "", &Format::new())?;
                }
                let text = cell.value.to_string();
                match (cell.value, text.parse::<f64>()) {
                    (Value::Int(_) | Value::Float(_) | Value::Decimal(_), Ok(number)) => sheet.write(row, col, number),
                    _ => sheet.write(row, col, text),
                }?;
            }
            self.row += 1;
        }
        Ok(())
    }
}

impl Sink for Xlsx {
    fn begin(&mut self, table: &Arc<Table>) -> Result<()> {
        self.sheets.push(Worksheet::new());
        self.row = 0;
        self.write(&table.header).or_fail(|| "cannot write the workbook")
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        self.write(rows).or_fail(|| "cannot write the workbook")
    }

    fn end(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Renderer for Xlsx {
    fn finish(self: Box<Self>) -> Result<Vec<RenderedFile>> {
        let mut workbook = Workbook::new();
        self.sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
        workbook.save(&self.path).or_fail(|| "cannot write the workbook")?;
        Ok(vec![RenderedFile { path: self.path, part: None }])
    }
}

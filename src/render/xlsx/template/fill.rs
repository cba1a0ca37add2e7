//! The new rows of one target.
//!
//! Their places are known only when every section has ended, since one target's rows can move another. So they wait
//! in a temporary file, a line for each row with a tab after each value's cell.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;

use quick_xml::escape::escape;

use super::growth::{SheetGrowth, Usage, WorkbookGrowth};
use super::reference::{self, Corner};
use super::sheet::Sheet;
use super::styles::{CellStyle, CellWriter};
use super::target::{Filling, Target};
use crate::document::{Row, Table};
use crate::render::xlsx::address::{Address, Area, ROWS_ON_SHEET};
use crate::render::xlsx::cells::RowCells;
use crate::value::{DisplayFormat, Value};

const BUFFER_BYTES: usize = 128 << 10;

pub struct Fill {
    pub target: Target,
    pub rows: u32,
    /// For each column of the target: its filling, and the template's format.
    columns: Vec<(Filling, u32)>,
    /// For each column that gets values: the section's column, and its style by the style of the section's cell.
    styles: Vec<(usize, Vec<Option<CellStyle>>)>,
    file: BufWriter<File>,
    line: String,
}

impl Fill {
    pub fn new(target: Target, fillings: Vec<Filling>, sheet: &Sheet, folder: &Path) -> io::Result<Self> {
        let first = target.sample.first;
        let formats = (first.col..).map(|col| sheet.format_at(Address { col, ..first }));
        let source =
            |filling: &Filling| if let Filling::Value(source) = filling { Some((*source, Vec::new())) } else { None };
        Ok(Self {
            target,
            rows: 0,
            styles: fillings.iter().filter_map(source).collect(),
            columns: fillings.into_iter().zip(formats).collect(),
            file: BufWriter::with_capacity(BUFFER_BYTES, tempfile::tempfile_in(folder)?),
            line: String::new(),
        })
    }

    /// Says whether some text had to be cut.
    pub fn add(&mut self, row: Row<'_>, table: &Table, writer: &mut CellWriter) -> io::Result<bool> {
        let formats = self.columns.iter().filter(|(filling, _)| matches!(filling, Filling::Value(_)));
        let mut was_cut = false;
        self.line.clear();
        for ((source, styles), (_, format)) in self.styles.iter_mut().zip(formats) {
            let (value, style) =
                row.cells().nth(*source).map_or((Value::Null, 0), |cell| (cell.value, cell.style as usize));
            if styles.len() <= style {
                styles.resize_with(style + 1, || None);
            }
            let own = || table.styles.get(style).map_or_else(DisplayFormat::default, |style| style.format.clone());
            let style = styles[style].get_or_insert_with(|| writer.style(*format, &own()));
            was_cut |= writer.write(value, style, &mut self.line);
            self.line.push('\t');
        }
        self.line.push('\n');
        self.rows += 1;
        self.file.write_all(self.line.as_bytes())?;
        Ok(was_cut)
    }

    pub fn into_placed(self, sheet: &Sheet, own: &SheetGrowth, growth: &WorkbookGrowth) -> io::Result<PlacedFill> {
        let mut file = self.file.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.rewind()?;
        let sample = self.target.sample;
        let first = own.cell(sample.first);
        let column = |(filling, format): (Filling, u32)| match filling {
            Filling::Value(_) => Column::Value(format),
            Filling::Nothing => Column::Blank(format),
            Filling::Formula(formula, attributes) => Column::Formula(CopiedFormula {
                start: format!("{format}\"{attributes}><f{}", formula.attributes),
                is_array: formula.array.is_some(),
                pieces: pieces(&growth.formula(&formula.text, Some(own), Usage::CopiedDown)),
            }),
        };
        Ok(PlacedFill {
            area: first.to(Address { row: first.row + self.rows.max(1) - 1, col: sample.last.col }),
            row_attributes: sheet
                .rows
                .get(&sample.first.row)
                .map(|row| row.shown_attributes.clone())
                .unwrap_or_default(),
            merges: self.target.merges(sheet).collect(),
            columns: self.columns.into_iter().map(column).collect(),
            file: BufReader::with_capacity(BUFFER_BYTES, file),
            line: self.line,
        })
    }
}

/// The rows of a [`Fill`] once they have their place, to be read from the top.
pub struct PlacedFill {
    pub area: Area,
    pub row_attributes: String,
    /// Those of the sample's first row.
    pub merges: Vec<Area>,
    columns: Vec<Column>,
    file: BufReader<File>,
    line: String,
}

/// The number is the template's format.
enum Column {
    Value(u32),
    Blank(u32),
    Formula(CopiedFormula),
}

struct CopiedFormula {
    /// From the cell's format to the end of the attributes of `<f`.
    start: String,
    is_array: bool,
    /// Escaped text, each followed by a relative row as the first copy has it.
    pieces: Vec<(String, Option<u32>)>,
}

fn pieces(formula: &str) -> Vec<(String, Option<u32>)> {
    let (mut pieces, mut text, mut done) = (Vec::new(), String::new(), 0);
    for found in reference::find(formula) {
        text.push_str(&escape(&formula[done..found.span.start]));
        for (index, corner) in found.reference.corners().enumerate() {
            text.push_str(if index > 0 { ":" } else { "" });
            match corner.row.filter(|row| !row.is_absolute) {
                Some(row) => {
                    text.push_str(&Corner { row: None, ..corner }.to_string());
                    pieces.push((std::mem::take(&mut text), Some(row.index)));
                }
                None => text.push_str(&corner.to_string()),
            }
        }
        done = found.span.end;
    }
    pieces.push((text + &escape(&formula[done..]), None));
    pieces
}

impl PlacedFill {
    /// Call once for each row of the area, in order.
    pub fn write_row(&mut self, row: u32, cells: &mut RowCells) -> io::Result<()> {
        self.line.clear();
        self.file.read_line(&mut self.line)?;
        let mut values = self.line.split_terminator('\t');
        for (col, column) in (self.area.first.col..).zip(&self.columns) {
            match column {
                Column::Value(format) => match values.next() {
                    Some(body) => cells.open(col).push_str(body),
                    None => cells.blank(col, *format),
                },
                Column::Blank(format) => cells.blank(col, *format),
                Column::Formula(formula) => {
                    formula.write(Address { row, col }, row - self.area.first.row, cells.open(col))
                }
            }
        }
        Ok(())
    }
}

impl CopiedFormula {
    fn write(&self, cell: Address, rows_down: u32, out: &mut String) {
        out.push_str(&self.start);
        if self.is_array {
            out.push_str(&format!(" ref=\"{cell}\""));
        }
        out.push('>');
        for (text, row) in &self.pieces {
            out.push_str(text);
            if let Some(row) = row {
                out.push_str(itoa::Buffer::new().format((row + rows_down) % ROWS_ON_SHEET + 1));
            }
        }
        out.push_str("</f></c>");
    }
}

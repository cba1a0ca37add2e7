//! Reads the previews of the report `r` with code that shares nothing with the renderers.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use calamine::{Data, Reader, Xlsx};
use html5gum::{Token, Tokenizer};

use super::{Project, finish};

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    pub text: String,
    pub row: usize,
    pub col: usize,
    pub rows: usize,
    pub cols: usize,
}

/// Cells by position. A merged cell stands at every position that it covers.
#[derive(Debug, Default)]
pub struct Table(BTreeMap<(usize, usize), Cell>);

impl Table {
    fn place(&mut self, cell: &Cell) {
        for row in cell.row..cell.row + cell.rows {
            for col in cell.col..cell.col + cell.cols {
                assert!(self.0.insert((row, col), cell.clone()).is_none(), "cells overlap at {row}, {col}");
            }
        }
    }

    /// In HTML a cell takes the first column that no cell from above reaches into.
    fn from_html_rows(rows: Vec<Vec<Cell>>) -> Self {
        let mut table = Self::default();
        for cells in rows {
            let mut col = 0;
            for cell in cells {
                while table.0.contains_key(&(cell.row, col)) {
                    col += 1;
                }
                table.place(&Cell { text: cell.text.trim().to_owned(), col, ..cell });
            }
        }
        table
    }

    /// The cells that show `text`, apart from clipping marks.
    pub fn find(&self, text: &str) -> Vec<&Cell> {
        let origins = self.0.iter().filter(|(at, cell)| **at == (cell.row, cell.col)).map(|(_, cell)| cell);
        origins.filter(|cell| cell.text.trim_matches(['◀', '▶', ' ', '\u{a0}']) == text).collect()
    }

    /// The texts under the row of `header`, without empty rows.
    #[track_caller]
    pub fn below(&self, header: &str) -> Vec<Vec<&str>> {
        let top = *self.find(header).first().unwrap_or_else(|| panic!("no cell {header:?} in {self:?}"));
        let (height, width) =
            self.0.keys().fold((0, 0), |(rows, cols), (row, col)| (rows.max(row + 1), cols.max(col + 1)));
        let text = |row, col| self.0.get(&(row, col)).map_or("", |cell| cell.text.as_str());
        let rows = (top.row + top.rows..height).map(|row| (0..width).map(|col| text(row, col)).collect::<Vec<_>>());
        rows.filter(|row| row.iter().any(|text| !text.is_empty())).collect()
    }
}

impl Project {
    pub fn csv(&self) -> Vec<Vec<String>> {
        csv_rows(&self.path("preview/r.csv"))
    }

    /// The first sheet. Numbers are their plain digits, and dates are Excel's serial numbers.
    pub fn xlsx(&self) -> Table {
        sheet(&self.path("preview/r.xlsx"), 0)
    }

    /// The first table.
    pub fn html(&self) -> Table {
        html_tables(&self.read("preview/r.html")).remove(0)
    }

    /// Needs qpdf and poppler.
    pub fn pdf(&self) -> Vec<String> {
        pdf_pages(&self.path("preview/r.pdf"))
    }
}

#[track_caller]
pub fn csv_rows(path: &Path) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_path(path).unwrap();
    reader.records().map(|record| record.unwrap().iter().map(str::to_owned).collect()).collect()
}

pub fn sheet(path: &Path, index: usize) -> Table {
    let mut workbook: Xlsx<_> = calamine::open_workbook(path).unwrap();
    let values = workbook.worksheet_range_at(index).unwrap().unwrap();
    let text = |row: u32, col: u32| values.get_value((row, col)).map(Data::to_string).unwrap_or_default();
    let mut table = Table::default();
    for merge in workbook.merge_cells_by_sheet_id(index).unwrap() {
        let ((row, col), (last_row, last_col)) = (merge.start, merge.end);
        let (rows, cols) = ((last_row - row + 1) as usize, (last_col - col + 1) as usize);
        table.place(&Cell { text: text(row, col), row: row as usize, col: col as usize, rows, cols });
    }
    let (top, left) = values.start().unwrap_or_default();
    for (row, col, value) in values.used_cells() {
        let (row, col) = (row + top as usize, col + left as usize);
        table.0.entry((row, col)).or_insert(Cell { text: value.to_string(), row, col, rows: 1, cols: 1 });
    }
    table
}

pub fn html_tables(page: &str) -> Vec<Table> {
    let mut tables: Vec<Vec<Vec<Cell>>> = Vec::new();
    let mut in_cell = false;
    for Ok(token) in Tokenizer::new(page) {
        let rows = tables.last_mut();
        match token {
            Token::StartTag(tag) => match (tag.name.as_slice(), rows) {
                (b"table", _) => tables.push(Vec::new()),
                (b"tr", Some(rows)) => rows.push(Vec::new()),
                (b"td" | b"th", Some(rows)) => {
                    let span = |name: &[u8]| {
                        tag.attributes.get(name).map_or(1, |span| str::from_utf8(span).unwrap().parse().unwrap())
                    };
                    let cell = Cell {
                        text: String::new(),
                        row: rows.len() - 1,
                        col: 0,
                        rows: span(b"rowspan"),
                        cols: span(b"colspan"),
                    };
                    rows.last_mut().unwrap().push(cell);
                    in_cell = true;
                }
                _ => {}
            },
            Token::EndTag(tag) if matches!(tag.name.as_slice(), b"td" | b"th" | b"tr" | b"table") => in_cell = false,
            Token::String(text) if in_cell => {
                if let Some(cell) = rows.and_then(|rows| rows.last_mut()?.last_mut()) {
                    cell.text.push_str(str::from_utf8(&text).unwrap());
                }
            }
            _ => {}
        }
    }
    tables.into_iter().map(Table::from_html_rows).collect()
}

/// The text of each page of a file that qpdf finds sound.
#[track_caller]
pub fn pdf_pages(path: &Path) -> Vec<String> {
    finish(Command::new("qpdf").arg("--check").arg(path), 0);
    let text = finish(Command::new("pdftotext").arg("-layout").arg(path).arg("-"), 0).stdout;
    text.split_terminator('\u{c}').map(str::to_owned).collect()
}

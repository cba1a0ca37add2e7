//! Finds the row that names a file's columns, below any title.

use std::collections::{BTreeMap, HashSet};

use super::Sheet;
use super::load::Load;
use super::spelling::looks_like_data;
use crate::fault::{Fault, Result};
use crate::value::{Scalar, Value};

const SAMPLE_ROWS: usize = 200;

pub struct Header {
    /// 0 where the file has none.
    pub row: u64,
    /// Empty where a column has no title.
    pub titles: Vec<String>,
    /// Whether the titles have spaces around them, so that the values do too.
    pub is_padded: bool,
}

pub fn is_blank(cell: &Value<'_>) -> bool {
    match cell {
        Value::Text(text) => text.trim().is_empty(),
        other => other.is_null(),
    }
}

/// The number that occurs most, or the largest of those, and how often it does.
pub fn most_common(numbers: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    numbers.for_each(|number| *counts.entry(number).or_insert(0) += 1);
    counts.into_iter().max_by_key(|(_, count)| *count).unwrap_or_default()
}

struct Row {
    number: u64,
    cells: Vec<Scalar>,
    /// The positions of the cells that are not blank.
    filled: Vec<usize>,
}

impl Row {
    fn end(&self) -> usize {
        self.filled.last().map_or(0, |last| last + 1)
    }
}

impl Header {
    pub fn find(sheet: &mut dyn Sheet, load: &Load<'_>) -> Result<Self> {
        let (mut rows, given) = (Vec::new(), load.keys.header_row);
        sheet.read(&mut |number, cells| {
            if number >= given.unwrap_or(0) {
                let filled = (0..cells.len()).filter(|index| !is_blank(&cells[*index])).collect();
                rows.push(Row { number, cells: cells.iter().map(|cell| cell.to_scalar()).collect(), filled });
            }
            Ok(rows.len() < SAMPLE_ROWS)
        })?;
        let header = match given {
            Some(0) => {
                let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(1);
                return Ok(Self { row: 0, titles: vec![String::new(); width], is_padded: false });
            }
            Some(number) => rows
                .first()
                .filter(|row| row.number == number)
                .ok_or_else(|| Fault::failure(format!("row {number} is empty, though `header_row` names it")))?,
            None => guess(&rows).map_err(|fault| {
                fault.help(format_args!("{}, or 0 if it has no header", load.key_help("header_row = NUMBER")))
            })?,
        };
        let texts: Vec<String> = header.cells.iter().map(Scalar::to_string).collect();
        let titles = texts.iter().map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
        let is_padded = texts.len() > 1 && texts[1..].iter().all(|text| text.trim() != text);
        Ok(Self { row: header.number, titles, is_padded })
    }

    /// Distinct in any case, and never empty.
    pub fn names(&self) -> Vec<String> {
        let mut taken = HashSet::new();
        let name = |(index, title): (usize, &String)| {
            let plain = if title.is_empty() { format!("column{}", index + 1) } else { title.clone() };
            let mut names = std::iter::once(plain.clone()).chain((2..).map(|count| format!("{plain}_{count}")));
            names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
        };
        self.titles.iter().enumerate().map(name).collect()
    }
}

/// The first row that is as wide as most, and mostly filled.
fn guess(rows: &[Row]) -> Result<&Row> {
    let start = rows.iter().filter_map(|row| row.filled.first()).min().ok_or_else(|| Fault::failure("it is empty"))?;
    let (end, _) = most_common(rows.iter().filter(|row| row.filled.len() > 1).map(Row::end));
    let is_header = |row: &Row| {
        let is_title = end > 0 && row.filled == [*start];
        row.end() >= end && 2 * row.filled.len() >= row.end() - start && !is_title
    };
    let position = rows.iter().position(is_header).ok_or_else(|| Fault::failure("no row looks like its header"))?;
    let (above, header) = (&rows[..position], &rows[position]);
    let data = header.filled.iter().filter(|index| looks_like_data(header.cells[**index].as_value())).count();
    // A row of several cells right above it may be the true header, which has fewer cells than the data.
    let follows_titles = above.last().is_some_and(|row| row.number + 1 == header.number && row.filled.len() > 1);
    if data == header.filled.len() || data > 0 && follows_titles {
        return Err(Fault::failure(format!("row {} would be its header, but looks like data", header.number)));
    }
    Ok(header)
}

//! The places of cells, and how a workbook spells them.

use std::fmt;

pub const ROWS_ON_SHEET: u32 = 1_048_576;

/// A cell's position, counted from 0. It displays as `B7`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    pub row: u32,
    pub col: u32,
}

/// A rectangle of cells, with both corners included. It displays as `B7:C9`, or as `B7` if it is one cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub first: Address,
    pub last: Address,
}

impl Address {
    #[inline]
    pub fn write(self, out: &mut String) {
        write_column(self.col, out);
        out.push_str(itoa::Buffer::new().format(self.row + 1));
    }

    pub fn to(self, last: Self) -> Area {
        Area { first: self, last }
    }
}

impl Area {
    pub fn shares_columns(self, other: Self) -> bool {
        self.first.col <= other.last.col && other.first.col <= self.last.col
    }

    /// Whether it has every column of `other`.
    pub fn spans_columns(self, other: Self) -> bool {
        self.first.col <= other.first.col && other.last.col <= self.last.col
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.shares_columns(other) && self.first.row <= other.last.row && other.first.row <= self.last.row
    }

    pub fn contains(self, other: Self) -> bool {
        self.spans_columns(other) && self.first.row <= other.first.row && other.last.row <= self.last.row
    }

    pub fn write(self, out: &mut String) {
        self.first.write(out);
        if self.last != self.first {
            out.push(':');
            self.last.write(out);
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to(*self).fmt(out)
    }
}

impl fmt::Display for Area {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        out.write_str(&text)
    }
}

#[inline]
pub fn write_column(col: u32, out: &mut String) {
    let letter = |number: u32| char::from(b'A' + (number % 26) as u8);
    if col >= 26 {
        let leading = col / 26 - 1;
        if leading >= 26 {
            out.push(letter(leading / 26 - 1));
        }
        out.push(letter(leading));
    }
    out.push(letter(col));
}

pub fn column_name(col: u32) -> String {
    let mut name = String::new();
    write_column(col, &mut name);
    name
}

/// `'Name'!`, which starts a reference into that sheet. The quotes keep any name from being read as a formula.
pub fn sheet_prefix(name: &str) -> String {
    format!("'{}'!", name.replace('\'', "''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_named_as_in_excel() {
        assert_eq!([0, 25, 26, 701, 702, 16_383].map(column_name), ["A", "Z", "AA", "ZZ", "AAA", "XFD"]);
    }
}

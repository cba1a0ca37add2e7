//! How a total follows from other cells, so that a workbook can compute it again.

use std::ops::Range;

/// Rows count from the table's first row beneath its header, and columns from its first column.
#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    /// Over the detail cells in a rectangle. Subtotals inside it are aggregates too, and must not be counted.
    Aggregate {
        function: Aggregate,
        rows: Range<u32>,
        columns: Range<u32>,
    },
    Cell {
        row: u32,
        col: u32,
    },
    /// `-?digits[.digits]`.
    Number(String),
    /// A division by zero gives an empty cell.
    Arithmetic(Box<Formula>, Arithmetic, Box<Formula>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    /// Of the cells that are not empty, whatever they hold.
    Count,
    Average,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
}

//! Rows into rows of cells whose spans are resolved. Knows no output format.

mod cell;

pub use cell::*;

//! CSV: the rows as data.

//! Runs a statement on a source, and hands on its rows.

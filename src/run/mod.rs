//! One run from start to end: wires the stages together and writes the ledger.

pub mod feed;
pub mod lifecycle;

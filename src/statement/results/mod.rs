//! Rows into the objects that a result map describes, and those objects back into flat rows.
//!
//! A [`ResultPlan`] is a statement's result maps matched to the columns that it really returned. [`Parents`] follows the
//! plan over a stream of rows, and [`Flattener`] lays each finished parent out as rows for a layout.

mod assemble;
mod binder;
mod chunks;
mod flatten;
mod losses;
pub mod map;
mod members;
mod object;
mod plan;

pub use assemble::Parents;
pub use chunks::Chunk;
pub use flatten::Flattener;
pub use plan::{Fetch, FetchedRows, Read, ResultPlan};

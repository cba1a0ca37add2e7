//! Inline SQL and map files into one node tree; the tree and parameters into SQL and binds. Does no I/O.
//!
//! The [`Catalog`] gives a [`Statement`], whose nodes come from `inline` or from `maps`. `build` writes them out with
//! the parameters, and `expr` evaluates their tests. `usage` and `advice` read them without running anything.
//! `results` turns the rows into the objects of a result map.

mod advice;
mod build;
mod cache_model;
mod catalog;
mod compare;
mod definition;
mod expr;
#[cfg(any(test, fuzzing))]
pub mod fuzz;
mod handler;
mod inline;
mod maps;
mod node;
mod path;
mod placeholder;
mod results;
mod usage;

pub use build::Argument;
pub use cache_model::{CacheModel, Eviction};
pub use catalog::Catalog;
use definition::Unusable;
pub use definition::{SelectKey, Statement};
pub use results::{Chunk, Fetch, FetchedRows, Flattener, Parents, Read, ResultPlan};

pub use crate::sql::{Comparison, Dialect, Filter, Select, Sql, Wrapped};

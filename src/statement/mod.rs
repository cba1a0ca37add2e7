//! Inline SQL and map files into one node tree; the tree and parameters into SQL and binds. Does no I/O.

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
pub use results::{Fetch, Flattener, Parents, Piece, Plan, Read, Table};

pub use crate::sql::{Bind, Comparison, Dialect, Filter, Select, Sql, Wrapped};

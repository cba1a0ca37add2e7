//! Inline SQL and map files into one node tree; the tree and parameters into SQL and binds. Does no I/O.

mod build;
mod catalog;
mod compare;
mod definition;
mod expr;
mod handler;
mod inline;
mod node;
mod path;
mod placeholder;
mod rewrite;
mod scan;
mod sql;

pub use build::{Argument, Routine};
pub use catalog::Catalog;
pub use definition::Statement;
use definition::Unusable;
pub use rewrite::{Comparison, Filter, Select, Wrapped};
pub use sql::{Bind, Dialect, Sql};

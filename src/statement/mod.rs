//! Inline SQL and map files into one node tree; the tree and parameters into SQL and binds. Does no I/O.

mod sql;

pub use sql::{Bind, Dialect, Sql};

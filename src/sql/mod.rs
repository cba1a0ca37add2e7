//! SQL text, and all that differs in it between databases. Knows no map file and no connection.
//!
//! A [`Dialect`] is one row of `rules` in the `table`, and [`scan`] reads text by it. [`Sql`] is text with its binds,
//! ready to send. One that is a plain query is a [`Select`], which can be paged, or [`Wrapped`] in a query that
//! filters, sorts and counts its rows.

mod dialect;
mod filter;
mod inspect;
mod literal;
mod order;
mod page;
mod query;
mod rules;
pub mod scan;
mod script;
mod select;
mod table;
#[cfg(test)]
mod tests;
mod wrapped;

pub use dialect::Dialect;
pub use filter::{Comparison, Decoding, Filter, Shown};
pub use inspect::{is_call, several_statements, skip_comments, unbound_placeholder};
pub use page::{Page, Window};
pub use query::{Bind, Sql};
pub use rules::{EmptyList, Ties};
pub use select::Select;
pub use wrapped::Wrapped;

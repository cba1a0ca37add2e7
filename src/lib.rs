//! A reporting and batch export daemon: SQL in; Excel, PDF, HTML and CSV out.

mod cli;
mod daemon;
mod deliver;
mod document;
mod fault;
#[cfg(fuzzing)]
pub mod fuzzing;
#[cfg(all(test, not(fuzzing)))]
mod fuzzing;
mod layout;
mod ledger;
mod limits;
mod project;
mod render;
mod run;
mod source;
mod sql;
mod statement;
#[cfg(test)]
mod testing;
mod value;
mod web;

pub use cli::main;
pub use layout::grid;

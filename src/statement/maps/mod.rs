//! iBATIS 2, iBATIS.NET and MyBatis 3 files into statements.
//!
//! A file is measured (`guard`), parsed (`xml`) and checked against its DTD's rules (`grammar`). What it declares goes
//! into the [`Library`], with the `settings` of configuration files. A [`Compiler`] then follows one statement's
//! references, across files, into a node tree.

mod caches;
mod compiler;
mod dotnet;
mod grammar;
mod guard;
mod ibatis;
mod library;
mod mybatis;
mod parameter_maps;
mod result_maps;
mod settings;
mod statements;
mod text;
mod xml;

pub use compiler::Compiler;
pub use library::{Category, Library};

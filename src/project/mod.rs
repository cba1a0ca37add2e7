//! A project's config and report files into checked types, with positions for faults.
//!
//! `folder` finds the files, `keys` reads TOML into types, and `defaults` merges what a report inherits. Most other
//! modules hold the keys of one table. [`Inputs`] are a report's parameters and names in one run, from which
//! `template` fills its texts in its `words`.

mod audience;
mod calendar;
mod chart;
mod column;
mod config;
mod csv;
mod daemon;
mod data;
mod datasource;
pub mod dates;
mod defaults;
mod delivery;
mod encoding;
mod environment;
mod folder;
mod format;
mod http;
mod inputs;
pub mod keys;
mod layouts;
mod mail;
mod section;
mod table;
pub use crate::value::read as numbers;
mod paper;
mod param;
mod pdf;
mod properties;
mod report;
mod resource;
mod schedule;
pub mod template;
pub mod text_file;
mod theme;
mod txt;
mod type_handler;
mod words;
mod xlsx;

pub use audience::LocaleKey;
pub use calendar::*;
pub use chart::*;
pub use column::*;
pub use config::*;
pub use csv::*;
pub use daemon::*;
pub use data::*;
pub use datasource::*;
pub use dates::{Clock, DateExpr};
pub use delivery::*;
pub use encoding::*;
pub use folder::*;
pub use format::*;
pub use http::*;
pub use inputs::*;
pub use keys::{ByteCount, Color, Interval, Secret, Zone};
pub use layouts::*;
pub use mail::*;
pub use paper::*;
pub use param::*;
pub use pdf::*;
pub use properties::from_properties;
pub use report::*;
pub use resource::Resource;
pub use schedule::*;
pub use section::*;
pub use table::*;
pub use template::{Audience, Scope, Template};
pub use theme::*;
pub use txt::*;
pub use type_handler::*;
pub use words::*;
pub use xlsx::*;

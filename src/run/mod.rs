//! One run from start to end: wires the stages together and writes the ledger.
//!
//! A [`Workspace`] is a project ready to run. [`feed`] turns a statement into rows, a [`Job`] takes them through
//! layouts into renderers, [`produce`] and [`preview`] make files of that, and [`lifecycle`] records and delivers.

mod check;
mod document;
pub mod feed;
mod headings;
mod job;
mod lanes;
pub mod lifecycle;
mod overview;
mod preview;
mod produce;
mod rehearse;
mod watch;
mod workspace;

pub use job::{Job, Slice};
pub use overview::Overview;
pub use preview::{Previewed, preview};
pub use produce::{Produced, produce};
pub use rehearse::{check_connections, check_outputs};
pub use watch::Watch;
pub use workspace::Workspace;

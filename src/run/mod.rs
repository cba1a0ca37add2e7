//! One run from start to end: wires the stages together and writes the ledger.
//!
//! A [`Workspace`] is a project ready to run. [`feed`] turns a statement into rows, a [`Job`] takes them through
//! layouts into renderers for each of its `parts`, [`produce`] and [`preview`] make files of that, and [`lifecycle`] records and delivers.

mod advice;
mod check;
mod choices;
mod document;
mod dry_run;
pub mod feed;
mod headings;
mod job;
pub mod lifecycle;
mod overview;
mod parts;
mod preview;
mod produce;
mod side_by_side;
mod sink_threads;
mod watch;
mod workspace;

pub use advice::statement_warnings;
pub use choices::{Choice, Choices, check_choices, read_choices};
pub use dry_run::{check_connections, check_outputs};
pub use job::{Job, Slice};
pub use overview::Overview;
pub use parts::Snapshot;
pub use preview::{Previewed, preview};
pub use produce::{Produced, produce};
pub use watch::Watch;
pub use workspace::Workspace;

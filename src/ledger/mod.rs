//! Runs, deliveries, kept files and the queue, on SQLite or PostgreSQL.
//!
//! The ledger is the one truth about what is due and what was sent, and its table of runs is also the queue. A worker
//! claims a run and gets a [`Lease`], whose fence every later write must still match.
//!
//! `db` runs SQL on both databases, and `handle` holds the [`Ledger`]. Each other file adds one group of its methods.

mod burst;
mod control;
mod db;
mod deliveries;
mod files;
mod handle;
mod history;
mod lease;
mod location;
mod queue;
mod record;
mod retention;
mod schedules;
mod schema;
mod series;
mod settle;
#[cfg(test)]
mod tests;
mod worker;
mod workers;

pub use burst::NewRow;
pub use control::no_such_run;
pub use deliveries::{DueParcel, NewParcel, RunOutput, TryOutcome};
pub use files::Checkout;
pub use handle::Ledger;
pub use history::{ReportFigures, RunFilter};
pub use lease::Lease;
pub use location::Location;
pub use queue::{Claim, NewRun};
pub use record::{Cause, DeliveryRecord, DeliveryStatus, KeptFile, RunRecord, RunStatus, Stage};
pub use schedules::DueTime;
pub use worker::{Role, Worker};

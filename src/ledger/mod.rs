//! Runs, deliveries, kept files and the queue, on SQLite or PostgreSQL.
//!
//! The ledger is the one truth about what is due and what was sent, and its table of runs is also the queue. A worker
//! claims a run and gets a [`Lease`], whose fence every later write must still match.
//!
//! `db` runs SQL on both databases, and `handle` holds the [`Ledger`]. Each other file adds one group of its methods.

mod alerts;
mod audit;
mod backup;
mod burst;
mod control;
mod db;
mod deliveries;
mod files;
mod handle;
mod history;
mod keys;
mod lease;
mod location;
mod paths;
mod pauses;
mod periods;
mod queue;
mod record;
mod retention;
mod schedules;
mod schema;
mod series;
mod settle;
#[cfg(test)]
mod tests;
mod turns;
mod worker;
mod workers;

pub use alerts::{Alert, DueAlert};
pub use audit::{Event, EventFilter, RecordedEvent};
pub use burst::NewRow;
pub use control::{Retry, no_such_run};
pub use deliveries::{DueDelivery, DueParcel, NewParcel, RunOutput, TryOutcome};
pub use files::Checkout;
pub use handle::Ledger;
pub use history::{LedgerState, ReportFigures, RunFilter, VisibleRuns};
pub use lease::Lease;
pub use location::Location;
pub use paths::PathOwner;
pub use queue::{Claim, NewRun};
pub use record::{AlertKind, Cause, Channel, DeliveryRecord, DeliveryStatus, KeptFile, RunRecord, RunStatus, Stage};
pub use schedules::DueTime;
pub use turns::Turn;
pub use worker::{Role, Worker};

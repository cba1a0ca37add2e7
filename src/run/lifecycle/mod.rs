//! Everything around making a report's files: the ledger, `when`, `before`, bursts, deliveries, `after` and retries.
//!
//! An [`Engine`] is one process's worker, the same in the daemon and in `run-now`. It claims runs from the ledger
//! (`queue`), proves that it is alive (`heartbeat`), and takes each run from its recorded stage onwards (`stages`).
//! An `attempt` is its turn with one run, and `produce`, `send`, `after` and `alert` are the stages' work.
//!
//! `export` and `overwrite` keep incremental exports exact. `trouble` raises the alerts that no single run raises, and
//! `notify` sends them all. `operator` has what people ask of runs.

mod after;
mod alert;
mod attempt;
mod changed;
mod check;
mod definitions;
mod engine;
mod export;
mod exported;
mod heartbeat;
mod inputs;
mod liveness;
mod notify;
mod operator;
mod overwrite;
mod produce;
mod queue;
mod reload;
mod request;
mod rows;
mod send;
mod stages;
mod start;
mod state;
mod trouble;

pub use check::{check_keys, warnings};
pub use definitions::Definitions;
pub use engine::Engine;
pub use operator::due_times_between;
pub use request::Request;
pub use state::{ledger_location, read_ledger};

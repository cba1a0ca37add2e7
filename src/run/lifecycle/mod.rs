//! Everything around making a report's files: the ledger, `when`, `before`, bursts, deliveries, `after` and retries.
//!
//! An [`Engine`] is one process's worker, the same in the daemon and in `run-now`. It claims runs from the ledger
//! (`queue`), proves that it is alive (`heartbeat`), and takes each run from its recorded stage onwards (`stages`).
//! An `attempt` is its turn with one run, and `produce`, `send` and `alert` are the stages' work.

mod alert;
mod attempt;
mod definitions;
mod engine;
mod heartbeat;
mod liveness;
mod produce;
mod queue;
mod reload;
mod request;
mod rows;
mod send;
mod stages;
mod start;
mod state;

pub use definitions::Definitions;
pub use engine::Engine;
pub use request::Request;
pub use state::{ledger_location, read_ledger};

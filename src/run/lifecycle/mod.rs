//! Everything around making a report's files: the ledger, `when`, `before`, bursts, deliveries, `after` and retries.
//!
//! An [`Engine`] is one process's worker, the same in the daemon and in `run-now`. It claims runs from the ledger
//! (`queue`), proves that it is alive (`presence`), and takes each run from its recorded stage onwards (`attempt`).

mod alert;
mod attempt;
mod definitions;
mod engine;
mod make;
mod presence;
mod queue;
mod request;
mod rows;
mod send;

pub use definitions::Definitions;
pub use engine::Engine;
pub use request::Request;

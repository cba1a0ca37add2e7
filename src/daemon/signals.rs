//! The signals that ask a process to stop.

use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::fault::{OrFail, Result};

pub struct Signals {
    interrupt: Signal,
    terminate: Signal,
}

impl Signals {
    /// From now on they no longer kill the process.
    pub fn listen() -> Result<Self> {
        Ok(Self { interrupt: listen_to(SignalKind::interrupt())?, terminate: listen_to(SignalKind::terminate())? })
    }

    /// Waits for the next Ctrl-C or SIGTERM.
    pub async fn stop(&mut self) {
        tokio::select! { _ = self.interrupt.recv() => {}, _ = self.terminate.recv() => {} }
    }
}

pub(super) fn listen_to(kind: SignalKind) -> Result<Signal> {
    signal(kind).or_fail(|| "cannot listen for signals")
}

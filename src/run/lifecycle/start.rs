//! Starts and stops an engine's tasks.

use std::sync::Arc;
use std::time::Duration;

use super::engine::{Engine, locked};
use super::queue;
use super::state::ledger_location;
use crate::fault::Result;
use crate::ledger::{Ledger, Role};
use crate::run::Workspace;

/// How long cancelled work gets to stop.
const STOPPING: Duration = Duration::from_secs(5);

impl Engine {
    /// Opens the ledger and starts to work. It starts no schedule, and follows no edits.
    pub async fn start(workspace: Workspace, role: Role) -> Result<Arc<Self>> {
        let ledger = Ledger::open(ledger_location(&workspace.config, &workspace.root)?).await?;
        let engine = Arc::new(Self::new(ledger, workspace, role)?);
        engine.heartbeat().await?;
        tokio::spawn(Arc::clone(&engine).keep_alive());
        engine.queue.spawn(queue::run_worker(Arc::clone(&engine)));
        engine.queue.close();
        Ok(engine)
    }

    /// Lets running work finish until `grace` ends, and gives the rest back for the next worker.
    pub async fn stop(&self, grace: impl Future<Output = ()>) {
        self.stopping.cancel();
        tokio::select! { () = self.queue.wait() => {}, () = grace => {} }
        locked(&self.active).values().for_each(|run| run.watch.cancel.cancel());
        let _ = tokio::time::timeout(STOPPING, self.queue.wait()).await;
        self.stopped.cancel();
        let leave = async {
            if let Err(fault) = self.ledger.leave(&self.worker).await {
                tracing::debug!("the next worker will free this one's runs: {fault}");
            }
            tokio::join!(self.ledger.close(), async { self.definitions().sender.close().await });
        };
        let _ = tokio::time::timeout(STOPPING / 2, leave).await;
    }
}

//! The daemon: turns due times into runs, and keeps an engine working on them until it is told to stop.
//!
//! `scheduler` records the times that `due` works out, and sleeps on a `timer`. The rest serves the process itself.

mod due;
mod log;
mod memory;
mod scheduler;
mod signals;
mod systemd;
mod timer;

use std::sync::Arc;
use std::time::Duration;

use tokio::signal::unix::SignalKind;
use tokio_util::sync::CancellationToken;

pub use self::log::start_log;
pub use self::signals::Signals;
use crate::fault::{FaultKind, Result};
use crate::ledger::Role;
use crate::project::Config;
use crate::run::Workspace;
use crate::run::lifecycle::Engine;
use crate::web;

const PRUNE_PAUSE: Duration = Duration::from_secs(3600);
const OPEN_PAUSE: Duration = Duration::from_secs(1);

/// `stamp` is [`Engine::stamp`] from before the workspace was loaded.
pub async fn serve(workspace: Workspace, stamp: u64) -> Result<()> {
    let (mut signals, mut hangups) = (Signals::listen()?, signals::listen_to(SignalKind::hangup())?);
    let config = Arc::clone(&workspace.config);
    let engine = tokio::select! {
        engine = start_engine(workspace) => engine?,
        () = signals.stop() => return Ok(()),
    };
    let definitions = engine.definitions();
    let (version, reports) = (env!("CARGO_PKG_VERSION"), definitions.workspace.reports.len());
    tracing::info!(version, reports, worker = engine.worker().id, "reportd is serving");
    definitions.log_faults();
    drop(definitions);
    tokio::spawn(Arc::clone(&engine).follow_edits(stamp));

    let stop_console = CancellationToken::new();
    let reload_on_hangup = async {
        while hangups.recv().await.is_some() {
            engine.reload().await;
        }
    };
    let outcome = tokio::select! {
        outcome = scheduler::run(&engine) => outcome,
        outcome = console(&config, &engine, &stop_console) => outcome,
        fault = engine.failure() => Err(fault),
        () = prune_for_ever(&engine) => Ok(()),
        () = memory::release_for_ever() => Ok(()),
        () = engine.watch_for_trouble() => Ok(()),
        () = engine.send_alerts_for_ever() => Ok(()),
        () = systemd::feed_watchdog_for_ever() => Ok(()),
        () = reload_on_hangup => Ok(()),
        () = signals.stop() => Ok(()),
    };
    systemd::stopping();
    stop_console.cancel();
    tracing::info!("stopping, once running work has finished or after {}", config.daemon.grace);
    engine.stop(async { drop(tokio::time::timeout(config.daemon.grace.0, signals.stop()).await) }).await;
    tracing::info!("stopped");
    outcome
}

async fn console(config: &Config, engine: &Arc<Engine>, stop: &CancellationToken) -> Result<()> {
    let Some(settings) = &config.http else {
        systemd::ready();
        return std::future::pending().await;
    };
    let listener = web::listen(settings).await?;
    systemd::ready();
    web::serve(listener, settings, Arc::clone(engine), stop.clone()).await
}

/// At boot, the ledger's server may come up after the daemon.
async fn start_engine(workspace: Workspace) -> Result<Arc<Engine>> {
    let mut told = String::new();
    loop {
        match Engine::start(workspace.clone(), Role::Daemon).await {
            Err(fault) if fault.kind() == FaultKind::Passing => {
                if std::mem::replace(&mut told, fault.to_string()) != told {
                    tracing::warn!("{fault}; trying again");
                    systemd::waiting(fault.message());
                }
                tokio::time::sleep(OPEN_PAUSE).await;
            }
            outcome => return outcome,
        }
    }
}

async fn prune_for_ever(engine: &Engine) {
    loop {
        engine.prune().await;
        let retention = engine.workspace().config.retention;
        tokio::time::sleep(PRUNE_PAUSE.min(retention.runs.0).min(retention.files.0).max(OPEN_PAUSE)).await;
    }
}

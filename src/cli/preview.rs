//! `reportd preview`.

use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::Duration;

use tokio_util::sync::CancellationToken;

use super::app::{App, Outcome, Status};
use crate::daemon::Signals;
use crate::fault::Result;
use crate::ledger::Role;
use crate::project::{HttpSettings, Listen};
use crate::run::Workspace;
use crate::run::lifecycle::Engine;
use crate::web;

const GRACE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(after_help = "\
Edited reports load by themselves. \"Run now\" delivers, as `run-now` does.

Examples:
  reportd preview
  reportd preview --port 9000")]
pub struct Args {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, default_value_t = 8080)]
    port: u16,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let stamp = Engine::stamp(&app.root);
    let workspace = Workspace::load(&app.root, None)?;
    workspace.config.require("http")?;
    let configured = workspace.config.http.as_ref().map(|http| http.value.clone()).unwrap_or_default();
    // The accounts stay, since other users of this machine reach loopback too.
    let settings =
        HttpSettings { listen: Listen((Ipv4Addr::LOCALHOST, args.port).into()), public_url: None, ..configured };
    let runtime = app.runtime()?;
    let outcome = runtime.block_on(serve(workspace, stamp, &settings));
    runtime.shutdown_background();
    outcome?;
    Ok(Status::Done)
}

async fn serve(workspace: Workspace, stamp: u64, settings: &HttpSettings) -> Result<()> {
    let mut signals = Signals::listen()?;
    let listener = web::listen(settings).await?;
    let engine = Engine::start(workspace, Role::Command).await?;
    engine.definitions().log_faults();
    tokio::spawn(Arc::clone(&engine).follow_edits(stamp));
    let outcome = tokio::select! {
        () = engine.send_alerts_for_ever() => Ok(()),
        outcome = web::serve(listener, settings, Arc::clone(&engine), CancellationToken::new()) => outcome,
        fault = engine.failure() => Err(fault),
        () = signals.stop() => Ok(()),
    };
    engine.stop(async { drop(tokio::time::timeout(GRACE, signals.stop()).await) }).await;
    outcome
}

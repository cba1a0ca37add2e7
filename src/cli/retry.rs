//! `reportd retry`.

use super::app::{App, Outcome};
use super::run_now::follow::follow;
use crate::fault::Result;
use crate::ledger::no_such_run;
use crate::run::Workspace;
use crate::run::lifecycle::read_ledger;

#[derive(clap::Args)]
#[command(after_help = "\
A run that failed before its files were made is run again for the same time.

Examples:
  reportd history --status partial
  reportd retry 7")]
pub struct Args {
    /// The run, or the whole burst
    run: i64,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let workspace = Workspace::load(&app.root, None)?;
    app.runtime()?.block_on(ensure_ledger(&workspace, args.run))?;
    follow(app, workspace, async |engine| {
        if !engine.retry(args.run).await? {
            app.remark(format_args!("Run {} has left nothing undone.", args.run));
        }
        Ok(args.run)
    })
}

/// A wrong call makes no ledger.
async fn ensure_ledger(workspace: &Workspace, run: i64) -> Result<()> {
    let exists = read_ledger(&workspace.config, &workspace.root, async |_| Ok(true)).await?;
    if exists { Ok(()) } else { Err(no_such_run(run)) }
}

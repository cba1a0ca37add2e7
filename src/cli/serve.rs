//! `reportd serve`.

use super::app::{App, Outcome, Status};
use crate::daemon;
use crate::project::{LogFormat, Purpose};
use crate::run::Workspace;
use crate::run::lifecycle::Engine;

#[derive(clap::Args)]
#[command(after_help = "\
SIGTERM or Ctrl-C lets running work finish for `daemon.grace`; a second one does not wait.
Edited definitions load by themselves, or at once on SIGHUP.

Examples:
  reportd -C /srv/reports serve
  reportd serve --log-format json")]
pub struct Args {
    /// The form of the log [default: `daemon.log_format`, or json with --json]
    #[arg(long, value_name = "FORMAT")]
    log_format: Option<LogFormat>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let stamp = Engine::stamp(&app.root);
    let workspace = Workspace::load_for(Purpose::Everything, &app.root, None)?;
    let settings = workspace.config.daemon;
    let format = args.log_format.or(app.json.then_some(LogFormat::Json)).unwrap_or(settings.log_format);
    daemon::start_log(format, settings.log_level);
    let runtime = app.runtime()?;
    let outcome = runtime.block_on(daemon::serve(workspace, stamp));
    // Work that ignores its cancellation has been given back, and is not waited for.
    runtime.shutdown_background();
    outcome?;
    Ok(Status::Done)
}

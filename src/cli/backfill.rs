//! `reportd backfill`.

use super::app::{App, Outcome};
use super::run_now::follow::follow_all;
use super::run_now::read_pairs;
use crate::project::{DateExpr, Purpose};
use crate::run::Workspace;
use crate::run::lifecycle::{Request, due_times_between};

#[derive(clap::Args)]
#[command(after_help = "\
A day without a time means its start. Days in `except` are left out.

Examples:
  reportd backfill sales --from 2027-03-01 --to '2027-03-31 23:59'
  reportd backfill sales --from month_start --to now")]
pub struct Args {
    /// The report
    name: String,
    /// The span's start, which is included
    #[arg(long, value_name = "TIME")]
    from: DateExpr,
    /// The span's end, which is included
    #[arg(long, value_name = "TIME")]
    to: DateExpr,
    /// A parameter's value; repeat it for a list
    #[arg(short = 'p', long = "param", value_name = "KEY=VALUE")]
    params: Vec<String>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let workspace = Workspace::load_for(Purpose::Delivery, &app.root, Some(&args.name))?;
    let report = workspace.report(&args.name)?;
    let request = Request::now(&report, read_pairs("-p", &args.params)?);
    request.check(&report)?;
    let from = request.time(&args.from).map_err(|fault| fault.context("--from"))?;
    let to = request.time(&args.to).map_err(|fault| fault.context("--to"))?;
    let times = due_times_between(&report, &from, &to)?;
    follow_all(app, workspace, async |engine| engine.backfill(&report, &request, times).await)
}

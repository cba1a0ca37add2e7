//! `reportd run-now`.

pub mod follow;
mod preview;
mod progress;
pub mod summary;

use std::path::PathBuf;

use super::app::{App, Outcome};
use crate::fault::Fault;
use crate::ledger::Cause;
use crate::project::{Clock, DateExpr, Format};
use crate::run::Workspace;
use crate::run::lifecycle::Request;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  reportd run-now sales
  reportd run-now sales -p from=2027-01-01 -p countries=DE -p countries=FR
  reportd run-now sales --as-of 'month_start - 1 day'
  reportd run-now sales --out preview --format xlsx,pdf")]
pub struct Args {
    /// The report
    name: String,
    /// A parameter's value; repeat it for a list
    #[arg(short = 'p', long = "param", value_name = "KEY=VALUE")]
    params: Vec<String>,
    /// The time that relative dates count from [default: now]
    #[arg(long, value_name = "TIME")]
    as_of: Option<DateExpr>,
    /// Preview: write the files into this folder, and deliver and record nothing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The preview's formats, of xlsx, pdf, html and csv [default: those that the report delivers, or all]
    #[arg(long, value_name = "FORMATS", value_delimiter = ',', requires = "out")]
    format: Vec<Format>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let workspace = Workspace::load(&app.root, Some(&args.name))?;
    let report = workspace.report(&args.name)?;
    let given = args.params.iter().map(|param| match param.split_once('=') {
        Some((name, text)) => Ok((name.trim().to_owned(), text.to_owned())),
        None => Err(Fault::definition(format!("-p {param} has no value")).help(format!("write -p {param}=VALUE"))),
    });
    let mut request = Request::now(&report, given.collect::<Result<_, _>>()?);
    if let Some(as_of) = &args.as_of {
        let now = Clock { as_of: request.as_of, last_success: None };
        request.as_of = as_of.evaluate(&now, |_| None).map_err(|fault| fault.context("--as-of"))?;
    }
    request.check(&report)?;
    match &args.out {
        Some(out) => preview::run(app, &workspace, &report, &request, &args.format, out),
        None => follow::follow(app, workspace, async |engine| {
            Ok(engine.submit(&report, &request, Cause::Command).await?.id)
        }),
    }
}

//! `reportd run-now`.

pub mod follow;
mod preview;
mod progress;
pub mod summary;

use std::path::PathBuf;

use super::app::{App, Outcome};
use crate::fault::{Fault, Result};
use crate::ledger::Cause;
use crate::project::{DateExpr, Output, Purpose};
use crate::run::Workspace;
use crate::run::lifecycle::Request;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  reportd run-now sales
  reportd run-now sales -p from=2027-01-01 -p countries=DE -p countries=FR
  reportd run-now sales --as-of 'month_start - 1 day'
  reportd run-now regions --only region=North --to me@example.com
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
    /// A test: each mail goes to this address alone, and nothing else is delivered or written
    #[arg(long, value_name = "ADDRESS", conflicts_with = "out")]
    to: Option<String>,
    /// Only these rows of a burst; repeat it for more values or columns
    #[arg(long, value_name = "COLUMN=VALUE")]
    only: Vec<String>,
    /// Preview: write the files into this folder, and deliver and record nothing
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// The preview's formats, such as xlsx, pdf, html, csv, json, jsonl, xml, txt or parquet; eml is each mail as it would be sent [default: those that the report delivers, or all]
    #[arg(long, value_name = "FORMATS", value_delimiter = ',', requires = "out")]
    format: Vec<Output>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let purpose = if args.out.is_some() { Purpose::Data } else { Purpose::Delivery };
    let workspace = Workspace::load_for(purpose, &app.root, Some(&args.name))?;
    let report = workspace.report(&args.name)?;
    let mut request = Request::now(&report, read_pairs("-p", &args.params)?);
    (request.test_to, request.only) = (args.to, read_pairs("--only", &args.only)?);
    if let Some(as_of) = &args.as_of {
        request.as_of = request.time(as_of).map_err(|fault| fault.context("--as-of"))?;
    }
    request.check(&report)?;
    match &args.out {
        Some(out) => preview::run(app, &workspace, &report, &request, &args.format, out),
        None => follow::follow(app, workspace, async |engine| {
            Ok(engine.submit(&report, &request, Cause::Command).await?.id)
        }),
    }
}

/// The `NAME=VALUE` arguments of `flag`.
pub fn read_pairs(flag: &str, pairs: &[String]) -> Result<Vec<(String, String)>> {
    let read = |pair: &String| match pair.split_once('=') {
        Some((name, text)) => Ok((name.trim().to_owned(), text.to_owned())),
        None => {
            Err(Fault::definition(format!("{flag} {pair} has no value")).help(format!("write {flag} {pair}=VALUE")))
        }
    };
    pairs.iter().map(read).collect()
}

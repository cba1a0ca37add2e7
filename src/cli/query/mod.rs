//! `reportd query`.

mod nested;
mod rows;

use std::io::{self, BufWriter, Write};

use jiff::tz::TimeZone;

use super::app::{App, Outcome, Status};
use super::statement::{StatementArgs, warn};
use crate::fault::Fault;
use crate::project::Params;
use crate::run::feed::{FeedRequest, ReadOptions, Refine};

const EXAMPLES: &str = "\
Examples:
  reportd query Catalog.byCategory --params '{\"under\": 20}' --json
  reportd query 'SELECT * FROM sale ORDER BY id' --skip 100 --max 10 --format csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    statement: StatementArgs,
    /// Leave out this many results. Nested results count parents
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: u64,
    /// Print at most this many results
    #[arg(long, value_name = "N")]
    max: Option<u64>,
    /// The default is a table, or JSON with --json
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Xml,
    Json,
}

/// Why printing ended early.
enum Stop {
    Reading(Fault),
    Writing(io::Error),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Reading(fault)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Writing(error)
    }
}

pub fn run(Args { statement: args, skip, max, format }: Args, app: &App) -> Outcome {
    let format = format.unwrap_or(if app.json { Format::Json } else { Format::Table });
    if app.json && format != Format::Json {
        return Err(Fault::definition("--json and --format ask for two formats").help("leave one out").into());
    }
    let (workspace, argument) = (args.workspace(app)?, args.argument()?);
    let datasource = workspace.config.datasource_name(args.datasource.as_deref())?;
    let dialect = workspace.sources.get(datasource).map(|source| source.dialect());
    let statement = args.find(&workspace, dialect)?;

    let zone = workspace.config.timezone.as_ref().map_or(TimeZone::UTC, |zone| zone.0.clone());
    let options = ReadOptions::in_zone(zone);
    let warnings = options.warnings.clone();
    let mut reader = workspace.reader_with(options);
    let (query, params, refine) = (&args.query()?, &Params::default(), &Refine::default());
    let request = FeedRequest { datasource, query, params, skip, max, keyset: None, refine };
    let mut feed = reader.open_with(&request, &argument)?;
    warn(app, &statement, &argument, dialect);
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let printed = match format {
        Format::Table => rows::table(&mut feed, &mut out),
        Format::Csv => rows::csv(&mut feed, &mut out),
        Format::Xml => nested::xml(&mut feed, &mut out),
        Format::Json => nested::json(&mut feed, &mut out),
    };
    let printed = printed.and_then(|()| Ok(out.flush()?));
    drop(feed);
    warnings.to_vec().iter().for_each(|warning| app.remark(format_args!("warning: {warning}")));
    match printed {
        Err(Stop::Reading(fault)) => Err(fault.into()),
        Err(Stop::Writing(error)) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fault::failure(format!("cannot write to standard output: {error}")).into())
        }
        // A reader that has seen enough, as `head` has, is no fault.
        _ => Ok(Status::Done),
    }
}

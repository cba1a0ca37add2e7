//! The command line. Each command is a file with its arguments and a `run`.

mod app;
mod backfill;
mod check;
mod control;
mod generate;
mod hash_password;
mod history;
mod init;
mod list;
mod next;
mod preview;
mod query;
mod retry;
mod run_now;
mod scaffold;
mod serve;
mod sql;
mod statement;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::app::{App, Faults, Status};
use crate::fault::FaultKind;
use crate::project::{Config, LogLevel, Purpose};

const EXAMPLES: &str = "\
Examples:
  reportd init demo                        Start a project with demo data
  reportd -C demo run-now sales            Run a report and deliver it
  reportd -C demo run-now sales --out .    Preview it, and deliver nothing
  reportd -C demo serve                    Run every schedule

Exit status: 0 done or skipped, 1 a run or a delivery failed, 2 a wrong call or definition.";

/// Runs SQL on a schedule, and delivers documents, workbooks and feeds.
#[derive(Parser)]
#[command(name = "reportd", version, after_help = EXAMPLES)]
struct Cli {
    /// The project's folder
    #[arg(short = 'C', long = "project", value_name = "DIR", default_value = ".", global = true)]
    #[arg(value_hint = clap::ValueHint::DirPath, display_order = 100)]
    root: PathBuf,
    /// Print results as JSON
    #[arg(long, global = true, display_order = 101)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a working project with demo data and reports
    Init(init::Args),
    /// Run a report and deliver it, or preview it with --out
    RunNow(run_now::Args),
    /// Report every fault in every file
    Check(check::Args),
    /// List the reports with their schedule, next run and last result
    List(list::Args),
    /// Print a report's coming run times
    Next(next::Args),
    /// Print the SQL and binds of a statement, without connecting
    Sql(sql::Args),
    /// Run a statement and print its results
    Query(query::Args),
    /// Write a map and a report from a table's columns
    Scaffold(scaffold::Args),
    /// Run the daemon: schedules, retries and, with [http], the console
    Serve(serve::Args),
    /// Serve the console on this machine, and run no schedule
    Preview(preview::Args),
    /// List past runs, newest first
    History(history::Args),
    /// Send again what a run has not delivered
    Retry(retry::Args),
    /// End a run or a burst, on whichever machine it is
    Cancel(control::CancelArgs),
    /// Skip a report's due times until `resume`
    Pause(control::PauseArgs),
    /// Let a paused report run again
    Resume(control::PauseArgs),
    /// Run a report for each due time of a past span
    Backfill(backfill::Args),
    /// Show or set a report's `last_success`
    Watermark(control::WatermarkArgs),
    /// Copy a SQLite ledger and its files, beside a running daemon
    Backup(control::BackupArgs),
    /// Print the hash of a password, for a user of the console
    HashPassword(hash_password::Args),
    /// Print the JSON Schema of a TOML file, for editors
    Schema(generate::SchemaArgs),
    /// Print a completion script for a shell
    Completions(generate::CompletionsArgs),
    /// Print the man page
    Man(generate::ManArgs),
}

/// Runs the `reportd` command with the arguments of this process.
pub fn main() -> ExitCode {
    if let Some(status) = crate::source::run_as_helper() {
        return status;
    }
    let cli = Cli::parse();
    let app = App { root: std::path::absolute(&cli.root).unwrap_or(cli.root), json: cli.json };
    // The daemon sets up its own logs, as its config says.
    if !matches!(cli.command, Command::Serve(_)) {
        log_plainly(&app);
    }
    let outcome = match cli.command {
        Command::Init(args) => init::run(args, &app),
        Command::RunNow(args) => run_now::run(args, &app),
        Command::Check(args) => check::run(args, &app),
        Command::List(args) => list::run(args, &app),
        Command::Next(args) => next::run(args, &app),
        Command::Sql(args) => sql::run(args, &app),
        Command::Query(args) => query::run(args, &app),
        Command::Scaffold(args) => scaffold::run(args, &app),
        Command::Serve(args) => serve::run(args, &app),
        Command::Preview(args) => preview::run(args, &app),
        Command::History(args) => history::run(args, &app),
        Command::Retry(args) => retry::run(args, &app),
        Command::Cancel(args) => control::cancel(args, &app),
        Command::Pause(args) => control::pause(args, true, &app),
        Command::Resume(args) => control::pause(args, false, &app),
        Command::Backfill(args) => backfill::run(args, &app),
        Command::Watermark(args) => control::watermark(args, &app),
        Command::Backup(args) => control::backup(args, &app),
        Command::HashPassword(args) => hash_password::run(args, &app),
        Command::Schema(args) => generate::schema(args, &app),
        Command::Completions(args) => generate::completions(args, &app),
        Command::Man(args) => generate::man(args, &app),
    };
    let status = outcome.unwrap_or_else(|Faults(faults)| {
        faults.iter().for_each(|fault| app.remark(format_args!("{}\n", fault.to_report())));
        if faults.iter().any(|fault| fault.kind() == FaultKind::Definition) { Status::Refused } else { Status::Failed }
    });
    ExitCode::from(status as u8)
}

/// Only our own events: a library's may hold SQL, binds or credentials.
fn log_plainly(app: &App) {
    let config = Config::load(&app.root, Purpose::Definitions);
    let is_debug = config.is_ok_and(|config| config.daemon.log_level == LogLevel::Debug);
    let level = if is_debug { tracing::Level::DEBUG } else { tracing::Level::INFO };
    use tracing_subscriber::prelude::*;
    let ours = tracing_subscriber::filter::Targets::new().with_target("reportd", level);
    let lines = tracing_subscriber::fmt::layer().without_time().with_target(false).with_level(false);
    tracing_subscriber::registry().with(lines.with_writer(std::io::stderr)).with(ours).init();
}

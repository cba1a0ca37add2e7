//! `reportd next`.

use jiff::Timestamp;

use super::app::{App, Outcome, Status};
use crate::fault::Fault;
use crate::project::{Clock, DateExpr, Purpose, rfc3339};
use crate::run::Workspace;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  reportd next sales\n  reportd next sales -n 12 --after 2027-01-01")]
pub struct Args {
    /// The report
    name: String,
    /// How many times to print
    #[arg(short = 'n', long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    count: u32,
    /// Start after this time instead of now
    #[arg(long, value_name = "TIME")]
    after: Option<DateExpr>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let report = Workspace::load_for(Purpose::Definitions, &app.root, Some(&args.name))?.report(&args.name)?;
    if report.schedule.is_none() {
        let fault = Fault::definition(format!("report \"{}\" has no schedule", report.name));
        return Err(fault.help("give it one, such as schedule = \"0 7 * * MON\"").into());
    }
    report.schedule_warnings().iter().for_each(|warning| app.remark(warning.to_warning_report()));
    let now = Clock { as_of: Timestamp::now().to_zoned_datetime(report.zone()), last_success: None };
    let after = args.after.map_or_else(|| Ok(now.as_of.clone()), |after| after.evaluate(&now, |_| None))?;
    let runs = std::iter::successors(report.next_run(after.timestamp()), |run| report.next_run(run.timestamp()));
    let times: Vec<String> = runs.take(args.count as usize).map(|run| rfc3339(&run)).collect();
    if app.json {
        app.print_json(&times)?;
    } else {
        times.iter().try_for_each(|time| app.print(time))?;
    }
    Ok(Status::Done)
}

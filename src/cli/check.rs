//! `reportd check`.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use super::app::{App, Outcome, Status};
use crate::deliver::Sender;
use crate::fault::{Fault, FaultKind, Result, counted};
use crate::ledger::Ledger;
use crate::project::{Config, Listing, Purpose, Report, load_report};
use crate::render;
use crate::run::feed::ReadOptions;
use crate::run::lifecycle;
use crate::run::{self, Workspace};

const EXAMPLES: &str = "\
Examples:
  reportd check              Read every file, and connect to nothing
  reportd check --connect    Also prepare the SQL, match fields to columns and log in to each destination";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Check only this report, with the config and the maps
    name: Option<String>,
    /// Also prepare the SQL, match fields to columns, and log in to the ledger, mail and other destinations
    #[arg(long)]
    connect: bool,
}

#[derive(Default)]
struct Findings {
    reports: usize,
    faults: Vec<Fault>,
    warnings: Vec<Fault>,
}

pub fn run(args: Args, app: &App) -> Outcome {
    let mut findings = match Workspace::load_for(Purpose::Everything, &app.root, args.name.as_deref()) {
        Ok(workspace) => examine(&workspace, args.connect, app)?,
        Err(faults) if args.name.is_some() => Findings { faults, ..Findings::default() },
        Err(faults) => Findings { faults: [faults, faults_of_keys(&app.root)].concat(), ..Findings::default() },
    };
    // A broken map or an unreachable server is met by every report that uses it.
    let mut seen = HashSet::new();
    findings.faults.retain(|fault| seen.insert(fault.to_string()));

    let Findings { reports, faults, warnings } = &findings;
    warnings.iter().for_each(|warning| app.remark(format_args!("{}\n", warning.to_warning_report())));
    faults.iter().for_each(|fault| app.remark(format_args!("{}\n", fault.to_report())));
    if app.json {
        let [errors, warnings] = [faults, warnings].map(|list| list.iter().map(as_json).collect::<Vec<_>>());
        app.print_json(
            &json!({ "ok": faults.is_empty(), "reports": reports, "errors": errors, "warnings": warnings }),
        )?;
    } else if faults.is_empty() {
        app.print(format_args!("{}, no faults, {}", counted(*reports, "report"), counted(warnings.len(), "warning")))?;
    } else {
        app.remark(format_args!("{}, {}", counted(faults.len(), "fault"), counted(warnings.len(), "warning")));
    }
    Ok(match faults.iter().any(|fault| fault.kind() == FaultKind::Definition) {
        true => Status::Refused,
        false if faults.is_empty() => Status::Done,
        false => Status::Failed,
    })
}

fn examine(workspace: &Workspace, connect: bool, app: &App) -> Result<Findings> {
    let mut faults = [workspace.map_faults.clone(), render::html::check_templates(&workspace.root)].concat();
    faults.extend(workspace.reports.values().filter_map(|report| report.clone().err()).flatten());
    let sound: Vec<&Report> = workspace.reports.values().flatten().map(Arc::as_ref).collect();
    faults.extend(sound.iter().flat_map(|report| run::check_outputs(workspace, report)));
    let warnings = sound
        .iter()
        .flat_map(|report| [lifecycle::warnings(report), run::statement_warnings(workspace, report)].concat())
        .collect();
    if connect {
        let reader = workspace.reader_with(ReadOptions::in_zone(jiff::tz::TimeZone::UTC));
        let unreachable: Vec<Fault> = workspace.sources.keys().filter_map(|name| reader.session(name).err()).collect();
        let is_new = |fault: &Fault| unreachable.iter().all(|known| known.message() != fault.message());
        let of_reports: Vec<Fault> =
            sound.iter().flat_map(|report| run::check_connections(workspace, report)).filter(is_new).collect();
        faults.extend(unreachable.into_iter().chain(of_reports));
        faults.extend(app.runtime()?.block_on(check_servers(workspace, &sound)));
    }
    Ok(Findings { reports: workspace.reports.len(), faults, warnings })
}

/// Signs in to the ledger and to every destination.
async fn check_servers(workspace: &Workspace, reports: &[&Report]) -> Vec<Fault> {
    let Workspace { config, root, .. } = workspace;
    // Signing in may use up a refresh token, and only a ledger keeps the next.
    let oauth2 = config.mail.as_ref().and_then(|mail| mail.oauth2.as_ref());
    let opened = match lifecycle::ledger_location(config, root) {
        Ok(location) if oauth2.is_some_and(|keys| keys.refresh_token.is_some()) => {
            Ledger::open(location).await.map(Some)
        }
        Ok(location) => Ledger::open_existing(location).await,
        Err(fault) => Err(fault),
    };
    let (ledger, fault) = opened.map_or_else(|fault| (None, Some(fault)), |ledger| (ledger, None));
    let store = ledger.clone().map(|ledger| Arc::new(ledger) as _);
    let faults = Sender::new(Arc::clone(config), root, store).check_connect(reports).await;
    if let Some(ledger) = ledger {
        ledger.close().await;
    }
    fault.into_iter().chain(faults).collect()
}

/// Without a config, each report's own keys can still be read.
fn faults_of_keys(root: &Path) -> Vec<Fault> {
    let blank = Config::default();
    Listing::scan(root)
        .reports
        .iter()
        .filter_map(|(name, paths)| load_report(root, name, paths, &blank).err())
        .flatten()
        .collect()
}

fn as_json(fault: &Fault) -> serde_json::Value {
    let place = fault.place();
    json!({
        "file": place.map(|place| place.file_name()),
        "line": place.map(|place| place.line()),
        "message": fault.message(),
        "notes": fault.notes(),
    })
}

//! Faults and warnings of the keys that govern a report's runs.

use super::request::needs_last_success;
use crate::deliver;
use crate::fault::{At, Fault};
use crate::project::{Delivery, Format, Query, Report, When};
use crate::run::Workspace;

pub fn check_keys(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    let mut faults = Vec::new();
    if let Some(id) = &report.id {
        let namesake = workspace.ids.iter().find(|(name, other)| **name != report.name && *other == report.id());
        if let Some((other, _)) = namesake {
            let fault = Fault::definition(format!("report \"{other}\" is also \"{id}\" in the ledger")).at(&id.place);
            faults.push(fault.help("give each report an `id` of its own"));
        } else if report.id().is_empty() || id.contains(char::is_control) {
            faults.push(Fault::definition("`id` must be a name on one line").at(&id.place));
        }
    }
    if let Some(remind) = report.remind.as_ref().filter(|_| report.when.as_deref() != Some(&When::Changed)) {
        faults.push(Fault::definition("`remind` needs `when = \"changed\"`").at(&remind.place));
    }
    if let Some(field) = report.exported.as_ref().filter(|_| report.after.is_empty()) {
        let fault = Fault::definition("`exported` needs an `after` that marks the rows").at(&field.place);
        faults.push(fault.help("add after = [\"UPDATE sale SET sent = 1 WHERE id IN (#{exported})\"]"));
    }
    let encrypts_pdf = |delivery: &At<Delivery>| {
        let keys = delivery.files();
        (keys.password.is_some() || keys.password_file.is_some()) && delivery.formats().contains(&Format::Pdf)
    };
    if report.deliveries.iter().any(encrypts_pdf) {
        faults.extend(report.pdf.check_password().err());
    }
    let ping = report.ping.as_ref().filter(|_| report.unset.is_empty());
    faults.extend(ping.and_then(|url| deliver::check_url("ping", url).err()));
    faults
}

/// For `check`: what would lose or double rows on a bad day.
pub fn warnings(report: &Report) -> Vec<Fault> {
    let mut warnings = report.schedule_warnings();
    let has_period = needs_last_success(report, &[]);
    if let Some(burst) = report.burst.as_ref().filter(|burst| has_period && burst.key.is_empty()) {
        let message = "each row has its own `last_success`, and loses it when any of its columns changes";
        warnings
            .push(Fault::definition(message).at(&burst.place).help("name the columns that identify a row in `key`"));
    }
    if has_period || report.exported.is_some() {
        warnings.extend(report.deliveries.iter().filter_map(|delivery| fixed_path(delivery)));
    }
    if report.exported.is_none() && report.before.is_empty() {
        warnings.extend(report.after.iter().filter(|query| marks_blindly(report, query)).map(|query| {
            Fault::definition(
                "this `after` also marks rows that arrive while the files are on their way, and they are lost",
            )
            .at(&query.place)
            .help("set `exported = \"id\"`, and write WHERE id IN (#{exported})")
        }));
    }
    warnings
}

fn fixed_path(delivery: &Delivery) -> Option<Fault> {
    let (path, overwrites) = match delivery {
        Delivery::Disk(keys) => (&keys.path, keys.overwrite),
        Delivery::Sftp(keys) => (&keys.path, keys.overwrite),
        Delivery::S3(keys) => (&keys.path, keys.overwrite),
        Delivery::Mail(_) | Delivery::Webhook(_) => return None,
    };
    let is_fixed = path.variables().iter().all(|name| ["report", "ext", "part"].contains(&name.as_str()));
    (is_fixed && !overwrites).then(|| {
        Fault::definition(
            "every run of this incremental export has the same `path`, and fails while an earlier file is there",
        )
        .at(&path.place)
        .help("put {{ date }}-{{ time }} in it, or set `overwrite = true`")
    })
}

/// An UPDATE or DELETE of a table that a section reads, with no parameter that could bound it.
fn marks_blindly(report: &Report, query: &At<Query>) -> bool {
    let words = |sql: &str| -> Vec<String> {
        let words = sql.split(|letter: char| !letter.is_alphanumeric() && !"_.".contains(letter));
        words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
    };
    let Query::Inline(sql) = &query.value else { return false };
    let table = match &words(sql)[..] {
        [verb, table, ..] if verb == "update" => table.clone(),
        [verb, _from, table, ..] if verb == "delete" => table.clone(),
        _ => return false,
    };
    let mut sections = report.sections.iter().filter_map(|section| section.query.as_deref());
    !sql.contains("#{") && sections.any(|read| matches!(read, Query::Inline(read) if words(read).contains(&table)))
}

//! A run that somebody asks for.

use jiff::{Timestamp, ZonedDateTime};

use super::rows;
use crate::fault::{At, Fault, Result};
use crate::project::{Clock, DateExpr, Delivery, Inputs, Mailbox, Report, When};
use crate::run::{Watch, Workspace, check_choices};

/// Stands in the ledger for the value of a parameter that fills a password.
pub(super) const WITHHELD: &str = "<withheld>";

#[derive(Clone, Debug)]
pub struct Request {
    /// As typed. A name repeats for a list.
    pub given: Vec<(String, String)>,
    /// What relative dates count from, in the report's zone.
    pub as_of: ZonedDateTime,
    /// Makes the run a test, whose mails go to this address alone.
    pub test_to: Option<String>,
    /// Columns and values that pick rows of a burst.
    pub only: Vec<(String, String)>,
}

impl Request {
    /// A run for the present moment, as exact as the ledger keeps it.
    pub fn now(report: &Report, given: Vec<(String, String)>) -> Self {
        let now = Timestamp::now();
        let now = Timestamp::from_millisecond(now.as_millisecond()).unwrap_or(now);
        Self { given, as_of: now.to_zoned_datetime(report.zone()), test_to: None, only: Vec::new() }
    }

    /// A time as an operator types it, counted from this request's.
    pub fn time(&self, typed: &DateExpr) -> Result<ZonedDateTime> {
        typed.evaluate(&Clock { as_of: self.as_of.clone(), last_success: None }, |_| None)
    }

    /// A time for `last_success`. One that is still to come would drop the rows until then.
    pub fn past_time(&self, typed: &DateExpr) -> Result<Timestamp> {
        let time = self.time(typed)?.timestamp();
        if time > self.as_of.timestamp() {
            return Err(Fault::definition(format!(
                "\"{typed}\" is still to come, so the rows until then would be lost"
            )));
        }
        Ok(time)
    }

    pub fn needs_last_success(&self, report: &Report) -> bool {
        needs_last_success(report, &self.given)
    }

    /// Refuses wrong parameters, and connects to nothing.
    pub fn check(&self, report: &Report) -> Result<()> {
        if let Some(address) = &self.test_to {
            as_test(report, address)?;
        }
        if !self.only.is_empty() && report.burst.is_none() {
            return Err(Fault::definition(format!("report \"{}\" has no [burst] to pick rows of", report.name)));
        }
        let secrets = report.secret_names();
        if let Some((column, _)) =
            self.only.iter().find(|(column, _)| secrets.iter().any(|name| name.eq_ignore_ascii_case(column)))
        {
            return Err(Fault::definition(format!("\"{column}\" fills a password, so it cannot pick a row")));
        }
        Inputs::resolve(report, &self.given, None, Clock { as_of: self.as_of.clone(), last_success: None }).map(drop)
    }

    /// The inputs of a preview, which shows a burst's first row. `None` for a burst without rows. Blocks.
    pub fn preview_inputs(
        &self,
        workspace: &Workspace,
        report: &Report,
        last_success: Option<Timestamp>,
        watch: &Watch,
    ) -> Result<Option<Inputs>> {
        let clock = Clock { as_of: self.as_of.clone(), last_success };
        let inputs = Inputs::resolve(report, &self.given, None, clock.clone())?;
        check_choices(workspace, report, &inputs.params, &inputs.clock, watch)?;
        if report.burst.is_none() {
            return Ok(Some(inputs));
        }
        let rows = rows::read(workspace, report, &inputs, self.only.is_empty().then_some(1), watch)?;
        let first = rows::pick(&rows, &self.only)?.first().map(|(_, row)| (*row).clone());
        first.map(|row| Inputs::resolve(report, &self.given, Some(&row), clock)).transpose()
    }

    /// The user whose rows the run has.
    pub fn owner(&self, report: &Report) -> Option<&str> {
        let is_user = |name: &String| report.params.get(name).is_some_and(|param| param.from_user);
        self.given.iter().find(|(name, _)| is_user(name)).map(|(_, user)| user.as_str())
    }

    /// The parameters as the ledger may know them.
    pub fn recordable(&self, report: &Report) -> Vec<(String, String)> {
        let secrets = report.secret_names();
        let shown =
            |name: &String, text: &String| if secrets.contains(name) { WITHHELD.to_owned() } else { text.clone() };
        self.given.iter().map(|(name, text)| (name.clone(), shown(name, text))).collect()
    }
}

/// The report as a test runs it: its mails alone, to one address, with nothing that writes or that could skip it unseen.
pub(super) fn as_test(report: &Report, address: &str) -> Result<Report> {
    let address = address.parse::<Mailbox>()?.address;
    let to = format!("{{% raw %}}{address}{{% endraw %}}").parse()?;
    let mut test = report.clone();
    (test.before, test.after, test.exported, test.ping) = (Vec::new(), Vec::new(), None, None);
    test.when.take_if(|when| when.value == When::Changed);
    test.deliveries.retain(|delivery| delivery.is_mail());
    for delivery in &mut test.deliveries {
        if let Delivery::Mail(keys) = &mut delivery.value {
            keys.to = vec![At { value: Clone::clone(&to), place: delivery.place.clone() }];
            (keys.cc, keys.bcc) = (Vec::new(), Vec::new());
        }
    }
    if test.deliveries.is_empty() {
        return Err(Fault::definition(format!("report \"{}\" sends no mail to test", report.name))
            .help("`--out DIR` shows its files"));
    }
    Ok(test)
}

/// Whether each run takes the rows that no earlier one has taken.
pub(super) fn is_incremental(report: &Report, given: &[(String, String)]) -> bool {
    report.exported.is_some() || needs_last_success(report, given)
}

pub(super) fn needs_last_success(report: &Report, given: &[(String, String)]) -> bool {
    let defaults = report.params.values().flat_map(|param| &param.default).flat_map(|default| default.iter());
    let timelines = report.sections.iter().filter_map(|section| section.timeline());
    let windows = timelines.flat_map(|timeline| timeline.from.iter().chain(&timeline.to)).map(ToString::to_string);
    let typed = defaults.map(|literal| literal.0.clone()).chain(given.iter().map(|(_, text)| text.clone()));
    typed.chain(windows).any(|text| text.to_lowercase().contains("last_success"))
}

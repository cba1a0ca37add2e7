//! A run that somebody asks for.

use jiff::{Timestamp, ZonedDateTime};

use super::rows;
use crate::fault::Result;
use crate::project::{Clock, Inputs, Report};
use crate::run::{Watch, Workspace};

/// Stands in the ledger for the value of a parameter that fills a password.
pub(super) const WITHHELD: &str = "<withheld>";

#[derive(Clone, Debug)]
pub struct Request {
    /// As typed. A name repeats for a list.
    pub given: Vec<(String, String)>,
    /// What relative dates count from, in the report's zone.
    pub as_of: ZonedDateTime,
}

impl Request {
    /// A run for the present moment, as exact as the ledger keeps it.
    pub fn now(report: &Report, given: Vec<(String, String)>) -> Self {
        let now = Timestamp::now();
        let now = Timestamp::from_millisecond(now.as_millisecond()).unwrap_or(now);
        Self { given, as_of: now.to_zoned_datetime(report.zone()) }
    }

    pub fn needs_last_success(&self, report: &Report) -> bool {
        needs_last_success(report, &self.given)
    }

    /// Refuses wrong parameters, and connects to nothing.
    pub fn check(&self, report: &Report) -> Result<()> {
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
        if report.burst.is_none() {
            return Ok(Some(inputs));
        }
        let first = rows::read(workspace, report, &inputs, Some(1), watch)?.pop();
        first.map(|row| Inputs::resolve(report, &self.given, Some(&row), clock)).transpose()
    }

    /// The parameters as the ledger may know them.
    pub fn recordable(&self, report: &Report) -> Vec<(String, String)> {
        let secrets = report.secret_names();
        let shown =
            |name: &String, text: &String| if secrets.contains(name) { WITHHELD.to_owned() } else { text.clone() };
        self.given.iter().map(|(name, text)| (name.clone(), shown(name, text))).collect()
    }
}

pub(super) fn needs_last_success(report: &Report, given: &[(String, String)]) -> bool {
    let defaults = report.params.values().flat_map(|param| &param.default).flat_map(|default| default.iter());
    let timelines = report.sections.iter().filter_map(|section| section.timeline());
    let windows = timelines.flat_map(|timeline| timeline.from.iter().chain(&timeline.to)).map(ToString::to_string);
    let typed = defaults.map(|literal| literal.0.clone()).chain(given.iter().map(|(_, text)| text.clone()));
    typed.chain(windows).any(|text| text.to_lowercase().contains("last_success"))
}

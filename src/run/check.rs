//! What can be known of a report without a database: that its parts fit each other and the project.

use jiff::ZonedDateTime;

use super::Workspace;
use crate::fault::{At, Fault, Result};
use crate::project::{Clock, Inputs, Query, Report, When};
use crate::statement::Dialect;
use crate::{deliver, layout};

pub fn check_report(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    let clock = Clock { as_of: ZonedDateTime::now().with_time_zone(report.zone()), last_success: None };
    let mut faults = report.check_params(&clock);
    // A burst brings names of its own, which only its query knows.
    let declared: Vec<&str> = report.params.keys().map(String::as_str).collect();
    let known = report.burst.is_none().then_some(declared.as_slice());
    faults.extend(check_names(workspace, report, known));
    for used in queries(report) {
        let checked = used.and_then(|used| {
            check_query(workspace, report, &used, if used.is_burst { Some(&declared) } else { known })
        });
        faults.extend(checked.unwrap_or_else(|fault| vec![fault]));
    }

    let inputs = Inputs::resolve(report, &[], None, clock).ok().filter(|_| known.is_some());
    for section in &report.sections {
        faults.extend(layout::check(section, inputs.as_ref()));
        if let Some(page) = section.page.as_ref().filter(|page| page.key.is_empty()) {
            faults.push(
                Fault::definition("`page` has no key").at(&page.place).help("name fields that are unique together"),
            );
        }
    }
    faults.extend(deliver::check_on_failure(report.on_failure.as_deref().unwrap_or_default(), &workspace.config));
    // One wrong `datasource` is met by every query that relies on it.
    faults.dedup_by_key(|fault| fault.to_string());
    faults
}

/// Checks the templates and deliveries, given the names of the parameters where they are known.
pub(super) fn check_names(workspace: &Workspace, report: &Report, params: Option<&[&str]>) -> Vec<Fault> {
    let for_title = params.map(|params| [&["report", "date", "time"], params].concat());
    let names = for_title.as_ref().map(|names| [names.as_slice(), &["title"]].concat());
    let mut faults = Vec::new();
    if let (Some(for_title), Some(names)) = (&for_title, &names) {
        faults.extend(report.title.iter().filter_map(|title| title.check_names(for_title).err()));
        let others = report.sections.iter().filter_map(|section| section.title.as_ref()).chain(&report.description);
        faults.extend(others.filter_map(|template| template.check_names(names).err()));
    }
    for delivery in &report.deliveries {
        faults.extend(deliver::check(delivery, &workspace.config, &workspace.root, names.as_deref()));
    }
    faults
}

/// A query of a report, and what it is for.
pub(super) struct Use<'a> {
    pub query: At<Query>,
    pub datasource: Option<&'a At<String>>,
    pub is_burst: bool,
    /// The position of the section that it feeds.
    pub section: Option<usize>,
    /// The write statements before it in its list.
    earlier: &'a [At<Query>],
}

impl Use<'_> {
    fn of(query: At<Query>) -> Self {
        Self { query, datasource: None, is_burst: false, section: None, earlier: &[] }
    }

    /// The parameters that earlier statements add by `selectKey`.
    pub fn key_names(&self, workspace: &Workspace, dialect: Option<Dialect>) -> Vec<String> {
        let earlier = self.earlier.iter().filter_map(|query| workspace.catalog.resolve(query, dialect).ok());
        earlier.flat_map(|statement| statement.key_names().map(str::to_owned).collect::<Vec<_>>()).collect()
    }
}

/// Every query of a report: the burst's first, then `when`, `before`, the sections and `after`.
pub(super) fn queries(report: &Report) -> Vec<Result<Use<'_>>> {
    let burst = report
        .burst
        .iter()
        .map(|burst| Ok(Use { datasource: burst.datasource.as_ref(), is_burst: true, ..Use::of(burst.query()?) }));
    let when = report.when.iter().filter_map(|when| match &when.value {
        When::Query(query) => Some(Ok(Use::of(At { value: query.clone(), place: when.place.clone() }))),
        When::Always | When::Rows | When::Changed => None,
    });
    let sections = report.sections.iter().enumerate().map(|(index, section)| {
        Ok(Use { datasource: section.datasource.as_ref(), section: Some(index), ..Use::of(section.query()?) })
    });
    burst.chain(when).chain(writes(&report.before)).chain(sections).chain(writes(&report.after)).collect()
}

fn writes(list: &[At<Query>]) -> impl Iterator<Item = Result<Use<'_>>> {
    list.iter().enumerate().map(|(index, query)| Ok(Use { earlier: &list[..index], ..Use::of(query.clone()) }))
}

pub(super) fn check_query(
    workspace: &Workspace,
    report: &Report,
    used: &Use<'_>,
    params: Option<&[&str]>,
) -> Result<Vec<Fault>> {
    let place = &used.query.place;
    let source = workspace.datasource(report, used.datasource).map_err(|fault| fault.at(place))?;
    let dialect = workspace.sources.get(source).map(|source| source.dialect());
    let statement = workspace.catalog.resolve(&used.query, dialect).map_err(|fault| fault.at(place))?;
    let keys = used.key_names(workspace, dialect);
    let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
    Ok(params.map(|params| statement.check_params(&[params, &keys].concat())).unwrap_or_default())
}

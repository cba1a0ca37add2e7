//! The list of reports: a catalogue for readers, and schedules and faults for administrators.

use axum::extract::RawQuery;
use minijinja::context;
use minijinja::value::Serde;
use serde::Serialize;

use super::address::Address;
use super::principal::loaded;
use super::problem::Answer;
use super::templates::Page;
use super::{Visit, describe, form, runs};
use crate::project::{Can, Clock, Inputs, Report, Scope, Template};
use crate::run::Overview;
use crate::run::lifecycle::Request;

#[derive(Serialize)]
struct Listed {
    folder: String,
    /// Its title, where that can be filled in without data.
    heading: Option<String>,
    description: Option<String>,
    #[serde(flatten)]
    overview: Overview,
}

impl Listed {
    fn has(&self, word: &str) -> bool {
        let texts = [&self.folder, &self.overview.name].into_iter().chain(&self.heading).chain(&self.description);
        texts.into_iter().any(|text| text.to_lowercase().contains(word))
    }
}

pub async fn page(visit: Visit, RawQuery(query): RawQuery) -> Answer {
    let (definitions, address) = (visit.engine.definitions(), Address::parse(&query.unwrap_or_default()));
    let list = |overview: Overview| {
        let report = loaded(&definitions.workspace, &overview.name);
        let scope = report.map(|report| default_scope(&visit, report)).unwrap_or_default();
        let fill = |template: &Template| {
            template.render(&scope).ok().filter(|_| {
                template.variables().iter().all(|name| report.is_some_and(|it| !it.values.contains_key(name)))
            })
        };
        Listed {
            folder: report.map(|report| report.folder.clone()).unwrap_or_default(),
            heading: report.and_then(|report| fill(report.title.as_ref()?)),
            description: report.and_then(|report| fill(report.description.as_ref()?)),
            overview,
        }
    };
    let search = address.get("q").unwrap_or_default();
    let mut reports: Vec<Listed> = overview(&visit).await?.into_iter().map(list).collect();
    reports.retain(|report| search.to_lowercase().split_whitespace().all(|word| report.has(word)));
    if !visit.principal.may(Can::Admin) {
        reports.sort_by_cached_key(|it| {
            (it.folder.clone(), it.heading.as_ref().unwrap_or(&it.overview.name).to_lowercase())
        });
        let values = context! { area => "reports", search, reports => Serde(reports) };
        return visit.show(Page { words: visit.common_words(), ..Page::new("catalogue.html", values) });
    }
    reports.sort_by(|first, second| first.folder.cmp(&second.folder));
    let project_faults = [describe(&definitions.config_faults), describe(&definitions.workspace.map_faults)].concat();
    let is_made = |folder: &&str| {
        folder.starts_with("backups/") && !folder.contains("..") && definitions.workspace.root.join(folder).is_dir()
    };
    let backup = address.get("backup").filter(is_made);
    visit.show(Page::new(
        "reports.html",
        context! { backup, area => "reports", search, reports => Serde(reports), project_faults },
    ))
}

/// What a report's templates see when the reader sets no parameter.
fn default_scope(visit: &Visit, report: &Report) -> Scope {
    let request = Request::now(report, form::from_user(report, &visit.principal));
    let clock = Clock { as_of: request.as_of, last_success: None };
    Inputs::resolve(report, &request.given, None, clock).map(|inputs| inputs.scope).unwrap_or_default()
}

pub async fn overview(visit: &Visit) -> Answer<Vec<Overview>> {
    let (state, workspace, principal) =
        (visit.engine.ledger().state().await?, visit.engine.workspace(), &visit.principal);
    let seen = workspace.overview(state).into_iter().filter(|report| principal.sees_report(&workspace, &report.name));
    let tell = |report: Overview| Overview {
        faults: if principal.may(Can::Admin) { visit.faults_of(&report.name) } else { Vec::new() },
        last_run: report.last_run.filter(|run| principal.sees_run(&workspace, run)).map(|run| runs::told(visit, run)),
        ..report
    };
    Ok(seen.map(tell).collect())
}

//! The list of reports.

use axum::extract::{RawQuery, State};
use axum::http::HeaderMap;
use minijinja::context;
use minijinja::value::Serde;

use super::problem::Answer;
use super::templates::Page;
use super::{Console, Shared, describe};
use crate::run::Overview;

pub async fn page(State(console): Shared, RawQuery(query): RawQuery, headers: HeaderMap) -> Answer {
    let definitions = console.engine.definitions();
    let project_faults = [describe(&definitions.config_faults), describe(&definitions.workspace.map_faults)].concat();
    let mut reports = overview(&console).await?;
    // A title with values in it reads well only once they are filled in.
    reports
        .iter_mut()
        .for_each(|report| drop(report.title.take_if(|title| title.contains("{{") || title.contains("{%"))));
    let address = super::address::Address::parse(&query.unwrap_or_default());
    let is_made = |folder: &&str| {
        folder.starts_with("backups/") && !folder.contains("..") && definitions.workspace.root.join(folder).is_dir()
    };
    let values = context! { backup => address.get("backup").filter(is_made), area => "reports", reports => Serde(reports), project_faults };
    console.show(Page::new("reports.html", values), &headers)
}

pub async fn overview(console: &Console) -> Answer<Vec<Overview>> {
    let state = console.engine.ledger().state().await?;
    let reports = console.engine.definitions().workspace.overview(state).into_iter();
    Ok(reports.map(|report| Overview { faults: console.faults_of(&report.name), ..report }).collect())
}

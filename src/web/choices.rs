//! The choices that a form offers from queries, and the search among many.

use axum::Json;
use axum::extract::{Path, RawQuery};

use super::address::Address;
use super::problem::{Answer, Problem};
use super::{Visit, form};
use crate::project::{Clock, Report};
use crate::run::lifecycle::Request;
use crate::run::{Choice, Choices, read_choices};

pub const MOST_FOUND: usize = 50;

impl Visit {
    /// For a form that may still be incomplete. Each value is spelt as the form must send it.
    pub async fn choices(&self, report: &Report, address: &Address) -> Answer<Vec<Choices>> {
        if !report.params.values().any(|param| param.has_choice_query()) {
            return Ok(Vec::new());
        }
        let asked = Request::now(report, form::given(report, address, &self.principal)?);
        let (report, clock) = (report.clone(), Clock { as_of: asked.as_of, last_success: None });
        self.blocking(&report.name.clone(), move |workspace, watch| {
            let params = report.draft_params(&asked.given, &clock);
            let mut all = read_choices(workspace, &report, &params, &clock, watch, |_| true)?;
            for Choices { param, list, .. } in &mut all {
                list.iter_mut().for_each(|choice| choice.value = form::as_typed(&choice.value, param, &report));
            }
            Ok(all)
        })
        .await
    }
}

/// The first choices whose value or label has the text `q`.
pub async fn search(
    visit: Visit,
    Path((name, param)): Path<(String, String)>,
    RawQuery(query): RawQuery,
) -> Answer<Json<Vec<Choice>>> {
    let address = Address::parse(&query.unwrap_or_default());
    let all = visit.choices(&*visit.report(&name)?, &address).await?;
    let choices = all.into_iter().find(|choices| choices.param == param);
    let choices =
        choices.ok_or_else(|| Problem::not_found(format!("parameter \"{param}\" with a query for its choices")))?;
    let wanted = address.get("q").unwrap_or_default().trim().to_lowercase();
    let has_it =
        |choice: &Choice| [&choice.value, &choice.label].iter().any(|text| text.to_lowercase().contains(&wanted));
    let mut found: Vec<Choice> = choices.list.into_iter().filter(has_it).collect();
    found.sort_by_key(|choice| choice.value.to_lowercase() != wanted);
    found.truncate(MOST_FOUND);
    Ok(Json(found))
}

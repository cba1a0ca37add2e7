//! The tables of a report as its page shows them. Blocks on the database.

use std::sync::Arc;

use serde::Serialize;

use super::address::{Address, Page, TableState};
use super::controls::Controls;
use super::excerpt::Excerpt;
use super::pager::{Extent, NEIGHBOURS, Pager, grouped};
use super::problem::{Answer, Problem};
use super::slide::{self, Slider};
use crate::document::Document;
use crate::project::{LayoutKind, Report};
use crate::render::html::Fragment;
use crate::run::feed::{Reader, Refine};
use crate::run::{Job, Slice};

/// Rows shown of a table that has no pages.
const MOST_ROWS: u32 = 2000;
/// Rows read past a page. They give a small table its total without a count, which on a large one is slow.
const LOOK_AHEAD: u64 = 1000;

#[derive(Debug, Default, Serialize)]
pub struct Shown {
    id: String,
    pub title: Option<String>,
    #[serde(skip)]
    pub css: String,
    html: String,
    pager: Option<Pager>,
    has_filters: bool,
    slider: Option<Slider>,
    note: Option<String>,
}

/// A report as the URL asks for it.
pub struct Request {
    pub report: Report,
    pub address: Address,
    states: Vec<TableState>,
}

impl Request {
    pub fn new(report: &Report, address: Address) -> Answer<Self> {
        let states =
            (0..report.sections.len()).map(|index| TableState::read(&address, index)).collect::<Answer<Vec<_>>>()?;
        let is_known = |key: &str| key.starts_with("p.") || states.iter().any(|state| key.starts_with(&state.key("")));
        if let Some((key, _)) = address.0.iter().find(|(key, _)| !is_known(key)) {
            return Err(Problem::field(
                key,
                "this is neither a parameter (p.NAME) nor a key of one of the report's tables",
            ));
        }
        let mut report = report.clone();
        for (section, state) in report.sections.iter_mut().zip(&states) {
            if let Some(timeline) = &mut section.value.timeline {
                slide::shift(&mut timeline.value, state.shift);
            }
        }
        Ok(Self { report, address, states })
    }

    /// The order and filters of a flat table. `None` for any other, which has neither.
    fn refine(&self, job: &Job<'_>, reader: &mut Reader, index: usize) -> Answer<Option<(Controls, Refine)>> {
        let (section, state) = (&self.report.sections[index], &self.states[index]);
        if section.layout() == LayoutKind::Table && section.group_by.is_empty() {
            let fields = job.request(index, &Slice::default(), |request| reader.describe(request))?;
            // A procedure has no fields until it runs.
            if fields.nesting.is_empty() && !fields.list.is_empty() {
                let controls = Controls::new(section, &fields);
                return controls.refine(state).map(|refine| Some((controls, refine)));
            }
        }
        let asked = state
            .sort
            .first()
            .map(|_| "sort".to_owned())
            .or(state.filters.first().map(|(name, _)| format!("f.{name}")));
        asked.map_or(Ok(None), |key| Err(Problem::field(&state.key(&key), "only a flat table sorts and filters")))
    }

    /// Whole sections in the reader's order and under the reader's filters, as a download has them.
    pub fn slices(&self, job: &Job<'_>) -> Answer<Vec<Slice>> {
        let mut reader = job.reader();
        let slice = |(index, state): (usize, &TableState)| match state.sort.is_empty() && state.filters.is_empty() {
            true => Ok(Slice::default()),
            false => Ok(Slice {
                refine: self.refine(job, &mut reader, index)?.map(|(_, refine)| refine).unwrap_or_default(),
                ..Slice::default()
            }),
        };
        self.states.iter().enumerate().map(slice).collect()
    }

    pub fn count(&self, job: &Job<'_>, index: usize) -> Answer<u64> {
        let slice =
            self.slices(job)?.into_iter().nth(index).ok_or_else(|| Problem::not_found(format!("table {index}")))?;
        count(job, &mut job.reader(), index, &slice)
    }

    pub fn show(&self, job: &Job<'_>, document: &Arc<Document>) -> Answer<Vec<Shown>> {
        let mut reader = job.reader();
        let show = |(index, state): (usize, &TableState)| {
            let section = &self.report.sections[index];
            let shown = match self.refine(job, &mut reader, index)? {
                Some((controls, refine)) => self.show_page(job, &mut reader, document, index, &controls, refine)?,
                None => show_whole(job, &mut reader, document, index, state)?,
            };
            Ok(Shown {
                id: state.id.clone(),
                title: section.title.as_ref().map(|title| title.fill(&job.inputs.scope)).transpose()?,
                slider: section
                    .timeline
                    .as_ref()
                    .and_then(|keys| slide::slider(keys, job.inputs, state, &self.address)),
                ..shown
            })
        };
        self.states.iter().enumerate().map(show).collect()
    }

    fn show_page(
        &self,
        job: &Job<'_>,
        reader: &mut Reader,
        document: &Arc<Document>,
        index: usize,
        controls: &Controls,
        refine: Refine,
    ) -> Answer<Shown> {
        let state = &self.states[index];
        let reach = state.size + LOOK_AHEAD.max(2 * NEIGHBOURS * state.size);
        let mut slice = Slice { refine, skip: 0, max: Some(reach) };
        let mut wanted = state.page;
        loop {
            let page = match wanted {
                Page::Number(page) => page.min(i64::MAX as u64 / 2 / state.size),
                Page::Last => count(job, reader, index, &slice)?.div_ceil(state.size).max(1),
            };
            slice.skip = (page - 1) * state.size;
            let (header, header_state, address) = (controls.clone(), state.clone(), self.address.clone());
            let fragment = Fragment::new(document, &state.id)
                .header_cell(move |col, title| header.header(col, title, &header_state, &address));
            let mut excerpt = Excerpt::new(fragment, state.size as u32, page == 1);
            let rows = job.pour_section(reader, index, &slice, &mut excerpt)?;
            if rows == 0 && page > 1 && wanted != Page::Last {
                wanted = Page::Last;
                continue;
            }
            let extent =
                if rows < reach { Extent::Exactly(slice.skip + rows) } else { Extent::AtLeast(slice.skip + rows) };
            let is_cut = u64::from(excerpt.shown) < rows.min(state.size);
            let markup = excerpt.inner.finish();
            return Ok(Shown {
                css: markup.css,
                html: markup.html,
                pager: Some(Pager::new(state, &self.address, page, extent)),
                has_filters: controls.has_filters(),
                note: is_cut.then(|| {
                    format!(
                        "These rows are very large, so the page ends after {}. Choose smaller pages.",
                        excerpt.shown
                    )
                }),
                ..Shown::default()
            });
        }
    }
}

/// Reads every row even where few are shown, since the totals beside the first groups depend on them.
fn show_whole(
    job: &Job<'_>,
    reader: &mut Reader,
    document: &Arc<Document>,
    index: usize,
    state: &TableState,
) -> Answer<Shown> {
    let mut excerpt = Excerpt::new(Fragment::new(document, &state.id), MOST_ROWS, true);
    job.pour_section(reader, index, &Slice::default(), &mut excerpt)?;
    let note = (excerpt.left_out > 0).then(|| format!("{} more rows are in the downloads.", grouped(excerpt.left_out)));
    let markup = excerpt.inner.finish();
    Ok(Shown { css: markup.css, html: markup.html, note, ..Shown::default() })
}

fn count(job: &Job<'_>, reader: &mut Reader, index: usize, slice: &Slice) -> Answer<u64> {
    let section = &job.report.sections[index];
    let all = job.request(index, slice, |request| reader.count(request))?;
    Ok(all.saturating_sub(section.skip).min(section.max.unwrap_or(u64::MAX)))
}

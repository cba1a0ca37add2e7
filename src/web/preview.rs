//! The tables of a report as its page shows them. Blocks on the database.

use std::sync::Arc;

use serde::Serialize;

use super::address::{Address, Page, TableState};
use super::controls::Controls;
use super::excerpt::Excerpt;
use super::pager::{Extent, NEIGHBOURS, Pager};
use super::problem::{Answer, Problem};
use super::slide::{self, Slider};
use crate::document::Document;
use crate::project::{Format, LayoutKeys, Output, Report, Word, Words};
use crate::render::html::Fragment;
use crate::run::feed::{Reader, Refine};
use crate::run::{Job, Slice, Snapshot};

/// Rows shown of a table that has no pages.
const MOST_ROWS: u32 = 2000;
/// The key that says which part of a report with `[repeat]` is shown, from 1.
const PART: &str = "part";
/// Rows read past a page. They give a small table its total without a count, which on a large one is slow.
pub(super) const LOOK_AHEAD: u64 = 1000;

#[derive(Debug, Default, Serialize)]
pub struct Shown {
    id: String,
    pub title: Option<String>,
    #[serde(skip)]
    pub css: String,
    html: String,
    pager: Option<Pager>,
    slider: Option<Slider>,
    note: Option<String>,
    /// The position of its section.
    pub index: usize,
    beside: bool,
}

/// The part of a report with `[repeat]` that is shown, and the way to its neighbours.
#[derive(Debug, Serialize)]
pub struct ShownPart {
    title: String,
    number: usize,
    count: usize,
    previous: Option<String>,
    next: Option<String>,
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
        let is_known = |key: &str| {
            key.starts_with("p.")
                || (key == PART && report.repeat.is_some())
                || states.iter().any(|state| key.starts_with(&state.key("")))
        };
        if let Some((key, _)) = address.0.iter().find(|(key, _)| !is_known(key)) {
            return Err(Problem::field(
                key,
                "this is neither a parameter (p.NAME) nor a key of one of the report's tables",
            ));
        }
        let mut report = report.clone();
        for (section, state) in report.sections.iter_mut().zip(&states) {
            if let LayoutKeys::Timeline { keys, .. } = &mut section.value.layout {
                (keys.value.shift, keys.value.shift_days) = (state.shift, state.shift_days);
            }
        }
        Ok(Self { report, address, states })
    }

    /// The order and filters of a flat table. `None` for any other, which has neither.
    fn refine(&self, job: &Job<'_>, reader: &mut Reader, index: usize) -> Answer<Option<(Controls, Refine)>> {
        let (section, state) = (&self.report.sections[index], &self.states[index]);
        if section.is_flat() {
            let fields = job.request(index, &Slice::default(), |request| reader.describe(request))?;
            // A procedure has no fields until it runs.
            if fields.nesting.is_empty() && !fields.list.is_empty() {
                let controls = Controls::new(section, &fields, &job.inputs.scope);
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
        if self.states.iter().all(|state| state.sort.is_empty() && state.filters.is_empty()) {
            return Ok(Vec::new());
        }
        self.in_part(job, |job, reader| (0..self.states.len()).map(|index| self.slice(job, reader, index)).collect())
    }

    fn slice(&self, job: &Job<'_>, reader: &mut Reader, index: usize) -> Answer<Slice> {
        let state = self.states.get(index).ok_or_else(|| Problem::not_found(format!("table {index}")))?;
        let is_whole = state.sort.is_empty() && state.filters.is_empty();
        let refined = if is_whole { None } else { self.refine(job, reader, index)? };
        Ok(Slice { refine: refined.map(|(_, refine)| refine).unwrap_or_default(), ..Slice::default() })
    }

    pub fn count(&self, job: &Job<'_>, index: usize) -> Answer<u64> {
        self.in_part(job, |job, reader| {
            let slice = self.slice(job, reader, index)?;
            count(job, reader, index, &slice)
        })
    }

    /// From 0, and the last where the URL asks for a later one. `None` when there are no parts.
    fn part_index(&self, snapshot: &Snapshot) -> Answer<Option<usize>> {
        let number = self.address.get(PART).map_or(Ok(1), str::parse::<usize>);
        let number = number.map_err(|_| Problem::field(PART, "this must be a whole number"))?;
        Ok(number.max(1).min(snapshot.part_count()).checked_sub(1))
    }

    fn in_part<T: Default>(&self, job: &Job<'_>, work: impl FnOnce(&Job<'_>, &mut Reader) -> Answer<T>) -> Answer<T> {
        let (mut snapshot, inputs) = job.open()?;
        let Some(index) = self.part_index(&snapshot)? else { return Ok(T::default()) };
        snapshot.with_part(&Job { inputs: &inputs, ..*job }, index, |job, _, reader| Ok(work(job, reader)))
    }

    pub fn show(&self, job: &Job<'_>) -> Answer<(Arc<Document>, Option<ShownPart>, Vec<Shown>)> {
        let (mut snapshot, inputs) = job.open()?;
        let job = Job { inputs: &inputs, ..*job };
        let (document, count) = (job.document()?, snapshot.part_count());
        let Some(index) = self.part_index(&snapshot)? else {
            job.watch.warnings.add("[repeat] has no rows, so there is nothing to show");
            return Ok((document, None, Vec::new()));
        };
        let query = |number| {
            let address = self.address.without(|key| key.ends_with(".page")).with(PART, Some(number));
            (1..=count).contains(&number).then(|| address.query())
        };
        let (part, sections) = snapshot.with_part(&job, index, |job, part, reader| {
            let (previous, next) = (query(index), query(index + 2));
            let part = part.title.clone().map(|title| ShownPart { title, number: index + 1, count, previous, next });
            Ok(self.show_sections(job, reader, &document).map(|sections| (part, sections)))
        })?;
        Ok((document, part, sections))
    }

    fn show_sections(&self, job: &Job<'_>, reader: &mut Reader, document: &Arc<Document>) -> Answer<Vec<Shown>> {
        let show = |(index, state): (usize, &TableState)| {
            let section = &self.report.sections[index];
            let shown = match self.refine(job, reader, index)? {
                Some((controls, refine)) => self.show_page(job, reader, document, index, &controls, refine)?,
                None => show_whole(job, reader, document, index, state)?,
            };
            Ok(Shown {
                id: state.id.clone(),
                title: section.title.as_ref().map(|title| title.fill(&job.inputs.scope)).transpose()?,
                slider: section.timeline().and_then(|keys| slide::slider(keys, job.inputs, state, &self.address)),
                index,
                beside: section.placement.beside,
                ..shown
            })
        };
        let is_shown = |(index, _): &(usize, _)| self.report.sections[*index].is_in(Output::File(Format::Html));
        self.states.iter().enumerate().filter(is_shown).map(show).collect()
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
            let words = Words::clone(&document.words);
            let fragment = Fragment::new(document, &state.id)
                .header_cell(move |col, title| header.header(col, title, &header_state, &address, &words));
            let mut excerpt = Excerpt::new(fragment, state.size as u32, page == 1);
            let rows = job.send_section(reader, index, &slice, &mut excerpt)?;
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
    job.send_section(reader, index, &Slice::default(), &mut excerpt)?;
    let note = (excerpt.left_out > 0)
        .then(|| document.words.count(Word::InDownloads, excerpt.left_out, &document.locale, &[]));
    let markup = excerpt.inner.finish();
    Ok(Shown { css: markup.css, html: markup.html, note, ..Shown::default() })
}

fn count(job: &Job<'_>, reader: &mut Reader, index: usize, slice: &Slice) -> Answer<u64> {
    let section = &job.report.sections[index];
    let all = job.request(index, slice, |request| reader.count(request))?;
    Ok(all.saturating_sub(section.skip).min(section.max.unwrap_or(u64::MAX)))
}

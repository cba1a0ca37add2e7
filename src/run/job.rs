//! The one pass: each section's rows, through its layouts, into every sink.

use std::path::Path;
use std::sync::atomic::Ordering;

use super::feed::{FeedRequest, Reader, Refine};
use super::headings::headings_only;
use super::lanes::{Fanout, Lane, with_lanes};
use super::{Watch, Workspace};
use crate::document::Sink;
use crate::fault::{At, Result};
use crate::layout::{self, Context, Layout, View};
use crate::project::{Format, Inputs, Report, Section};
use crate::value::{Fields, Locale};

/// A report with the inputs of one run.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub workspace: &'a Workspace,
    pub report: &'a Report,
    pub inputs: &'a Inputs,
    pub watch: &'a Watch,
}

/// The part of a section that a reader asks for, within the section's own `skip` and `max`.
#[derive(Clone, Default)]
pub struct Slice {
    pub refine: Refine,
    pub skip: u64,
    pub max: Option<u64>,
}

impl<'a> Job<'a> {
    /// Reads every section in one snapshot, and gives the number of rows. Each sink shows the columns of its format.
    /// Sections past the end of `slices` are whole.
    pub fn pour(&self, sinks: Vec<(Format, &mut dyn Sink)>, slices: &[Slice], spill_dir: &Path) -> Result<u64> {
        let (formats, sinks): (Vec<_>, Vec<_>) = sinks.into_iter().unzip();
        with_lanes(sinks, |lanes| {
            let outputs: Vec<_> = formats.iter().copied().zip(lanes).collect();
            let mut reader = self.reader();
            let whole = Slice::default();
            let sections = 0..self.report.sections.len();
            sections
                .map(|index| self.section(&mut reader, index, slices.get(index).unwrap_or(&whole), &outputs, spill_dir))
                .sum()
        })
    }

    /// Reads one section into one sink.
    pub fn pour_section(&self, reader: &mut Reader, index: usize, slice: &Slice, sink: &mut dyn Sink) -> Result<u64> {
        with_lanes(vec![sink], |lanes| {
            self.section(reader, index, slice, &[(Format::Html, &lanes[0])], &std::env::temp_dir())
        })
    }

    pub fn reader(&self) -> Reader {
        self.workspace.reader(self.report, self.watch)
    }

    /// Calls `ask` with the request for a slice of a section.
    pub fn request<T>(
        &self,
        index: usize,
        slice: &Slice,
        ask: impl FnOnce(&FeedRequest<'_>) -> Result<T>,
    ) -> Result<T> {
        let section = &self.report.sections[index];
        let query = section.query()?;
        let left = section.max.map(|max| max.saturating_sub(slice.skip));
        let request = FeedRequest {
            datasource: self.workspace.datasource(self.report, section.datasource.as_ref())?,
            query: &query,
            params: &self.inputs.params,
            skip: section.skip.saturating_add(slice.skip),
            max: left.into_iter().chain(slice.max).min(),
            // Keyset paging reads all rows in the key's order, which a reader's own order or page replaces.
            keyset: section.page.as_ref().filter(|_| slice.refine.sort.is_empty() && slice.max.is_none()),
            refine: &slice.refine,
        };
        ask(&request).map_err(|fault| fault.at(&query.place))
    }

    fn section(
        &self,
        reader: &mut Reader,
        index: usize,
        slice: &Slice,
        outputs: &[(Format, &Lane)],
        spill_dir: &Path,
    ) -> Result<u64> {
        let mut views: Vec<(View, Fanout<'_>)> = Vec::new();
        for (format, lane) in outputs {
            let view = View::in_report(self.report, &self.report.sections[index], *format);
            match views.iter_mut().find(|(known, _)| *known == view) {
                Some((_, fanout)) => fanout.lanes.push(Lane::clone(lane)),
                None => views.push((view, Fanout { lanes: vec![Lane::clone(lane)], watch: self.watch })),
            }
        }
        self.request(index, slice, |request| {
            let mut feed = reader.open(request)?;
            let (section, locale) = (&self.report.sections[index], self.report.locale.clone().unwrap_or_default());
            let (section, fields) = match feed.fields() {
                fields if fields.list.is_empty() => headings_only(section),
                fields => (section.clone(), fields.clone()),
            };
            let start = |(view, fanout)| Ok((self.layout(index, &section, &fields, &locale, view, spill_dir)?, fanout));
            let mut layouts = views.into_iter().map(start).collect::<Result<Vec<_>>>()?;
            let mut rows = 0;
            while let Some(batch) = feed.next_batch()? {
                self.watch.ensure_running()?;
                layouts.iter_mut().try_for_each(|(layout, fanout)| layout.push(&batch, fanout))?;
                rows += batch.len() as u64;
                self.watch.rows.fetch_add(batch.len() as u64, Ordering::Relaxed);
            }
            layouts.into_iter().try_for_each(|(layout, mut fanout)| layout.finish(&mut fanout))?;
            Ok(rows)
        })
    }

    /// Matches a section's columns to `fields`, as a run in `format` would.
    pub(super) fn fit(&self, index: usize, fields: &Fields, format: Format) -> Result<()> {
        let section = &self.report.sections[index];
        self.layout(
            index,
            section,
            fields,
            &Locale::default(),
            View::in_report(self.report, section, format),
            &std::env::temp_dir(),
        )
        .map(drop)
    }

    fn layout<'b>(
        &self,
        index: usize,
        section: &'b At<Section>,
        fields: &'b Fields,
        locale: &'b Locale,
        view: View,
        spill_dir: &'b Path,
    ) -> Result<Box<dyn Layout + 'b>>
    where
        'a: 'b,
    {
        layout::start(Context {
            section,
            index,
            title: section.title.as_ref().map(|title| title.fill(&self.inputs.scope)).transpose()?,
            fields,
            inputs: self.inputs,
            locale,
            theme: &self.report.theme,
            root: &self.workspace.root,
            spill_dir,
            warnings: &self.watch.warnings,
            view,
        })
    }
}

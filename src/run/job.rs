//! The one pass: each section's rows, through its layouts, into every sink.

use std::path::Path;
use std::sync::Arc;

use super::feed::{FeedRequest, Reader, Refine};
use super::headings::headings_only;
use super::sink_threads::{Fanout, SinkThread, with_threads};
use super::{Snapshot, Watch, Workspace};
use crate::document::{self, Block, Content, Paragraph, Part, Run, Sink, Text};
use crate::fault::{At, Fault, Result};
use crate::layout::{self, Context, Layout, TextImages, View};
use crate::project::{Format, Inputs, Output, Report, Section, Template, Word};
use crate::value::{Fields, RowBatch};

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

/// What the sections of one part share.
struct Surroundings<'s> {
    titles: Vec<Option<String>>,
    images: &'s TextImages,
    spill_dir: &'s Path,
}

impl<'a> Job<'a> {
    /// Reads every section of every part, and gives the number of rows. Each sink gets what its output shows.
    /// Sections past the end of `slices` are whole.
    pub fn send_document(
        &self,
        snapshot: &mut Snapshot,
        sinks: Vec<(Output, &mut dyn Sink)>,
        slices: &[Slice],
        spill_dir: &Path,
    ) -> Result<u64> {
        with_threads(self.report, sinks, |threads| {
            let (mut all, images) = (Fanout { threads: threads.to_vec(), watch: self.watch }, TextImages::default());
            let parts = snapshot.part_count();
            if parts == 0 {
                return self.send_no_parts(&mut all).map(|()| 0);
            }
            let send_part = |index| {
                snapshot.with_part(self, index, |job, part, reader| {
                    all.begin_part(part)?;
                    let (around, whole) = (job.surroundings(&images, spill_dir)?, Slice::default());
                    let section =
                        |index| job.section(reader, index, slices.get(index).unwrap_or(&whole), threads, &around);
                    let rows = (0..self.report.sections.len()).map(section).sum::<Result<u64>>()?;
                    // A letter without a table is still worth sending under `when = "rows"`.
                    Ok(Ok::<_, Fault>(rows.max(u64::from(part.title.is_some()))))
                })
            };
            (0..parts).map(send_part).sum()
        })
    }

    fn send_no_parts(&self, sink: &mut dyn Sink) -> Result<()> {
        sink.begin_part(&Arc::new(Part { index: 0, title: None, scope: self.inputs.scope.clone() }))?;
        let text = self.inputs.scope.words().get(Word::NoRows).to_owned();
        let paragraphs = vec![Paragraph::Body(vec![Run { text, italic: true, ..Run::default() }])];
        sink.block(&Arc::new(Block {
            section: Arc::default(),
            content: Content::Text(Text { paragraphs, align: None }),
        }))
    }

    /// Reads one section into one sink, as HTML shows it.
    pub fn send_section(&self, reader: &mut Reader, index: usize, slice: &Slice, sink: &mut dyn Sink) -> Result<u64> {
        let (images, spill_dir) = (TextImages::default(), std::env::temp_dir());
        with_threads(self.report, vec![(Output::File(Format::Html), sink)], |threads| {
            self.section(reader, index, slice, threads, &self.surroundings(&images, &spill_dir)?)
        })
    }

    fn surroundings<'s>(&self, images: &'s TextImages, spill_dir: &'s Path) -> Result<Surroundings<'s>> {
        let titles = self.report.sections.iter().map(|section| self.fill(section.title.as_ref()));
        Ok(Surroundings { titles: titles.collect::<Result<_>>()?, images, spill_dir })
    }

    fn fill(&self, template: Option<&At<Template>>) -> Result<Option<String>> {
        template.map(|template| template.fill(&self.inputs.scope)).transpose()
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
        let query = section.query.as_ref().ok_or_else(|| Fault::definition("a text has no rows"))?;
        let left = section.max.map(|max| max.saturating_sub(slice.skip));
        let request = FeedRequest {
            datasource: self.workspace.datasource(self.report, section.datasource.as_ref())?,
            query,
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
        threads: &[SinkThread],
        around: &Surroundings<'_>,
    ) -> Result<u64> {
        let section = &self.report.sections[index];
        let mut views: Vec<(View, Fanout<'_>)> = Vec::new();
        for thread in threads.iter().filter(|thread| section.is_in(thread.output)) {
            let view = View::in_report(self.report, section, thread.output);
            match views.iter_mut().find(|(known, _)| *known == view) {
                Some((_, fanout)) => fanout.threads.push(thread.clone()),
                None => views.push((view, Fanout { threads: vec![thread.clone()], watch: self.watch })),
            }
        }
        if section.query.is_none() || (views.is_empty() && section.placement.only.is_some()) {
            let no_fields = Fields::default();
            let send = |(view, mut fanout)| self.layout(index, section, &no_fields, view, around)?.finish(&mut fanout);
            return views.into_iter().try_for_each(|it: (View, Fanout<'_>)| send(it)).map(|()| 0);
        }
        self.request(index, slice, |request| {
            let mut feed = reader.open(request)?;
            let plain = feed.fields().list.is_empty().then(|| headings_only(section));
            let fields = feed.fields().clone();
            let (section, shown) = plain.as_ref().map_or((section, &fields), |(section, fields)| (section, fields));
            let shown = layout::with_window_fields(section, shown);
            let start = |(view, fanout)| Ok((self.layout(index, section, &shown, view, around)?, fanout));
            let mut layouts = views.into_iter().map(start).collect::<Result<Vec<_>>>()?;
            let mut rows = 0;
            while let Some(batch) = feed.next_batch()? {
                self.watch.ensure_running()?;
                layouts.iter_mut().try_for_each(|(layout, fanout)| layout.push(&batch, fanout))?;
                rows += batch.len() as u64;
                self.watch.note_rows(&fields, &batch)?;
            }
            drop(feed);
            for (query, marks) in section.timeline().iter().flat_map(|keys| &keys.marks).enumerate() {
                self.with_request(
                    &marks.query()?,
                    marks.datasource.as_ref().or(section.datasource.as_ref()),
                    None,
                    |request| {
                        let mut feed = reader.open(request)?;
                        // The first batch has no rows, so that the keys are matched to the fields in any case.
                        let (fields, mut next) = (feed.fields().clone(), Some(RowBatch::new(0)));
                        while let Some(batch) = next {
                            layouts.iter_mut().try_for_each(|(layout, _)| layout.push_marks(query, &fields, &batch))?;
                            next = feed.next_batch()?;
                        }
                        Ok(())
                    },
                )?;
            }
            layouts.into_iter().try_for_each(|(layout, mut fanout)| layout.finish(&mut fanout))?;
            Ok(rows)
        })
    }

    /// Matches a section's columns to `fields`, as a run for `output` would.
    pub(super) fn match_fields(&self, index: usize, fields: &Fields, output: Output) -> Result<()> {
        let (section, images, spill_dir) = (&self.report.sections[index], TextImages::default(), std::env::temp_dir());
        let around = self.surroundings(&images, &spill_dir)?;
        let fields = layout::with_window_fields(section, fields);
        self.layout(index, section, &fields, View::in_report(self.report, section, output), &around).map(drop)
    }

    fn layout<'b>(
        &self,
        index: usize,
        section: &'b At<Section>,
        fields: &'b Fields,
        view: View,
        around: &'b Surroundings<'_>,
    ) -> Result<Box<dyn Layout + 'b>>
    where
        'a: 'b,
    {
        let placement = &section.placement;
        let heading = document::Section {
            index,
            title: around.titles[index].clone(),
            new_page: placement.new_page,
            sheet: self.fill(placement.sheet.as_ref())?,
            into: placement.into.clone(),
        };
        layout::start(Context {
            section,
            heading: Arc::new(heading),
            titles: &around.titles,
            fields,
            inputs: self.inputs,
            locale: self.inputs.scope.locale(),
            theme: &self.report.theme,
            root: &self.workspace.root,
            images: around.images,
            spill_dir: around.spill_dir,
            warnings: &self.watch.warnings,
            view,
        })
    }
}

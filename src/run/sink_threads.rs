//! Gives each sink a thread, so that reading, layout and rendering overlap.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use super::Watch;
use super::side_by_side::SideBySide;
use crate::document::{Block, CellRows, Event, Part, Sink, Table};
use crate::fault::{Fault, Result};
use crate::project::{Output, Report};

/// Events that may wait for one sink. A slow sink then holds up the query rather than fill memory.
const DEPTH: usize = 4;

/// The way to one sink.
#[derive(Clone)]
pub struct SinkThread {
    pub output: Output,
    events: SyncSender<Event>,
}

/// Calls `feed` with a thread for each sink, and returns once all have taken what they were sent.
pub fn with_threads<T>(
    report: &Report,
    sinks: Vec<(Output, &mut dyn Sink)>,
    feed: impl FnOnce(&[SinkThread]) -> Result<T>,
) -> Result<T> {
    thread::scope(|scope| {
        let (senders, threads): (Vec<_>, Vec<_>) = sinks
            .into_iter()
            .map(|(output, sink)| {
                let (events, received) = mpsc::sync_channel(DEPTH);
                let sink = SideBySide::new(report, output, sink);
                (SinkThread { output, events }, scope.spawn(move || drain(&received, sink)))
            })
            .unzip();
        let fed = feed(&senders);
        drop(senders);
        let drained: Vec<_> = threads.into_iter().map(|thread| thread.join()).collect();
        // A sink's own fault is the cause; the feeder only saw its channel close.
        for outcome in drained {
            outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        fed
    })
}

fn drain(events: &Receiver<Event>, mut sink: SideBySide<'_>) -> Result<()> {
    let mut part = None;
    let taken = events.iter().try_for_each(|event| {
        let begun = if let Event::BeginPart(begun) = &event { Some(Arc::clone(begun)) } else { None };
        sink.take(event).inspect(|()| part = begun.or(part.take()))
    });
    taken.and_then(|()| sink.flush()).map_err(|fault| match part.as_deref() {
        Some(Part { index, title: Some(title), .. }) => super::parts::in_part(*index, title, fault),
        _ => fault,
    })
}

/// The sink of one layout: every thread that shows its view.
pub struct Fanout<'a> {
    pub threads: Vec<SinkThread>,
    pub watch: &'a Watch,
}

impl Fanout<'_> {
    fn send(&self, event: &Event) -> Result<()> {
        self.watch.ensure_running()?;
        let stopped = |_| Fault::failure("a renderer has stopped");
        self.threads.iter().try_for_each(|thread| thread.events.send(event.clone()).map_err(stopped))
    }
}

impl Sink for Fanout<'_> {
    fn begin_part(&mut self, part: &Arc<Part>) -> Result<()> {
        self.send(&Event::BeginPart(Arc::clone(part)))
    }

    fn block(&mut self, block: &Arc<Block>) -> Result<()> {
        self.send(&Event::Block(Arc::clone(block)))
    }

    fn begin_table(&mut self, table: &Arc<Table>) -> Result<()> {
        self.send(&Event::BeginTable(Arc::clone(table)))
    }

    fn rows(&mut self, rows: &Arc<CellRows>) -> Result<()> {
        self.send(&Event::Rows(Arc::clone(rows)))
    }

    fn end_table(&mut self) -> Result<()> {
        self.send(&Event::EndTable)
    }
}

//! Gives each sink a thread, so that reading, layout and rendering overlap.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use super::Watch;
use crate::document::{CellRows, Event, Sink, Table};
use crate::fault::{Fault, Result};

/// Batches that may wait for one sink. A slow sink then holds up the query rather than fill memory.
const DEPTH: usize = 4;

/// The way to one sink.
#[derive(Clone)]
pub struct Lane(SyncSender<Event>);

/// Calls `feed` with one lane for each sink, and returns once all have taken what they were sent.
pub fn with_lanes<T>(sinks: Vec<&mut dyn Sink>, feed: impl FnOnce(&[Lane]) -> Result<T>) -> Result<T> {
    thread::scope(|scope| {
        let (lanes, threads): (Vec<_>, Vec<_>) = sinks
            .into_iter()
            .map(|sink| {
                let (sender, events) = mpsc::sync_channel(DEPTH);
                (Lane(sender), scope.spawn(move || drain(&events, sink)))
            })
            .unzip();
        let fed = feed(&lanes);
        drop(lanes);
        let drained: Vec<_> = threads.into_iter().map(|thread| thread.join()).collect();
        // A sink's own fault is the cause; the feeder only saw its lane close.
        for outcome in drained {
            outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        fed
    })
}

fn drain(events: &Receiver<Event>, sink: &mut dyn Sink) -> Result<()> {
    events.iter().try_for_each(|event| event.send_to(sink))
}

/// The sink of one layout: every lane that shows its view.
pub struct Fanout<'a> {
    pub lanes: Vec<Lane>,
    pub watch: &'a Watch,
}

impl Fanout<'_> {
    fn send(&self, event: &Event) -> Result<()> {
        self.watch.ensure_running()?;
        self.lanes
            .iter()
            .try_for_each(|lane| lane.0.send(event.clone()).map_err(|_| Fault::failure("a renderer has stopped")))
    }
}

impl Sink for Fanout<'_> {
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

//! Holds the sections that stand beside each other, and hands them to a sink together.

use std::sync::Arc;

use crate::document::{Event, HeldSection, Sink};
use crate::fault::Result;
use crate::limits;
use crate::project::{Output, Report};

pub struct SideBySide<'s> {
    sink: &'s mut dyn Sink,
    /// For each section that has a neighbour, the first section of its row.
    rows: Vec<Option<usize>>,
    /// The row of the open section.
    row: Option<usize>,
    /// Empty once a section of the row has proved too long. The rest then follow one another.
    held: Vec<HeldSection>,
}

impl<'s> SideBySide<'s> {
    pub fn new(report: &Report, output: Output, sink: &'s mut dyn Sink) -> Self {
        let mut firsts = Vec::new();
        for (index, section) in report.sections.iter().enumerate() {
            firsts.push(firsts.last().copied().filter(|_| section.placement.beside).unwrap_or(index));
        }
        let shown =
            |first| firsts.iter().zip(&report.sections).filter(|it| *it.0 == first && it.1.is_in(output)).count();
        let rows = firsts.iter().map(|first| (shown(*first) > 1).then_some(*first)).collect();
        Self { sink, rows, row: None, held: Vec::new() }
    }

    pub fn take(&mut self, event: Event) -> Result<()> {
        if matches!(event, Event::BeginPart(_)) {
            self.flush()?;
            self.row = None;
        }
        if let Some(section) = event.section() {
            let row = self.rows[section.index];
            let starts_row = std::mem::replace(&mut self.row, row) != row;
            if starts_row {
                self.flush()?;
            }
            let is_next = self.held.last().is_some_and(|last| last.section.index != section.index);
            if (starts_row && row.is_some()) || is_next {
                self.held.push(HeldSection { section: Arc::clone(section), events: Vec::new() });
            }
        }
        let Some(open) = self.held.last_mut() else { return event.send_to(self.sink) };
        open.events.push(event);
        let rows = open.events.iter().map(|event| if let Event::Rows(rows) = event { rows.len() } else { 0 });
        if rows.sum::<usize>() > limits::SIDE_BY_SIDE_ROWS { self.stack() } else { Ok(()) }
    }

    /// Ends the open row.
    pub fn flush(&mut self) -> Result<()> {
        // After a fault, the last table may lack its end.
        let is_whole =
            matches!(self.held.last().and_then(|last| last.events.last()), Some(Event::EndTable | Event::Block(_)));
        if self.held.len() < 2 || !is_whole {
            return self.stack();
        }
        self.sink.side_by_side(&std::mem::take(&mut self.held).into())
    }

    fn stack(&mut self) -> Result<()> {
        self.held.drain(..).flat_map(|section| section.events).try_for_each(|event| event.send_to(self.sink))
    }
}

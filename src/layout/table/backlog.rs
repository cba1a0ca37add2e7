//! Rows that wait for the end of their groups.
//!
//! A group's first row needs its height and totals, which are known only at its end. Rows therefore queue in one
//! spool, and each level queues what it learns at the end of a group in a spool of its own. The groups of a level
//! end in the order in which they start, so reading all spools side by side joins each row with its groups.

use std::path::Path;

use super::column::Span;
use super::paint::Painter;
use crate::document::{Cell, RowKind, Sink};
use crate::fault::Result;
use crate::layout::chunk::Chunk;
use crate::layout::spool::Spool;
use crate::layout::table_output::TableOutput;

/// Bytes of rows that wait in memory before the rest go to a file.
const ROW_BYTES: usize = 4 << 20;
/// The same for the groups of each level.
const GROUP_BYTES: usize = 256 << 10;

const DETAIL: u64 = 0;
const SUBTOTAL: u64 = 1;

pub struct Backlog<'a> {
    rows: Spool<'a>,
    levels: Vec<HeldLevel<'a>>,
    /// Rows that were added, that wait for nothing more, and that have left.
    added: u64,
    ready: u64,
    released: u64,
}

struct HeldLevel<'a> {
    groups: Spool<'a>,
    /// The rows added before the open group.
    start: u64,
    /// Of the group that is being released.
    height: u32,
}

impl<'a> Backlog<'a> {
    pub fn new(levels: usize, folder: &'a Path) -> Self {
        let level = |_| HeldLevel { groups: Spool::new(folder, GROUP_BYTES), start: 0, height: 0 };
        Self {
            rows: Spool::new(folder, ROW_BYTES),
            levels: (0..levels).map(level).collect(),
            added: 0,
            ready: 0,
            released: 0,
        }
    }

    /// Starts a row in which `kept` levels go on. The chunk takes its cells, but not those with `per`.
    #[inline]
    pub fn begin_detail(&mut self, kept: usize) -> &mut Chunk {
        self.levels[kept..].iter_mut().for_each(|level| level.start = self.added);
        let chunk = self.rows.writer();
        chunk.number(DETAIL);
        chunk.number(kept as u64);
        chunk
    }

    /// Starts a row of this many cells, which the result takes.
    pub fn begin_subtotal(&mut self, cells: usize) -> impl FnMut(Cell<'_>) {
        let chunk = self.rows.writer();
        chunk.number(SUBTOTAL);
        chunk.number(cells as u64);
        move |cell| {
            [cell.col, cell.cols, cell.style].into_iter().for_each(|number| chunk.number(number.into()));
            chunk.value(cell.value);
        }
    }

    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.added += 1;
        self.rows.end_record()
    }

    /// Ends the open group of a level. `totals` writes its cells with `per`.
    pub fn end_group(&mut self, level: usize, totals: impl FnOnce(&mut Chunk) -> Result<()>) -> Result<()> {
        let HeldLevel { groups, start, .. } = &mut self.levels[level];
        groups.writer().number(self.added - *start);
        totals(groups.writer())?;
        groups.end_record()
    }

    /// Says that no group is open.
    pub fn mark_ready(&mut self) {
        self.ready = self.added;
    }

    /// Hands on at most `most` of the rows that are ready.
    pub fn release(
        &mut self,
        most: u64,
        painters: &mut [Painter<'_>],
        output: &mut TableOutput,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        for _ in 0..most.min(self.ready - self.released) {
            self.rows.next_record()?;
            self.released += 1;
            if self.rows.reader().number() == DETAIL {
                self.release_detail(painters, output)?;
                output.end_row(RowKind::Detail, sink)?;
            } else {
                self.release_subtotal(output);
                output.end_row(RowKind::Subtotal, sink)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn release_detail(&mut self, painters: &mut [Painter<'_>], output: &mut TableOutput) -> Result<()> {
        let kept = self.rows.reader().number() as usize;
        for level in &mut self.levels[kept..] {
            level.groups.next_record()?;
            level.height = level.groups.reader().number() as u32;
        }
        for painter in painters {
            match painter.column.span {
                Span::Row => painter.restore(self.rows.reader(), 1, output),
                Span::Label(level) if level >= kept => {
                    painter.restore(self.rows.reader(), self.levels[level].height, output)
                }
                Span::Per(level) if level >= kept => {
                    let HeldLevel { groups, height, .. } = &mut self.levels[level];
                    painter.restore(groups.reader(), *height, output);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn release_subtotal(&mut self, output: &mut TableOutput) {
        let mut reader = self.rows.reader();
        for _ in 0..reader.number() {
            let [col, cols, style] = [(); 3].map(|()| reader.number() as u32);
            output.cell(Cell::new(col, reader.value(), style).spanning(1, cols));
        }
    }
}

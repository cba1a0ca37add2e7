//! Rows that wait for the end of their groups.
//!
//! A merged cell's first row needs its height and totals, which are known only at its group's end. Rows therefore queue
//! in one spool, and each level queues what it learns at the end of a group in a spool of its own. The groups of a
//! level end in the order in which they start, so reading all spools side by side joins each row with its groups.

use std::path::Path;

use super::formulas::Formulas;
use super::total_row::TotalRow;
use crate::document::{RowKind, Sink};
use crate::fault::Result;
use crate::layout::chunk::Chunk;
use crate::layout::column::Span;
use crate::layout::paint::{Draft, Painter};
use crate::layout::spool::Spool;
use crate::layout::table_output::TableOutput;

/// Bytes of rows that wait in memory before the rest go to a file.
const ROW_BYTES: usize = 1 << 20;
/// The same for the groups of each level.
const GROUP_BYTES: usize = 256 << 10;

const DETAIL: u64 = 0;
const SUBTOTAL: u64 = 1;
const HEADING: u64 = 2;

/// What makes cells of the rows that leave.
pub struct Cells<'a> {
    /// One for each column.
    pub painters: Vec<Painter<'a>>,
    /// One for each level, or none.
    pub headings: Vec<Painter<'a>>,
    /// One for each level.
    pub subtotals: Vec<Option<TotalRow>>,
    pub formulas: Formulas,
    pub output: TableOutput,
}

pub struct Backlog<'a> {
    rows: Spool<'a>,
    levels: Vec<HeldLevel<'a>>,
    /// Without merged cells, a row needs nothing of its groups.
    has_merges: bool,
    /// Rows that were added, that wait for nothing more, and that have left.
    added: u32,
    ready: u32,
    released: u32,
}

struct HeldLevel<'a> {
    groups: Spool<'a>,
    /// The rows added before the open group's first detail.
    start: u32,
    /// Of the group that is being released: its first detail's row in the body, and its rows from there.
    top: u32,
    height: u32,
}

impl<'a> Backlog<'a> {
    pub fn new(levels: usize, has_merges: bool, folder: &'a Path) -> Self {
        let level = |_| HeldLevel { groups: Spool::new(folder, GROUP_BYTES), start: 0, top: 0, height: 0 };
        let levels = (0..levels).map(level).collect();
        Self { rows: Spool::new(folder, ROW_BYTES), levels, has_merges, added: 0, ready: 0, released: 0 }
    }

    /// Starts a row in which `kept` levels go on. The chunk takes its cells, but not those with `per`.
    #[inline]
    pub fn begin_detail(&mut self, kept: usize) -> &mut Chunk {
        self.levels[kept..].iter_mut().for_each(|level| level.start = self.added);
        self.begin(DETAIL, kept)
    }

    /// The chunk takes the cell of the level's heading.
    pub fn begin_heading(&mut self, level: usize) -> &mut Chunk {
        self.begin(HEADING, level)
    }

    /// The chunk takes the caption, and then the figures.
    pub fn begin_subtotal(&mut self, level: usize) -> &mut Chunk {
        self.begin(SUBTOTAL, level)
    }

    #[inline]
    fn begin(&mut self, kind: u64, level: usize) -> &mut Chunk {
        let chunk = self.rows.writer();
        chunk.number(kind);
        chunk.number(level as u64);
        chunk
    }

    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.added = self.added.wrapping_add(1);
        self.rows.end_record()
    }

    /// The rows from the first detail of a level's open group, or with `None` all of them.
    pub fn rows_of(&self, level: Option<usize>) -> std::ops::Range<u32> {
        level.map_or(0, |level| self.levels[level].start)..self.added
    }

    /// Ends the open group of a level. `totals` writes its cells with `per`.
    pub fn end_group(&mut self, level: usize, totals: impl FnOnce(&mut Chunk) -> Result<()>) -> Result<()> {
        if !self.has_merges {
            return Ok(());
        }
        let HeldLevel { groups, start, .. } = &mut self.levels[level];
        groups.writer().number(self.added.wrapping_sub(*start).into());
        totals(groups.writer())?;
        groups.end_record()
    }

    /// Says that the rows so far wait for nothing more.
    pub fn mark_ready(&mut self) {
        self.ready = self.added;
    }

    /// Hands on at most `most` of the rows that are ready.
    pub fn release(&mut self, most: u32, cells: &mut Cells<'_>, sink: &mut dyn Sink) -> Result<()> {
        for _ in 0..most.min(self.ready.wrapping_sub(self.released)) {
            self.rows.next_record()?;
            self.released = self.released.wrapping_add(1);
            let [kind, level] = [(); 2].map(|()| self.rows.reader().number());
            let level = level as usize;
            let (kind, depth) = match kind {
                DETAIL => (RowKind::Detail, self.release_detail(level, cells)?),
                SUBTOTAL => (RowKind::Subtotal, self.release_subtotal(level, cells)?),
                _ => {
                    let (heading, output) = (&mut cells.headings[level], &mut cells.output);
                    heading.paint(heading.unpack(self.rows.reader()), |cell| {
                        output.cell(cell.spanning(1, output.columns()))
                    });
                    (RowKind::Heading, level)
                }
            };
            cells.output.end_row_at_depth(kind, depth, sink)?;
        }
        Ok(())
    }

    /// Gives the row's depth. A group without a row of its own leaves its first row outside, to stand for it.
    #[inline]
    fn release_detail(&mut self, kept: usize, cells: &mut Cells<'_>) -> Result<usize> {
        let Cells { painters, headings, subtotals, formulas, output } = cells;
        for level in &mut self.levels[kept..] {
            level.top = output.row();
            if self.has_merges {
                level.groups.next_record()?;
                level.height = level.groups.reader().number() as u32;
            }
        }
        for (col, painter) in painters.iter_mut().enumerate() {
            match painter.column.span {
                Span::Row => painter.restore(self.rows.reader(), 1, output),
                Span::Label(level) if level >= kept => {
                    painter.restore(self.rows.reader(), self.levels[level].height, output)
                }
                Span::Per(level) if level >= kept => {
                    let HeldLevel { groups, top, height, .. } = &mut self.levels[level];
                    let formula =
                        formulas.of_total(col, painter.column.total.as_ref(), &(*top..top.saturating_add(*height)));
                    let mut draft: Draft<'_> = painter.unpack(groups.reader());
                    draft.formula = formula.filter(|_| !draft.value.is_null());
                    painter.paint(draft, |cell| output.cell(cell.spanning(*height, 1)));
                }
                _ => {}
            }
        }
        Ok(kept + subtotals[kept..].iter().filter(|row| row.is_some() || !headings.is_empty()).count())
    }

    fn release_subtotal(&mut self, level: usize, cells: &mut Cells<'_>) -> Result<usize> {
        let Cells { painters, subtotals, formulas, output, .. } = cells;
        let (mut reader, rows) = (self.rows.reader(), self.levels[level].top..output.row());
        let caption = reader.value().to_string();
        let figure = |col: usize| {
            Ok((reader.value().to_scalar(), formulas.of_total(col, painters[col].column.total.as_ref(), &rows)))
        };
        subtotals[level].as_ref().map_or(Ok(()), |row| row.write_cells(&caption, painters, output, figure))?;
        Ok(level)
    }
}

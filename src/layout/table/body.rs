//! The rows of a table, as they stream through.

use super::backlog::Backlog;
use super::column::Span;
use super::levels::{Boundaries, Keys, assign};
use super::paint::Painter;
use super::totals::{Tally, TotalRow};
use super::{Subtotal, TablePlan};
use crate::document::{Cell, Role, RowKind, Sink};
use crate::fault::{Fault, Result};
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::layout::{Context, Record};
use crate::value::{RowBatch, Scalar, Value};

pub struct Body<'a> {
    context: Context<'a>,
    /// Both have an entry for each column.
    painters: Vec<Painter<'a>>,
    tallies: Vec<Option<Tally<'a>>>,
    /// The rules that style whole rows, each as its column and its place among that column's rules.
    row_rules: Vec<(usize, usize)>,
    boundaries: Boundaries<'a>,
    /// The parents of a nested result.
    parents: Keys,
    /// The open group of each level.
    groups: Vec<Group<'a>>,
    /// `None` when rows need not wait.
    backlog: Option<Backlog<'a>>,
    /// A colour scale needs the last row before the first can leave.
    holds_all: bool,
    last_row: Option<TotalRow>,
    total_style: u32,
    output: TableOutput,
    /// Result rows so far.
    row: u64,
    /// Room for the digits of computed values.
    buffer: String,
}

struct Group<'a> {
    /// Kept only where a column with `per` has rules, a link or a tooltip, which read it.
    first_row: Option<RowBatch>,
    subtotal: Option<(Subtotal<'a>, TotalRow)>,
    /// The value that names the subtotal, and room for its caption.
    name: Scalar,
    caption: String,
}

impl<'a> Body<'a> {
    pub fn begin(
        context: &Context<'a>,
        keys: &'a crate::project::TableKeys,
        sample: &RowBatch,
        sink: &mut dyn Sink,
    ) -> Result<Self> {
        let (mut plan, mut styles) = (TablePlan::new(context, keys)?, Styles::default());
        let table = plan.table(sample, &mut styles, context);
        let subtotal_levels: Vec<usize> = plan.subtotals.iter().map(|subtotal| subtotal.level).collect();
        let tallies: Vec<_> = plan.columns.iter().map(|column| Tally::new(column, &subtotal_levels, context)).collect();
        let last_row = tallies.iter().any(Option::is_some).then(|| TotalRow::new(None, &plan.columns, &mut styles));
        let groups: Vec<_> = (0..plan.levels.len()).map(|level| Group::new(level, &mut plan, &mut styles)).collect();

        let from_rows = plan.columns.iter().enumerate().filter(|(_, column)| !matches!(column.span, Span::Per(_)));
        let rules =
            from_rows.flat_map(|(col, column)| column.rules.iter().enumerate().map(move |(at, it)| ((col, at), it.1)));
        let (row_rules, row_looks): (Vec<_>, Vec<_>) = rules.filter(|(_, rule)| rule.row).unzip();
        let painter = |(col, column)| Painter::new(column, col, &row_looks, &mut styles, context);
        let painters: Vec<_> = (0..).zip(plan.columns).map(painter).collect();
        let holds_all = painters.iter().any(Painter::needs_all_values);
        Ok(Self {
            context: context.clone(),
            boundaries: Boundaries::new(&plan.levels, context),
            parents: Keys::new(context.fields.nesting.iter().map(|nest| nest.key)),
            backlog: (holds_all || !groups.is_empty()).then(|| Backlog::new(groups.len(), context.spill_dir)),
            total_style: styles.plain(Role::Total),
            output: TableOutput::begin(table, styles, sink)?,
            painters,
            tallies,
            row_rules,
            groups,
            holds_all,
            last_row,
            row: 0,
            buffer: String::new(),
        })
    }

    pub fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        let mut added = rows.len();
        for record in Record::all(rows) {
            let kept = self.boundaries.advance(record, self.row + 1)?;
            if kept < self.groups.len() {
                added += self.end_groups(kept)?;
                self.groups[kept..].iter_mut().for_each(|group| group.start(record));
            }
            self.row += 1;
            self.detail(record, kept).map_err(|fault| self.context.in_row(self.row, fault))?;
            match &mut self.backlog {
                Some(backlog) => backlog.end_row()?,
                None => self.output.end_row(RowKind::Detail, sink)?,
            }
        }
        // A large group leaves a little faster than the next comes in, so that reading and rendering overlap.
        self.release(added as u64 * 9 / 8 + 1, sink)
    }

    #[inline]
    fn detail(&mut self, record: Record<'_>, kept: usize) -> Result<()> {
        let (parents, row_rule) = (self.parents.advance(record), self.row_rule(record)?);
        let mut chunk = self.backlog.as_mut().map(|backlog| backlog.begin_detail(kept));
        for (painter, tally) in self.painters.iter_mut().zip(&mut self.tallies) {
            let value = painter.column.source.get(record, &mut self.buffer)?;
            if let Some(tally) = tally {
                tally.add(value, parents, kept).map_err(|fault| in_column(painter, fault))?;
            }
            match (painter.column.span, &mut chunk) {
                (Span::Per(_), _) => {}
                (Span::Label(level), _) if level < kept => {}
                (_, Some(chunk)) => painter.store(value, record, row_rule, chunk)?,
                (_, None) if painter.is_plain => self.output.cell(painter.plain(value)),
                (_, None) => painter.paint(painter.draft(value, record, row_rule)?, 1, &mut self.output),
            }
        }
        Ok(())
    }

    #[inline]
    fn row_rule(&mut self, record: Record<'_>) -> Result<Option<usize>> {
        for (index, &(col, rule)) in self.row_rules.iter().enumerate() {
            let column = &self.painters[col].column;
            if column.rules[rule].0.holds(record, column.source.get(record, &mut self.buffer)?)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// Ends the open groups of all but the `kept` outer levels, and says how many subtotal rows that added.
    fn end_groups(&mut self, kept: usize) -> Result<usize> {
        let Some(backlog) = self.backlog.as_mut().filter(|_| self.row > 0) else { return Ok(0) };
        let (no_row, mut added) = (RowBatch::new(0), 0);
        for (level, group) in self.groups.iter_mut().enumerate().skip(kept).rev() {
            let record = Record { batch: group.first_row.as_ref().unwrap_or(&no_row), index: 0 };
            backlog.end_group(level, |chunk| {
                for (painter, tally) in self.painters.iter_mut().zip(&self.tallies) {
                    if let Some(tally) = tally.as_ref().filter(|_| painter.column.span == Span::Per(level)) {
                        let stored = painter.store(tally.value(Some(level), &mut self.buffer), record, None, chunk);
                        stored.map_err(|fault| self.context.in_row(self.row, fault))?;
                    }
                }
                Ok(())
            })?;
            if let Some((subtotal, row)) = &group.subtotal {
                group.caption.clear();
                subtotal.presentation.write_subtotal(group.name.as_value(), &self.context, &mut group.caption);
                row.write(&group.caption, &self.tallies, &mut self.buffer, backlog.begin_subtotal(row.len()));
                backlog.end_row()?;
                added += 1;
            }
            self.tallies.iter_mut().flatten().for_each(|tally| tally.reset(level));
        }
        if kept == 0 && !self.holds_all {
            backlog.mark_ready();
        }
        Ok(added)
    }

    fn release(&mut self, most: u64, sink: &mut dyn Sink) -> Result<()> {
        self.backlog
            .as_mut()
            .map_or(Ok(()), |backlog| backlog.release(most, &mut self.painters, &mut self.output, sink))
    }

    pub fn finish(mut self, sink: &mut dyn Sink) -> Result<()> {
        if self.row == 0 {
            return self.output.no_rows(self.context.words(), sink);
        }
        self.end_groups(0)?;
        self.boundaries.finish()?;
        if let Some(backlog) = &mut self.backlog {
            backlog.mark_ready();
            backlog.release(u64::MAX, &mut self.painters, &mut self.output, sink)?;
        }
        if let Some(row) = &self.last_row {
            let total = self.context.words().get(crate::project::Word::Total);
            if !row.has_caption() {
                self.output.cell(Cell::new(0, Value::Text(total), self.total_style).spanning(1, row.len() as u32));
                self.output.end_row(RowKind::Total, sink)?;
            }
            row.write(total, &self.tallies, &mut self.buffer, |cell| self.output.cell(cell));
            self.output.end_row(RowKind::Total, sink)?;
        }
        self.output.finish(sink)
    }
}

fn in_column(painter: &Painter<'_>, fault: Fault) -> Fault {
    let fault = fault.context(format_args!("column \"{}\"", painter.column.presentation.title));
    match painter.column.keys {
        Some(keys) => fault.at(&keys.place),
        None => fault,
    }
}

impl<'a> Group<'a> {
    /// Takes the level's subtotal out of the plan.
    fn new(level: usize, plan: &mut TablePlan<'a>, styles: &mut Styles) -> Self {
        let mut totals = plan.columns.iter().filter(|column| column.span == Span::Per(level));
        let reads_row = totals.any(|column| column.has_texts() || !column.rules.is_empty());
        let subtotal = plan.subtotals.extract_if(.., |subtotal| subtotal.level == level).next();
        Self {
            first_row: reads_row.then(|| RowBatch::new(0)),
            subtotal: subtotal.map(|subtotal| (subtotal, TotalRow::new(Some(level), &plan.columns, styles))),
            name: Scalar::Null,
            caption: String::new(),
        }
    }

    fn start(&mut self, record: Record<'_>) {
        if let Some((subtotal, _)) = &self.subtotal {
            assign(&mut self.name, record.get(subtotal.field));
        }
        if let Some(copy) = &mut self.first_row {
            *copy = RowBatch::new(record.batch.width());
            record.batch.row(record.index).for_each(|value| copy.push(value));
        }
    }
}

//! The rows of a table, as they stream through.

use super::backlog::{Backlog, Cells};
use super::formulas::Formulas;
use super::plan::{Subtotal, TablePlan};
use super::summary::{GroupTotals, SummaryRow};
use super::tally::{Extent, Tally};
use super::total_row::{RowLook, TotalRow};
use crate::document::{Role, RowKind, Sink};
use crate::fault::Result;
use crate::layout::column::{Column, Span};
use crate::layout::levels::{Boundaries, Keys, Position, assign};
use crate::layout::paint::{Painter, RowRules, painters};
use crate::layout::presentation::Presentation;
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::layout::{Context, Record};
use crate::project::{TableKeys, Word};
use crate::value::total::Total;
use crate::value::{RowBatch, Scalar, Value};

pub struct Body<'a> {
    context: Context<'a>,
    cells: Cells<'a>,
    /// One for each column.
    tallies: Vec<Option<Tally<'a>>>,
    row_rules: RowRules,
    boundaries: Boundaries<'a>,
    parents: Keys,
    /// The open group of each level.
    groups: Vec<Group<'a>>,
    /// `None` when rows need not wait.
    backlog: Option<Backlog<'a>>,
    wait: Wait,
    summaries: Vec<(SummaryRow<'a>, TotalRow)>,
    /// The groups that the summaries name.
    summarised: Vec<GroupTotals>,
    last_row: Option<TotalRow>,
    /// Result rows so far.
    row: u64,
    /// Room for the digits of computed values.
    buffer: String,
}

/// How long a row in the backlog waits.
#[derive(Clone, Copy, PartialEq)]
enum Wait {
    NotAtAll,
    /// For its merged cells.
    ForGroup,
    /// For a colour scale, a data bar or a summary.
    ForTable,
}

struct Group<'a> {
    /// Kept only where a column with `per` has rules, a link or a tooltip, which read it.
    first_row: Option<RowBatch>,
    /// What names the group, in its subtotal and to a summary.
    naming: Option<Subtotal<'a>>,
    name: Scalar,
    /// Whether any column tallies it.
    has_totals: bool,
}

impl<'a> Body<'a> {
    pub fn begin(context: &Context<'a>, keys: &'a TableKeys, sample: &RowBatch, sink: &mut dyn Sink) -> Result<Self> {
        let (mut plan, mut styles) = (TablePlan::new(context, keys)?, Styles::default());
        let table = plan.table(sample, &mut styles, context);
        let TablePlan { levels, columns, headings, mut subtotals, summaries, .. } = plan;
        let subtotal_row = |level| {
            let indent = if headings.is_empty() { 0 } else { level as u8 };
            let look = RowLook { extent: Some(level), role: Role::Subtotal, spans: true, indent, format: None };
            subtotals.iter().any(|it| it.level == level).then(|| TotalRow::new(look, &columns, &mut styles))
        };
        let subtotal_rows = (0..levels.len()).map(subtotal_row).collect();
        if let Some(field) = levels.first().and_then(|level| level.fields.first()).filter(|_| !summaries.is_empty()) {
            subtotals.push(Subtotal {
                level: 0,
                field: *field,
                presentation: Presentation::of_field(context, *field)?,
            });
        }
        let wanted: Vec<usize> = subtotals.iter().map(|subtotal| subtotal.level).collect();
        let tallies: Vec<_> = columns.iter().map(|column| Tally::new(column, &wanted, &levels, context)).collect();
        let has_last_row = tallies.iter().any(Option::is_some) && !keys.hides_last_row;
        let last_row = has_last_row.then(|| TotalRow::new(RowLook::LAST, &columns, &mut styles));
        let count = summaries.len();
        let summary_row = |(index, summary): (usize, SummaryRow<'a>)| {
            // Those that only lead up to the table's last figure, as net and tax do, are quieter than it.
            let is_strong = summary.keys.after.is_some() || (index + 1 == count && !has_last_row);
            let role = if is_strong { Role::Total } else { Role::Subtotal };
            let look = RowLook { role, spans: true, format: summary.keys.format.as_ref(), ..RowLook::LAST };
            (summary, TotalRow::new(look, &columns, &mut styles))
        };
        let summaries: Vec<_> = summaries.into_iter().enumerate().map(summary_row).collect();
        let groups: Vec<_> = (0..levels.len()).map(|level| Group::new(level, &columns, &mut subtotals)).collect();

        let has_merges = columns.iter().any(|column| column.span != Span::Row);
        let formulas = Formulas::new(&columns, &levels, context);
        let heading = |column| Painter::new(column, 0, Role::Heading, &[], &mut styles, context);
        let headings = headings.into_iter().map(heading).collect();
        let (painters, row_rules) = painters(columns, &mut styles, context);
        let wait = match has_merges {
            _ if !summaries.is_empty() || painters.iter().any(Painter::needs_all_values) => Wait::ForTable,
            true => Wait::ForGroup,
            false => Wait::NotAtAll,
        };
        let output = TableOutput::begin(table, styles, sink)?;
        Ok(Self {
            context: context.clone(),
            cells: Cells { painters, headings, subtotals: subtotal_rows, formulas, output },
            boundaries: Boundaries::new(&levels, context),
            parents: Keys::of_parents(context),
            backlog: (wait == Wait::ForTable || !groups.is_empty())
                .then(|| Backlog::new(groups.len(), has_merges, context.spill_dir)),
            tallies,
            row_rules,
            groups,
            wait,
            summaries,
            summarised: Vec::new(),
            last_row,
            row: 0,
            buffer: String::new(),
        })
    }

    pub fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        let before = self.backlog.as_ref().map_or(0, |backlog| backlog.rows_of(None).end);
        for record in Record::all(rows) {
            let kept = self.boundaries.advance(record, self.row + 1)?;
            if kept < self.groups.len() {
                self.end_groups(kept).map_err(|fault| self.context.in_row(self.row, fault))?;
                self.start_groups(kept, record).map_err(|fault| self.context.in_row(self.row + 1, fault))?;
            }
            self.row += 1;
            self.detail(record, kept).map_err(|fault| self.context.in_row(self.row, fault))?;
            match &mut self.backlog {
                Some(backlog) => backlog.end_row()?,
                None => self.cells.output.end_row(RowKind::Detail, sink)?,
            }
        }
        let Some(backlog) = &mut self.backlog else { return Ok(()) };
        if self.wait == Wait::NotAtAll {
            backlog.mark_ready();
        }
        // A large group leaves a little faster than the next comes in, so that reading and rendering overlap.
        let added = backlog.rows_of(None).end.wrapping_sub(before);
        backlog.release(added + added / 8 + 1, &mut self.cells, sink)
    }

    #[inline]
    fn detail(&mut self, record: Record<'_>, kept: usize) -> Result<()> {
        let Cells { painters, output, .. } = &mut self.cells;
        let position = Position { groups: kept, parents: self.parents.advance(record) };
        let row_rule = self.row_rules.first(painters, record, |_| None, &mut self.buffer)?;
        let mut chunk = self.backlog.as_mut().map(|backlog| backlog.begin_detail(kept));
        for (painter, tally) in painters.iter_mut().zip(&mut self.tallies) {
            let value = painter.column.source.get(record, &mut self.buffer)?;
            if let (Some(tally), Some(measure)) = (tally, &painter.column.total) {
                tally.add(measure, value, record, position).map_err(|fault| painter.blame(fault))?;
            }
            match (painter.column.span, &mut chunk) {
                (Span::Per(_), _) => {}
                (Span::Label(level), _) if level < kept => {}
                (_, Some(chunk)) => painter.store(value, record, row_rule, chunk)?,
                (_, None) if painter.is_plain => output.cell(painter.plain(value)),
                (_, None) => painter.paint(painter.draft(value, record, row_rule)?, |cell| output.cell(cell)),
            }
        }
        Ok(())
    }

    fn start_groups(&mut self, kept: usize, record: Record<'_>) -> Result<()> {
        self.groups[kept..].iter_mut().for_each(|group| group.start(record));
        let Some(backlog) = &mut self.backlog else { return Ok(()) };
        for (level, heading) in self.cells.headings.iter_mut().enumerate().skip(kept) {
            let value = heading.column.source.get(record, &mut self.buffer)?;
            heading.store(value, record, None, backlog.begin_heading(level))?;
            backlog.end_row()?;
        }
        Ok(())
    }

    /// Ends an extent in every column, and gives the totals of each.
    fn take_totals(&mut self, extent: Extent) -> Result<Vec<Option<Vec<Total>>>> {
        let columns = self.tallies.iter_mut().zip(&self.cells.painters);
        let tallied = columns.map(|(tally, painter)| tally.as_mut().zip(painter.column.total.as_ref()));
        tallied.map(|it| it.map_or(Ok(None), |(tally, measure)| tally.take(extent, measure))).collect()
    }

    /// Ends the open groups of all but the `kept` outer levels.
    fn end_groups(&mut self, kept: usize) -> Result<()> {
        let open = if self.row == 0 { 0 } else { self.groups.len() };
        for level in (kept..open).rev() {
            let totals = if self.groups[level].has_totals { self.take_totals(Some(level))? } else { Vec::new() };
            self.end_group(level, totals)?;
        }
        if let Some(backlog) = self.backlog.as_mut().filter(|_| kept == 0 && self.wait != Wait::ForTable) {
            backlog.mark_ready();
        }
        Ok(())
    }

    fn end_group(&mut self, level: usize, totals: Vec<Option<Vec<Total>>>) -> Result<()> {
        let Some(backlog) = &mut self.backlog else { return Ok(()) };
        let (group, no_row, Cells { painters, subtotals, .. }) =
            (&self.groups[level], RowBatch::new(0), &mut self.cells);
        let record = Record { batch: group.first_row.as_ref().unwrap_or(&no_row), index: 0 };
        backlog.end_group(level, |chunk| {
            let mut per =
                painters.iter_mut().zip(&totals).filter(|(painter, _)| painter.column.span == Span::Per(level));
            per.try_for_each(|(painter, totals)| {
                painter.store(figure(painter, totals)?.as_value(), record, None, chunk)
            })
        })?;
        let Some(naming) = &group.naming else { return Ok(()) };
        if let Some(row) = &subtotals[level] {
            self.buffer.clear();
            naming.presentation.write_subtotal(group.name.as_value(), &self.context, &mut self.buffer);
            let chunk = backlog.begin_subtotal(level);
            chunk.value(Value::Text(&self.buffer));
            row.figure_columns()
                .try_for_each(|col| figure(&painters[col], &totals[col]).map(|it| chunk.value(it.as_value())))?;
            backlog.end_row()?;
        }
        if level == 0 && !self.summaries.is_empty() {
            let mut names = vec![group.name.to_string(), String::new()];
            naming.presentation.write(group.name.as_value(), self.context.locale, &mut names[1]);
            for (summary, _) in self.summaries.iter_mut().filter(|(summary, _)| !summary.needs(&names)) {
                summary.pass_over(&names);
            }
            if self.summaries.iter().any(|(summary, _)| summary.needs(&names)) {
                self.summarised.push(GroupTotals { names, rows: backlog.rows_of(Some(0)), totals });
            }
        }
        Ok(())
    }

    pub fn finish(mut self, sink: &mut dyn Sink) -> Result<()> {
        if self.row == 0 {
            return self.cells.output.no_rows(self.context.words(), sink);
        }
        self.end_groups(0).map_err(|fault| self.context.in_row(self.row, fault))?;
        let totals = self.take_totals(None)?;
        if let Some(mut backlog) = self.backlog.take() {
            self.boundaries.finish()?;
            backlog.mark_ready();
            self.summarised.push(GroupTotals {
                names: Vec::new(),
                rows: backlog.rows_of(None),
                totals: totals.clone(),
            });
            self.write_summaries(&mut backlog, sink)?;
            backlog.release(u32::MAX, &mut self.cells, sink)?;
        }
        let Cells { painters, formulas, mut output, .. } = self.cells;
        if let Some(row) = &self.last_row {
            let (caption, rows) = (self.context.words().get(Word::Total), 0..output.row());
            row.write((caption, RowKind::Total), &painters, (&mut output, sink), |col| {
                Ok((
                    figure(&painters[col], &totals[col])?,
                    formulas.of_total(col, painters[col].column.total.as_ref(), &rows),
                ))
            })?;
        }
        output.finish(sink)
    }

    /// Releases the rows up to each summary, and then writes it.
    fn write_summaries(&mut self, backlog: &mut Backlog<'_>, sink: &mut dyn Sink) -> Result<()> {
        let end = backlog.rows_of(None).end;
        let mut placed: Vec<_> = self.summaries.iter().map(|it| (it.0.position(&self.summarised, end), it)).collect();
        placed.sort_by_key(|(position, _)| *position);
        // Each summary pushes the rows beneath it down.
        let added = |is_above: &dyn Fn(u32) -> bool| {
            placed.iter().filter(|it| is_above(it.0)).map(|it| it.1.1.height()).sum::<u32>()
        };
        for GroupTotals { rows, .. } in &mut self.summarised {
            *rows = rows.start + added(&|at| at <= rows.start)..rows.end + added(&|at| at < rows.end);
        }
        let mut released = 0;
        for (position, (summary, row)) in placed {
            summary.warn_of_misspellings(&self.summarised, self.context.warnings);
            backlog.release(position - std::mem::replace(&mut released, position), &mut self.cells, sink)?;
            let Cells { painters, formulas, output, .. } = &mut self.cells;
            row.write((&summary.title, RowKind::Summary), painters, (output, sink), |col| {
                let measure = painters[col].column.total.as_ref();
                let figure = measure.map(|measure| summary.figure(col, measure, &self.summarised, formulas));
                figure.unwrap_or(Ok((Scalar::Null, None))).map_err(|fault| painters[col].blame(fault))
            })?;
        }
        Ok(())
    }
}

fn figure(painter: &Painter<'_>, totals: &Option<Vec<Total>>) -> Result<Scalar> {
    let tallied = painter.column.total.as_ref().zip(totals.as_ref());
    tallied.map_or(Ok(Scalar::Null), |(measure, totals)| measure.value(totals).map_err(|fault| painter.blame(fault)))
}

impl<'a> Group<'a> {
    /// Takes what names the level out of `namings`.
    fn new(level: usize, columns: &[Column<'a>], namings: &mut Vec<Subtotal<'a>>) -> Self {
        let mut totals = columns.iter().filter(|column| column.span == Span::Per(level));
        let reads_row = totals.any(|column| column.has_texts() || !column.rules.is_empty());
        let naming = namings.extract_if(.., |naming| naming.level == level).next();
        let has_totals = naming.is_some() || columns.iter().any(|column| column.span == Span::Per(level));
        Self { has_totals, first_row: reads_row.then(|| RowBatch::new(0)), naming, name: Scalar::Null }
    }

    fn start(&mut self, record: Record<'_>) {
        if let Some(naming) = &self.naming {
            assign(&mut self.name, record.get(naming.field));
        }
        if let Some(copy) = &mut self.first_row {
            *copy = RowBatch::new(record.batch.width());
            record.batch.row(record.index).for_each(|value| copy.push(value));
        }
    }
}

//! A table's keys, matched to the fields of its result.

use super::summary::SummaryRow;
use crate::document::Table;
use crate::fault::{Fault, Result};
use crate::layout::column::{Column, Span, columns};
use crate::layout::header::{Heading, header_rows, title};
use crate::layout::levels::{Level, level_named, levels};
use crate::layout::presentation::Presentation;
use crate::layout::styles::Styles;
use crate::layout::{Context, paint};
use crate::project::{Align, GroupStyle, TableKeys};
use crate::value::RowBatch;

pub struct TablePlan<'a> {
    pub keys: &'a TableKeys,
    pub levels: Vec<Level>,
    pub columns: Vec<Column<'a>>,
    /// Under `group_style = "heading"`, what names the groups of each level.
    pub headings: Vec<Column<'a>>,
    pub subtotals: Vec<Subtotal<'a>>,
    pub summaries: Vec<SummaryRow<'a>>,
}

/// A level whose groups end with a row of totals.
pub struct Subtotal<'a> {
    pub level: usize,
    /// The field whose value names the row, and how it is shown.
    pub field: usize,
    pub presentation: Presentation<'a>,
}

impl<'a> TablePlan<'a> {
    pub fn new(context: &Context<'a>, keys: &'a TableKeys) -> Result<Self> {
        let levels = levels(context)?;
        let mut subtotals: Vec<Subtotal<'a>> = Vec::new();
        for name in &keys.groups.subtotals {
            let (level, field) = (level_named(name, &levels, context)?, context.field(name)?);
            if subtotals.iter().all(|known| known.level != level) {
                subtotals.push(Subtotal { level, field, presentation: Presentation::of_field(context, field)? });
            }
        }
        let summaries =
            keys.summary.iter().map(|keys| SummaryRow::new(keys, &levels, context)).collect::<Result<_>>()?;
        let columns = columns(&levels, context)?;
        let mut plan = Self { keys, levels, columns, headings: Vec::new(), subtotals, summaries };
        if keys.style() == GroupStyle::Heading {
            plan.take_headings(context)?;
        }
        let labels = plan.columns.iter_mut().filter(|column| matches!(column.span, Span::Label(_)));
        labels.filter(|_| keys.style() != GroupStyle::Merged).for_each(|column| column.span = Span::Row);
        Ok(plan)
    }

    /// The first column of each level becomes its heading. Any further ones stay, in each row.
    fn take_headings(&mut self, context: &Context<'a>) -> Result<()> {
        for (level, Level { fields, .. }) in self.levels.iter().enumerate() {
            let listed = self.columns.iter().position(|column| column.group == Some(level) && column.total.is_none());
            let unlisted = || fields.first().map(|field| Column::of_field(*field, &self.levels, context));
            let mut heading = listed.map(|at| self.columns.remove(at)).or_else(unlisted).ok_or_else(|| {
                Fault::definition("a parent of this result has no field to be its heading").help("set `group_by`")
            })?;
            heading.presentation.indent = level as u8;
            heading.presentation.align = heading.presentation.align.or(Some(context.text_side()));
            self.headings.push(heading);
        }
        // A subtotal needs a cell for its caption.
        if let Some(subtotal) = self.subtotals.iter().max_by_key(|subtotal| subtotal.level)
            && !self.columns.is_empty()
            && self.columns.iter().all(|column| column.total.is_some())
        {
            self.columns.insert(0, Column::of_field(subtotal.field, &self.levels, context));
        }
        let Some(first) = self.columns.first_mut() else {
            return Err(Fault::definition("the table has no column beside its headings").help("add one to `columns`"));
        };
        if first.total.is_none() {
            first.presentation.indent = self.levels.len() as u8;
            first.presentation.align = first.presentation.align.or(Some(context.text_side()));
        }
        Ok(())
    }

    /// Everything but the styles.
    pub fn table(&mut self, sample: &RowBatch, styles: &mut Styles, context: &Context<'a>) -> Table {
        let mut headings: Vec<Heading> = Vec::new();
        for column in &mut self.columns {
            let align = column.settle_side(sample, context);
            let headers = column.headers.iter().filter(|header| !header.is_empty());
            let mut heading: Heading = headers.map(|header| title(header, styles.header(Align::Center))).collect();
            heading.push(title(&column.presentation.title, styles.header(align)));
            headings.push(heading);
        }
        let header = header_rows(if self.keys.hides_header { &[] } else { &headings });
        let has_merges = self.columns.iter().any(|column| column.span != Span::Row);
        let has_own_rows = !self.subtotals.is_empty() || !self.headings.is_empty() || !self.summaries.is_empty();
        let labels =
            self.columns.iter().take_while(|column| column.span != Span::Row || column.group.is_some()).count();
        Table {
            columns: self.columns.iter().map(|column| paint::track(column, context.theme)).collect(),
            label_columns: labels.max(usize::from(!self.headings.is_empty() && self.columns.len() > 1)),
            flat: header.len() == 1 && !has_merges && !has_own_rows,
            header,
            ..context.table()
        }
    }
}

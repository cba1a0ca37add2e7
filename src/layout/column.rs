//! A section's columns, matched to the fields of its result.

use super::cell_link::CellLink;
use super::expression::{Calculation, Source};
use super::levels::{Level, level_named};
use super::measure::Measure;
use super::presentation::Presentation;
use super::row_text::RowText;
use super::{Context, Record};
use crate::fault::{At, Fault, Result};
use crate::limits;
use crate::project::{Align, Column as ColumnKeys, Rule, Term};
use crate::value::total::TotalKind;
use crate::value::{Kind, RowBatch};

pub struct Column<'a> {
    /// `None` when the section lists no columns.
    pub keys: Option<&'a At<ColumnKeys>>,
    pub source: Source,
    pub span: Span,
    /// The level whose groups it names, whether or not it is merged over them.
    pub group: Option<usize>,
    pub presentation: Presentation<'a>,
    /// Spanning titles, outermost first.
    pub headers: Vec<String>,
    pub total: Option<Measure>,
    pub rules: Vec<(Calculation, &'a Rule)>,
    pub link: Option<CellLink<'a>>,
    pub tooltip: Option<RowText<'a>>,
}

/// The rows that one cell of a column covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span {
    Row,
    /// A group of this level, with the value of its first row.
    Label(usize),
    /// A group of this level, with its total.
    Per(usize),
}

impl Span {
    #[inline]
    pub fn level(self) -> Option<usize> {
        match self {
            Self::Row => None,
            Self::Label(level) | Self::Per(level) => Some(level),
        }
    }
}

/// The columns that the view shows.
pub fn columns<'a>(levels: &[Level], context: &Context<'a>) -> Result<Vec<Column<'a>>> {
    if context.section.columns.is_empty() {
        return every_field(levels, context);
    }
    let mut columns = Vec::new();
    for (index, keys) in context.section.columns.iter().enumerate() {
        let column = Column::new(keys, levels, context)?;
        let is_total_in_data = context.view.data && keys.per.is_some();
        if !context.view.hidden.contains(&index) && !is_total_in_data {
            columns.push(column);
        }
    }
    counted(columns, context)
}

pub fn every_field<'a>(levels: &[Level], context: &Context<'a>) -> Result<Vec<Column<'a>>> {
    counted(context.fields.visible().map(|(field, _)| Column::of_field(field, levels, context)).collect(), context)
}

fn counted<'a>(columns: Vec<Column<'a>>, context: &Context<'_>) -> Result<Vec<Column<'a>>> {
    match columns.len() {
        1..=limits::COLUMNS => Ok(columns),
        0 => Err(Fault::definition(format!("{} has no column to show in this format", context.owner()))
            .help("select a field, and see that `only` leaves a column for each format")),
        count => Err(Fault::definition(format!(
            "{} has {count} columns, which is more than the limit of {}",
            context.owner(),
            limits::COLUMNS
        ))),
    }
}

impl<'a> Column<'a> {
    pub fn plain(source: Source, presentation: Presentation<'a>, levels: &[Level]) -> Self {
        let group = source.level(levels.iter().map(|level| &level.fields[..]));
        let (span, headers, rules) = (group.map_or(Span::Row, Span::Label), Vec::new(), Vec::new());
        Self { keys: None, source, span, group, presentation, headers, total: None, rules, link: None, tooltip: None }
    }

    /// A field that `columns` does not list.
    pub fn of_field(field: usize, levels: &[Level], context: &Context<'a>) -> Self {
        Self::plain(Source::Field(field), Presentation::titled(&context.fields.list[field].name), levels)
    }

    pub fn new(keys: &'a At<ColumnKeys>, levels: &[Level], context: &Context<'a>) -> Result<Self> {
        let (source, own, name) = match (&keys.field, &keys.value.value) {
            // Beside `value`, a field only lends its name.
            (lent, Some(value)) => {
                let calculation = Calculation::new(&value.root, value, context, &mut |_| Ok(None))?;
                (
                    Source::Calculation(calculation),
                    value.root.clone(),
                    lent.as_ref().map_or(&value.source, |it| &it.value),
                )
            }
            (Some(name), None) => {
                let field = context.field(name)?;
                (Source::Field(field), Term::Name(name.value.clone()), &context.fields.list[field].name)
            }
            (None, None) => return Err(Fault::definition("a column needs `field` or `value`").at(&keys.place)),
        };
        let mut plain = Self::plain(source, Presentation::of_column(context, keys, name)?, levels);
        let per = keys.per.as_ref().map(|name| level_named(name, levels, context)).transpose()?;
        let total = keys.total.as_ref().map(|total| Measure::new(total, Some(&own), context)).transpose()?;
        if per.is_some() && total.as_ref().is_some_and(|total| !total.picks_own_value()) {
            plain.presentation = plain.presentation.of_own_totals(plain_kind(keys));
        }
        let rule = |rule: &'a Rule| Ok((Calculation::condition(&rule.when, &own, context)?, rule));
        Ok(Self {
            keys: Some(keys),
            span: per.map_or(plain.span, Span::Per),
            group: plain.group.filter(|_| per.is_none()),
            headers: keys.header.iter().map(|header| header.fill(&context.inputs.scope)).collect::<Result<_>>()?,
            total,
            rules: keys.rules.iter().map(rule).collect::<Result<_>>()?,
            link: keys.link.as_ref().map(|link| CellLink::new(link, context)).transpose()?,
            tooltip: keys.tooltip.as_ref().map(|tooltip| RowText::text(tooltip, context)).transpose()?,
            ..plain
        })
    }

    #[inline]
    pub fn has_texts(&self) -> bool {
        self.link.is_some() || self.tooltip.is_some()
    }

    /// The aggregate that is all there is to its total.
    pub fn total_kind(&self) -> Option<TotalKind> {
        plain_kind(self.keys?)
    }

    pub fn shows_field(&self, field: usize) -> bool {
        matches!(self.source, Source::Field(own) if own == field) && !matches!(self.span, Span::Per(_))
    }

    /// Settles the side on which its title stands, which is that of its values. So does the text for NULL or a label.
    pub fn settle_side(&mut self, sample: &RowBatch, context: &Context<'_>) -> Align {
        let natural = if self.shows_numbers(sample, context) { Align::Right } else { context.text_side() };
        let align = self.presentation.align.unwrap_or(natural);
        if self.presentation.has_null_text() || self.presentation.has_labels() {
            self.presentation.align = Some(align);
        }
        align
    }

    /// SQLite declares few types, so the first rows are asked too.
    fn shows_numbers(&self, sample: &RowBatch, context: &Context<'_>) -> bool {
        if matches!(self.span, Span::Per(_)) && self.total.as_ref().is_some_and(|total| !total.picks_own_value()) {
            return true;
        }
        let mut buffer = String::new();
        let sampled = Record::all(sample).find_map(|record| self.source.get(record, &mut buffer).ok()?.kind());
        let declared = if let Source::Field(field) = self.source { context.fields.list[field].kind } else { None };
        !self.presentation.has_labels() && sampled.or(declared).is_some_and(Kind::is_number)
    }
}

fn plain_kind(keys: &ColumnKeys) -> Option<TotalKind> {
    keys.total.as_ref()?.lone_kind()
}

//! A table's columns, matched to the fields of its result.

use super::levels::{Level, level_named};
use crate::fault::{At, Fault, Result};
use crate::layout::expression::Calculation;
use crate::layout::presentation::Presentation;
use crate::layout::row_text::RowText;
use crate::layout::{Context, Record};
use crate::limits;
use crate::project::{Column as ColumnKeys, Rule};
use crate::value::total::TotalKind;
use crate::value::{Kind, RowBatch, Value};

pub struct Column<'a> {
    /// `None` when the section lists no columns.
    pub keys: Option<&'a At<ColumnKeys>>,
    pub source: Source<'a>,
    pub span: Span,
    pub presentation: Presentation<'a>,
    /// Spanning titles, outermost first.
    pub headers: Vec<String>,
    pub total: Option<TotalKind>,
    pub rules: Vec<(Calculation<'a>, &'a Rule)>,
    pub link: Option<RowText<'a>>,
    pub tooltip: Option<RowText<'a>>,
}

pub enum Source<'a> {
    Field(usize),
    Calculation(Calculation<'a>),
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
    let column = |field: usize, name: &str| Column::plain(Source::Field(field), Presentation::titled(name), levels);
    counted(context.fields.visible().map(|(index, field)| column(index, &field.name)).collect(), context)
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
    fn plain(source: Source<'a>, presentation: Presentation<'a>, levels: &[Level]) -> Self {
        let span = source.level(levels.iter().map(|level| &level.fields[..])).map_or(Span::Row, Span::Label);
        let (headers, rules) = Default::default();
        Self { keys: None, source, span, presentation, headers, total: None, rules, link: None, tooltip: None }
    }

    fn new(keys: &'a At<ColumnKeys>, levels: &[Level], context: &Context<'a>) -> Result<Self> {
        let (source, name) = match (&keys.field, &keys.value.value) {
            (_, Some(value)) => (Source::Calculation(Calculation::value(value, context)?), &value.source),
            (Some(name), None) => {
                let field = context.field(name)?;
                (Source::Field(field), &context.fields.list[field].name)
            }
            (None, None) => return Err(Fault::definition("a column needs `field` or `value`").at(&keys.place)),
        };
        // Beside `value`, a field only lends its name.
        let name = keys.field.as_ref().filter(|_| keys.value.value.is_some()).map_or(name, |name| &name.value);
        let plain = Self::plain(source, Presentation::of_column(context, keys, name)?, levels);
        let per = keys.per.as_ref().map(|name| level_named(name, levels, context)).transpose()?;
        let rule = |rule: &'a Rule| Ok((Calculation::condition(&rule.when, context)?, rule));
        Ok(Self {
            keys: Some(keys),
            span: per.map_or(plain.span, Span::Per),
            headers: keys.header.iter().map(|header| header.fill(&context.inputs.scope)).collect::<Result<_>>()?,
            total: keys.total.as_ref().map(|total| total.value),
            rules: keys.rules.iter().map(rule).collect::<Result<_>>()?,
            link: keys.link.as_ref().map(|link| RowText::link(link, context)).transpose()?,
            tooltip: keys.tooltip.as_ref().map(|tooltip| RowText::text(tooltip, context)).transpose()?,
            ..plain
        })
    }

    #[inline]
    pub fn has_texts(&self) -> bool {
        self.link.is_some() || self.tooltip.is_some()
    }

    /// Whether its title belongs on the right. SQLite declares few types, so the first rows are asked too.
    pub fn shows_numbers(&self, sample: &RowBatch, context: &Context<'_>) -> bool {
        if let (Span::Per(_), Some(TotalKind::Sum | TotalKind::Count | TotalKind::Avg)) = (self.span, self.total) {
            return true;
        }
        let mut buffer = String::new();
        let sampled = Record::all(sample).find_map(|record| self.source.get(record, &mut buffer).ok()?.kind());
        let declared = if let Source::Field(field) = self.source { context.fields.list[field].kind } else { None };
        !self.presentation.has_labels() && sampled.or(declared).is_some_and(Kind::is_number)
    }
}

impl Source<'_> {
    #[inline]
    pub fn get<'v>(&self, record: Record<'v>, buffer: &'v mut String) -> Result<Value<'v>> {
        match self {
            Self::Field(field) => Ok(record.get(*field)),
            Self::Calculation(formula) => formula.compute(record, buffer),
        }
    }

    /// The level over whose groups the value cannot change, given the fields of each level.
    pub fn level<'f>(&self, levels: impl Iterator<Item = &'f [usize]> + Clone) -> Option<usize> {
        let level_of = |field: usize| levels.clone().position(|fields| fields.contains(&field));
        match self {
            Self::Field(field) => level_of(*field),
            Self::Calculation(formula) => formula.fields().map(level_of).collect::<Option<Vec<_>>>()?.into_iter().max(),
        }
    }
}

//! The running totals of a table's columns, and the rows that show them.

use super::column::{Column, Span};
use crate::document::{Cell, Role, Style};
use crate::fault::Result;
use crate::layout::Context;
use crate::layout::presentation::Presentation;
use crate::layout::styles::Styles;
use crate::project::Align;
use crate::value::total::{Total, TotalKind};
use crate::value::{DisplayFormat, Value};

/// What a total covers: the open group of a level, or with `None` the table.
pub type Extent = Option<usize>;

/// The totals of one column.
pub struct Tally<'a> {
    kind: TotalKind,
    /// The least and the greatest are values of the column, so they take its labels.
    labelled: Option<Presentation<'a>>,
    /// Only those that are shown.
    totals: Vec<(Extent, Total)>,
    /// The level of a nested result whose parents own the value. Each parent counts once.
    parent: Option<usize>,
}

impl<'a> Tally<'a> {
    pub fn new(column: &Column<'a>, subtotals: &[usize], context: &Context<'_>) -> Option<Self> {
        let kind = column.total?;
        let mut levels = subtotals.to_vec();
        if let Span::Per(level) = column.span
            && !levels.contains(&level)
        {
            levels.push(level);
        }
        let extents = levels.into_iter().map(Some).chain([None]);
        let parent = column.source.level(context.fields.nesting.iter().map(|nest| &nest.fields[..]));
        let labelled = matches!(kind, TotalKind::Min | TotalKind::Max).then(|| column.presentation.clone());
        Some(Self { kind, labelled, totals: extents.map(|extent| (extent, Total::new(kind))).collect(), parent })
    }

    /// `parents` and `groups` say how many levels of each go on from the row before.
    #[inline]
    pub fn add(&mut self, value: Value<'_>, parents: usize, groups: usize) -> Result<()> {
        let addend = self.kind.read(value)?;
        let is_repeat = self.parent.is_some_and(|parent| parent < parents);
        for (extent, total) in &mut self.totals {
            if !is_repeat || extent.is_some_and(|level| level >= groups) {
                total.add(&addend)?;
            }
        }
        Ok(())
    }

    pub fn value<'v>(&'v self, extent: Extent, buffer: &'v mut String) -> Value<'v> {
        self.totals.iter().find(|it| it.0 == extent).map_or(Value::Null, |(_, total)| total.value(buffer))
    }

    fn shown<'v>(&'v self, extent: Extent, buffer: &'v mut String) -> Value<'v> {
        let value = self.value(extent, buffer);
        self.labelled.as_ref().filter(|_| !value.is_null()).map_or(value, |presentation| presentation.show(value))
    }

    pub fn reset(&mut self, level: usize) {
        if let Some((_, total)) = self.totals.iter_mut().find(|it| it.0 == Some(level)) {
            *total = Total::new(self.kind);
        }
    }
}

/// The cells of a subtotal row or the last row.
pub struct TotalRow {
    extent: Extent,
    slots: Vec<Slot>,
}

struct Slot {
    col: u32,
    cols: u32,
    style: u32,
    content: Content,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Caption,
    Figure,
    Nothing,
}

impl TotalRow {
    pub fn new(extent: Extent, columns: &[Column<'_>], styles: &mut Styles) -> Self {
        let role = if extent.is_some() { Role::Subtotal } else { Role::Total };
        // The merged cells of outer groups reach down over a subtotal.
        let is_covered = |column: &Column<'_>| column.span.level().is_some_and(|level| Some(level) < extent);
        let is_free = |column: &Column<'_>| !is_covered(column) && column.total.is_none();
        let own_label =
            columns.iter().position(|column| is_free(column) && extent.map(Span::Label) == Some(column.span));
        let caption = own_label.or_else(|| columns.iter().position(is_free));

        let mut slots: Vec<Slot> = Vec::new();
        for (col, column) in (0..).zip(columns).filter(|(_, column)| !is_covered(column)) {
            let (content, style) = match slots.last_mut() {
                _ if column.total.is_some() => (Content::Figure, figure_style(column, role)),
                Some(last) if extent.is_some() && last.content == Content::Caption && last.col + last.cols == col => {
                    last.cols += 1;
                    continue;
                }
                _ if caption == Some(col as usize) => (Content::Caption, Style { role, ..Style::default() }),
                _ => (Content::Nothing, Style { role, ..Style::default() }),
            };
            slots.push(Slot { col, cols: 1, style: styles.id(style), content });
        }
        Self { extent, slots }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// It has none when every column has a total.
    pub fn has_caption(&self) -> bool {
        self.slots.iter().any(|slot| slot.content == Content::Caption)
    }

    /// `tallies` has an entry for each column.
    pub fn write(
        &self,
        caption: &str,
        tallies: &[Option<Tally<'_>>],
        buffer: &mut String,
        mut put: impl FnMut(Cell<'_>),
    ) {
        for slot in &self.slots {
            let value = match (slot.content, &tallies[slot.col as usize]) {
                (Content::Caption, _) => Value::Text(caption),
                (Content::Figure, Some(tally)) => tally.shown(self.extent, buffer),
                _ => Value::Null,
            };
            put(Cell::new(slot.col, value, slot.style).spanning(1, slot.cols));
        }
    }
}

/// A count of dates or prices is neither, so it does not take their format.
fn figure_style(column: &Column<'_>, role: Role) -> Style {
    let style = column.presentation.style(role);
    if column.total != Some(TotalKind::Count) || matches!(column.span, Span::Per(_)) {
        return style;
    }
    let format = style.format.code().and_then(|_| "#,##0".parse::<DisplayFormat>().ok()).unwrap_or_default();
    Style { format, align: style.align.or(Some(Align::Right)), ..style }
}

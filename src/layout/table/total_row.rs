//! The cells of a row of totals: a subtotal, a summary or the last row.

use super::tally::Extent;
use crate::document::{Cell, Formula, Role, RowKind, Sink, Style};
use crate::fault::Result;
use crate::layout::column::Column;
use crate::layout::paint::Painter;
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::value::{DisplayFormat, Scalar, Value};

pub struct TotalRow {
    slots: Vec<Slot>,
    /// For the caption, where every column has a total and it needs a row of its own.
    caption_style: u32,
}

/// How a row of totals looks.
#[derive(Clone, Copy)]
pub struct RowLook<'f> {
    pub extent: Extent,
    pub role: Role,
    /// Its caption reaches over the empty cells that follow it.
    pub spans: bool,
    pub indent: u8,
    /// In place of each column's own.
    pub format: Option<&'f DisplayFormat>,
}

impl RowLook<'_> {
    pub const LAST: Self = Self { extent: None, role: Role::Total, spans: false, indent: 0, format: None };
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
    pub fn new(look: RowLook<'_>, columns: &[Column<'_>], styles: &mut Styles) -> Self {
        let RowLook { extent, role, indent, .. } = look;
        // The merged cells of outer groups reach down over a subtotal.
        let is_covered = |column: &Column<'_>| column.span.level().is_some_and(|level| Some(level) < extent);
        let is_free = |column: &Column<'_>| !is_covered(column) && column.total.is_none();
        let own_label = columns.iter().position(|column| is_free(column) && extent.is_some() && column.group == extent);
        let caption = own_label.or_else(|| columns.iter().position(is_free));

        let mut slots: Vec<Slot> = Vec::new();
        for (col, column) in (0..).zip(columns).filter(|(_, column)| !is_covered(column)) {
            let (content, style) = match slots.last_mut() {
                _ if column.total.is_some() => (Content::Figure, figure_style(column, look)),
                Some(last) if look.spans && last.content == Content::Caption && last.col + last.cols == col => {
                    last.cols += 1;
                    continue;
                }
                _ if caption == Some(col as usize) => (Content::Caption, Style { role, indent, ..Style::default() }),
                _ => (Content::Nothing, Style { role, ..Style::default() }),
            };
            slots.push(Slot { col, cols: 1, style: styles.id(style), content });
        }
        Self { slots, caption_style: styles.plain(role) }
    }

    /// The columns whose figures it shows.
    pub fn figure_columns(&self) -> impl Iterator<Item = usize> {
        self.slots.iter().filter(|slot| slot.content == Content::Figure).map(|slot| slot.col as usize)
    }

    pub fn height(&self) -> u32 {
        1 + u32::from(self.slots.iter().all(|slot| slot.content != Content::Caption))
    }

    /// Writes the cells. `figure` gives those of [`Self::figure_columns`], in that order.
    pub fn write_cells(
        &self,
        caption: &str,
        painters: &[Painter<'_>],
        output: &mut TableOutput,
        mut figure: impl FnMut(usize) -> Result<(Scalar, Option<Formula>)>,
    ) -> Result<()> {
        for &Slot { col, cols, style, content } in &self.slots {
            let cell = Cell::new(col, Value::Null, style).spanning(1, cols);
            match content {
                Content::Caption => output.cell(Cell { value: Value::Text(caption), ..cell }),
                Content::Nothing => output.cell(cell),
                Content::Figure => {
                    let ((value, formula), column) = (figure(col as usize)?, &painters[col as usize].column);
                    let is_own = !value.is_null() && column.total.as_ref().is_some_and(|it| it.picks_own_value());
                    let value = if is_own { column.presentation.show(value.as_value()) } else { value.as_value() };
                    output.figure(Cell { value, ..cell }, formula);
                }
            }
        }
        Ok(())
    }

    /// Writes a row that no merged cell reaches into, beneath its caption if no column is free for that.
    pub fn write(
        &self,
        (caption, kind): (&str, RowKind),
        painters: &[Painter<'_>],
        (output, sink): (&mut TableOutput, &mut dyn Sink),
        figure: impl FnMut(usize) -> Result<(Scalar, Option<Formula>)>,
    ) -> Result<()> {
        if self.height() > 1 {
            output.cell(Cell::new(0, Value::Text(caption), self.caption_style).spanning(1, output.columns()));
            output.end_row(kind, sink)?;
        }
        self.write_cells(caption, painters, output, figure)?;
        output.end_row(kind, sink)
    }
}

fn figure_style(column: &Column<'_>, look: RowLook<'_>) -> Style {
    let shows_only_totals = matches!(column.span, crate::layout::column::Span::Per(_));
    let mut style = column.presentation.of_totals(column.total_kind().filter(|_| !shows_only_totals)).style(look.role);
    if column.presentation.shows_days() && column.total.as_ref().is_some_and(|total| total.counts_units()) {
        style.format = Default::default();
    }
    Style { format: look.format.cloned().unwrap_or(style.format), indent: 0, ..style }
}

//! A section as plain data: one header row, and the values of each row as they are.

use super::schema::{ExtraCell, describe};
use crate::document::{Cell, Role, RowKind, Schema, Sink, Table};
use crate::fault::Result;
use crate::layout::column::{Column, columns, every_field};
use crate::layout::header::{header_rows, title};
use crate::layout::levels::{Boundaries, levels};
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::layout::{Context, Layout, Record};
use crate::project::LayoutKeys;
use crate::value::RowBatch;

struct Data<'a> {
    context: Context<'a>,
    columns: Vec<Column<'a>>,
    schema: Schema,
    extra_cells: Vec<ExtraCell<'a>>,
    boundaries: Boundaries<'a>,
    /// `None` until the table has begun.
    output: Option<TableOutput>,
    /// Of each column, for a workbook.
    styles: Vec<u32>,
    row: u64,
}

const STYLE: u32 = 0;

/// A table gives its columns. Every other layout gives the rows that it is made from.
pub fn start<'a>(context: Context<'a>) -> Result<Box<dyn Layout + 'a>> {
    let is_table = matches!(context.section.layout, LayoutKeys::Table(_) | LayoutKeys::Cards);
    let levels = if is_table { levels(&context)? } else { Vec::new() };
    let columns = if is_table { columns(&levels, &context)? } else { every_field(&[], &context)? };
    let (schema, extra_cells) = describe(&columns, &context)?;
    let boundaries = Boundaries::new(&levels, &context);
    Ok(Box::new(Data { context, columns, schema, extra_cells, boundaries, output: None, styles: Vec::new(), row: 0 }))
}

impl Data<'_> {
    fn take_output(&mut self, sink: &mut dyn Sink) -> Result<TableOutput> {
        if let Some(output) = self.output.take() {
            return Ok(output);
        }
        let mut styles = Styles::default();
        let [_, header] = [Role::Data, Role::Header].map(|role| styles.plain(role));
        let headings: Vec<_> =
            self.columns.iter().map(|column| vec![title(&column.presentation.title, header)]).collect();
        self.styles = self.columns.iter().map(|column| styles.id(column.presentation.style(Role::Data))).collect();
        let (columns, schema) =
            (self.columns.iter().map(|column| column.presentation.track()).collect(), self.schema.clone());
        TableOutput::begin(
            Table { columns, header: header_rows(&headings), flat: true, schema, ..self.context.table() },
            styles,
            sink,
        )
    }
}

impl Layout for Data<'_> {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        let (mut output, mut buffer) = (self.take_output(sink)?, String::new());
        for record in Record::all(rows) {
            self.row += 1;
            self.boundaries.advance(record, self.row)?;
            for (col, column) in (0..).zip(&self.columns) {
                let value =
                    column.source.get(record, &mut buffer).map_err(|fault| self.context.in_row(self.row, fault))?;
                let value = if self.context.view.rows_only { value } else { column.presentation.show(value) };
                output.cell(Cell::new(col, value, self.styles[col as usize]));
            }
            for (col, extra) in (self.columns.len() as u32..).zip(&self.extra_cells) {
                let value = match extra {
                    ExtraCell::Key(field) => record.get(*field),
                    ExtraCell::Label(column, presentation) => {
                        presentation.show(self.columns[*column].source.get(record, &mut buffer)?)
                    }
                };
                output.cell(Cell::new(col, value, STYLE));
            }
            output.end_row(RowKind::Detail, sink)?;
        }
        self.output = Some(output);
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        let output = self.take_output(sink)?;
        self.boundaries.finish()?;
        output.finish(sink)
    }
}

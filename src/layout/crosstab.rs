//! The crosstab layout: one total for each pair of a row group and a column group.

use std::collections::HashMap;

use super::axis::{Axis, Line};
use super::header::{Heading, header_rows, title};
use super::heat::Scale;
use super::presentation::Presentation;
use super::styles::Styles;
use super::table_output::TableOutput;
use super::{Context, Layout, Record};
use crate::document::{Cell, Role, RowKind, Sink, Style, Table, Track};
use crate::fault::{At, Fault, Result};
use crate::limits;
use crate::project::{Align, CrosstabKeys, Groups, Word};
use crate::value::total::Total;
use crate::value::{RowBatch, Value};

struct Crosstab<'a> {
    context: Context<'a>,
    keys: &'a At<CrosstabKeys>,
    /// The field to total, or `None` to count rows.
    field: Option<usize>,
    presentation: Presentation<'a>,
    down: Axis<'a>,
    across: Axis<'a>,
    /// By the nodes of a row and a column. Each takes the rows themselves, so that an average is never one of averages.
    totals: HashMap<(u32, u32), Total>,
    row: u64,
}

pub fn start<'a>(context: Context<'a>, groups: &'a Groups, keys: &'a At<CrosstabKeys>) -> Result<Box<dyn Layout + 'a>> {
    let field = keys.value.value.as_ref().map(|name| context.field(name)).transpose()?;
    let mut presentation =
        field.map_or(Ok(Presentation::default()), |field| Presentation::of_field(&context, field))?;
    presentation.format = keys.format.clone().unwrap_or(presentation.format);
    presentation.align = presentation.align.or(Some(Align::Right));
    let (down, across) =
        (Axis::new(&groups.by, &groups.subtotals, &context)?, Axis::new(&keys.across, &groups.subtotals, &context)?);
    Ok(Box::new(Crosstab { context, keys, field, presentation, down, across, totals: HashMap::new(), row: 0 }))
}

impl Layout for Crosstab<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        for record in Record::all(rows) {
            self.row += 1;
            self.add(record).map_err(|fault| self.context.in_row(self.row, fault).at(&self.keys.place))?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        self.across.sort();
        let (rows, columns, mut styles) = (self.down.lines(), self.across.lines(), Styles::default());
        let table = self.table(&columns, &mut styles);
        let looks = Looks::new(&self, &mut styles);
        let mut output = TableOutput::begin(table, styles, sink)?;
        if self.row == 0 {
            return output.no_rows(self.context.words(), sink);
        }
        for (index, row) in rows.iter().enumerate() {
            self.labels(&rows, index, &looks, &mut output);
            self.figures(row, &columns, &looks, &mut output);
            let kind = match role(&self.down, row) {
                Role::Total => RowKind::Total,
                Role::Subtotal => RowKind::Subtotal,
                _ => RowKind::Detail,
            };
            output.end_row(kind, sink)?;
        }
        output.finish(sink)
    }
}

fn role(axis: &Axis<'_>, line: &Line) -> Role {
    match line.path.len() {
        0 => Role::Total,
        depth if depth < axis.levels.len() => Role::Subtotal,
        _ => Role::Data,
    }
}

impl Crosstab<'_> {
    fn add(&mut self, record: Record<'_>) -> Result<()> {
        let addend = self.keys.total.read(self.field.map_or(Value::Int(1), |field| record.get(field)))?;
        let columns = self.across.add(record);
        for row in self.down.add(record) {
            for column in columns {
                let total = self.totals.entry((*row as u32, *column as u32));
                total.or_insert_with(|| Total::new(self.keys.total)).add(&addend)?;
            }
        }
        let (height, width) = (self.down.line_count(), self.label_columns() + self.across.line_count());
        let excess = if width > limits::COLUMNS {
            format!("the crosstab has more than the limit of {} columns", limits::COLUMNS)
        } else if height * width > limits::STORED_CELLS {
            format!(
                "{height} rows by {width} columns are more than a crosstab's limit of {} cells",
                limits::STORED_CELLS
            )
        } else {
            return Ok(());
        };
        Err(Fault::failure(excess).help("filter the query, or use coarser fields in `across` and `group_by`"))
    }

    /// Without `group_by` there is still one, for the word Total.
    fn label_columns(&self) -> usize {
        self.down.levels.len().max(1)
    }

    fn table(&self, columns: &[Line], styles: &mut Styles) -> Table {
        let mut presentations: Vec<Presentation<'_>> =
            self.down.levels.iter().map(|level| level.presentation.clone()).collect();
        presentations.resize(self.label_columns(), Presentation::default());
        let label = |presentation: &Presentation<'_>| {
            vec![title(&presentation.title, styles.header(presentation.align.unwrap_or(Align::Left)))]
        };
        let mut headings: Vec<Heading> = presentations.iter().map(label).collect();
        headings.extend(columns.iter().map(|column| self.heading(column, styles)));
        let tracks: Vec<Track> =
            presentations.iter().chain(columns.iter().map(|_| &self.presentation)).map(Presentation::track).collect();
        Table {
            columns: tracks,
            header: header_rows(&headings),
            label_columns: presentations.len(),
            ..self.context.table()
        }
    }

    fn heading(&self, column: &Line, styles: &mut Styles) -> Heading {
        let mut heading = Heading::new();
        for (level, node) in column.path.iter().enumerate() {
            let align =
                if level + 1 == self.across.levels.len() { self.presentation.align } else { Some(Align::Center) };
            let style = Style { align, ..self.across.levels[level].presentation.style(Role::Header) };
            heading.push((self.across.title(level, *node).to_scalar(), styles.id(style)));
        }
        if role(&self.across, column) != Role::Data {
            let caption = self.caption(&self.across, column, |level| self.across.named(level, column.node()));
            heading.pop();
            heading.push(title(&caption, styles.header(self.presentation.align.unwrap_or_default())));
        }
        heading
    }

    /// What names a subtotal or the total. `value` gives the group's value from its level.
    fn caption<'v>(&self, axis: &Axis<'_>, line: &Line, value: impl Fn(usize) -> Value<'v>) -> String {
        let Some(level) = line.path.len().checked_sub(1) else {
            return self.context.words().get(Word::Total).to_owned();
        };
        let mut caption = String::new();
        axis.levels[level].presentation.write_subtotal(value(level), &self.context, &mut caption);
        caption
    }

    /// The label cells that start in one row.
    fn labels(&self, rows: &[Line], index: usize, looks: &Looks<'_>, output: &mut TableOutput) {
        let (row, role) = (&rows[index], role(&self.down, &rows[index]));
        if role != Role::Data {
            let col = row.path.len().saturating_sub(1);
            let caption = self.caption(&self.down, row, |_| self.down.value(row.node()));
            let cell = Cell::new(col as u32, Value::Text(&caption), looks.captions[usize::from(role == Role::Total)]);
            return output.cell(cell.spanning(1, (self.label_columns() - col) as u32));
        }
        for (level, node) in row.path.iter().enumerate() {
            let is_own_subtotal = |line: &Line| line.node() == *node && level + 1 < row.path.len();
            let is_covered = |line: &&Line| line.path.get(level) == Some(node) && !is_own_subtotal(line);
            if rows[..index].last().filter(is_covered).is_none() {
                let value = self.down.levels[level].presentation.show(self.down.value(*node));
                let height = rows[index..].iter().take_while(is_covered).count();
                output.cell(Cell::new(level as u32, value, looks.labels[level]).spanning(height as u32, 1));
            }
        }
    }

    fn figures(&self, row: &Line, columns: &[Line], looks: &Looks<'_>, output: &mut TableOutput) {
        let mut buffer = String::new();
        for (col, column) in (self.label_columns() as u32..).zip(columns) {
            let value = self.value(row.node(), column.node(), &mut buffer);
            let style = match (role(&self.down, row), role(&self.across, column)) {
                (Role::Total, _) => looks.total,
                (Role::Data, Role::Data) => {
                    looks.heat.as_ref().and_then(|heat| heat.style(value)).unwrap_or(looks.data)
                }
                _ => looks.subtotal,
            };
            let null = self.keys.null.as_deref().filter(|_| value.is_null());
            output.cell(Cell::new(col, null.map_or_else(|| self.presentation.show(value), Value::Text), style));
        }
    }

    fn value<'v>(&'v self, row: usize, column: usize, buffer: &'v mut String) -> Value<'v> {
        self.totals.get(&(row as u32, column as u32)).map_or(Value::Null, |total| total.value(buffer))
    }
}

/// The styles of the body.
struct Looks<'a> {
    /// One for each level of the rows.
    labels: Vec<u32>,
    /// Of a subtotal, and of the total.
    captions: [u32; 2],
    data: u32,
    subtotal: u32,
    total: u32,
    heat: Option<Scale<'a>>,
}

impl<'a> Looks<'a> {
    fn new(crosstab: &Crosstab<'a>, styles: &mut Styles) -> Self {
        let Crosstab { presentation, down, across, keys, context, .. } = crosstab;
        let mut heat =
            keys.heat.as_ref().map(|keys| Scale::new(keys, &presentation.style(Role::Data), context.theme, styles));
        if let Some(heat) = &mut heat {
            let (columns, mut buffer) = (across.leaves(), String::new());
            for row in down.leaves() {
                columns.iter().for_each(|column| heat.see(crosstab.value(row, *column, &mut buffer)));
            }
        }
        let label = |presentation: &Presentation<'_>| Style {
            align: presentation.align.or(Some(Align::Left)),
            ..presentation.style(Role::Label)
        };
        let [data, subtotal, total] =
            [Role::Data, Role::Subtotal, Role::Total].map(|role| styles.id(presentation.style(role)));
        Self {
            labels: down.levels.iter().map(|level| styles.id(label(&level.presentation))).collect(),
            captions: [Role::Subtotal, Role::Total].map(|role| styles.plain(role)),
            data,
            subtotal,
            total,
            heat,
        }
    }
}

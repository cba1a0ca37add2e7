//! The crosstab layout: `figures` for each pair of a row group and a column group.

mod figures;
mod formulas;

use self::figures::Figures;
use self::formulas::{Formulas, covered};
use super::arrivals::Arrivals;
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
use crate::project::{Align, CrosstabKeys, CrosstabTotals, Groups, HeaderOrder, Word};
use crate::value::{RowBatch, Value};

struct Crosstab<'a> {
    context: Context<'a>,
    keys: &'a At<CrosstabKeys>,
    down: Axis<'a>,
    across: Axis<'a>,
    figures: Figures<'a>,
    arrivals: Arrivals,
    row: u64,
}

pub fn start<'a>(context: Context<'a>, groups: &'a Groups, keys: &'a At<CrosstabKeys>) -> Result<Box<dyn Layout + 'a>> {
    let figures = Figures::new(keys, &context)?;
    let [down, across] = [&groups.by, &keys.across.value].map(|names| Axis::new(names, &groups.subtotals, &context));
    Ok(Box::new(Crosstab {
        down: down?,
        across: across?,
        context,
        keys,
        figures,
        arrivals: Arrivals::default(),
        row: 0,
    }))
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
        self.figures.finish()?;
        if self.keys.order == HeaderOrder::Rows {
            let mut leaves = self.across.leaves();
            leaves.sort_unstable();
            let leaves = self.arrivals.in_order(leaves, |leaf| self.across.value(leaf));
            self.across.arrange(&leaves);
        } else {
            self.across.sort(self.keys.order == HeaderOrder::Descending);
        }
        [&self.down, &self.across].into_iter().for_each(|axis| axis.warn_of_alike(&self.context));
        let lines = |axis: &Axis<'_>, own: CrosstabTotals| {
            let (mut lines, has_total) = (axis.lines(), [CrosstabTotals::Both, own].contains(&self.keys.totals));
            // Where the total is the only line, it stays.
            let count = lines.len() - usize::from(!has_total && lines.len() > 1);
            lines.truncate(count);
            lines
        };
        let (rows, columns) = (lines(&self.down, CrosstabTotals::Columns), lines(&self.across, CrosstabTotals::Rows));
        let mut styles = Styles::default();
        let (table, looks) = (self.table(&columns, &mut styles), Looks::new(&self, &mut styles)?);
        let mut output = TableOutput::begin(table, styles, sink)?;
        if self.row == 0 {
            return output.no_rows(self.context.words(), sink);
        }
        self.write_body(&rows, &columns, &looks, &mut output, sink)?;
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
        let (rows, columns) = (self.down.add(record), self.across.add(record));
        if let (HeaderOrder::Rows, Some(row), Some(column)) = (self.keys.order, rows.last(), columns.last()) {
            self.arrivals.note(*row, *column);
        }
        self.figures.add(record, rows, columns)?;
        let height = self.down.line_count();
        let width = self.label_columns() + self.across.line_count() * self.figures.measures.len();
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
        let mut labels: Vec<Presentation<'_>> =
            self.down.levels.iter().map(|level| level.presentation.clone()).collect();
        labels.resize(self.label_columns(), Presentation::default());
        let own_title = |shown: &Presentation<'_>, styles: &mut Styles| {
            title(&shown.title, styles.header(shown.align.unwrap_or(self.context.text_side())))
        };
        let mut headings: Vec<Heading> = labels.iter().map(|label| vec![own_title(label, styles)]).collect();
        let mut tracks: Vec<_> = labels.iter().map(Presentation::track).collect();
        for column in columns {
            for measure in self.figures.measures.iter().map(|measure| &measure.presentation) {
                let has_title = !self.keys.values.is_empty();
                let mut heading =
                    self.heading(column, if has_title { Some(Align::Center) } else { measure.align }, styles);
                heading.extend(has_title.then(|| own_title(measure, styles)));
                headings.push(heading);
                tracks.push(Track { has_totals: column.path.is_empty(), ..measure.track() });
            }
        }
        Table { columns: tracks, header: header_rows(&headings), label_columns: labels.len(), ..self.context.table() }
    }

    /// `own` aligns the innermost title.
    fn heading(&self, column: &Line, own: Option<Align>, styles: &mut Styles) -> Heading {
        let mut heading = Heading::new();
        for (level, node) in column.path.iter().enumerate() {
            let align = if level + 1 == self.across.levels.len() { own } else { Some(Align::Center) };
            let style = Style { align, ..self.across.levels[level].presentation.style(Role::Header) };
            heading.push((self.across.title(level, *node).to_scalar(), styles.id(style)));
        }
        if role(&self.across, column) != Role::Data {
            let caption = self.caption(&self.across, column, |level| self.across.named(level, column.node()));
            heading.pop();
            heading.push(title(&caption, styles.header(own.unwrap_or_default())));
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

    fn write_body(
        &self,
        rows: &[Line],
        columns: &[Line],
        looks: &Looks<'_>,
        output: &mut TableOutput,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let (measures, label_columns) = (&self.figures.measures[..], self.label_columns() as u32);
        let is_inner = columns.iter().map(|column| role(&self.across, column) == Role::Data).collect();
        let formulas = Formulas { measures, label_columns, is_inner };
        let has_formulas = self.context.view.formulas && !self.down.levels.is_empty();
        let (row_spans, column_spans) =
            (covered(rows, self.down.levels.len()), covered(columns, self.across.levels.len()));
        for (index, row) in rows.iter().enumerate() {
            self.labels(rows, index, looks, output);
            let (row_role, mut col) = (role(&self.down, row), label_columns);
            for (column, span) in columns.iter().zip(&column_spans) {
                let roles = (row_role, role(&self.across, column));
                for (at, (measure, looks)) in measures.iter().zip(&looks.measures).enumerate() {
                    let value = self.figures.value(row.node(), column.node(), measure)?;
                    let style = match roles {
                        (Role::Total, _) => looks.total,
                        (Role::Data, Role::Data) => {
                            looks.heat.as_ref().and_then(|it| it.style(value.as_value())).unwrap_or(looks.data)
                        }
                        _ => looks.subtotal,
                    };
                    let is_computed = has_formulas && roles != (Role::Data, Role::Data) && !value.is_null();
                    let formula = is_computed.then(|| formulas.of(at, &row_spans[index], span)).flatten();
                    let null = self.keys.null.as_deref().filter(|_| value.is_null());
                    let shown = null.map_or_else(|| measure.presentation.show(value.as_value()), Value::Text);
                    output.figure(Cell::new(col, shown, style), formula);
                    col += 1;
                }
            }
            let kind = match row_role {
                Role::Total => RowKind::Total,
                Role::Subtotal => RowKind::Subtotal,
                _ => RowKind::Detail,
            };
            let folded_by =
                self.down.levels.iter().take(row.path.len().saturating_sub(1)).filter(|level| level.has_lines);
            output.end_row_at_depth(kind, folded_by.count(), sink)?;
        }
        Ok(())
    }
}

/// The styles of the body.
struct Looks<'a> {
    /// One for each level of the rows.
    labels: Vec<u32>,
    /// Of a subtotal, and of the total.
    captions: [u32; 2],
    measures: Vec<MeasureLooks<'a>>,
}

struct MeasureLooks<'a> {
    data: u32,
    subtotal: u32,
    total: u32,
    heat: Option<Scale<'a>>,
}

impl<'a> Looks<'a> {
    fn new(crosstab: &Crosstab<'a>, styles: &mut Styles) -> Result<Self> {
        let Crosstab { figures, down, across, context, .. } = crosstab;
        let mut measures = Vec::new();
        for measure in &figures.measures {
            let shown = &measure.presentation;
            let mut heat = measure.heat.map(|keys| Scale::new(keys, &shown.style(Role::Data), context.theme, styles));
            if let Some(heat) = &mut heat {
                let columns = across.leaves();
                for (row, column) in down.leaves().into_iter().flat_map(|row| columns.iter().map(move |it| (row, *it)))
                {
                    heat.see(figures.value(row, column, measure)?.as_value());
                }
            }
            let [data, subtotal, total] =
                [Role::Data, Role::Subtotal, Role::Total].map(|role| styles.id(shown.style(role)));
            measures.push(MeasureLooks { data, subtotal, total, heat });
        }
        let label = |shown: &Presentation<'_>| Style {
            align: shown.align.or(Some(context.text_side())),
            ..shown.style(Role::Label)
        };
        Ok(Self {
            labels: down.levels.iter().map(|level| styles.id(label(&level.presentation))).collect(),
            captions: [Role::Subtotal, Role::Total].map(|role| styles.plain(role)),
            measures,
        })
    }
}

//! A table whose rows are a tree, with each node's totals rolled up from its descendants.

use super::forest::{Forest, Visit};
use super::plan::TablePlan;
use super::roll_up::RollUp;
use super::total_row::{RowLook, TotalRow};
use crate::document::{Cell, Formula, RowKind, Sink, Style};
use crate::fault::{At, Fault, Result, counted};
use crate::layout::column::Column;
use crate::layout::measure::sum_of;
use crate::layout::packed_rows::PackedRows;
use crate::layout::paint::{Painter, painters};
use crate::layout::styles::Styles;
use crate::layout::table_output::TableOutput;
use crate::layout::{Context, Layout, Record};
use crate::limits;
use crate::project::{Tree, Word};
use crate::value::total::{Number, TotalKind};
use crate::value::{RowBatch, Value};

/// Deeper nodes are indented no further, so that their labels keep some room.
const DEEPEST_INDENT: u32 = 15;
/// Rows that a message names.
const NAMED_ROWS: usize = 6;

struct TreeLayout<'a> {
    context: Context<'a>,
    keys: &'a At<Tree>,
    plan: TablePlan<'a>,
    /// The fields `id`, `parent` and `label`.
    fields: [usize; 3],
    forest: Forest,
    rows: PackedRows,
    /// The first rows, which decide how titles are aligned.
    sample: RowBatch,
}

pub fn start<'a>(context: Context<'a>, keys: &'a At<Tree>, mut plan: TablePlan<'a>) -> Result<Box<dyn Layout + 'a>> {
    if !plan.levels.is_empty() {
        return Err(Fault::definition("a tree cannot be made of a nested result")
            .at(&keys.place)
            .help("select flat rows"));
    }
    let fields = [context.field(&keys.id)?, context.field(&keys.parent)?, context.field(&keys.label)?];
    if !plan.columns.iter().any(|column| column.shows_field(fields[2])) {
        plan.columns.insert(0, Column::of_field(fields[2], &[], &context));
    }
    let (rows, sample) = (PackedRows::new(context.fields.list.len()), RowBatch::new(0));
    Ok(Box::new(TreeLayout { context, keys, plan, fields, forest: Forest::default(), rows, sample }))
}

impl Layout for TreeLayout<'_> {
    fn push(&mut self, rows: &RowBatch, _: &mut dyn Sink) -> Result<()> {
        if self.sample.is_empty() {
            self.sample = rows.clone();
        }
        for record in Record::all(rows) {
            let (node, [id, parent, _]) = (self.forest.len(), self.fields.map(|field| record.get(field)));
            self.rows.set(node, rows.row(record.index));
            if let Err(first) = self.forest.add(id, parent) {
                let rows = self.name_rows([first, node as u32].into_iter());
                let fault =
                    Fault::failure(format!("in {}, two rows have the id \"{id:.60}\": {rows}", self.context.owner()));
                return Err(fault
                    .at(&self.keys.id.place)
                    .help("give each row of a tree an id of its own, such as its path"));
            }
        }
        if self.forest.len() > limits::TREE_NODES {
            let fault = Fault::failure(format!("the tree has more than the limit of {} nodes", limits::TREE_NODES));
            return Err(fault.at(&self.keys.place));
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        let visits = self.visits()?;
        let Self { context, mut plan, fields, mut rows, sample, .. } = *self;
        let (mut styles, label) = (Styles::default(), plan.columns.iter().position(|it| it.shows_field(fields[2])));
        let label = label.unwrap_or_default();
        plan.columns[label].presentation.align.get_or_insert(context.text_side());
        let mut table = plan.table(&sample, &mut styles, &context);
        (table.flat, table.label_columns) = (false, (label + 1).min(plan.columns.len() - 1));
        let has_totals = plan.columns.iter().any(|column| column.total.is_some()) && !plan.keys.hides_last_row;
        let last_row = has_totals.then(|| TotalRow::new(RowLook::LAST, &plan.columns, &mut styles));
        // The cells of a column with a total hold totals.
        for column in plan.columns.iter_mut().filter(|it| it.total.as_ref().is_some_and(|it| !it.picks_own_value())) {
            column.presentation = column.presentation.of_own_totals(column.total_kind());
        }
        let (mut painters, row_rules) = painters(plan.columns, &mut styles, &context);
        let mut figures = RollUp::new(&painters).run(&visits, &mut rows, &mut painters, &context)?;
        let looks = Looks::new(&visits, &mut styles);
        let mut output = TableOutput::begin(table, styles, sink)?;
        if visits.is_empty() {
            return output.no_rows(context.words(), sink);
        }

        let (mut buffer, children) =
            (String::new(), if context.view.formulas { children(&visits) } else { Vec::new() });
        let formula = |painter: &Painter<'_>, col: usize, at: usize, own: Value<'_>| {
            let is_sum = painter.column.keys.and_then(|keys| keys.total.as_ref()?.plain()) == Some(TotalKind::Sum);
            let rows = children
                .get(at)
                .filter(|rows| is_sum && !rows.is_empty() && !painter.column.presentation.has_null_text())?;
            let own = Number::of(own).map(|own| Formula::Number(own.as_exact(&mut String::new()).to_string()));
            let cells = rows.iter().map(|row| Formula::Cell { row: *row, col: col as u32 });
            sum_of(own.into_iter().chain(cells).collect::<Vec<_>>().into_iter())
        };
        for (at, visit) in visits.iter().enumerate() {
            let (record, totals) = (rows.get(visit.node as usize), figures.get(at));
            let is_parent = visits.get(at + 1).is_some_and(|next| next.depth > visit.depth);
            let in_row = |fault| context.in_row(u64::from(visit.node) + 1, fault);
            let total = |painter: &Painter<'_>, col| painter.column.total.as_ref().map(|_| totals.get(col));
            let row_rule =
                row_rules.first(&painters, record, |col| total(&painters[col], col), &mut buffer).map_err(in_row)?;
            for (col, painter) in painters.iter_mut().enumerate() {
                let own = painter.column.source.get(record, &mut buffer).map_err(in_row)?;
                let mut draft = painter.draft(total(painter, col).unwrap_or(own), record, row_rule).map_err(in_row)?;
                draft.formula = formula(painter, col, at, own).filter(|_| !draft.value.is_null());
                let looks = looks.of(if col == label { visit.depth } else { 0 }, is_parent);
                painter.paint(draft, |cell| output.cell(Cell { style: looks[cell.style as usize], ..cell }));
            }
            output.end_row_at_depth(RowKind::Detail, visit.depth as usize, sink)?;
        }
        if let Some(row) = last_row {
            let totals = figures.get(visits.len());
            let figure =
                |col| Ok((totals.get(col).to_scalar(), formula(&painters[col], col, visits.len(), Value::Null)));
            row.write((context.words().get(Word::Total), RowKind::Total), &painters, (&mut output, sink), figure)?;
        }
        output.finish(sink)
    }
}

impl TreeLayout<'_> {
    fn visits(&mut self) -> Result<Vec<Visit>> {
        let (forest, owner) = (std::mem::take(&mut self.forest), self.context.owner());
        if let count @ 1.. = forest.orphans().count() {
            let (rows, count) = (self.name_rows(forest.orphans()), counted(count, "row"));
            self.context
                .warnings
                .add(format!("in {owner}, the parent of {count} is missing, so each is a root: {rows}"));
        }
        forest.visits().map_err(|circle| {
            let rows = self.name_rows(circle.into_iter());
            Fault::failure(format!("in {owner}, these rows are their own ancestors: {rows}"))
                .at(&self.keys.parent.place)
                .help("a root has NULL as its parent; NULLIF(parent, id) mends one that names itself")
        })
    }

    /// `row 2 (Hen), row 3 (Egg)`.
    fn name_rows(&mut self, mut nodes: impl Iterator<Item = u32>) -> String {
        let name = |node: u32| format!("row {} ({:.60})", node + 1, self.rows.get(node as usize).get(self.fields[2]));
        let names: Vec<String> = nodes.by_ref().take(NAMED_ROWS).map(name).collect();
        names.join(", ") + if nodes.next().is_some() { ", …" } else { "" }
    }
}

/// The rows of each visit's children, and last those of the roots.
fn children(visits: &[Visit]) -> Vec<Vec<u32>> {
    let (mut children, mut path) = (vec![Vec::new(); visits.len() + 1], vec![visits.len()]);
    for (at, visit) in visits.iter().enumerate() {
        path.truncate(visit.depth as usize + 1);
        children[path[visit.depth as usize]].push(at as u32);
        path.push(at);
    }
    children
}

/// Each style as it is at every indent, for a leaf and for a parent.
struct Looks(Vec<[Vec<u32>; 2]>);

impl Looks {
    fn new(visits: &[Visit], styles: &mut Styles) -> Self {
        let (deepest, count) = (visits.iter().map(|visit| visit.depth).max().unwrap_or(0), styles.len());
        let at_indent = |indent: u32| {
            let look =
                |bold| move |style: &Style| Style { indent: indent as u8, bold: style.bold || bold, ..style.clone() };
            [false, true].map(|is_parent| styles.variants(count, look(is_parent)))
        };
        Self((0..=deepest.min(DEEPEST_INDENT)).map(at_indent).collect())
    }

    fn of(&self, depth: u32, is_parent: bool) -> &[u32] {
        &self.0[depth.min(DEEPEST_INDENT) as usize][usize::from(is_parent)]
    }
}

//! `share`, `running`, `previous` and `row_number`: figures that a row takes from the rows around it.
//!
//! Each is a stage in front of the layout, which adds a hidden field to the rows. Only `share` makes them wait.

use std::borrow::Cow;

use super::expression::Source;
use super::levels::{Keys, Position, Repeats, assign, level_named, levels};
use super::spool::Spool;
use super::{Context, Layout, Record};
use crate::document::Sink;
use crate::fault::{At, Fault, Result};
use crate::project::{Expression, Section, Window, WindowKind};
use crate::value::total::{Total, TotalKind};
use crate::value::{Field, Fields, Operand, Operator, RowBatch, Scalar, Value};

/// Bytes of rows that wait in memory for the total of their group.
const WAITING_BYTES: usize = 4 << 20;

pub(super) fn windows(section: &Section, fields: &Fields) -> Vec<(Window, At<Expression>)> {
    section.windows(|name| fields.position(name).is_some())
}

/// The fields of a result, and then those that a section's windows add.
pub fn with_window_fields<'f>(section: &Section, fields: &'f Fields) -> Cow<'f, Fields> {
    let added = windows(section, fields);
    let mut fields = Cow::Borrowed(fields);
    for (window, _) in added {
        fields.to_mut().list.push(Field { hidden: true, ..Field::new(window.field_name(), None) });
    }
    fields
}

pub(super) fn in_front_of<'a>(layout: Box<dyn Layout + 'a>, context: &Context<'a>) -> Result<Box<dyn Layout + 'a>> {
    windows(context.section, context.fields).into_iter().rev().try_fold(layout, |next, (window, expression)| {
        Ok(Box::new(Stage::new(&window, &expression, next, context)?) as Box<dyn Layout>)
    })
}

struct Stage<'a> {
    context: Context<'a>,
    next: Box<dyn Layout + 'a>,
    kind: WindowKind,
    source: Source,
    expression: At<Expression>,
    /// It starts again when fewer levels than this go on.
    within: usize,
    groups: Keys,
    parents: Keys,
    repeats: Repeats,
    /// Of the open group: its sum, its rows, and its last two values.
    sum: Total,
    count: i64,
    latest: [Scalar; 2],
    /// The rows of the open group, each followed by its value, for `share`.
    waiting: Spool<'a>,
    out: RowBatch,
    row: u64,
}

impl<'a> Stage<'a> {
    fn new(
        window: &Window,
        expression: &At<Expression>,
        next: Box<dyn Layout + 'a>,
        context: &Context<'a>,
    ) -> Result<Self> {
        let (levels, source) = (levels(context)?, Source::new(&window.term, expression, context)?);
        let named =
            window.group.as_ref().map(|name| At { value: name.clone(), place: expression.place.find_last(name) });
        let level = named.map(|name| level_named(&name, &levels, context)).transpose()?;
        let own_field = context.fields.list.iter().position(|field| field.name == window.field_name());
        Ok(Self {
            kind: window.kind,
            within: level.map_or(0, |level| level + 1),
            groups: Keys::new(levels.iter().map(|level| level.key)),
            parents: Keys::of_parents(context),
            repeats: Repeats::new(&source, &levels, context),
            sum: Total::new(TotalKind::Sum),
            count: 0,
            latest: Default::default(),
            waiting: Spool::new(context.spill_dir, WAITING_BYTES),
            out: RowBatch::new(own_field.unwrap_or_default() + 1),
            row: 0,
            context: context.clone(),
            expression: expression.clone(),
            next,
            source,
        })
    }

    fn blame(&self, fault: Fault) -> Fault {
        self.context
            .in_row(self.row, fault.context(format_args!("`{}`", self.expression.source)))
            .at(&self.expression.place)
    }

    fn add(&mut self, record: Record<'_>, position: Position, buffers: &mut [String; 2]) -> Result<()> {
        let [own, digits] = buffers;
        let value = self.source.get(record, own)?;
        if self.count == 0 || !self.repeats.at(position) {
            match self.kind {
                WindowKind::Share | WindowKind::Running => self.sum.add(&TotalKind::Sum.read(value)?)?,
                WindowKind::Previous => {
                    self.latest.swap(0, 1);
                    assign(&mut self.latest[1], value);
                }
                WindowKind::RowNumber => {}
            }
        }
        self.count += 1;
        let figure = match self.kind {
            WindowKind::Share => {
                record.batch.row(record.index).chain([value]).for_each(|value| self.waiting.writer().value(value));
                return self.waiting.end_record();
            }
            WindowKind::Running => self.sum.value(digits),
            WindowKind::Previous => self.latest[0].as_value(),
            WindowKind::RowNumber => Value::Int(self.count),
        };
        record.batch.row(record.index).chain([figure]).for_each(|value| self.out.push(value));
        Ok(())
    }

    fn end_group(&mut self, sink: &mut dyn Sink) -> Result<()> {
        let (count, sum) =
            (std::mem::take(&mut self.count), std::mem::replace(&mut self.sum, Total::new(TotalKind::Sum)));
        self.latest = Default::default();
        let (mut digits, mut share_digits) = (String::new(), String::new());
        let whole = Operand::Given(sum.value(&mut digits));
        for _ in (0..count).take_while(|_| self.kind == WindowKind::Share) {
            self.waiting.next_record()?;
            let mut row = self.waiting.reader();
            (1..self.out.width()).for_each(|_| self.out.push(row.value()));
            let part = match row.value() {
                Value::Text(text) if text.trim().is_empty() => Value::Null,
                value => value,
            };
            let share =
                Operand::Given(part).apply(Operator::Divide, &whole, self.context.inputs.clock.as_of.time_zone())?;
            self.out.push(share.into_value(&mut share_digits));
            if self.out.is_full() {
                self.next.push(&self.out.take(), sink)?;
            }
        }
        Ok(())
    }

    fn hand_on(&mut self, sink: &mut dyn Sink) -> Result<()> {
        if self.out.is_empty() { Ok(()) } else { self.next.push(&self.out.take(), sink) }
    }
}

impl Layout for Stage<'_> {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        let mut buffers = Default::default();
        for record in Record::all(rows) {
            let position = Position { groups: self.groups.advance(record), parents: self.parents.advance(record) };
            if position.groups < self.within {
                self.end_group(sink)?;
            }
            self.row += 1;
            self.add(record, position, &mut buffers).map_err(|fault| self.blame(fault))?;
        }
        self.hand_on(sink)
    }

    fn finish(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        self.end_group(sink)?;
        self.hand_on(sink)?;
        self.next.finish(sink)
    }
}

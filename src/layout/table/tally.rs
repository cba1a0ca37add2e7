//! The running totals of one column.

use crate::fault::Result;
use crate::layout::column::{Column, Span};
use crate::layout::fingerprints::Fingerprints;
use crate::layout::levels::{Level, Position, Repeats};
use crate::layout::measure::Measure;
use crate::layout::{Context, Record};
use crate::value::Value;
use crate::value::total::{Total, TotalKind, write_identity};

/// What a total covers: the open group of a level, or with `None` the table.
pub type Extent = Option<usize>;

pub struct Tally<'a> {
    /// One for each part of the column's measure.
    repeats: Vec<Repeats>,
    /// Only those that are shown.
    extents: Vec<Open<'a>>,
    buffer: String,
    identity: String,
}

/// The totals of one extent, with an entry for each part.
struct Open<'a> {
    extent: Extent,
    totals: Vec<Total>,
    /// The values of a `count_distinct`, which are counted at the end.
    distinct: Vec<Option<Fingerprints<'a>>>,
}

impl<'a> Tally<'a> {
    /// `wanted` are the levels whose totals the table shows in all its columns.
    pub fn new(column: &Column<'a>, wanted: &[usize], levels: &[Level], context: &Context<'a>) -> Option<Self> {
        let measure = column.total.as_ref()?;
        let is_wanted = |level: &usize| wanted.contains(level) || column.span == Span::Per(*level);
        let distinct = |kind| (kind == TotalKind::CountDistinct).then(|| Fingerprints::new(context.spill_dir));
        let open = |extent| Open {
            extent,
            totals: measure.start().collect(),
            distinct: measure.parts.iter().map(|part| distinct(part.kind)).collect(),
        };
        let sources = measure.parts.iter().map(|part| part.source.as_ref().unwrap_or(&column.source));
        Some(Self {
            repeats: sources.map(|source| Repeats::new(source, levels, context)).collect(),
            extents: (0..levels.len()).filter(is_wanted).map(Some).chain([None]).map(open).collect(),
            buffer: String::new(),
            identity: String::new(),
        })
    }

    #[inline]
    pub fn add(&mut self, measure: &Measure, own: Value<'_>, record: Record<'_>, position: Position) -> Result<()> {
        for (index, (part, repeats)) in measure.parts.iter().zip(&self.repeats).enumerate() {
            let value = part.value(own, record, &mut self.buffer)?;
            if part.kind == TotalKind::CountDistinct {
                self.identity.clear();
                write_identity(value, &mut self.identity);
                let mut sets = self.extents.iter_mut().filter_map(|open| open.distinct[index].as_mut());
                sets.try_for_each(|set| if value.is_null() { Ok(()) } else { set.add(&self.identity, 0).map(drop) })?;
                continue;
            }
            let (addend, is_repeat) = (part.kind.read(value)?, repeats.at(position));
            for open in &mut self.extents {
                // A group that has just begun has not counted the value yet.
                if !is_repeat || open.extent.is_some_and(|level| level >= position.groups) {
                    open.totals[index].add(&addend)?;
                }
            }
        }
        Ok(())
    }

    /// Ends an extent, and gives the total of each part. `None` if it is not tallied.
    pub fn take(&mut self, extent: Extent, measure: &Measure) -> Result<Option<Vec<Total>>> {
        let Some(open) = self.extents.iter_mut().find(|open| open.extent == extent) else { return Ok(None) };
        let mut totals = std::mem::replace(&mut open.totals, measure.start().collect());
        for (total, distinct) in totals.iter_mut().zip(&mut open.distinct) {
            distinct.iter_mut().try_for_each(|distinct| distinct.drain_distinct(|_| total.count_more(1)))?;
        }
        Ok(Some(totals))
    }
}

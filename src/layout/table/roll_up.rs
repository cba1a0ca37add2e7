//! The totals of a tree: each node's own value with those of its descendants.

use std::collections::HashMap;

use super::forest::Visit;
use crate::fault::Result;
use crate::layout::measure::Measure;
use crate::layout::packed_rows::PackedRows;
use crate::layout::paint::Painter;
use crate::layout::{Context, Record};
use crate::value::total::{Total, TotalKind, write_identity};
use crate::value::{Scalar, Value};

/// Adds each node's totals to its parent's, in one walk.
pub struct RollUp {
    /// Of every part of every column, before any row.
    empty: Vec<Total>,
    /// The visits from the whole table down to the open node, and the totals of each, one after another.
    path: Vec<usize>,
    totals: Vec<Total>,
    /// For each `count_distinct`, the last visit that had each value.
    last_seen: HashMap<(usize, String), usize>,
    /// A row for each visit, with a value for each column, and one more for the table.
    figures: PackedRows,
}

fn measures<'p>(painters: &'p [Painter<'_>]) -> impl Iterator<Item = (usize, &'p Measure)> {
    painters.iter().enumerate().filter_map(|(col, painter)| Some((col, painter.column.total.as_ref()?)))
}

impl RollUp {
    pub fn new(painters: &[Painter<'_>]) -> Self {
        let empty: Vec<Total> = measures(painters).flat_map(|(_, measure)| measure.start()).collect();
        let figures = PackedRows::new(painters.len());
        Self { path: vec![0], totals: empty.clone(), empty, last_seen: HashMap::new(), figures }
    }

    pub fn run(
        mut self,
        visits: &[Visit],
        rows: &mut PackedRows,
        painters: &mut [Painter<'_>],
        context: &Context<'_>,
    ) -> Result<PackedRows> {
        for (at, visit) in visits.iter().enumerate() {
            self.close_to(visit.depth as usize + 1, painters)?;
            self.open(at, rows.get(visit.node as usize), painters)
                .map_err(|fault| context.in_row(u64::from(visit.node) + 1, fault))?;
        }
        self.close_to(1, painters)?;
        self.record(visits.len(), painters)?;
        Ok(self.figures)
    }

    fn open(&mut self, at: usize, record: Record<'_>, painters: &mut [Painter<'_>]) -> Result<()> {
        let (mut index, mut own_buffer, mut buffer) = (0, String::new(), String::new());
        let start = self.totals.len();
        self.path.push(at);
        self.totals.extend_from_slice(&self.empty);
        for painter in painters.iter_mut().filter(|painter| painter.column.total.is_some() || !painter.is_plain) {
            let own = painter.column.source.get(record, &mut own_buffer)?;
            let Some(measure) = &painter.column.total else {
                painter.see(own);
                continue;
            };
            for part in &measure.parts {
                let value = part.value(own, record, &mut buffer)?;
                part.kind
                    .read(value)
                    .and_then(|it| self.totals[start + index].add(&it))
                    .map_err(|it| painter.blame(it))?;
                if part.kind == TotalKind::CountDistinct && !value.is_null() {
                    self.uncount_repeat(index, value, at);
                }
                index += 1;
            }
        }
        Ok(())
    }

    /// A value that came before counts twice from the deepest node that has both beneath it.
    fn uncount_repeat(&mut self, part: usize, value: Value<'_>, at: usize) {
        let mut identity = String::new();
        write_identity(value, &mut identity);
        if let Some(earlier) = self.last_seen.insert((part, identity), at) {
            let shared = self.path.partition_point(|visit| *visit <= earlier) - 1;
            self.totals[shared * self.empty.len() + part].count_more(-1);
        }
    }

    fn close_to(&mut self, depth: usize, painters: &mut [Painter<'_>]) -> Result<()> {
        while let Some(at) = (self.path.len() > depth).then(|| self.path.pop()).flatten() {
            let figures = self.record(at, painters)?;
            painters.iter_mut().zip(figures).for_each(|(painter, figure)| painter.see(figure.as_value()));
            let (above, own) = self.totals.split_at_mut(self.path.len() * self.empty.len());
            above[(self.path.len() - 1) * self.empty.len()..]
                .iter_mut()
                .zip(own)
                .try_for_each(|(parent, own)| parent.merge(own))?;
            self.totals.truncate(self.path.len() * self.empty.len());
        }
        Ok(())
    }

    /// Keeps the figures of the innermost totals.
    fn record(&mut self, at: usize, painters: &[Painter<'_>]) -> Result<Vec<Scalar>> {
        let (mut figures, mut totals) =
            (vec![Scalar::Null; painters.len()], &self.totals[self.totals.len() - self.empty.len()..]);
        for (col, measure) in measures(painters) {
            let own = totals.split_off(..measure.parts.len()).unwrap_or_default();
            figures[col] = measure.value(own).map_err(|fault| painters[col].blame(fault))?;
        }
        self.figures.set(at, figures.iter().map(Scalar::as_value));
        Ok(figures)
    }
}

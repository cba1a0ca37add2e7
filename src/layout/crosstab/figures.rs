//! The figures of a crosstab: a total of each measure, for each pair of a row and a column.

use std::collections::HashMap;

use crate::fault::{At, Result};
use crate::layout::fingerprints::Fingerprints;
use crate::layout::measure::Measure;
use crate::layout::presentation::Presentation;
use crate::layout::{Context, Record};
use crate::project::{Align, CrosstabKeys, Heat, MeasureKeys, Term};
use crate::value::total::{Total, TotalKind, write_identity};
use crate::value::{Scalar, Value};

/// One of the figures in each cell.
pub struct CellMeasure<'a> {
    pub measure: Measure,
    pub presentation: Presentation<'a>,
    pub heat: Option<&'a At<Heat>>,
    /// What a plain total takes. `None` counts rows.
    pub field: Option<usize>,
    /// Where its parts start among those of a cell.
    offset: usize,
}

pub struct Figures<'a> {
    pub measures: Vec<CellMeasure<'a>>,
    /// Where the totals of a row's and a column's nodes start. Each takes the rows themselves, so that an average is
    /// never one of averages.
    cells: HashMap<(u32, u32), usize>,
    totals: Vec<Total>,
    /// The values of every `count_distinct`, each with the position of its total.
    distinct: Fingerprints<'a>,
    /// The cells of the current row.
    touched: Vec<usize>,
    buffers: [String; 2],
}

impl<'a> CellMeasure<'a> {
    fn new(keys: &MeasureKeys, offset: usize, crosstab: &'a CrosstabKeys, context: &Context<'a>) -> Result<Self> {
        let field = keys.field.as_ref().map(|name| context.field(name)).transpose()?;
        let own = keys.field.as_ref().map(|name| Term::Name(name.value.clone()));
        let measure = keys.total.as_ref().map(|total| Measure::new(total, own.as_ref(), context)).transpose()?;
        let measure = measure.unwrap_or_else(|| Measure::plain(TotalKind::Sum));
        let mut presentation =
            field.map_or(Ok(Presentation::default()), |field| Presentation::of_field(context, field))?;
        if !measure.picks_own_value() {
            presentation = presentation.of_totals(keys.total.as_ref().and_then(|total| total.lone_kind()));
        }
        presentation.format = keys.format.clone().or(crosstab.format.clone()).unwrap_or(presentation.format);
        presentation.align = presentation.align.or(Some(Align::Right));
        presentation.title =
            keys.title.as_ref().map_or(Ok(presentation.title), |title| title.fill(&context.inputs.scope))?;
        Ok(Self { measure, presentation, heat: crosstab.heat.as_ref(), field, offset })
    }
}

impl<'a> Figures<'a> {
    pub fn new(keys: &'a At<CrosstabKeys>, context: &Context<'a>) -> Result<Self> {
        let (mut measures, mut parts) = (Vec::new(), 0);
        for (index, measure) in keys.measures().iter().enumerate() {
            let mut measure = CellMeasure::new(measure, parts, keys, context)?;
            measure.heat = keys.values.get(index).and_then(|own| own.heat.as_ref()).or(measure.heat);
            parts += measure.measure.parts.len();
            measures.push(measure);
        }
        let (cells, totals, touched, buffers) = Default::default();
        Ok(Self { measures, cells, totals, distinct: Fingerprints::new(context.spill_dir), touched, buffers })
    }

    /// Counts a row of the result in the cell of each of these rows and columns.
    pub fn add(&mut self, record: Record<'_>, rows: &[usize], columns: &[usize]) -> Result<()> {
        self.touched.clear();
        for key in rows.iter().flat_map(|row| columns.iter().map(|column| (*row as u32, *column as u32))) {
            self.touched.push(*self.cells.entry(key).or_insert_with(|| {
                let start = self.totals.len();
                self.totals.extend(self.measures.iter().flat_map(|it| it.measure.start()));
                start
            }));
        }
        let [buffer, identity] = &mut self.buffers;
        for CellMeasure { measure, field, offset, .. } in &self.measures {
            let own = field.map_or(Value::Int(1), |field| record.get(field));
            for (index, part) in (*offset..).zip(&measure.parts) {
                let value = part.value(own, record, buffer)?;
                let addend = part.kind.read(value)?;
                for total in self.touched.iter().map(|start| start + index) {
                    if part.kind != TotalKind::CountDistinct {
                        self.totals[total].add(&addend)?;
                    } else if !value.is_null() {
                        identity.clear();
                        identity.extend([itoa::Buffer::new().format(total), " "]);
                        write_identity(value, identity);
                        self.distinct.add(identity, total as u64)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// After the last row.
    pub fn finish(&mut self) -> Result<()> {
        self.distinct.drain_distinct(|total| self.totals[total as usize].count_more(1))
    }

    /// NULL for a cell without rows.
    pub fn value(&self, row: usize, column: usize, of: &CellMeasure<'_>) -> Result<Scalar> {
        let Some(start) = self.cells.get(&(row as u32, column as u32)) else { return Ok(Scalar::Null) };
        of.measure.value(&self.totals[start + of.offset..][..of.measure.parts.len()])
    }
}

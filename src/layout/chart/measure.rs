//! The fields whose numbers a chart draws.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use super::Point;
use crate::fault::{At, Fault, Result};
use crate::layout::check::is_same_name;
use crate::layout::heat::finite;
use crate::layout::presentation::Presentation;
use crate::layout::{Context, Record};
use crate::project::ChartKeys;
use crate::value::duration::Duration;
use crate::value::total::{Number, TotalKind, write_identity};
use crate::value::{Value, read};

/// Values that `count_distinct` tells apart, in all points together.
const MOST_DISTINCT: usize = 1_000_000;

pub struct Measure<'a> {
    field: usize,
    pub presentation: Presentation<'a>,
    pub is_line: bool,
    /// It gives a series for each value of `series`. A line over other series is not split.
    pub is_split: bool,
}

pub fn is_line(name: &At<String>, keys: &ChartKeys) -> bool {
    keys.lines.iter().any(|line| is_same_name(line, name))
}

impl<'a> Measure<'a> {
    pub fn all(keys: &ChartKeys, context: &Context<'a>) -> Result<Vec<Self>> {
        let has_only_lines = keys.y.iter().all(|name| is_line(name, keys));
        let mut measures: Vec<Self> = Vec::new();
        for (index, name) in keys.measures().enumerate() {
            let (field, is_line) = (context.field(name)?, is_line(name, keys));
            if index >= keys.y.len() && measures.iter().any(|known| known.field == field) {
                continue;
            }
            let mut presentation = Presentation::of_field(context, field)?;
            // A count is a number, whatever it counts.
            if keys.total.is_some_and(TotalKind::is_count) {
                presentation.format = Default::default();
            }
            if let Some(format) = keys.format.as_ref().filter(|_| !is_line || has_only_lines) {
                presentation.format = format.clone();
            }
            let is_split = keys.series.is_some() && (!is_line || (has_only_lines && index == 0));
            measures.push(Self { field, presentation, is_line, is_split });
        }
        Ok(measures)
    }

    /// Its value in a row. Lengths of time get a format that shows them, which a workbook needs to plot them.
    pub fn read<'r>(&mut self, record: Record<'r>, total: TotalKind) -> Result<Value<'r>> {
        let value = record.get(self.field);
        if total.is_count() || Number::of(value).is_some() {
            return Ok(value);
        }
        if value.is_null() || matches!(value, Value::Text(text) if text.trim().is_empty()) {
            return Ok(Value::Null);
        }
        let Presentation { title, format, .. } = &mut self.presentation;
        let length = read::temporal(value);
        if Duration::of(length).is_none() {
            return Err(Fault::failure(format!("\"{value:.60}\" in \"{title}\" is not a number"))
                .help("cast the field to a number in the query, or set `total = \"count\"`"));
        }
        if format.code().is_none() {
            *format = "[h]:mm:ss".parse()?;
        } else if !format.is_of_duration() {
            return Err(Fault::failure(format!("\"{value:.60}\" in \"{title}\" is a length of time"))
                .help("give it a format such as \"[h]:mm\", or make it a number in the query"));
        }
        Ok(length)
    }
}

/// The number that is drawn for a value. A length of time counts days, as in Excel.
pub fn plotted(value: Value<'_>) -> Option<f64> {
    finite(value).or_else(|| Duration::of(value).map(|length| length.seconds().to_float() / 86_400.0))
}

/// The values that each point has counted, as fingerprints of 128 bits.
#[derive(Default)]
pub struct Distinct {
    seen: HashSet<[u64; 2]>,
    hashers: [RandomState; 2],
    identity: String,
}

impl Distinct {
    pub fn is_new(&mut self, point: Point, value: Value<'_>) -> Result<bool> {
        self.identity.clear();
        write_identity(value, &mut self.identity);
        let is_new = self.seen.insert(self.hashers.each_ref().map(|hasher| hasher.hash_one((point, &self.identity))));
        if self.seen.len() > MOST_DISTINCT {
            return Err(Fault::failure(format!(
                "the chart has more than the limit of {MOST_DISTINCT} distinct values"
            ))
            .help("count them in the query, with count(DISTINCT …) and GROUP BY"));
        }
        Ok(is_new)
    }
}

//! What a run reads before its sections: the rows of `[repeat]`, and `[values]`.

use std::sync::Arc;

use indexmap::IndexMap;

use super::Job;
use super::feed::{FeedRequest, Reader, Refine};
use crate::document::Part;
use crate::fault::{At, Fault, Result};
use crate::limits;
use crate::project::{Inputs, NamedValue, Query, Repeat};
use crate::value::{Data, Fields, RowBatch};

/// A run's open snapshot, and the parts that its document has.
pub struct Snapshot {
    pub reader: Reader,
    /// `None` without `[repeat]`.
    repeated: Option<Repeated>,
}

struct Repeated {
    fields: Fields,
    rows: RowBatch,
    /// The values that use a row's columns, and so are read for each.
    values: Vec<String>,
}

/// Says which row of `[repeat]` a fault belongs to.
pub(super) fn in_part(index: usize, name: &str, fault: Fault) -> Fault {
    fault.context(format_args!("row {} of [repeat] ({name:.80})", index + 1))
}

impl Snapshot {
    pub fn part_count(&self) -> usize {
        self.repeated.as_ref().map_or(1, |repeated| repeated.rows.len())
    }

    /// Calls `work` with the job and the part at `index`, and names that part in any fault.
    pub fn with_part<T, E: From<Fault>>(
        &mut self,
        job: &Job<'_>,
        index: usize,
        work: impl FnOnce(&Job<'_>, &Arc<Part>, &mut Reader) -> Result<Result<T, E>>,
    ) -> Result<T, E> {
        let Some(Repeated { fields, rows, values }) = &self.repeated else {
            let part = Arc::new(Part { index, title: None, scope: job.inputs.scope.clone() });
            return work(job, &part, &mut self.reader)?;
        };
        let cells = || fields.visible().map(|(at, field)| (field.name.clone(), rows.get(index, at).to_scalar()));
        let first = cells().next().map(|(_, value)| value.to_string()).unwrap_or_default();
        // Only the first column is named, since a later one may be a password.
        let mut name = cells().next().map(|(column, _)| format!("{column} = {first}")).unwrap_or_default();
        let attempt = || {
            let inputs = job.inputs.for_part(job.report, cells().collect())?;
            let read = Job { inputs: &inputs, ..*job }.read_values(&mut self.reader, |name| values.contains(name))?;
            let inputs = if read.is_empty() { inputs } else { inputs.with_values(job.report, read)? };
            let title = job.report.repeat.as_ref().and_then(|repeat| repeat.title.as_ref());
            let title = title.map(|title| title.fill(&inputs.scope)).transpose()?;
            name.extend(title.iter().map(|title| format!(", \"{title}\"")));
            inputs.scope.words().warning().into_iter().for_each(|warning| job.watch.warnings.add(warning));
            let part = Arc::new(Part { index, title: title.or(Some(first)), scope: inputs.scope.clone() });
            work(&Job { inputs: &inputs, ..*job }, &part, &mut self.reader)
        };
        attempt().map_err(|fault| in_part(index, &name, fault))?
    }
}

impl Job<'_> {
    /// Opens the run's snapshot. Gives it with the inputs of the whole document, which have the values.
    pub fn open(&self) -> Result<(Snapshot, Inputs)> {
        let (labels, mut reader) = (self.chosen_labels()?, self.reader());
        let repeated = self.report.repeat.as_ref().map(|repeat| self.read_repeat(repeat, &mut reader)).transpose()?;
        let is_for_each = |name: &String| repeated.as_ref().is_some_and(|repeated| repeated.values.contains(name));
        let values = self.read_values(&mut reader, |name| !is_for_each(name))?;
        let mut inputs = self.inputs.with_values(self.report, values)?;
        inputs.known.labels = labels;
        // A title that still waits for a value wants one that only a part has.
        let title = self.report.title.as_ref().filter(|_| repeated.is_some());
        title.map(|title| title.fill(&inputs.scope)).transpose()?;
        inputs.scope.words().warning().into_iter().for_each(|warning| self.watch.warnings.add(warning));
        Ok((Snapshot { reader, repeated }, inputs))
    }

    fn read_repeat(&self, repeat: &At<Repeat>, reader: &mut Reader) -> Result<Repeated> {
        let (fields, rows) = self.with_request(&repeat.query()?, repeat.datasource.as_ref(), None, |request| {
            let mut feed = reader.open(request)?;
            let (fields, mut rows) = (feed.fields().clone(), RowBatch::new(feed.fields().list.len()));
            fields.visible().try_for_each(|(_, field)| fields.find(&field.name, "[repeat]").map(drop))?;
            while let Some(batch) = feed.next_batch()? {
                let is_admitted = |row: &usize| {
                    fields
                        .visible()
                        .all(|(at, field)| self.inputs.admits(self.report, &field.name, batch.get(*row, at)))
                };
                (0..batch.len()).filter(is_admitted).flat_map(|row| batch.row(row)).for_each(|value| rows.push(value));
                if rows.len() > limits::PARTS || rows.size() > limits::PARTS_BYTES {
                    let (most, size) = (limits::PARTS, crate::project::ByteCount(limits::PARTS_BYTES as u64));
                    return Err(Fault::failure(format!("[repeat] has more than the limit of {most} rows, or {size}")));
                }
            }
            Ok((fields, rows))
        })?;
        let columns: Vec<&str> = fields.visible().map(|(_, field)| field.name.as_str()).collect();
        self.inputs.require_all_but(self.report, &columns)?;
        let values = self.values_reading(&columns)?;
        Ok(Repeated { fields, rows, values })
    }

    /// The names of the values whose queries use any of these parameters.
    pub(super) fn values_reading(&self, params: &[&str]) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for (name, value) in &self.report.values {
            let source = self.workspace.datasource(self.report, value.datasource.as_ref())?;
            let dialect = self.workspace.sources.get(source).map(|source| source.dialect());
            let statement = self.workspace.catalog.resolve(&value.query()?, dialect)?;
            names.extend(params.iter().any(|param| statement.reads(param)).then(|| name.clone()));
        }
        Ok(names)
    }

    fn read_values(&self, reader: &mut Reader, is_wanted: impl Fn(&String) -> bool) -> Result<IndexMap<String, Data>> {
        let read = |(name, value): (&String, &At<NamedValue>)| {
            let data =
                self.read_value(value, reader).map_err(|fault| fault.context(format_args!("[values.{name}]")))?;
            Ok((name.clone(), data))
        };
        self.report.values.iter().filter(|(name, _)| is_wanted(name)).map(read).collect()
    }

    /// Without a row, every field is NULL.
    fn read_value(&self, value: &At<NamedValue>, reader: &mut Reader) -> Result<Data> {
        self.with_request(&value.query()?, value.datasource.as_ref(), (!value.rows).then_some(1), |request| {
            let (mut feed, mut rows) = (reader.open(request)?, Vec::new());
            let fields = feed.fields().clone();
            fields.visible().try_for_each(|(_, field)| fields.find(&field.name, "it").map(drop))?;
            while let Some(row) = feed.next_object()? {
                rows.push(row);
                if rows.len() > limits::LIST_ITEMS {
                    return Err(Fault::failure(format!("it has more rows than the limit of {}", limits::LIST_ITEMS))
                        .help("show them in a section"));
                }
            }
            if rows.is_empty() && value.required {
                return Err(Fault::failure("its query gives no row"));
            }
            let nulls = || Data::Map(fields.visible().map(|(_, field)| (field.name.clone(), Data::NULL)).collect());
            Ok(if value.rows { Data::List(rows) } else { rows.pop().unwrap_or_else(nulls) })
        })
    }

    pub(super) fn with_request<T>(
        &self,
        query: &At<Query>,
        datasource: Option<&At<String>>,
        max: Option<u64>,
        read: impl FnOnce(&FeedRequest<'_>) -> Result<T>,
    ) -> Result<T> {
        let (datasource, refine) = (self.workspace.datasource(self.report, datasource)?, &Refine::default());
        read(&FeedRequest { datasource, query, params: &self.inputs.params, skip: 0, max, keyset: None, refine })
            .map_err(|fault| fault.at(&query.place))
    }
}

//! The columns at the left of a roadmap, and the bars of each of its lanes.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use super::bar::Bar;
use super::dates::DateFields;
use crate::fault::Result;
use crate::layout::column::{Column, Span};
use crate::layout::expression::Source;
use crate::layout::{Context, Record};
use crate::value::total::{compare, write_identity};
use crate::value::{RowBatch, Scalar, Value, read};

/// Different values that the cell of one lane lists.
const LISTED_VALUES: usize = 12;

/// A lane's group at each level, outermost first.
pub type Path = Vec<usize>;

#[derive(Default)]
pub struct Lane {
    pub bars: Vec<Bar>,
    /// The position of its first row in [`Lanes::first_rows`].
    first_row: usize,
    /// For each column beside the groups, the values of its rows.
    values: Vec<Vec<Scalar>>,
}

pub struct Lanes<'a> {
    /// First one for each field of `group_by`, and then the others that the section lists.
    columns: Vec<Column<'a>>,
    pub levels: usize,
    /// The fields of a bar's first and last day.
    ends: [Option<usize>; 2],
    /// The position of each group's first row, by its parent and its value. Groups are numbered as they first appear.
    groups: IndexMap<(Option<usize>, String), usize>,
    first_rows: RowBatch,
    /// The order of paths keeps each group's lanes together, however the rows arrive.
    pub lanes: BTreeMap<Path, Lane>,
}

/// As [`Lanes::columns`] has them.
pub fn lane_columns<'a>(context: &Context<'a>) -> Result<Vec<Column<'a>>> {
    let shown = context.section.columns.iter().enumerate().filter(|(index, _)| !context.view.hidden.contains(index));
    let mut listed = shown.map(|(_, keys)| Column::new(keys, &[], context)).collect::<Result<Vec<_>>>()?;
    let mut columns = Vec::new();
    for (level, name) in context.section.group_by().iter().enumerate() {
        let field = context.field(name)?;
        let own = listed.iter().position(|column| column.shows_field(field)).map(|at| listed.remove(at));
        columns
            .push(Column { span: Span::Label(level), ..own.unwrap_or_else(|| Column::of_field(field, &[], context)) });
    }
    columns.extend(listed.into_iter().map(|column| Column { span: Span::Label(usize::MAX), ..column }));
    Ok(columns)
}

impl<'a> Lanes<'a> {
    pub fn new(context: &Context<'a>, dates: &DateFields<'_>) -> Result<Self> {
        Ok(Self {
            columns: lane_columns(context)?,
            levels: context.section.group_by().len(),
            ends: [Some(dates.start.1), dates.end.map(|end| end.1)],
            groups: IndexMap::new(),
            first_rows: RowBatch::new(context.fields.list.len()),
            lanes: BTreeMap::new(),
        })
    }

    pub fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// Puts a bar in the lane that its row names. With columns but no groups, each row is a lane.
    pub fn add(&mut self, bar: Bar, record: Record<'_>) -> Result<()> {
        let (mut path, mut buffer, row) = (Path::with_capacity(self.levels), String::new(), self.first_rows.len());
        for column in &self.columns[..self.levels] {
            let mut identity = String::new();
            write_identity(column.source.get(record, &mut buffer)?, &mut identity);
            let group = self.groups.entry((path.last().copied(), identity));
            path.push(group.index());
            group.or_insert(row);
        }
        path.extend((self.levels == 0 && !self.columns.is_empty()).then_some(row));
        let lane = self.lanes.entry(path).or_insert_with(|| {
            record.batch.row(record.index).for_each(|value| self.first_rows.push(value));
            Lane { bars: Vec::new(), first_row: row, values: vec![Vec::new(); self.columns.len() - self.levels] }
        });
        lane.bars.push(bar);
        for (column, values) in self.columns[self.levels..].iter().zip(&mut lane.values) {
            let end =
                self.ends.iter().position(|end| matches!(column.source, Source::Field(field) if Some(field) == *end));
            keep(column.source.get(record, &mut buffer)?, end, values);
        }
        Ok(())
    }

    pub fn sample(&self) -> &RowBatch {
        &self.first_rows
    }

    /// The row that a lane's cell in this column reads its rules and links from, and the cell's value.
    pub fn label(&self, col: usize, path: &Path, context: &Context<'_>) -> Result<(Record<'_>, Scalar)> {
        let (lane, column) = (&self.lanes[path], &self.columns[col]);
        let record = Record {
            batch: &self.first_rows,
            index: if col < self.levels { self.groups[path[col]] } else { lane.first_row },
        };
        let value = match col.checked_sub(self.levels).map(|at| &lane.values[at][..]) {
            None => column.source.get(record, &mut String::new())?.to_scalar(),
            Some([]) => Scalar::Null,
            Some([only]) => only.clone(),
            Some(several) => {
                let shown = |value: &Scalar| {
                    let mut text = String::new();
                    column.presentation.write(value.as_value(), context.locale, &mut text);
                    text
                };
                let mut texts: IndexSet<String> = several.iter().take(LISTED_VALUES).map(shown).collect();
                texts.extend((several.len() > LISTED_VALUES).then(|| "…".to_owned()));
                Scalar::Text(Vec::from_iter(texts).join(", "))
            }
        };
        Ok((record, value))
    }

    /// The values that name a row's lane, for a message.
    pub fn names_of(&self, record: Record<'_>) -> impl Iterator<Item = String> {
        let name = move |column: &Column<'_>| Some(column.source.get(record, &mut String::new()).ok()?.to_string());
        self.columns[..self.levels].iter().filter_map(name)
    }
}

/// A lane starts with its first bar and ends with its last. Of any other column it keeps the different values.
fn keep(value: Value<'_>, end: Option<usize>, values: &mut Vec<Scalar>) {
    let order = |known: &Scalar| compare(read::temporal(value), read::temporal(known.as_value()));
    match (end, &mut values[..]) {
        _ if value.is_null() => {}
        (Some(0), [known]) if order(known).is_lt() => *known = value.to_scalar(),
        (Some(1), [known]) if order(known).is_gt() => *known = value.to_scalar(),
        (Some(_), [_]) => {}
        (_, known) if known.len() > LISTED_VALUES || known.iter().any(|known| order(known).is_eq()) => {}
        _ => values.push(value.to_scalar()),
    }
}

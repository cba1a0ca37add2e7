//! Result maps matched to the columns of one result.

use std::sync::Arc;

use super::binder;
use super::losses::{EqualRows, Seen};
use super::object::{Object, Shape};
use crate::fault::{Fault, Place, Result};
use crate::sql::{Decoding, Shown};
use crate::statement::compare::is_written_as;
use crate::statement::handler::Handler;
use crate::statement::{Argument, Statement};
use crate::value::{Data, Field, RowBatch, Scalar, Value};

/// Runs nested selects, since nothing here does I/O.
pub trait Fetch {
    /// Empty when only a run can tell.
    fn describe(&mut self, statement: &Statement, argument: &Argument) -> Result<Vec<Field>>;
    fn fetch(&mut self, statement: &Statement, argument: &Argument) -> Result<Arc<FetchedRows>>;
}

/// All the rows of one nested select.
#[derive(Debug)]
pub struct FetchedRows {
    pub fields: Vec<Field>,
    pub batches: Vec<RowBatch>,
}

pub struct ResultPlan {
    pub(super) shape: Shape,
    pub(super) mapper: Mapper,
    pub(super) columns: Vec<Field>,
    pub(super) place: Place,
    pub(super) maps_to_camel_case: bool,
}

impl ResultPlan {
    pub fn new(statement: &Statement, columns: &[Field], fetch: &mut dyn Fetch) -> Result<Self> {
        let columns = if columns.is_empty() { binder::expected_columns(statement) } else { columns.to_vec() };
        let (mut shape, place) = (Shape::default(), statement.result_place().clone());
        let mapper = binder::bind(statement, &columns, &mut shape, fetch).map_err(|fault| statement.blame(fault))?;
        if shape.members.is_empty() && !columns.is_empty() {
            return Err(statement.blame(Fault::definition("its result map reads none of its columns").at(&place)));
        }
        Ok(Self { shape, mapper, columns, place, maps_to_camel_case: statement.maps_to_camel_case })
    }

    pub fn data_of(&self, object: &Object) -> Data {
        self.shape.data_of(object)
    }

    /// Whether each row gives one row of the fields, so that [`Self::project`] can do without objects.
    pub fn is_flat(&self) -> bool {
        let Mapper { joins, lookups, key, switch, .. } = &self.mapper;
        joins.is_empty() && lookups.is_empty() && key.is_empty() && switch.is_none()
    }

    pub fn project(&self, rows: RowBatch) -> Result<RowBatch> {
        let values = &self.mapper.values;
        let changes_nothing =
            |(position, (_, read)): (usize, &(usize, Read))| read.column == position && read.is_plain();
        if values.len() == rows.width() && values.iter().enumerate().all(changes_nothing) {
            return Ok(rows);
        }
        let mut projected = RowBatch::new(values.len());
        for index in 0..rows.len() {
            for (_, read) in values {
                projected.push(read.value(Row::new(&rows, index))?);
            }
        }
        Ok(projected)
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    batch: &'a RowBatch,
    index: usize,
    /// Where each planned column is, when a dynamic statement returned other columns than it was planned for.
    pub moved: Option<&'a [Option<usize>]>,
}

impl<'a> Row<'a> {
    pub fn new(batch: &'a RowBatch, index: usize) -> Self {
        Self { batch, index, moved: None }
    }

    pub fn get(self, column: usize) -> Value<'a> {
        let column = self.moved.map_or(Some(column), |moved| moved.get(column).copied().flatten());
        column.map_or(Value::Null, |column| self.batch.get(self.index, column))
    }
}

/// How one map makes an object from a row.
#[derive(Default)]
pub struct Mapper {
    /// Which of the statement's maps it is.
    pub map: usize,
    /// Each with the member that it fills.
    pub values: Vec<(usize, Read)>,
    pub joins: Vec<JoinRead>,
    pub lookups: Vec<LookupRead>,
    /// Rows that agree in these columns are one object. Empty when each row is one.
    pub key: Vec<usize>,
    /// The key is all of its values, since its map names no id.
    pub lacks_id: bool,
    pub switch: Option<Switch>,
    pub equal_rows: Option<EqualRows>,
}

/// A discriminator's value, and the mapper for each case.
pub type Switch = (Read, Vec<(String, Mapper)>);

impl Mapper {
    /// The mapper that the discriminators choose for this row.
    pub fn choose(&self, row: Row<'_>) -> Result<&Self> {
        let Some((read, cases)) = &self.switch else { return Ok(self) };
        let value = read.value(row)?;
        let is_case = |text: &str| is_written_as(value, text) || (value.is_null() && text == "null");
        cases.iter().find(|(text, _)| is_case(text)).map_or(Ok(self), |(_, case)| case.choose(row))
    }

    pub fn cases(&self) -> impl Iterator<Item = &Self> {
        self.switch.iter().flat_map(|(_, cases)| cases).map(|(_, case)| case)
    }

    /// Every column that it reads.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns: Vec<usize> = self.values.iter().map(|(_, read)| read.column).collect();
        columns.extend(self.joins.iter().flat_map(|join| &join.not_null));
        columns.extend(self.lookups.iter().flat_map(|lookup| &lookup.arguments).map(|(_, column)| column));
        columns.extend(self.cases().flat_map(Self::columns));
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}

/// How one value comes from a column.
#[derive(Clone, Debug)]
pub struct Read {
    pub column: usize,
    pub(super) handler: Option<Arc<Handler>>,
    /// Stands in for NULL.
    pub(super) null_value: Scalar,
}

impl Read {
    pub fn plain(column: usize) -> Self {
        Self { column, handler: None, null_value: Scalar::Null }
    }

    /// The same reading, for the database to sort and filter by.
    pub fn shown(&self) -> Shown<'_> {
        static NULL: Scalar = Scalar::Null;
        let decoding = self.handler.as_deref().map(|handler| Decoding {
            meanings: &handler.meanings,
            null: &handler.null,
            otherwise: handler.otherwise.as_ref().unwrap_or(&NULL),
        });
        Shown { column: self.column, decoding, null_value: &self.null_value }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.handler.is_none() && self.null_value.is_null()
    }

    pub(super) fn value<'a>(&'a self, row: Row<'a>) -> Result<Value<'a>> {
        let stored = row.get(self.column);
        let value = self.handler.as_ref().map_or(Ok(stored), |handler| handler.read(stored))?;
        Ok(if value.is_null() { self.null_value.as_value() } else { value })
    }
}

pub struct JoinRead {
    pub member: usize,
    pub name: String,
    pub is_list: bool,
    /// It is no list, and yet one parent had a second object for it.
    pub is_replaced: Seen,
    pub mapper: Mapper,
    /// A row holds an object when any of these columns has a value.
    pub not_null: Vec<usize>,
}

pub struct LookupRead {
    pub member: usize,
    pub statement: Arc<Statement>,
    pub arguments: Vec<(Option<String>, usize)>,
    /// iBATIS runs nothing when one argument is NULL, and MyBatis only when all are.
    pub needs_every_argument: bool,
    pub is_list: bool,
    pub mapper: Mapper,
    /// What `mapper` was planned for.
    pub columns: Vec<Field>,
    /// The statement is a procedure that tells no columns without rows, so they are those that its map names.
    pub columns_are_expected: bool,
}

/// A bare value from one column without a name, or else an object.
pub fn argument_of(arguments: &[(Option<String>, usize)], value_of: impl Fn(usize) -> Scalar) -> Argument {
    Argument::from(match arguments {
        [(None, column)] => Data::from(value_of(*column)),
        _ => {
            let named =
                arguments.iter().map(|(name, column)| (name.clone().unwrap_or_default(), value_of(*column).into()));
            Data::Map(named.collect())
        }
    })
}

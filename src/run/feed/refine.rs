//! The names of fields into the columns that the database sorts, filters and pages by.

use crate::fault::{Fault, Result};
use crate::project::Keyset;
use crate::sql::{Dialect, Filter, Select, Sql, Wrapped};
use crate::statement::{Flattener, Read, ResultPlan, Statement};
use crate::value::{Field, Fields, Kind};

/// Sorting and filtering by field name, done in the database.
#[derive(Clone, Debug, Default)]
pub struct Refine {
    /// With `true` for descending.
    pub sort: Vec<(String, bool)>,
    pub filters: Vec<(String, Filter)>,
    /// The rows are one page of several, so those that the order leaves tied must always come in the same order.
    pub settles_ties: bool,
}

/// A query that another can surround, with what it returns.
pub struct Described {
    select: Select,
    columns: Fields,
    pub plan: ResultPlan,
    flattener: Flattener,
    /// The statement, for messages.
    owner: String,
}

impl Described {
    pub fn new(
        statement: &Statement,
        sql: &Sql,
        columns: Vec<Field>,
        plan: ResultPlan,
        dialect: Dialect,
    ) -> Result<Self> {
        let select = Select::of(sql, dialect).ok_or_else(|| {
            let fault = Fault::definition("only a plain SELECT can be sorted, filtered or read by key");
            statement.blame(fault.help("a procedure, SHOW, VALUES or FOR UPDATE cannot be part of another query"))
        })?;
        let (columns, flattener) = (Fields::flat(columns), Flattener::new(&plan));
        Ok(Self { select, columns, plan, flattener, owner: statement.to_string() })
    }

    pub fn fields(&self) -> &Fields {
        self.flattener.fields()
    }

    /// The rows that pass the filters, in the order that is asked for, or else in the query's own if `keep_order`.
    pub fn wrap(&self, refine: &Refine, keep_order: bool) -> Result<Wrapped> {
        if keep_order && refine.sort.is_empty() {
            let wrapped = Wrapped::in_own_order(self.select.clone(), &self.columns.list).ok_or_else(|| {
                Fault::definition(format!("this database cannot filter {} and keep its order", self.owner))
                    .help("sort by a column, or name only selected columns in the ORDER BY")
            })?;
            return self.with_filters(wrapped, refine);
        }
        let mut wrapped = self.filtered(refine)?;
        for (position, (name, descending)) in refine.sort.iter().enumerate() {
            match self.find(name)? {
                Some((read, _)) => wrapped.sort(read.shown(), *descending),
                None if position == 0 => return Err(out_of_reach(name)),
                // A later field only settles ties, and callers add all that might.
                None => {}
            }
        }
        Ok(wrapped)
    }

    /// The rows that pass the filters, in no order.
    pub fn filtered(&self, refine: &Refine) -> Result<Wrapped> {
        self.with_filters(Wrapped::new(self.select.clone(), &self.columns.list), refine)
    }

    /// The same rows and order as [`Self::wrap`], with an order that further keys can be added to.
    pub fn sorted_outside(&self, refine: &Refine) -> Result<Option<Wrapped>> {
        if !refine.sort.is_empty() || !self.select.has_order() {
            return self.wrap(refine, false).map(Some);
        }
        let wrapped = Wrapped::with_order_outside(self.select.clone(), &self.columns.list);
        wrapped.map(|wrapped| self.with_filters(wrapped, refine)).transpose()
    }

    fn with_filters(&self, mut wrapped: Wrapped, refine: &Refine) -> Result<Wrapped> {
        for (name, filter) in &refine.filters {
            let (read, kind) = self.find(name)?.ok_or_else(|| out_of_reach(name))?;
            wrapped.filter(read.shown(), kind, filter);
        }
        Ok(wrapped)
    }

    pub fn key_columns(&self, keyset: &Keyset) -> Result<Vec<usize>> {
        let column = |name: &str| Ok(self.find(name)?.ok_or_else(|| out_of_reach(name))?.0.column);
        keyset.key.iter().map(|name| column(name).map_err(|fault: Fault| fault.at(&name.place))).collect()
    }

    /// A field, or else a column that the result map leaves out. `None` for a field from a nested select.
    fn find(&self, name: &str) -> Result<Option<(Read, Option<Kind>)>> {
        if self.fields().position(name).is_none() && self.columns.position(name).is_some() {
            let column = self.columns.find(name, &self.owner)?;
            return Ok(Some((Read::plain(column), self.columns.list[column].kind)));
        }
        let field = self.fields().find(name, &self.owner)?;
        Ok(self.flattener.read_of(field).map(|read| (read.clone(), self.fields().list[field].kind)))
    }
}

fn out_of_reach(name: &str) -> Fault {
    Fault::definition(format!("\"{name}\" comes from a nested select, so the database cannot sort or filter by it"))
        .help("join its table in the statement instead")
}

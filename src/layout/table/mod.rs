//! The table layout: groups with their totals, or a tree.
//!
//! `plan` matches the keys to the result. In `body`, `tally` adds the rows up, and `total_row` and `summary` show that.
//! The rows of a flat table leave at once. All others pass through `backlog`, which keeps memory bounded whatever the
//! size of a group. `data` and `schema` give the same columns as plain rows.

mod backlog;
mod body;
mod data;
mod forest;
mod formulas;
mod plan;
mod roll_up;
mod schema;
mod summary;
mod tally;
mod total_row;
mod tree;

pub use data::start as start_data;
pub use schema::ExtraCells;

use self::body::Body;
use self::plan::TablePlan;
use super::{Context, Layout};
use crate::document::Sink;
use crate::fault::Result;
use crate::project::TableKeys;
use crate::value::RowBatch;

struct TableLayout<'a> {
    context: Context<'a>,
    keys: &'a TableKeys,
    /// `None` until the first rows, which decide how titles are aligned.
    body: Option<Body<'a>>,
}

pub fn start<'a>(context: Context<'a>, keys: &'a TableKeys) -> Result<Box<dyn Layout + 'a>> {
    let plan = TablePlan::new(&context, keys)?;
    match &keys.tree {
        Some(tree) => tree::start(context, tree, plan),
        None => Ok(Box::new(TableLayout { context, keys, body: None })),
    }
}

impl Layout for TableLayout<'_> {
    fn push(&mut self, rows: &RowBatch, sink: &mut dyn Sink) -> Result<()> {
        let body = match &mut self.body {
            Some(body) => body,
            None => self.body.insert(Body::begin(&self.context, self.keys, rows, sink)?),
        };
        body.push(rows, sink)
    }

    fn finish(self: Box<Self>, sink: &mut dyn Sink) -> Result<()> {
        self.body.map_or_else(|| Body::begin(&self.context, self.keys, &RowBatch::new(0), sink), Ok)?.finish(sink)
    }
}

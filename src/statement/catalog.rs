//! The statements of a project's map files.

use std::sync::Arc;

use super::{Dialect, Statement};
use crate::fault::{At, Fault, Result, SourceFile};
use crate::project::{Config, Query};

pub struct Catalog {}

impl Catalog {
    pub fn load(_: &[Arc<SourceFile>], _: &Config) -> (Self, Vec<Fault>) {
        (Self {}, Vec::new())
    }

    pub fn resolve(&self, query: &At<Query>, dialect: Option<Dialect>) -> Result<Arc<Statement>> {
        match &query.value {
            Query::Inline(sql) => Statement::inline(sql, &query.place, dialect).map(Arc::new),
            Query::Mapped(id) => Err(Fault::definition(format!("there is no statement \"{id}\"")).at(&query.place)),
        }
    }
}

//! The statements of a project's map files.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::maps::{Compiler, Library, Sort, variant_for};
use super::{Dialect, Statement, Unusable};
use crate::fault::{At, Fault, Place, Result, SourceFile};
use crate::project::{Config, Query};

/// Faults that are listed for one file. Past these it is not worth reading on.
const FAULTS_PER_FILE: usize = 50;

type IdAndDialect = (String, Option<Dialect>);

pub struct Catalog {
    library: Library,
    compiled: Mutex<HashMap<IdAndDialect, Arc<Statement>>>,
}

impl Catalog {
    /// Also gives every fault in the maps. Each stops only the statements that need what is broken.
    pub fn load(maps: &[Arc<SourceFile>], config: &Config) -> (Self, Vec<Fault>) {
        let mut library = Library::new(config);
        let mut faults: Vec<Fault> =
            maps.iter().flat_map(|file| library.add(file).into_iter().take(FAULTS_PER_FILE)).collect();
        faults.extend(check(&library));
        (Self { library, compiled: Mutex::default() }, faults)
    }

    /// Parses inline SQL, or finds a mapped statement.
    pub fn resolve(&self, query: &At<Query>, dialect: Option<Dialect>) -> Result<Arc<Statement>> {
        match &query.value {
            Query::Inline(sql) => Statement::inline(sql, &query.place, dialect).map(Arc::new),
            Query::Mapped(id) => self.find(id, dialect).map_err(|fault| fault.at(&query.place)),
        }
    }

    /// By its id, of which any end that no other statement shares will do.
    pub fn find(&self, id: &str, dialect: Option<Dialect>) -> Result<Arc<Statement>> {
        let mut compiled = self.compiled.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (id.to_owned(), dialect);
        if let Some(statement) = compiled.get(&key) {
            return Ok(Arc::clone(statement));
        }
        let variants = self.library.by_ending(Sort::Statement, id)?;
        let declared = variant_for(variants, dialect).map_err(Unusable::into_fault)?;
        let statement = Compiler::new(&self.library, dialect).statement(declared, &declared.element.place);
        let statement = statement.map_err(|why| why.into_fault().context(format!("statement \"{}\"", declared.id)))?;
        compiled.insert(key, Arc::clone(&statement));
        Ok(statement)
    }
}

/// Each fault once, under the first statement that meets it. A file has one compiler, and so one limit on its work.
fn check(library: &Library) -> Vec<Fault> {
    let (statements, others): (Vec<_>, Vec<_>) = library.all().partition(|declared| declared.sort == Sort::Statement);
    let (mut files, mut places, mut faults) = (HashMap::new(), HashSet::new(), Vec::new());
    for declared in statements.into_iter().chain(others) {
        let file = declared.element.place.file_name();
        let (compiler, count) = files.entry(file).or_insert_with(|| (Compiler::new(library, None), 0));
        if compiler.is_exhausted() || *count == FAULTS_PER_FILE {
            continue;
        }
        let Some(fault) = compiler.check(declared) else { continue };
        *count += 1;
        let cause = fault.message().rsplit("\": ").next().map(str::to_owned);
        if places.insert((fault.place().map(Place::to_string), cause)) {
            faults.push(fault);
        }
    }
    faults
}

//! The statements of a project's map files.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, PoisonError};

use super::maps::{Category, Compiler, Library};
use super::{Dialect, Statement, Unusable};
use crate::fault::{At, Fault, Place, Result, SourceFile};
use crate::project::{Config, Query, Resource, text_file};

/// Faults that are listed for one file. Past these it is not worth reading on.
const FAULTS_PER_FILE: usize = 50;

type IdAndDialect = (String, Option<Dialect>);

pub struct Catalog {
    library: Library,
    compiled: Mutex<HashMap<IdAndDialect, Arc<Statement>>>,
}

impl Catalog {
    /// Also gives every fault in the maps. Each stops only the statements that need what is broken.
    pub fn load(maps: &[Arc<SourceFile>], resources: &[Resource], config: &Config) -> (Self, Vec<Fault>) {
        let mut library = Library::new(config);
        // A file of properties may be XML, and so among the maps.
        let is_properties = |file: &&Arc<SourceFile>| file.text.contains("<add ");
        let as_resource =
            |file: &Arc<SourceFile>| Resource { name: file.name.clone(), bytes: file.text.clone().into() };
        let files = maps.iter().cloned().chain(resources.iter().filter_map(dotnet_file));
        let resources: Vec<Resource> =
            maps.iter().filter(is_properties).map(as_resource).chain(resources.iter().cloned()).collect();
        let mut faults: Vec<Fault> =
            files.flat_map(|file| library.add(&file, &resources).into_iter().take(FAULTS_PER_FILE)).collect();
        faults.extend(check(&library));
        (Self { library, compiled: Mutex::default() }, faults)
    }

    /// Parses inline SQL, or finds a mapped statement.
    pub fn resolve(&self, query: &At<Query>, dialect: Option<Dialect>) -> Result<Arc<Statement>> {
        match &query.value {
            Query::Inline(sql) => Statement::inline(sql, &query.place, dialect).map(Arc::new),
            Query::Mapped(word) if is_sql(word) && !self.library.has(Category::Statement, word) => {
                Statement::inline(word, &query.place, dialect).map(Arc::new)
            }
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
        let variants = self.library.by_ending(Category::Statement, id)?;
        let declared = self.library.variant(variants, dialect, None).map_err(Unusable::into_fault)?;
        let statement = Compiler::new(&self.library, dialect).statement(declared, &declared.element.place);
        let statement = statement.map_err(|why| why.into_fault().context(format!("statement \"{}\"", declared.id)))?;
        compiled.insert(key, Arc::clone(&statement));
        Ok(statement)
    }
}

/// A `.config` file that is a map or the configuration of iBATIS.NET, and not that of anything else.
fn dotnet_file(resource: &Resource) -> Option<Arc<SourceFile>> {
    let is_config = resource.name.to_lowercase().ends_with(".config");
    let text = text_file::decode(&resource.bytes, &resource.name).ok().filter(|_| is_config)?;
    (text.contains("</sqlMapConfig>") || text.contains("</sqlMap>")).then(|| SourceFile::new(&resource.name, text))
}

/// Whether text without a space is a whole statement of SQL, and so need not be an id.
fn is_sql(word: &str) -> bool {
    const STATEMENTS: [&str; 8] =
        ["ANALYZE", "ANALYSE", "VACUUM", "REINDEX", "CHECKPOINT", "CLUSTER", "COMMIT", "ROLLBACK"];
    word.contains([';', '(', '*', '\'']) || STATEMENTS.iter().any(|own| own.eq_ignore_ascii_case(word))
}

/// Each fault once, under the first statement that meets it. A file has one compiler, and so one limit on its work.
fn check(library: &Library) -> Vec<Fault> {
    let (statements, others): (Vec<_>, Vec<_>) =
        library.all().partition(|declared| declared.category == Category::Statement);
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

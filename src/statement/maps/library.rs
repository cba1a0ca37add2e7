//! Everything that the map files declare, by name.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use super::grammar::{Flavor, STATEMENTS};
use super::xml::{Content, Element};
use crate::fault::{Fault, Result, SourceFile, suggest};
use crate::project::Config;
use crate::statement::handler::Handler;
use crate::statement::{Dialect, Unusable};

/// Each sort has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Statement,
    Fragment,
    ResultMap,
    ParameterMap,
    Cache,
}

impl fmt::Display for Sort {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Statement => "statement",
            Self::Fragment => "<sql> fragment",
            Self::ResultMap => "result map",
            Self::ParameterMap => "parameter map",
            Self::Cache => "cache",
        })
    }
}

pub struct Declared {
    pub sort: Sort,
    /// With its namespace.
    pub id: String,
    pub namespace: Arc<str>,
    pub flavor: Flavor,
    pub element: Element,
    /// What is wrong with the element itself, or that its id is taken twice.
    pub fault: Option<Fault>,
}

impl Declared {
    fn database_id(&self) -> Option<&str> {
        self.element.attribute("databaseId").map(|id| id.as_str())
    }

    pub fn dialect(&self) -> Option<Dialect> {
        Dialect::named(self.database_id()?)
    }
}

#[derive(Default)]
pub struct Library {
    /// Several of one id differ in `databaseId`.
    declared: IndexMap<(Sort, String), Vec<Declared>>,
    /// Positions in `declared`, by the last part of the id.
    by_last_part: HashMap<String, Vec<usize>>,
    /// Class names by alias, in lower case.
    aliases: HashMap<String, String>,
    unreadable: Vec<(Arc<SourceFile>, Fault)>,
    pub properties: HashMap<String, String>,
    pub handlers: IndexMap<String, Option<Arc<Handler>>>,
}

impl Library {
    pub fn new(config: &Config) -> Self {
        let properties = config.properties.iter().map(|(name, value)| (name.clone(), value.0.clone()));
        let handlers = config.type_handlers.iter();
        let handlers = handlers.map(|(name, keys)| (name.clone(), Handler::new(name, keys).map(Arc::new)));
        Self { properties: properties.collect(), handlers: handlers.collect(), ..Self::default() }
    }

    /// Gives the faults that belong to no declaration.
    pub fn add(&mut self, file: &Arc<SourceFile>) -> Vec<Fault> {
        Element::parse(file).and_then(|root| self.add_root(root)).unwrap_or_else(|fault| {
            self.unreadable.push((Arc::clone(file), fault.clone()));
            vec![fault]
        })
    }

    fn add_root(&mut self, root: Element) -> Result<Vec<Fault>> {
        for alias in root.children().flat_map(|child| child.children().chain([child])) {
            if let ("typeAlias", Some(name), Some(class)) =
                (&*alias.name, alias.attribute("alias"), alias.attribute("type"))
            {
                self.aliases.insert(name.to_lowercase(), class.value.clone());
            }
        }
        let flavor = match root.name.as_str() {
            "sqlMap" => Flavor::Ibatis,
            "mapper" => Flavor::Mybatis,
            "sqlMapConfig" | "configuration" => return Ok(Vec::new()),
            other => {
                let fault = Fault::definition(format!("unknown element <{other}>")).at(&root.place);
                return Err(fault.help("a map file is an iBATIS <sqlMap> or a MyBatis <mapper>"));
            }
        };
        flavor.check_attributes(&root)?;
        let namespace: Arc<str> = root.attribute("namespace").map_or("", |name| name.trim()).into();
        let mut faults = Vec::new();
        for content in root.content {
            if let Content::Element(element) = content {
                let checked = flavor.check(&element, &root.name);
                faults.extend(self.declare(element, checked, &namespace, flavor).err());
            }
        }
        Ok(faults)
    }

    fn declare(&mut self, element: Element, checked: Result<()>, namespace: &Arc<str>, flavor: Flavor) -> Result<()> {
        let own_id =
            || element.attribute("id").map(|id| qualify(namespace, id.trim())).ok_or_else(|| element.lacks("id"));
        let (sort, id) = match element.name.as_str() {
            name if STATEMENTS.contains(&name) => (Sort::Statement, own_id()?),
            "sql" => (Sort::Fragment, own_id()?),
            "resultMap" => (Sort::ResultMap, own_id()?),
            "parameterMap" => (Sort::ParameterMap, own_id()?),
            "cacheModel" => (Sort::Cache, own_id()?),
            "cache" | "cache-ref" => (Sort::Cache, namespace.to_string()),
            _ => return checked,
        };
        let new =
            Declared { sort, id: id.clone(), namespace: Arc::clone(namespace), flavor, element, fault: checked.err() };
        let entry = self.declared.entry((sort, id));
        if let indexmap::map::Entry::Vacant(_) = entry {
            self.by_last_part.entry(last_part(&new.id).to_owned()).or_default().push(entry.index());
        }
        let variants = entry.or_default();
        match variants.iter_mut().find(|old| old.database_id() == new.database_id()) {
            // A mapper may have both `cache-ref` and `cache`, and then uses its own.
            Some(old) if old.element.name.starts_with("cache") && old.element.name != new.element.name => {
                if new.element.name == "cache" {
                    *old = new;
                }
            }
            Some(old) => {
                let duplicate = || {
                    let first = format!("the first is at {}", old.element.place);
                    Fault::definition("duplicate id").at(&new.element.place).help(first)
                };
                old.fault = Some(old.fault.take().unwrap_or_else(duplicate));
            }
            None => variants.push(new),
        }
        Ok(())
    }

    pub fn all(&self) -> impl Iterator<Item = &Declared> {
        self.declared.values().flatten()
    }

    pub fn exact(&self, sort: Sort, id: &str) -> Option<&[Declared]> {
        self.declared.get(&(sort, id.to_owned())).map(Vec::as_slice)
    }

    /// By its whole id, or by an end of it that no other has: `find` or `TrackMapper.find`.
    pub fn by_ending(&self, sort: Sort, name: &str) -> Result<&[Declared]> {
        if let Some(variants) = self.exact(sort, name) {
            return Ok(variants);
        }
        let found: Vec<_> = self.ending_in(sort, name).collect();
        match found[..] {
            [] => Err(self.missing(sort, name)),
            [(_, variants)] => Ok(variants),
            _ => Err(Fault::definition(format!("more than one {sort} is named \"{name}\"")).help(suggest(
                name,
                "Add the namespace:",
                found.iter().map(|(id, _)| id),
            ))),
        }
    }

    pub fn ending_in(&self, sort: Sort, name: &str) -> impl Iterator<Item = (&str, &[Declared])> + use<'_> {
        let positions = self.by_last_part.get(last_part(name)).into_iter().flatten();
        let ending = format!(".{name}");
        let candidates = positions.filter_map(|position| self.declared.get_index(*position));
        let found = candidates.filter(move |((own, id), _)| *own == sort && id.ends_with(&ending));
        found.map(|((_, id), variants)| (id.as_str(), variants.as_slice()))
    }

    pub fn missing(&self, sort: Sort, name: &str) -> Fault {
        let namespace = name.rsplit_once('.').map(|(namespace, _)| namespace);
        let may_hold_it = |file: &SourceFile| {
            let has = |name: &str| has_value_ending_in(&file.text, name);
            has(name) || (has(last_part(name)) && namespace.is_some_and(has))
        };
        if let Some((_, fault)) = self.unreadable.iter().find(|(file, _)| may_hold_it(file)) {
            return fault.clone();
        }
        let ids = self.declared.keys().filter(|(own, _)| *own == sort).map(|(_, id)| id);
        let ids = ids.map(|id| if name.contains('.') { id } else { last_part(id) });
        Fault::definition(format!("there is no {sort} \"{name}\"")).help(suggest(name, "The maps have", ids))
    }

    /// The class that `name` is an alias of, or else `name`.
    pub fn class<'n>(&'n self, name: &'n str) -> &'n str {
        self.aliases.get(&name.to_lowercase()).map_or(name, String::as_str)
    }
}

/// The one that is meant for the database, or else the one for any.
pub fn variant_for(variants: &[Declared], dialect: Option<Dialect>) -> Result<&Declared, Unusable> {
    let own = variants.iter().find(|variant| dialect.is_some() && variant.dialect() == dialect);
    let general = || variants.iter().find(|variant| variant.database_id().is_none());
    own.or_else(general).or(variants.first().filter(|_| dialect.is_none())).ok_or_else(|| {
        let (id, database) =
            (variants.first().map_or("", |first| &first.id), dialect.map_or("", |dialect| dialect.rules().database_id));
        Unusable::Unmet(Fault::definition(format!("\"{id}\" is only declared for a databaseId other than {database}")))
    })
}

/// Whether an attribute seems to be `name`, or a dotted name that ends in it.
fn has_value_ending_in(xml: &str, name: &str) -> bool {
    let stands_alone = |at: usize| xml[..at].ends_with(['"', '\'', '.']);
    ['"', '\''].iter().any(|quote| xml.match_indices(&format!("{name}{quote}")).any(|(at, _)| stands_alone(at)))
}

pub fn qualify(namespace: &str, id: &str) -> String {
    if namespace.is_empty() { id.to_owned() } else { format!("{namespace}.{id}") }
}

/// Of a dotted id or a class name.
pub fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or(name)
}

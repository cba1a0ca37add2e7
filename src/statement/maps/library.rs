//! Everything that the map files declare, by name.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use indexmap::IndexMap;

use super::dotnet;
use super::grammar::{Framework, STATEMENTS};
use super::settings::Settings;
use super::xml::{Content, Element};
use crate::fault::{Fault, Result, SourceFile, suggest};
use crate::limits;
use crate::project::{Config, Resource};
use crate::statement::handler::Handler;
use crate::statement::{Dialect, Unusable};

/// Each category has names of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Category {
    Statement,
    Fragment,
    ResultMap,
    ParameterMap,
    Cache,
}

impl fmt::Display for Category {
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
    pub category: Category,
    /// With its namespace.
    pub id: String,
    pub namespace: Arc<str>,
    pub framework: Framework,
    pub element: Element,
    /// What is wrong with the element itself, or that its id is taken twice.
    pub fault: Option<Fault>,
}

impl Declared {
    fn database_id(&self) -> Option<&str> {
        self.element.attribute("databaseId").map(|id| id.as_str())
    }

    fn file(&self) -> &str {
        self.element.place.file_name()
    }

    /// iBATIS reads a file's result and parameter maps as it goes, so another file may use the same id for its own.
    fn is_local(&self) -> bool {
        self.framework != Framework::Mybatis && matches!(self.category, Category::ResultMap | Category::ParameterMap)
    }
}

#[derive(Default)]
pub struct Library {
    /// Several of one id differ in `databaseId`, or are local to different files.
    declared: IndexMap<(Category, String), Vec<Declared>>,
    /// Positions in `declared`, by the last part of the id.
    by_last_part: HashMap<String, Vec<usize>>,
    /// Class names by alias, in lower case.
    aliases: HashMap<String, String>,
    unreadable: Vec<(Arc<SourceFile>, Fault)>,
    pub settings: Settings,
    pub handlers: IndexMap<String, Option<Arc<Handler>>>,
}

impl Library {
    pub fn new(config: &Config) -> Self {
        let handlers = config.type_handlers.iter();
        let handlers = handlers.map(|(name, keys)| (name.clone(), Handler::new(name, keys).map(Arc::new)));
        Self { settings: Settings::new(config), handlers: handlers.collect(), ..Self::default() }
    }

    /// Gives the faults that belong to no declaration.
    pub fn add(&mut self, file: &Arc<SourceFile>, resources: &[Resource]) -> Vec<Fault> {
        Element::parse(file).and_then(|root| self.add_root(root, resources)).unwrap_or_else(|fault| {
            self.unreadable.push((Arc::clone(file), fault.clone()));
            vec![fault]
        })
    }

    fn add_root(&mut self, root: Element, resources: &[Resource]) -> Result<Vec<Fault>> {
        let is_dotnet = root.children().any(|child| dotnet::GROUPS.contains(&&*child.name));
        for alias in root.children().flat_map(|child| child.children().chain([child])) {
            if let ("typeAlias", Some(name), Some(class)) =
                (&*alias.name, alias.attribute("alias"), alias.attribute("type"))
            {
                let class = if is_dotnet { dotnet::class_name(class) } else { class.value.clone() };
                self.aliases.insert(name.to_lowercase(), class);
            }
        }
        let framework = match root.name.as_str() {
            "sqlMap" if is_dotnet => Framework::DotNet,
            "sqlMap" => Framework::Ibatis,
            "mapper" => Framework::Mybatis,
            "sqlMapConfig" | "configuration" => {
                return Ok(self.settings.add(&root, resources).err().into_iter().collect());
            }
            // The other files of iBATIS.NET. Its configuration names those whose properties count.
            "settings" | "properties" | "appSettings" | "providers" | "daoConfig" => return Ok(Vec::new()),
            other => {
                let fault = Fault::definition(format!("unknown element <{other}>")).at(&root.place);
                return Err(fault.help("a map file is an iBATIS <sqlMap> or a MyBatis <mapper>"));
            }
        };
        framework.check_attributes(&root)?;
        let namespace: Arc<str> = root.attribute("namespace").map_or("", |name| name.trim()).into();
        Ok(self.declare_children(root, &namespace, framework))
    }

    fn declare_children(&mut self, parent: Element, namespace: &Arc<str>, framework: Framework) -> Vec<Fault> {
        let mut faults = Vec::new();
        for content in parent.content {
            let Content::Element(mut element) = content else { continue };
            let checked = match framework {
                Framework::DotNet if parent.name == "sqlMap" && dotnet::GROUPS.contains(&&*element.name) => {
                    faults.extend(self.declare_children(element, namespace, framework));
                    continue;
                }
                Framework::DotNet => dotnet::translate(&mut element, &parent.name),
                _ => framework.check(&element, &parent.name),
            };
            faults.extend(self.declare(element, checked, namespace, framework).err());
        }
        faults
    }

    fn declare(
        &mut self,
        element: Element,
        checked: Result<()>,
        namespace: &Arc<str>,
        framework: Framework,
    ) -> Result<()> {
        let own_id =
            || element.attribute("id").map(|id| qualify(namespace, id.trim())).ok_or_else(|| element.lacks("id"));
        let (category, id) = match element.name.as_str() {
            name if STATEMENTS.contains(&name) => (Category::Statement, own_id()?),
            "sql" => (Category::Fragment, own_id()?),
            "resultMap" => (Category::ResultMap, own_id()?),
            "parameterMap" => (Category::ParameterMap, own_id()?),
            "cacheModel" => (Category::Cache, own_id()?),
            "cache" | "cache-ref" => (Category::Cache, namespace.to_string()),
            _ => return checked,
        };
        let new = Declared {
            category,
            id: id.clone(),
            namespace: Arc::clone(namespace),
            framework,
            element,
            fault: checked.err(),
        };
        let entry = self.declared.entry((category, id));
        if let indexmap::map::Entry::Vacant(_) = entry {
            self.by_last_part.entry(last_part(&new.id).to_owned()).or_default().push(entry.index());
        }
        let variants = entry.or_default();
        match variants
            .iter_mut()
            .find(|old| old.database_id() == new.database_id() && (!new.is_local() || old.file() == new.file()))
        {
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

    pub fn exact(&self, category: Category, id: &str) -> Option<&[Declared]> {
        let get = |id: String| self.declared.get(&(category, id)).map(Vec::as_slice);
        // An id may be written with its own namespace before it, which it then has twice.
        let mut doubled = id.match_indices('.').take(limits::EXPRESSION_DEPTH).map(|(at, _)| qualify(&id[..at], id));
        get(id.to_owned()).or_else(|| doubled.find_map(get))
    }

    pub fn has(&self, category: Category, name: &str) -> bool {
        self.exact(category, name).is_some() || self.ending_in(category, name).next().is_some()
    }

    /// By its whole id, or by an end of it that no other has: `find` or `TrackMapper.find`.
    pub fn by_ending(&self, category: Category, name: &str) -> Result<&[Declared]> {
        if let Some(variants) = self.exact(category, name) {
            return Ok(variants);
        }
        let found: Vec<_> = self.ending_in(category, name).collect();
        match found[..] {
            [] => Err(self.missing(category, name)),
            [(_, variants)] => Ok(variants),
            _ => Err(Fault::definition(format!("more than one {category} is named \"{name}\"")).help(suggest(
                name,
                "Add the namespace:",
                found.iter().map(|(id, _)| id),
            ))),
        }
    }

    pub fn ending_in(&self, category: Category, name: &str) -> impl Iterator<Item = (&str, &[Declared])> + use<'_> {
        let positions = self.by_last_part.get(last_part(name)).into_iter().flatten();
        let ending = format!(".{name}");
        let candidates = positions.filter_map(|position| self.declared.get_index(*position));
        let found = candidates.filter(move |((own, id), _)| *own == category && id.ends_with(&ending));
        found.map(|((_, id), variants)| (id.as_str(), variants.as_slice()))
    }

    pub fn missing(&self, category: Category, name: &str) -> Fault {
        let namespace = name.rsplit_once('.').map(|(namespace, _)| namespace);
        let may_hold_it = |file: &SourceFile| {
            let has = |name: &str| has_value_ending_in(&file.text, name);
            has(name) || (has(last_part(name)) && namespace.is_some_and(has))
        };
        if let Some((_, fault)) = self.unreadable.iter().find(|(file, _)| may_hold_it(file)) {
            return fault.clone();
        }
        let ids = self.declared.keys().filter(|(own, _)| *own == category).map(|(_, id)| id);
        let ids = ids.map(|id| if name.contains('.') { id } else { last_part(id) });
        Fault::definition(format!("there is no {category} \"{name}\"")).help(suggest(name, "The maps have", ids))
    }

    /// The class that `name` is an alias of, or else `name`.
    pub fn class<'n>(&'n self, name: &'n str) -> &'n str {
        self.aliases.get(&name.to_lowercase()).map_or(name, String::as_str)
    }

    /// The database that a declaration is for, if it is for only one.
    pub fn dialect_of(&self, declared: &Declared) -> Option<Dialect> {
        self.settings.dialect_of(declared.database_id()?)
    }

    /// The one that is meant for the database, or else the one for any. `from` is what refers to it.
    pub fn variant<'d>(
        &self,
        variants: &'d [Declared],
        dialect: Option<Dialect>,
        from: Option<&Declared>,
    ) -> Result<&'d Declared, Unusable> {
        if let [first, second, ..] = variants
            && (first.is_local() || second.is_local())
        {
            let own = variants.iter().find(|variant| from.is_some_and(|from| from.file() == variant.file()));
            let rivals =
                || format!("{} and {} both have a {} \"{}\"", first.file(), second.file(), first.category, first.id);
            return own.ok_or_else(|| Fault::definition(rivals()).help("give one of them another id").into());
        }
        let vendor_id = dialect.and_then(|dialect| self.settings.vendor_id(dialect));
        let vendors = variants.iter().find(|variant| vendor_id.is_some() && variant.database_id() == vendor_id);
        let own = || variants.iter().find(|variant| dialect.is_some() && self.dialect_of(variant) == dialect);
        let general = || variants.iter().find(|variant| variant.database_id().is_none());
        vendors.or_else(own).or_else(general).or(variants.first().filter(|_| dialect.is_none())).ok_or_else(|| {
            let id = variants.first().map_or("", |first| &first.id);
            let database = vendor_id.or(dialect.map(|dialect| dialect.rules().database_id)).unwrap_or_default();
            Unusable::Unmet(Fault::definition(format!(
                "\"{id}\" is only declared for a databaseId other than {database}"
            )))
        })
    }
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

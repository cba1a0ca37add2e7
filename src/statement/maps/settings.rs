//! What the frameworks' configuration files say about the maps: properties, the names of databases, and settings.
//!
//! Their data sources, lists of maps and plugins are the application's own affair.

use std::collections::HashMap;

use super::xml::Element;
use crate::fault::{Fault, Place, Result, SourceFile};
use crate::project::{Config, Resource, from_properties, text_file};
use crate::sql::Dialect;

const ALLOWS_DEFAULTS: &str = "org.apache.ibatis.parsing.PropertyParser.enable-default-value";
const DEFAULT_SEPARATOR: &str = "org.apache.ibatis.parsing.PropertyParser.default-value-separator";

#[derive(Default)]
pub struct Settings {
    /// From config/reportd.toml. They come before all others.
    own: HashMap<String, String>,
    configured: HashMap<String, Property>,
    /// Parts of the names of products, each with the `databaseId` that it stands for.
    vendors: Vec<(String, String)>,
    pub maps_to_camel_case: bool,
    pub loops_are_nullable: bool,
}

struct Property {
    value: String,
    /// The configuration file that gave it.
    file: String,
    /// Another that gives it a different value.
    rival: Option<String>,
}

impl Settings {
    pub fn new(config: &Config) -> Self {
        let own = config.properties.iter().map(|(name, value)| (name.clone(), value.0.clone())).collect();
        Self { own, ..Self::default() }
    }

    /// Takes in a `sqlMapConfig` or a `configuration`.
    pub fn add(&mut self, root: &Element, resources: &[Resource]) -> Result<()> {
        let file = root.place.file_name();
        let mut properties = HashMap::new();
        for element in root.children_named("properties") {
            // A file's values replace those that are written in the element.
            properties.extend(pairs(element));
            for resource in element.children().chain([element]).filter_map(|own| named_resource(own, resources)) {
                // The fault is shown without its line, since such files also hold passwords.
                let unread = |fault: Fault| Fault::definition(fault.to_string()).at(&element.place);
                properties.extend(entries(resource).map_err(unread)?);
            }
        }
        for (name, value) in properties {
            let new = || Property { value: value.clone(), file: file.to_owned(), rival: None };
            let known = self.configured.entry(name).or_insert_with(new);
            known.rival = known.rival.take().or((known.value != value).then(|| file.to_owned()));
        }
        self.vendors.extend(root.children_named("databaseIdProvider").flat_map(pairs));
        for (name, value) in root.children_named("settings").flat_map(pairs) {
            let is_on = value.trim().eq_ignore_ascii_case("true");
            self.maps_to_camel_case |= is_on && name == "mapUnderscoreToCamelCase";
            self.loops_are_nullable |= is_on && name == "nullableOnForEach";
        }
        Ok(())
    }

    /// The value for what stands inside `${…}`. `variable` gives the properties of open includes.
    pub fn fill<'s>(
        &'s self,
        written: &'s str,
        variable: impl Fn(&str) -> Option<&'s str>,
        place: &Place,
    ) -> Result<Option<&'s str>> {
        let value = |name| self.own.get(name).or(self.configured.get(name).map(|known| &known.value));
        let separator = value(DEFAULT_SEPARATOR).map_or(":", String::as_str);
        let allows_defaults = value(ALLOWS_DEFAULTS).is_some_and(|flag| flag.trim().eq_ignore_ascii_case("true"));
        let (name, default) = match written.split_once(separator).filter(|_| allows_defaults) {
            Some((name, default)) => (name, Some(default)),
            None => (written, None),
        };
        match (variable(name).or(self.own.get(name).map(String::as_str)), self.configured.get(name)) {
            (Some(value), _) => Ok(Some(value)),
            (None, Some(Property { file, rival: Some(rival), .. })) => {
                Err(Fault::definition(format!("{file} and {rival} give the property \"{name}\" different values"))
                    .at(&place.find(&format!("${{{written}}}")))
                    .help(format!("choose one in config/reportd.toml: [properties] and \"{name}\" = \"…\"")))
            }
            (None, known) => Ok(known.map(|known| known.value.as_str()).or(default)),
        }
    }

    /// What a `databaseIdProvider` calls this database.
    pub fn vendor_id(&self, dialect: Dialect) -> Option<&str> {
        let mut products = dialect.rules().products.iter();
        let id_of = |product: &&str| self.vendors.iter().find(|(part, _)| product.contains(part.as_str()));
        products.find_map(id_of).map(|(_, id)| id.as_str())
    }

    /// The database that a `databaseId` stands for.
    pub fn dialect_of(&self, id: &str) -> Option<Dialect> {
        let is_vendors = |dialect: &Dialect| {
            let is_its = |part: &str| dialect.rules().products.iter().any(|product| product.contains(part));
            self.vendors.iter().any(|(part, own)| own == id.trim() && is_its(part))
        };
        Dialect::ALL.into_iter().find(is_vendors).or_else(|| Dialect::named(id))
    }
}

/// The children that have a name and a value.
fn pairs(element: &Element) -> impl Iterator<Item = (String, String)> {
    element.children().filter_map(|child| {
        let name = child.attribute("name").or(child.attribute("key"))?;
        Some((name.value.clone(), child.attribute("value")?.value.clone()))
    })
}

/// A file that is not there is passed over: it often holds only the application's passwords, and is not copied.
fn named_resource<'r>(element: &Element, resources: &'r [Resource]) -> Option<&'r Resource> {
    let written = ["resource", "url", "embedded"].into_iter().find_map(|name| element.attribute(name))?;
    let path = written.split(',').next()?.replace('\\', "/");
    let path = path.rsplit(':').next()?.trim().trim_start_matches(['.', '/']);
    let folder = element.place.file_name().rsplit_once('/').map_or("", |(folder, _)| folder);
    let exactly = |name: String| resources.iter().find(|resource| resource.name.eq_ignore_ascii_case(&name));
    // A class path may start at any folder, and an embedded resource has dots for slashes.
    let dotted = |name: &str| format!(".{}", name.replace('/', ".").to_lowercase());
    let ends_alike = |resource: &&Resource| {
        let file_name = resource.name.rsplit('/').next().unwrap_or_default();
        let is_embedded = element.attribute("embedded").is_some() && dotted(path).ends_with(&dotted(file_name));
        is_embedded || resource.name.ends_with(&format!("/{path}"))
    };
    let only_alike = || {
        let mut alike = resources.iter().filter(ends_alike);
        alike.next().filter(|_| alike.next().is_none())
    };
    exactly(format!("reports/{path}")).or_else(|| exactly(format!("{folder}/{path}"))).or_else(only_alike)
}

/// Java's `name = value` lines, or .NET's `<add key="…" value="…"/>`.
fn entries(resource: &Resource) -> Result<Vec<(String, String)>> {
    // Java's own encoding for these files is Latin-1.
    let latin = || resource.bytes.iter().copied().map(char::from).collect();
    let text = text_file::decode(&resource.bytes, &resource.name).unwrap_or_else(|_| latin());
    let file = SourceFile::new(&resource.name, text);
    Ok(match file.text.trim_start().starts_with('<') {
        true => pairs(&Element::parse(&file)?).collect(),
        false => from_properties(&file)?.into_iter().collect(),
    })
}

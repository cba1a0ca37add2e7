//! What every part of compiling needs: attributes with their properties filled in, references, and the limits.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::Arc;

use super::grammar::Framework;
use super::library::{Category, Declared, Library, last_part, qualify};
use super::xml::Element;
use crate::fault::{At, Fault, Place, Result};
use crate::limits;
use crate::project::ByteCount;
use crate::statement::handler::Handler;
use crate::statement::{Dialect, Statement, Unusable};

pub type Compiled<T> = Result<T, Unusable>;

/// About what one node or result property takes in memory, besides its text.
const STEP_BYTES: usize = 64;

pub struct Compiler<'l> {
    pub(super) library: &'l Library,
    pub dialect: Option<Dialect>,
    /// The statements and fragments that are being compiled. The innermost is last.
    pub(super) open: Vec<&'l Declared>,
    /// From the `property` elements of open includes. The last of a name counts.
    pub(super) variables: Vec<(String, String)>,
    /// Nested selects, which many result maps may share.
    pub(super) done: HashMap<(&'l str, Option<Dialect>), Arc<Statement>>,
    depth: usize,
    spent: usize,
}

impl<'l> Compiler<'l> {
    pub fn new(library: &'l Library, dialect: Option<Dialect>) -> Self {
        Self { library, dialect, open: Vec::new(), variables: Vec::new(), done: HashMap::new(), depth: 0, spent: 0 }
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent > limits::EXPANDED_BYTES
    }

    pub(super) fn spend(&mut self, bytes: usize, place: &Place) -> Result<()> {
        self.spent += bytes + STEP_BYTES;
        if !self.is_exhausted() {
            return Ok(());
        }
        let limit = ByteCount(limits::EXPANDED_BYTES as u64);
        Err(Fault::definition(format!("with its includes the map expands past the limit of {limit}")).at(place))
    }

    /// Runs `compile` one level further in, whether in an element or through a reference.
    pub(super) fn deeper<T>(&mut self, place: &Place, compile: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        self.spend(0, place)?;
        if self.depth == limits::XML_DEPTH {
            let message = format!("elements and references nest deeper than the limit of {} levels", self.depth);
            return Err(Fault::definition(message).at(place).into());
        }
        self.depth += 1;
        let compiled = compile(self);
        self.depth -= 1;
        compiled
    }

    /// Runs `compile` with `declared` open, unless it is open already. `how` is the kind of reference at `place`.
    pub(super) fn within<T>(
        &mut self,
        declared: &'l Declared,
        (how, place): (&str, &Place),
        compile: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<T> {
        // Statements that share a fragment may nest: only a circle within one statement's text has no end.
        let reach = self
            .open
            .iter()
            .rev()
            .take_while(|open| declared.category == Category::Statement || open.category == declared.category);
        if let Some(back) = reach.into_iter().position(|open| std::ptr::eq(*open, declared)) {
            let circle = self.open[self.open.len() - 1 - back..].iter().chain([&declared]);
            let circle: Vec<&str> = circle.map(|open| open.id.as_str()).collect();
            return Err(Fault::definition(format!("circular {how}: {}", circle.join(" → "))).at(place).into());
        }
        self.open.push(declared);
        let compiled = self.deeper(place, compile);
        self.open.pop();
        compiled
    }

    /// What `name` refers to, when it is written in `from`.
    pub(super) fn find(&self, category: Category, name: &At<String>, from: &Declared) -> Compiled<&'l Declared> {
        let (library, id) = (self.library, name.trim());
        // Both frameworks read the includes of a fragment in the namespace of the statement that uses it.
        let user = self
            .open
            .iter()
            .rfind(|open| open.category == Category::Statement)
            .filter(|_| category == Category::Fragment);
        let namespaces = user.map(|user| &*user.namespace).into_iter().chain([&*from.namespace, ""]);
        let variants =
            match namespaces.into_iter().find_map(|namespace| library.exact(category, &qualify(namespace, id))) {
                Some(variants) => Ok(variants),
                // Unless it is told to use namespaces, iBATIS knows statements and fragments by their bare ids.
                None if from.framework != Framework::Mybatis => library.by_ending(category, id),
                None => Err(library.missing(category, id)),
            };
        let variants = variants.map_err(|fault| fault.at(&name.place))?;
        let found = library.variant(variants, self.dialect, Some(from)).map_err(|unusable| unusable.at(&name.place))?;
        found.fault.clone().map_or(Ok(found), |fault| Err(fault.context(format!("{category} \"{}\"", found.id)).into()))
    }

    /// Fills in each `${name}` that an include, the config or a configuration file gives a value, and leaves the others.
    pub(super) fn expand(&mut self, text: &At<String>) -> Compiled<At<String>> {
        self.spend(text.len(), &text.place)?;
        let (mut value, mut rest) = (String::new(), text.as_str());
        while let Some((before, (name, after))) =
            rest.split_once("${").and_then(|(before, open)| Some((before, open.split_once('}')?)))
        {
            let variable =
                |name: &str| self.variables.iter().rfind(|(own, _)| own == name).map(|(_, value)| value.as_str());
            let known = match before.ends_with('\\') {
                true => None,
                false => self.library.settings.fill(name, variable, &text.place).map_err(Unusable::Unmet)?,
            };
            let filled = known.map_or_else(|| format!("${{{name}}}"), str::to_owned);
            self.spend(filled.len() + self.variables.len(), &text.place)?;
            value.extend([before, &filled]);
            rest = after;
        }
        Ok(At { value: value + rest, place: text.place.clone() })
    }

    /// An empty attribute counts as absent, as it does in both frameworks.
    pub(super) fn optional(&mut self, element: &Element, name: &str) -> Compiled<Option<At<String>>> {
        let written = element.attribute(name).filter(|value| !value.trim().is_empty());
        written.map(|value| self.expand(value)).transpose()
    }

    /// May be empty.
    pub(super) fn required(&mut self, element: &Element, name: &str) -> Compiled<At<String>> {
        self.expand(element.attribute(name).ok_or_else(|| element.lacks(name))?)
    }

    /// Empty when absent.
    pub(super) fn text_of(&mut self, element: &Element, name: &str) -> Compiled<String> {
        element.attribute(name).map_or(Ok(String::new()), |value| Ok(self.expand(value)?.value))
    }

    pub(super) fn parsed<T: FromStr>(&mut self, element: &Element, name: &str) -> Compiled<Option<T>> {
        let Some(text) = self.optional(element, name)? else { return Ok(None) };
        check_filled(&text)?;
        let wrong = || Fault::definition(format!("`{name}` cannot be \"{text}\"")).at(&text.place).into();
        text.trim().to_lowercase().parse().map(Some).map_err(|_| wrong())
    }

    /// `None` for one that changes nothing.
    pub(super) fn handler(&self, name: &str, place: &Place) -> Compiled<Option<Arc<Handler>>> {
        let class = self.library.class(name);
        let declared = [name, class, last_part(class)].into_iter().find_map(|name| self.library.handlers.get(name));
        let is_built_in = [
            "org.apache.ibatis.type.",
            "com.ibatis.sqlmap.engine.type.",
            "IBatisNet.DataMapper.TypeHandlers.",
            "AnsiStringTypeHandler",
        ]
        .iter()
        .any(|package| class.starts_with(package) && !class.ends_with("EnumOrdinalTypeHandler"));
        match declared {
            Some(handler) => Ok(handler.clone()),
            None if is_built_in => Ok(None),
            None => Err(Unusable::Unmet({
                let fault = Fault::definition(format!("the type handler {class} is the application's own code"));
                fault.at(place).help(format!(
                    "say what it does in config/reportd.toml: [type_handlers.{}] and values = {{ Y = true, N = false }}",
                    last_part(class)
                ))
            })),
        }
    }

    /// What `_databaseId` is in an expression with these texts: the name by which it asks for this database.
    pub(super) fn database_id(&self, texts: &[&str]) -> Option<String> {
        let (settings, dialect) = (&self.library.settings, self.dialect?);
        let usual = dialect.rules().database_id;
        // A statement that names both MySQL and MariaDB tells them apart, and gets the former.
        let is_other_product =
            |text: &str| dialect.rules().products.iter().skip(1).any(|own| own.eq_ignore_ascii_case(text));
        let tells_apart =
            |text: &str| is_other_product(text) && self.open.iter().any(|open| open.element.has_test(usual));
        let asked = texts.iter().copied().find(|text| settings.dialect_of(text) == Some(dialect) && !tells_apart(text));
        Some(settings.vendor_id(dialect).or(asked).unwrap_or(usual).to_owned())
    }

    /// The plain name of the class that an attribute gives, in lower case: `string` for `java.lang.String`.
    pub(super) fn class_of(&self, element: &Element, attributes: &[&str]) -> Option<String> {
        let name = attributes.iter().find_map(|name| element.attribute(name))?;
        Some(last_part(self.library.class(name.trim())).trim_start_matches('_').to_lowercase())
    }
}

/// Refuses text that still has a `${property}` in it.
pub fn check_filled(text: &At<String>) -> Compiled<()> {
    let Some((name, _)) = text.split_once("${").and_then(|(_, rest)| rest.split_once('}')) else { return Ok(()) };
    let fault = Fault::definition(format!("the property \"{name}\" has no value"))
        .at(&text.place.find(&format!("${{{name}}}")))
        .help(format!("add it to config/reportd.toml: [properties] and \"{name}\" = \"…\""));
    Err(Unusable::Unmet(fault))
}

pub fn is_single_value(class: &str) -> bool {
    const CLASSES: &str = "string char character byte short int integer long float double boolean decimal bigdecimal \
        biginteger date time timestamp localdate localtime localdatetime offsetdatetime zoneddatetime instant uuid";
    CLASSES.split(' ').any(|known| known == class)
}

pub fn is_list(class: &str) -> bool {
    const CLASSES: &str =
        "list arraylist linkedlist vector collection set hashset linkedhashset treeset sortedset iterator";
    class.ends_with("[]") || CLASSES.split(' ').any(|known| known == class)
}

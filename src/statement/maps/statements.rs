//! A statement's element into a [`Statement`]: its attributes, its text and its includes.

use std::sync::Arc;
use std::time::Duration;

use super::compiler::{Compiled, Compiler, check_filled, is_list, is_single_value};
use super::grammar::Framework;
use super::library::{Category, Declared, last_part};
use super::parameter_maps::Parameter;
use super::text;
use super::xml::{Content, Element};
use crate::fault::{At, Fault, Place};
use crate::statement::build::Naming;
use crate::statement::definition::SelectKey;
use crate::statement::node::Node;
use crate::statement::path::Path;
use crate::statement::placeholder::Placeholder;
use crate::statement::{Statement, Unusable};

/// What the parts of one statement's text share.
pub struct Body<'l> {
    /// The statement or fragment that the text is written in.
    pub owner: &'l Declared,
    /// The parameter is declared to be of a class that is not a map.
    pub takes_bean: bool,
    /// The placeholders of a parameter map that no `?` has taken yet.
    positional: Option<std::vec::IntoIter<Placeholder>>,
    /// The map that an output parameter names for its cursor.
    cursor_map: Option<At<String>>,
}

impl<'l> Body<'l> {
    fn new(owner: &'l Declared) -> Self {
        Self { owner, takes_bean: false, positional: None, cursor_map: None }
    }

    pub fn take_positions_from(&mut self, parameters: Option<Vec<Parameter>>) {
        let placeholders = |list: Vec<Parameter>| list.into_iter().map(|own| own.placeholder).collect::<Vec<_>>();
        self.positional = parameters.map(|list| placeholders(list).into_iter());
    }
}

impl<'l> Compiler<'l> {
    /// Compiles anything that a map declares, for its faults. A fragment can only be judged where it is included.
    pub fn check(&mut self, declared: &'l Declared) -> Option<Fault> {
        self.dialect = self.library.dialect_of(declared);
        let compiled = match (&declared.fault, declared.category) {
            (Some(fault), _) => Err(fault.clone().into()),
            (_, Category::Statement) => self.statement(declared, &declared.element.place).map(drop),
            (_, Category::ResultMap) => self.results(declared).map(drop),
            (_, Category::ParameterMap) => self.parameter_map(declared).map(drop),
            (_, Category::Cache) => self.cache_model(declared).map(drop),
            (_, Category::Fragment) => self.check_includes(declared, &declared.element.place),
        };
        match compiled {
            Err(Unusable::Broken(fault)) => Some(fault.context(format!("{} \"{}\"", declared.category, declared.id))),
            _ => None,
        }
    }

    /// Follows a fragment's includes, except those that the statement which uses it may have in its own namespace.
    fn check_includes(&mut self, fragment: &'l Declared, place: &Place) -> Compiled<()> {
        self.within(fragment, ("include", place), |compiler| {
            let mut elements = vec![&fragment.element];
            while let Some(element) = elements.pop() {
                compiler.spend(0, &element.place)?;
                elements.extend(element.children());
                let Some(name) = element.attribute("refid").filter(|name| !name.contains("${")) else { continue };
                match compiler.find(Category::Fragment, name, fragment) {
                    Ok(included) => compiler.check_includes(included, &name.place)?,
                    Err(_) if compiler.library.ending_in(Category::Fragment, name).next().is_some() => {}
                    Err(missing) => return Err(missing),
                }
            }
            Ok(())
        })
    }

    /// `asked_at` is where it is referred to.
    pub fn statement(&mut self, declared: &'l Declared, asked_at: &Place) -> Compiled<Arc<Statement>> {
        let key = (declared.id.as_str(), self.dialect);
        if let Some(done) = self.done.get(&key).filter(|_| !self.open.is_empty()) {
            return Ok(Arc::clone(done));
        }
        if let Some(fault) = &declared.fault {
            return Err(fault.clone().into());
        }
        let statement = Arc::new(self.within(declared, ("nested select", asked_at), |own| own.compile(declared))?);
        self.done.insert(key, Arc::clone(&statement));
        Ok(statement)
    }

    fn compile(&mut self, declared: &'l Declared) -> Compiled<Statement> {
        let element = &declared.element;
        if let Some(language) = element.attribute("lang").filter(|name| !is_plain_language(self.library.class(name))) {
            return Err(Unusable::needs_java(format!("the language {language}")).at(&language.place));
        }
        let class = self.class_of(element, &["parameterClass", "parameterType"]);
        let takes_bean = class.as_ref().is_some_and(|class| !class.ends_with("map"));
        let mut body = Body { takes_bean, ..Body::new(declared) };
        let nodes = match declared.framework {
            Framework::DotNet => self.dotnet_nodes(declared, &mut body)?,
            _ => {
                body.take_positions_from(self.parameters_of(declared)?);
                self.nodes(element, &mut body)?
            }
        };
        if let Some(unused) = body.positional.and_then(|mut rest| rest.next()) {
            let message = format!("it has no `?` for \"{}\" of its parameter map", unused.path.value);
            return Err(Fault::definition(message).at(&element.place).into());
        }
        let is_bare = class.is_some_and(|class| is_single_value(&class) || is_list(&class));
        let naming = if is_bare { Naming::Bare } else { Naming::Lenient };

        let mut statement = Statement::new(Some(declared.id.clone()), &element.place, nodes, naming);
        statement.is_mybatis = declared.framework == Framework::Mybatis;
        statement.maps_to_camel_case = statement.is_mybatis && self.library.settings.maps_to_camel_case;
        statement.writes = matches!(element.name.as_str(), "insert" | "update" | "delete");
        statement.timeout = self.parsed(element, "timeout")?.filter(|seconds| *seconds > 0).map(Duration::from_secs);
        // MySQL's driver is told to stream with a negative size, and every result streams here.
        let fetch_size = self.parsed::<i64>(element, "fetchSize")?;
        statement.fetch_size = fetch_size.and_then(|size| size.try_into().ok()).filter(|size| *size > 0);
        statement.key = self.select_key(declared, naming)?;
        self.attach_cache(declared, &mut statement)?;
        let result_class = self.class_of(element, &["resultClass", "resultType"]);
        statement.gives_single_values = result_class.is_some_and(|class| is_single_value(&class));
        if let Some(mut name) = self.optional(element, "resultMap")?.or(body.cursor_map) {
            // Further names are for further result sets, which are not read.
            name.value.truncate(name.find(',').unwrap_or(name.len()));
            statement.results = Some(self.results(self.find(Category::ResultMap, &name, declared)?)?);
        }
        Ok(statement)
    }

    pub(super) fn nodes(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Vec<Node>> {
        let mut nodes = Vec::new();
        for content in &element.content {
            match (content, body.owner.framework) {
                (Content::Text(text), _) => nodes.extend(self.text(text, body)?),
                (Content::Element(child), _) if matches!(&*child.name, "selectKey" | "generate") => {}
                (Content::Element(child), _) if child.name == "include" => nodes.extend(self.include(child, body)?),
                (Content::Element(child), Framework::Ibatis | Framework::DotNet) => {
                    nodes.push(self.deeper(&child.place, |compiler| compiler.ibatis_tag(child, body))?);
                }
                (Content::Element(child), Framework::Mybatis) => {
                    nodes.push(self.deeper(&child.place, |compiler| compiler.mybatis_tag(child, body))?);
                }
            }
        }
        Ok(nodes)
    }

    /// An attribute that is written into the SQL, and so may hold placeholders as text does.
    pub(super) fn attribute_nodes(
        &mut self,
        element: &Element,
        name: &str,
        body: &mut Body<'l>,
    ) -> Compiled<Vec<Node>> {
        match element.attribute(name).filter(|value| !value.is_empty()) {
            Some(value) => self.text(value, body),
            None if body.owner.framework == Framework::Mybatis => Ok(vec![Node::Text(" ".to_owned())]),
            None => Ok(Vec::new()),
        }
    }

    fn text(&mut self, text: &At<String>, body: &mut Body<'l>) -> Compiled<Vec<Node>> {
        let mut text = self.expand(text)?;
        if body.owner.framework == Framework::Mybatis {
            // MyBatis puts a space between any two texts.
            text.value = format!(" {} ", text.value);
        }
        self.spend(size_of::<Placeholder>() / 2 * text.matches(['#', '$', '?']).count(), &text.place)?;
        let mut nodes = match (&mut body.positional, body.owner.framework) {
            (Some(placeholders), framework) => text::positional(&text, placeholders, framework)?,
            (None, Framework::Ibatis | Framework::DotNet) => text::ibatis(&text)?,
            (None, Framework::Mybatis) => text::mybatis(&text, &|texts| self.database_id(texts))?,
        };
        for node in &mut nodes {
            let (Node::Bind(placeholder) | Node::ComputedBind(_, placeholder)) = node else { continue };
            if let Some(name) = &placeholder.handler_name {
                placeholder.handler = self.handler(name, &placeholder.path.place())?;
            }
            if let (Some(name), None) = (&placeholder.result_map, &body.cursor_map) {
                body.cursor_map = Some(At { value: name.clone(), place: placeholder.path.place() });
            }
        }
        Ok(nodes)
    }

    fn include(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Vec<Node>> {
        let name = self.required(element, "refid")?;
        check_filled(&name)?;
        let fragment = self.find(Category::Fragment, &name, body.owner)?;
        let mut properties = Vec::new();
        for property in element.children() {
            properties.push((self.required(property, "name")?.value, self.required(property, "value")?.value));
        }
        let (outer_variables, outer_owner) = (self.variables.len(), std::mem::replace(&mut body.owner, fragment));
        self.variables.extend(properties);
        let nodes = self.within(fragment, ("include", &name.place), |own| own.nodes(&fragment.element, body));
        self.variables.truncate(outer_variables);
        body.owner = outer_owner;
        nodes
    }

    fn select_key(&mut self, declared: &'l Declared, naming: Naming) -> Compiled<Option<Box<SelectKey>>> {
        let keys = || declared.element.children_named("selectKey");
        let is_own = |id: &At<String>| self.dialect.is_some() && self.library.settings.dialect_of(id) == self.dialect;
        let own = keys().find(|key| key.attribute("databaseId").is_some_and(is_own));
        let Some(element) = own.or_else(|| keys().find(|key| key.attribute("databaseId").is_none())) else {
            return Ok(None);
        };
        let comes_first =
            match (self.optional(element, "type")?.or(self.optional(element, "order")?), declared.framework) {
                (Some(order), _) => ["pre", "before"].contains(&order.trim().to_lowercase().as_str()),
                // Without `type`, iBATIS goes by whether it is written before the SQL.
                (None, Framework::Ibatis | Framework::DotNet) => {
                    let mut written = declared.element.content.iter();
                    let first =
                        written.find(|content| !matches!(content, Content::Text(text) if text.trim().is_empty()));
                    matches!(first, Some(Content::Element(first)) if first.name == "selectKey")
                }
                (None, Framework::Mybatis) => false,
            };
        let nodes = self.nodes(element, &mut Body::new(declared))?;
        let statement = Statement::new(Some(declared.id.clone()), &element.place, nodes, naming);
        let properties = names(&self.text_of(element, "keyProperty")?);
        let columns = names(&self.text_of(element, "keyColumn")?);
        Ok(Some(Box::new(SelectKey { statement, properties, columns, comes_first })))
    }
}

fn is_plain_language(class: &str) -> bool {
    ["xml", "raw", "xmllanguagedriver", "rawlanguagedriver"].contains(&last_part(class).to_lowercase().as_str())
}

pub fn path_of(name: &At<String>) -> Compiled<Path> {
    check_filled(name)?;
    let wrong = || Fault::definition(format!("\"{name}\" is not the name of a parameter")).at(&name.place).into();
    Path::parse(name).ok_or_else(wrong)
}

/// The items of a list with commas.
pub fn names(list: &str) -> Vec<String> {
    list.split(',').map(str::trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
}

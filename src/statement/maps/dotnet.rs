//! iBATIS.NET's files. They are first put into the words of iBATIS for Java, so that one compiler reads both.
//!
//! What Java lacks is here too: `extends` on a statement, generated SQL, and a procedure that is only a name.

use super::compiler::{Compiled, Compiler};
use super::grammar::Framework;
use super::library::{Category, Declared};
use super::parameter_maps::Parameter;
use super::statements::{Body, names};
use super::xml::{Content, Element};
use crate::fault::{Fault, Result};
use crate::statement::node::Node;
use crate::statement::placeholder::Mode;

/// The elements that hold a file's declarations, which no Java file has.
pub const GROUPS: [&str; 5] = ["alias", "cacheModels", "resultMaps", "parameterMaps", "statements"];

/// An element, its attribute, and what Java calls that.
const RENAMED: [(&str, &str, &str); 7] = [
    ("result argument subMap", "resultMapping", "resultMap"),
    ("result argument discriminator", "type", "javaType"),
    ("argument", "argumentName", "name"),
    ("parameter", "dbType", "jdbcType"),
    ("parameter", "direction", "mode"),
    ("cacheModel", "implementation", "type"),
    ("selectKey", "property", "keyProperty"),
];

/// Checks a declaration, and rewrites it even if it is wrong, so that its id is known.
pub fn translate(element: &mut Element, parent: &str) -> Result<()> {
    settle_attributes(element);
    let checked = Framework::DotNet.check(element, parent);
    rename(element);
    checked
}

/// .NET reads an attribute's name in any case, and passes over those that it does not know. So does this, apart from
/// a near miss of one that it knows, which stays to be refused.
fn settle_attributes(element: &mut Element) {
    let known = Framework::DotNet.attributes(&element.name);
    element.attributes.retain_mut(|(name, _)| {
        let distance = |own: &str| strsim::damerau_levenshtein(&own.to_lowercase(), &name.to_lowercase());
        let Some((distance, own)) = known.clone().map(|own| (distance(own), own)).min() else { return false };
        if distance == 0 {
            own.clone_into(name);
        }
        distance <= (own.len() / 4).min(2)
    });
    element.children_mut().for_each(settle_attributes);
}

fn rename(element: &mut Element) {
    for (name, value) in &mut element.attributes {
        let is_class = matches!(name.as_str(), "parameterClass" | "resultClass" | "typeHandler")
            || (name == "type" && element.name != "selectKey");
        if is_class {
            value.value = class_name(value);
        }
        let is_it = |(elements, old, _): &&(&str, &str, &str)| {
            old == name && elements.split(' ').any(|own| own == element.name)
        };
        if let Some((.., new)) = RENAMED.iter().find(is_it) {
            (*new).clone_into(name);
        }
    }
    element.children_mut().for_each(rename);
    // Sub-maps stand beside their discriminator, and not in it.
    if element.name == "resultMap" && element.children_named("discriminator").next().is_some() {
        let is_case = |content: &mut Content| matches!(content, Content::Element(child) if child.name == "subMap");
        let mut cases: Vec<Content> = element.content.extract_if(.., is_case).collect();
        element
            .children_mut()
            .filter(|child| child.name == "discriminator")
            .for_each(|own| own.content.append(&mut cases));
    }
}

/// A class without its assembly and its type arguments, under Java's name if it is a value, a list or a map.
pub fn class_name(written: &str) -> String {
    let class = written.split([',', '`', '<', '?']).next().unwrap_or_default().trim();
    let own = class.rsplit('.').next().unwrap_or(class).to_lowercase();
    let is_built_in = !class.contains('.') || class.starts_with("System.");
    match own.as_str() {
        _ if !is_built_in => class,
        "int16" | "int32" | "int64" | "uint16" | "uint32" | "uint64" | "uint" | "ulong" | "ushort" | "sbyte" => "long",
        "single" => "float",
        "bool" => "boolean",
        "datetime" | "datetimeoffset" | "timespan" => "timestamp",
        "guid" | "nullable" => "string",
        "ilist" | "icollection" | "ienumerable" | "array" => "list",
        "hashtable" | "dictionary" | "idictionary" => "map",
        _ => class,
    }
    .to_owned()
}

impl<'l> Compiler<'l> {
    pub(super) fn dotnet_nodes(&mut self, declared: &'l Declared, body: &mut Body<'l>) -> Compiled<Vec<Node>> {
        let element = &declared.element;
        let parameters = self.parameters_of(declared)?;
        if let Some(generate) = element.children_named("generate").next() {
            return self.generated(element, generate, &parameters.ok_or_else(|| element.lacks("parameterMap"))?);
        }
        if let Some(name) = self.procedure_name(element)? {
            let has_results = ["resultMap", "resultClass"].iter().any(|name| element.attribute(name).is_some());
            return Ok(call(&name, parameters.unwrap_or_default(), has_results));
        }
        // With a dynamic tag, only inline parameters are read. And a map may have more than the SQL takes.
        let is_dynamic = element.children().any(|child| !["include", "selectKey"].contains(&&*child.name));
        body.take_positions_from(parameters.filter(|_| !is_dynamic || !element.has_text('#')));
        let nodes = self.extended(declared, body);
        body.take_positions_from(None);
        nodes
    }

    /// The text of all that a statement extends, and then its own.
    fn extended(&mut self, declared: &'l Declared, body: &mut Body<'l>) -> Compiled<Vec<Node>> {
        let mut nodes = Vec::new();
        if let Some(name) = self.optional(&declared.element, "extends")? {
            let parent = self.find(Category::Statement, &name, declared);
            let parent =
                parent.or_else(|missing| self.find(Category::Fragment, &name, declared).map_err(|_| missing))?;
            nodes = self.within(parent, ("`extends`", &name.place), |compiler| compiler.extended(parent, body))?;
            nodes.push(Node::Text(" ".to_owned()));
        }
        body.owner = declared;
        nodes.extend(self.nodes(&declared.element, body)?);
        Ok(nodes)
    }

    fn procedure_name(&mut self, element: &Element) -> Compiled<Option<String>> {
        let [Content::Text(text)] = &element.content[..] else { return Ok(None) };
        if element.name != "procedure" {
            return Ok(None);
        }
        let text = self.expand(text)?;
        let name = text.trim();
        let has_words = name.contains(char::is_whitespace) && !name.ends_with([']', '"']);
        Ok((!name.is_empty() && !has_words && !name.contains(['(', '{', '?', '#', '$'])).then(|| name.to_owned()))
    }

    fn generated(&mut self, element: &Element, generate: &Element, parameters: &[Parameter]) -> Compiled<Vec<Node>> {
        let table = self.required(generate, "table")?.value;
        let keys = names(&self.text_of(generate, "by")?).into_iter().map(|key| {
            let missing =
                || Fault::definition(format!("no parameter of its map has the column \"{key}\"")).at(&generate.place);
            parameters.iter().find(|own| own.column.eq_ignore_ascii_case(&key)).ok_or_else(missing)
        });
        let keys = keys.collect::<Result<Vec<_>>>()?;
        let listed = |item: &dyn Fn(&Parameter) -> String| parameters.iter().map(item).collect::<Vec<_>>().join(", ");
        let mut nodes = Vec::new();
        match element.name.as_str() {
            "select" => {
                let columns = listed(&|own| format!("{} AS {}", own.column, own.placeholder.path.value));
                nodes.push(Node::Text(format!("SELECT {columns} FROM {table}")));
            }
            "insert" => {
                let head = format!("INSERT INTO {table} ({}) VALUES (", listed(&|own| own.column.clone()));
                return Ok(bound_list(&head, parameters.iter(), ")"));
            }
            // Without a key, these would change every row.
            _ if keys.is_empty() => return Err(generate.lacks("by").into()),
            "update" => {
                nodes.push(Node::Text(format!("UPDATE {table}")));
                let others = parameters.iter().filter(|own| keys.iter().all(|key| key.column != own.column));
                nodes.extend(equations(" SET ", others, ", "));
            }
            _ => nodes.push(Node::Text(format!("DELETE FROM {table}"))),
        }
        nodes.extend(equations(" WHERE ", keys.into_iter(), " AND "));
        Ok(nodes)
    }
}

/// The parameters go in the order of their map. A return value is asked for only where there are no rows to read.
fn call(name: &str, parameters: Vec<Parameter>, has_results: bool) -> Vec<Node> {
    let (returned, arguments): (Vec<_>, Vec<_>) =
        parameters.iter().partition(|own| own.placeholder.mode == Mode::Return);
    let mut nodes = vec![Node::Text("{".to_owned())];
    if let Some(returned) = returned.first().filter(|_| !has_results) {
        nodes.extend([returned.to_node(), Node::Text(" = ".to_owned())]);
    }
    nodes.extend(bound_list(&format!("call {name}("), arguments.into_iter(), ")}"));
    nodes
}

fn bound_list<'p>(open: &str, parameters: impl Iterator<Item = &'p Parameter>, close: &str) -> Vec<Node> {
    let items = parameters.flat_map(|parameter| [Node::Text(", ".to_owned()), parameter.to_node()]).skip(1);
    [Node::Text(open.to_owned())].into_iter().chain(items).chain([Node::Text(close.to_owned())]).collect()
}

/// `column = ?` for each parameter.
fn equations<'p>(keyword: &str, parameters: impl Iterator<Item = &'p Parameter>, separator: &str) -> Vec<Node> {
    let leads = std::iter::once(keyword).chain(std::iter::repeat(separator));
    let equation = |(lead, own): (&str, &Parameter)| [Node::Text(format!("{lead}{} = ", own.column)), own.to_node()];
    leads.zip(parameters).flat_map(equation).collect()
}

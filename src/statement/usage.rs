//! The parameters that a statement reads.

use super::Statement;
use super::build::{self, Argument, Naming};
use super::expr::Expr;
use super::node::{Node, Operand, Role, Test, Written};
use super::path::Path;
use crate::fault::{Fault, Place};
use crate::value::Data;

/// One mention of a parameter or a variable.
pub(super) struct Use<'a> {
    path: &'a Path,
    pub purpose: Purpose,
    /// Every building of the statement needs it to have a value.
    is_needed: bool,
    /// Its text, which lies somewhere in the place.
    written: (&'a str, &'a Place),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// It chooses what is written.
    Test,
    Value,
}

impl<'a> Use<'a> {
    /// `None` for the parameter as a whole.
    pub fn name(&self) -> Option<&'a str> {
        self.path.root()
    }

    pub fn place(&self) -> Place {
        self.written.1.find(self.written.0)
    }
}

impl Statement {
    /// Whether its SQL or its binds may depend on this parameter, on any branch.
    pub fn reads(&self, name: &str) -> bool {
        let may_be_it = |own: &str| is_same_name(own, name) || own == "_parameter" || self.naming.means_lone(own);
        uses(&self.body).iter().any(|used| used.name().is_none_or(may_be_it))
    }

    /// Whether it has this very name anywhere.
    pub fn names(&self, name: &str) -> bool {
        uses(&self.body).iter().filter_map(Use::name).any(|own| is_same_name(own, name))
    }

    /// Placeholders that are always written and that no declared parameter can fill, and those in quotes that one would.
    ///
    /// One inside a condition is left alone: a report need not offer every filter that its statement has.
    pub fn check_params(&self, declared: &[&str]) -> Vec<Fault> {
        let quoted = self.quoted.iter().filter(|quoted| quoted.is_among(declared));
        let mut faults: Vec<Fault> = quoted.map(|quoted| quoted.fault()).collect();
        let mut reported = Vec::new();
        for (name, used) in self.needed_beyond(declared) {
            if !reported.contains(&name) && (declared.len() != 1 || !self.naming.means_lone(name)) {
                faults.push(self.blame(build::undeclared(name, declared).at(&used.place())));
                reported.push(name);
            }
        }
        faults
    }

    /// MyBatis passes parameters by name whatever `parameterType` says. So a statement that reads its only parameter
    /// by name, and needs no other, takes no bare value.
    pub(super) fn naming_for(&self, argument: &Argument) -> Naming {
        match &argument.data {
            Data::Map(entries) if self.is_mybatis && entries.len() == 1 => {
                let names: Vec<&str> = entries.keys().map(String::as_str).collect();
                let is_named = self.names(names[0]) && self.needed_beyond(&names).is_empty();
                if is_named { Naming::Named } else { self.naming }
            }
            _ => self.naming,
        }
    }

    fn needed_beyond(&self, declared: &[&str]) -> Vec<(&str, Use<'_>)> {
        let mut known = variables(&self.body);
        known.extend(self.key_names());
        let needed = uses(&self.body).into_iter().filter(|used| used.is_needed);
        let is_known = |name: &str| known.contains(&name) || declared.iter().any(|own| is_same_name(own, name));
        needed.filter_map(|used| Some((used.name()?, used))).filter(|(name, _)| !is_known(name)).collect()
    }
}

/// Whether two names start at the same parameter. A report may declare a name with dots.
pub(super) fn is_same_name(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|name| name.split('.').next().unwrap_or(name));
    one.eq_ignore_ascii_case(other)
}

/// The names that the statement gives values itself.
pub(super) fn variables(nodes: &[Node]) -> Vec<&str> {
    let mut walk = Walk { variables: vec!["_parameter", "_databaseId"], ..Walk::default() };
    walk.nodes(nodes, true);
    walk.variables
}

pub(super) fn uses(nodes: &[Node]) -> Vec<Use<'_>> {
    let mut walk = Walk::default();
    walk.nodes(nodes, true);
    walk.uses
}

#[derive(Default)]
struct Walk<'a> {
    uses: Vec<Use<'a>>,
    /// From `bind`.
    variables: Vec<&'a str>,
    /// The items and indexes of the open loops, which hide parameters of their names.
    hidden: Vec<&'a str>,
}

impl<'a> Walk<'a> {
    fn nodes(&mut self, nodes: &'a [Node], is_always: bool) {
        nodes.iter().for_each(|node| self.node(node, is_always));
    }

    fn node(&mut self, node: &'a Node, is_always: bool) {
        match node {
            Node::Text(_) => {}
            Node::Bind(placeholder) => {
                let Written { value, text, around } = &placeholder.path;
                self.add(value, Purpose::Value, is_always && placeholder.is_read(), (text, around));
            }
            Node::ComputedBind(parts, placeholder) => {
                let Written { value, text, around } = &placeholder.path;
                self.add(value, Purpose::Value, false, (text, around));
                self.nodes(parts, is_always);
            }
            Node::Substitute(expression) => self.expression(expression, Purpose::Value, is_always),
            Node::Let(name, expression) => {
                self.expression(expression, Purpose::Value, false);
                self.variables.push(name);
            }
            Node::Choose(branches) => {
                for (test, body) in branches {
                    test.iter().for_each(|test| self.expression(test, Purpose::Test, false));
                    self.nodes(body, false);
                }
            }
            Node::Trim(trim) => {
                self.nodes(&trim.body, is_always);
                [&trim.prefix, &trim.suffix].into_iter().for_each(|part| self.nodes(part, false));
            }
            Node::Foreach(each) => {
                self.expression(&each.collection, Purpose::Value, is_always && !each.nullable);
                [&each.open, &each.separator, &each.close].into_iter().for_each(|part| self.nodes(part, false));
                let outer = self.hidden.len();
                self.hidden.extend([&each.item, &each.index].into_iter().flatten().map(String::as_str));
                self.nodes(&each.body, false);
                self.hidden.truncate(outer);
            }
            Node::Tag(tag) => {
                let written = ("", &tag.property.place);
                match &tag.role {
                    Role::Dynamic => {}
                    Role::Iterate { conjunction } => {
                        self.add(&tag.property, Purpose::Value, is_always, written);
                        self.nodes(conjunction, false);
                    }
                    Role::When { test, .. } => {
                        self.add(&tag.property, Purpose::Test, false, written);
                        if let Test::Compare(Operand::Property(other), _) = test {
                            self.add(other, Purpose::Test, false, written);
                        }
                    }
                }
                self.nodes(&tag.body, is_always && matches!(tag.role, Role::Dynamic));
                [&tag.prepend, &tag.open, &tag.close].into_iter().for_each(|part| self.nodes(part, false));
            }
        }
    }

    /// Only a bare path is needed, since a larger expression may allow for null.
    fn expression(&mut self, expression: &'a Written<Expr>, purpose: Purpose, is_always: bool) {
        let is_needed = is_always && matches!(expression.value, Expr::Path(_));
        for path in expression.value.paths() {
            self.add(path, purpose, is_needed, (&expression.text, &expression.around));
        }
    }

    fn add(&mut self, path: &'a Path, purpose: Purpose, is_needed: bool, written: (&'a str, &'a Place)) {
        if path.root().is_none_or(|root| !self.hidden.contains(&root)) {
            self.uses.push(Use { path, purpose, is_needed, written });
        }
    }
}

//! The dynamic tags of MyBatis into nodes.

use super::compiler::{Compiled, Compiler, check_filled};
use super::statements::Body;
use super::text;
use super::xml::Element;
use crate::fault::Fault;
use crate::statement::expr::Expr;
use crate::statement::node::{Foreach, Node, Trim, Written};

impl<'l> Compiler<'l> {
    pub(super) fn mybatis_tag(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Node> {
        match element.name.as_str() {
            "if" => Ok(Node::Choose(vec![(Some(self.expression(element, "test")?), self.nodes(element, body)?)])),
            "choose" => self.choose(element, body),
            "foreach" => self.foreach(element, body),
            "bind" => Ok(Node::Let(self.required(element, "name")?.value, self.expression(element, "value")?)),
            // The grammar leaves only `trim`, `where` and `set`.
            _ => self.trim(element, body),
        }
    }

    fn expression(&mut self, element: &Element, attribute: &str) -> Compiled<Written<Expr>> {
        let written = self.required(element, attribute)?;
        check_filled(&written)?;
        self.spend(written.len() * size_of::<Expr>() / 8, &written.place)?;
        text::expression(&written, &written, &written.place, &|texts| self.database_id(texts))
    }

    fn choose(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Node> {
        if let Some(second) = element.children_named("otherwise").nth(1) {
            return Err(Fault::definition("<choose> can have only one <otherwise>").at(&second.place).into());
        }
        let mut branches = Vec::new();
        for branch in element.children_named("when").chain(element.children_named("otherwise")) {
            let test = (branch.name == "when").then(|| self.expression(branch, "test")).transpose()?;
            branches.push((test, self.nodes(branch, body)?));
        }
        Ok(Node::Choose(branches))
    }

    fn foreach(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Node> {
        Ok(Node::Foreach(Box::new(Foreach {
            collection: self.expression(element, "collection")?,
            nullable: self.parsed(element, "nullable")?.unwrap_or(self.library.settings.loops_are_nullable),
            item: self.optional(element, "item")?.map(|name| name.trim().to_owned()),
            index: self.optional(element, "index")?.map(|name| name.trim().to_owned()),
            open: self.attribute_nodes(element, "open", body)?,
            separator: self.attribute_nodes(element, "separator", body)?,
            close: self.attribute_nodes(element, "close", body)?,
            body: self.nodes(element, body)?,
        })))
    }

    fn trim(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Node> {
        let keyword = |word: &str| vec![Node::Text(format!(" {word} "))];
        let (prefix, prefix_overrides, suffix, suffix_overrides) = match element.name.as_str() {
            "where" => (keyword("WHERE"), "AND|OR".to_owned(), keyword(""), String::new()),
            "set" => (keyword("SET"), ",".to_owned(), keyword(""), ",".to_owned()),
            _ => (
                self.attribute_nodes(element, "prefix", body)?,
                self.text_of(element, "prefixOverrides")?,
                self.attribute_nodes(element, "suffix", body)?,
                self.text_of(element, "suffixOverrides")?,
            ),
        };
        let words = |list: &str| list.split('|').filter(|word| !word.trim().is_empty()).map(str::to_owned).collect();
        Ok(Node::Trim(Box::new(Trim {
            prefix,
            suffix,
            prefix_overrides: words(&prefix_overrides),
            suffix_overrides: words(&suffix_overrides),
            body: self.nodes(element, body)?,
        })))
    }
}

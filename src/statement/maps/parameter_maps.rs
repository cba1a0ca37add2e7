//! The `parameterMap` elements, whose parameters fill a statement's `?` in their order.

use super::compiler::{Compiled, Compiler};
use super::library::{Category, Declared};
use super::statements::path_of;
use crate::statement::node::{Node, Written};
use crate::statement::placeholder::Placeholder;

pub struct Parameter {
    pub placeholder: Placeholder,
    /// For the SQL that iBATIS.NET generates.
    pub column: String,
}

impl Parameter {
    pub fn to_node(&self) -> Node {
        Node::Bind(Box::new(self.placeholder.clone()))
    }
}

impl<'l> Compiler<'l> {
    /// `None` for a statement without a parameter map.
    pub(super) fn parameters_of(&mut self, statement: &'l Declared) -> Compiled<Option<Vec<Parameter>>> {
        let Some(name) = self.optional(&statement.element, "parameterMap")? else { return Ok(None) };
        let mut parameters = self.parameter_map(self.find(Category::ParameterMap, &name, statement)?)?;
        for Parameter { placeholder, .. } in &mut parameters {
            if let Some(name) = &placeholder.handler_name {
                placeholder.handler = self.handler(name, &placeholder.path.place())?;
            }
        }
        Ok(Some(parameters))
    }

    /// Those of the map that it extends come first.
    pub(super) fn parameter_map(&mut self, declared: &'l Declared) -> Compiled<Vec<Parameter>> {
        let mut parameters = match self.optional(&declared.element, "extends")? {
            Some(name) => {
                let parent = self.find(Category::ParameterMap, &name, declared)?;
                self.within(declared, ("`extends`", &name.place), |compiler| compiler.parameter_map(parent))?
            }
            None => Vec::new(),
        };
        for element in declared.element.children() {
            let name = self.required(element, "property")?;
            let mut placeholder = Placeholder::new(Written::new(path_of(&name)?, &name, &name.place));
            for option in ["jdbcType", "nullValue", "mode", "typeHandler", "resultMap"] {
                // An empty text can stand for NULL, but names no type or mode.
                if let Some(value) =
                    element.attribute(option).filter(|value| option == "nullValue" || !value.is_empty())
                {
                    placeholder.set(option, &self.expand(value)?).map_err(|fault| fault.at(&value.place))?;
                }
            }
            let column = self.optional(element, "column")?.unwrap_or(name).trim().to_owned();
            parameters.push(Parameter { placeholder, column });
        }
        Ok(parameters)
    }
}

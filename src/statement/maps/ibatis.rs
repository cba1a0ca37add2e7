//! The dynamic tags of iBATIS into nodes.

use std::cmp::Ordering;

use super::compiler::{Compiled, Compiler};
use super::grammar::Framework;
use super::statements::{Body, path_of};
use super::xml::Element;
use crate::fault::{At, Fault};
use crate::statement::node::{Node, Operand, Removal, Role, Tag, Test};
use crate::statement::path::Path;

impl<'l> Compiler<'l> {
    pub(super) fn ibatis_tag(&mut self, element: &'l Element, body: &mut Body<'l>) -> Compiled<Node> {
        let property = match self.optional(element, "property")? {
            // iBATIS asks a map for the whole name as one key, dots and all.
            Some(name) if element.name.ends_with("PropertyAvailable") && !body.takes_bean => {
                At { value: Path::key(path_of(&name)?.to_string()), place: name.place }
            }
            Some(name) => At { value: path_of(&name)?, place: name.place },
            None => At { value: Path::default(), place: element.place.clone() },
        };
        let remove_first_prepend = match self.text_of(element, "removeFirstPrepend")?.as_str() {
            "true" => Removal::Once,
            "iterate" => Removal::EachItem,
            "false" | "" => Removal::Never,
            other => {
                let message = format!("`removeFirstPrepend` is true, false or iterate, not \"{other}\"");
                return Err(Fault::definition(message).at(&element.place).into());
            }
        };
        Ok(Node::Tag(Box::new(Tag {
            role: self.role(element, body)?,
            property,
            prepend: self.attribute_nodes(element, "prepend", body)?,
            open: self.attribute_nodes(element, "open", body)?,
            close: self.attribute_nodes(element, "close", body)?,
            is_dotnet: body.owner.framework == Framework::DotNet,
            remove_first_prepend,
            body: self.nodes(element, body)?,
        })))
    }

    fn role(&mut self, element: &Element, body: &mut Body<'l>) -> Compiled<Role> {
        let name = element.name.as_str();
        let test = match name.trim_start_matches("is").trim_start_matches("Not") {
            "dynamic" => return Ok(Role::Dynamic),
            "iterate" => return Ok(Role::Iterate { conjunction: self.attribute_nodes(element, "conjunction", body)? }),
            "Null" => Test::Null,
            "Empty" => Test::Empty,
            "PropertyAvailable" => Test::PropertyAvailable,
            "ParameterPresent" => Test::ParameterPresent,
            "GreaterThan" => Test::Compare(self.operand(element)?, Ordering::is_gt),
            "GreaterEqual" => Test::Compare(self.operand(element)?, Ordering::is_ge),
            "LessThan" => Test::Compare(self.operand(element)?, Ordering::is_lt),
            "LessEqual" => Test::Compare(self.operand(element)?, Ordering::is_le),
            // The grammar leaves only `isEqual` and `isNotEqual`.
            _ => Test::Compare(self.operand(element)?, Ordering::is_eq),
        };
        Ok(Role::When { test, expected: !name.starts_with("isNot") })
    }

    fn operand(&mut self, element: &Element) -> Compiled<Operand> {
        Ok(match self.optional(element, "compareProperty")? {
            Some(name) => Operand::Property(path_of(&name)?),
            None => Operand::Value(self.required(element, "compareValue")?.value),
        })
    }
}

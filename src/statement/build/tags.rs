//! The dynamic tags of iBATIS, and its rules for which `prepend` is left out.

use std::cmp::Ordering;

use super::{Builder, check_length, not_a_list};
use crate::fault::{Fault, Result};
use crate::sql::scan::{BIND, is_word_character};
use crate::statement::compare::{convert, order};
use crate::statement::node::{Operand, Removal, Role, Tag, Test};
use crate::value::{Data, Scalar};

#[derive(Default)]
pub struct Prepends {
    /// For each open tag that takes part, whether it has yet to drop a prepend from within. The innermost is last.
    to_drop: Vec<bool>,
    /// The `removeFirstPrepend` of the tag whose body is being written.
    parent: Option<Removal>,
}

impl Prepends {
    /// Whether the tag drops the first prepend within it. `None` leaves that to the tags around it.
    fn duty_of(&self, tag: &Tag) -> Option<bool> {
        match (&tag.role, self.parent) {
            (Role::Dynamic, _) => Some(!tag.prepend.is_empty()),
            _ if tag.remove_first_prepend != Removal::Never => Some(true),
            _ if !tag.prepend.is_empty() => Some(false),
            (_, Some(Removal::Never)) => None,
            (_, parent) => Some(parent.is_some()),
        }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn tag(&mut self, tag: &'a Tag, out: &mut String) -> Result<()> {
        let (outer, duty) = (self.prepends.to_drop.len(), self.prepends.duty_of(tag));
        self.prepends.to_drop.extend(duty);
        let parent = self.prepends.parent.replace(tag.remove_first_prepend);
        let blame = |fault: Fault| fault.context(&tag.property).at(&tag.property.place);
        let body = match &tag.role {
            Role::When { test, expected } if self.holds(test, tag).map_err(blame)? != *expected => String::new(),
            Role::When { .. } | Role::Dynamic => self.body(&tag.body)?,
            Role::Iterate { conjunction } => self.iterate(self.list(tag).map_err(blame)?, tag, conjunction)?,
        };
        self.prepends.parent = parent;
        self.prepends.to_drop.truncate(outer);
        if body.trim().is_empty() {
            return Ok(());
        }
        let is_dropped = !tag.prepend.is_empty() && self.prepends.to_drop.last_mut().is_some_and(std::mem::take);
        self.scope.spend(tag.prepend.len() + tag.open.len() + tag.close.len())?;
        if !is_dropped {
            push_keyword(out, &tag.prepend);
        }
        push_keyword(out, &tag.open);
        out.push_str(&body);
        push_keyword(out, &tag.close);
        Ok(())
    }

    fn list(&self, tag: &Tag) -> Result<&'a [Data]> {
        match self.scope.find_in_argument(&tag.property.0).map(|found| found.data) {
            Some(Data::List(items)) => check_length(items.len()).map(|()| items.as_slice()),
            Some(Data::Unset(_)) => Ok(&[]),
            Some(Data::Scalar(value)) => Err(not_a_list(value)),
            Some(Data::Map(_)) | None => Err(not_a_list(&Scalar::Null)),
        }
    }

    fn iterate(&mut self, items: &'a [Data], tag: &'a Tag, conjunction: &str) -> Result<String> {
        let mut out = String::new();
        self.scope.spend(items.len() * (conjunction.len() + 1))?;
        for index in 0..items.len() {
            if let (Removal::EachItem, Some(to_drop)) = (tag.remove_first_prepend, self.prepends.to_drop.last_mut()) {
                *to_drop = true;
            }
            self.scope.loops.push((items, index));
            let body = self.body(&tag.body)?;
            self.scope.loops.pop();
            if !body.trim().is_empty() {
                if !out.is_empty() {
                    push_keyword(&mut out, conjunction);
                }
                out.push_str(&body);
            }
        }
        Ok(out)
    }

    fn holds(&self, test: &Test, tag: &Tag) -> Result<bool> {
        let value = || self.scope.get(&tag.property).map(|found| found.data);
        Ok(match test {
            Test::ParameterPresent => self.scope.has_argument(),
            Test::PropertyAvailable => {
                self.scope.find(&tag.property.0).is_some_and(|found| !matches!(found.data, Data::Unset(_)))
            }
            Test::Null => value()?.is_null(),
            Test::Empty => match value()? {
                Data::List(items) => items.is_empty(),
                Data::Scalar(Scalar::Text(text)) => text.is_empty(),
                other => other.is_null(),
            },
            Test::Compare(Operand::Value(text), holds) => compare(value()?, &Data::text(text))?.is_some_and(holds),
            Test::Compare(Operand::Property(other), holds) => {
                compare(value()?, self.scope.get(other)?.data)?.is_some_and(holds)
            }
        })
    }
}

/// The second value is converted to the type of the first. `None` when just one of them is null.
fn compare(left: &Data, right: &Data) -> Result<Option<Ordering>> {
    let (left, right) = match (left, right) {
        _ if left.is_null() || right.is_null() => {
            return Ok((left.is_null() == right.is_null()).then_some(Ordering::Equal));
        }
        (Data::Scalar(left), Data::Scalar(right)) => (left, right.to_string()),
        _ => return Ok((left == right).then_some(Ordering::Equal)),
    };
    let converted = match left {
        Scalar::Bool(_) => Some(Scalar::Bool(right.eq_ignore_ascii_case("true"))),
        _ => left.kind().and_then(|kind| convert(&right, kind)),
    };
    let ordering = converted.and_then(|converted| order(left.as_value(), converted.as_value()));
    ordering.map(Some).ok_or_else(|| Fault::definition(format!("its value {left} cannot be compared with \"{right}\"")))
}

/// Writes an attribute such as `AND`, with the space that keeps it from running into its neighbours.
fn push_keyword(out: &mut String, keyword: &str) {
    if keyword.starts_with(char::is_alphabetic) && out.ends_with(|last| is_word_character(last) || last == BIND) {
        out.push(' ');
    }
    out.push_str(keyword);
    if keyword.ends_with(char::is_alphabetic) {
        out.push(' ');
    }
}

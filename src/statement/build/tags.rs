//! The dynamic tags of iBATIS.

use std::cmp::Ordering;

use super::{Builder, check_length, not_a_list};
use crate::fault::{Fault, Result};
use crate::sql::scan::{BIND, is_word_character};
use crate::statement::compare::{convert, order};
use crate::statement::node::{Node, Operand, Role, Tag, Test};
use crate::value::{Data, Scalar};

impl<'a> Builder<'a> {
    pub(super) fn tag(&mut self, tag: &'a Tag, out: &mut String) -> Result<()> {
        let blame = |fault: Fault| fault.context(&tag.property).at(&tag.property.place);
        let items = match &tag.role {
            Role::When { test, expected } if self.holds(test, tag).map_err(blame)? != *expected => return Ok(()),
            Role::When { .. } | Role::Dynamic => &[],
            Role::Iterate { .. } => match self.list(tag).map_err(blame)? {
                [] => return Ok(()),
                items => items,
            },
        };
        let (first_bind, outer) = (self.binds.len(), self.prepends.enter(tag));
        let body = match &tag.role {
            Role::Iterate { conjunction } => self.iterate(items, tag, conjunction)?,
            _ => self.body(&tag.body)?,
        };
        let is_empty = body.trim().is_empty();
        let keeps_prepend = self.prepends.leave(tag, outer, is_empty);
        if is_empty {
            return Ok(());
        }
        let open = self.body_before(&tag.open, first_bind)?;
        let prepend = if keeps_prepend { self.body_before(&tag.prepend, first_bind)? } else { String::new() };
        let gap = if tag.is_dotnet { " " } else { "" };
        out.push_str(gap);
        push_keyword(out, &prepend);
        push_keyword(out, &open);
        out.extend([gap, &body]);
        push_keyword(out, &self.body(&tag.close)?);
        out.push_str(gap);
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

    fn iterate(&mut self, items: &'a [Data], tag: &'a Tag, conjunction: &'a [Node]) -> Result<String> {
        let mut out = String::new();
        self.scope.spend(items.len())?;
        for index in 0..items.len() {
            self.prepends.begin_item(tag);
            self.scope.loops.push((items, index));
            let first_bind = self.binds.len();
            let body = self.body(&tag.body)?;
            if !body.trim().is_empty() {
                if !out.is_empty() {
                    push_keyword(&mut out, &self.body_before(conjunction, first_bind)?);
                }
                out.push_str(&body);
            }
            self.scope.loops.pop();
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

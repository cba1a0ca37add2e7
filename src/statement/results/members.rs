//! Adds members to the shape of a result's objects.

use std::mem::discriminant;

use super::object::{Form, Member, Shape};
use super::plan::{Mapper, Read};
use crate::fault::Result;
use crate::value::Field;

/// For a statement without a result map.
pub fn bind_every_column(columns: &[Field], shape: &mut Shape) -> Mapper {
    let known = shape.members.len();
    let values = columns.iter().enumerate().map(|(column, field)| {
        let read = Read::plain(column);
        // The cases of a discriminator share the members of a nested select.
        let member = shape.members[..known].iter().position(|member| member.name == field.name).unwrap_or_else(|| {
            let form = Form::Value { kind: field.kind, read: read.clone() };
            shape.members.push(Member { name: field.name.clone(), is_path: false, form });
            shape.members.len() - 1
        });
        (member, read)
    });
    Mapper { values: values.collect(), ..Mapper::default() }
}

/// The member of that name and form, which is added unless another case has it already.
pub fn add_member(shape: &mut Shape, name: &str, form: Form) -> usize {
    let is_same = |member: &Member| member.name == name && discriminant(&member.form) == discriminant(&form);
    shape.members.iter().position(is_same).unwrap_or_else(|| {
        shape.members.push(Member { name: name.to_owned(), is_path: true, form });
        shape.members.len() - 1
    })
}

/// Binds the shape of a nested member, which is left out if nothing is bound in it.
pub fn nested(
    shape: &mut Shape,
    name: &str,
    (is_list, is_fetched): (bool, bool),
    bind: impl FnOnce(&mut Shape) -> Result<Mapper>,
) -> Result<(Option<usize>, Mapper)> {
    let member = add_member(shape, name, Form::Nested { shape: Shape::default(), is_list, is_fetched });
    let Form::Nested { shape: inner, .. } = &mut shape.members[member].form else {
        return Ok((None, Mapper::default()));
    };
    let mapper = bind(inner)?;
    let is_empty = inner.members.is_empty();
    if is_empty {
        shape.members.pop();
    }
    Ok(((!is_empty).then_some(member), mapper))
}

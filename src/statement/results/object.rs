//! The objects of a result, and the shape that names their parts.

use indexmap::IndexMap;

use super::plan::Read;
use crate::value::{Data, Kind, Scalar, Value};

/// The members that objects of one place in a result can have, whichever case of a discriminator they are.
#[derive(Debug, Default)]
pub struct Shape {
    pub members: Vec<Member>,
    /// Its objects stand for the value of their first member.
    pub is_single_value: bool,
}

#[derive(Debug)]
pub struct Member {
    pub name: String,
    /// Whether dots in the name lead into objects, as a property's do and a column's do not.
    pub is_path: bool,
    pub form: Form,
}

#[derive(Debug)]
pub enum Form {
    Value { kind: Option<Kind>, read: Read },
    Nested { shape: Shape, is_list: bool, is_fetched: bool },
}

/// An item for each member of its shape, except perhaps the last ones.
#[derive(Debug, Default)]
pub struct Object(pub(super) Vec<Item>);

#[derive(Debug, Default)]
pub enum Item {
    /// A member that only other cases have.
    #[default]
    Absent,
    Value(Scalar),
    /// Where there is to be one object, the last counts.
    Objects(Vec<Object>),
}

impl Object {
    pub(super) fn set(&mut self, member: usize, item: Item) {
        if self.0.len() <= member {
            self.0.resize_with(member + 1, Item::default);
        }
        self.0[member] = item;
    }

    pub(super) fn value(&self, member: usize) -> Value<'_> {
        match self.0.get(member) {
            Some(Item::Value(value)) => value.as_value(),
            _ => Value::Null,
        }
    }

    pub(super) fn children(&self, member: usize) -> &[Self] {
        match self.0.get(member) {
            Some(Item::Objects(objects)) => objects,
            _ => &[],
        }
    }
}

impl Shape {
    pub fn data_of(&self, object: &Object) -> Data {
        if self.is_single_value {
            return object.value(0).to_scalar().into();
        }
        let mut entries = IndexMap::new();
        for (member, item) in self.members.iter().zip(&object.0) {
            let data = match (item, &member.form) {
                (Item::Value(value), _) => value.clone().into(),
                (Item::Objects(objects), Form::Nested { shape, is_list: true, .. }) => {
                    Data::List(objects.iter().map(|object| shape.data_of(object)).collect())
                }
                (Item::Objects(objects), Form::Nested { shape, .. }) => {
                    objects.last().map_or(Data::NULL, |object| shape.data_of(object))
                }
                _ => continue,
            };
            insert(&mut entries, &member.name, if member.is_path { MOST_DOTS } else { 0 }, data);
        }
        Data::Map(entries)
    }
}

/// Further dots in a property's name stay in it.
const MOST_DOTS: usize = 16;

/// A name that is taken gets a number, so that no value is lost.
fn insert(entries: &mut IndexMap<String, Data>, name: &str, dots: usize, data: Data) {
    if let Some((outer, rest)) = name.split_once('.').filter(|_| dots > 0)
        && let Data::Map(inner) = entries.entry(outer.to_owned()).or_insert_with(|| Data::Map(IndexMap::new()))
    {
        return insert(inner, rest, dots - 1, data);
    }
    let mut names = std::iter::once(name.to_owned()).chain((2..).map(|number| format!("{name}_{number}")));
    entries.extend(names.find(|name| !entries.contains_key(name)).map(|name| (name, data)));
}

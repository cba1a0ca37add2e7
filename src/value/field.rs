//! The columns of a result.

use super::Kind;
use crate::fault::{Fault, Result, suggest};

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    /// As the statement names it; `address.city` inside a nested result. Names may repeat.
    pub name: String,
    /// What the database declares, if it does. Single values may still be of another kind.
    pub kind: Option<Kind>,
    /// Bookkeeping that no report shows.
    pub hidden: bool,
}

impl Field {
    pub fn new(name: impl Into<String>, kind: Option<Kind>) -> Self {
        Self { name: name.into(), kind, hidden: false }
    }
}

/// One level of parents in a nested result that has been flattened to rows.
#[derive(Clone, Debug, PartialEq)]
pub struct Nest {
    /// A hidden integer field that counts up with each parent, so that equal parents stay apart.
    pub key: usize,
    /// The parent's own fields, repeated on each row of its children.
    pub fields: Vec<usize>,
}

/// An object or a list inside the objects of a nested result, by which its rows can be nested again.
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// What the names of its fields start with, such as `orders.lines`.
    pub path: String,
    /// The position of the branch around it, which comes earlier. `None` lies in the result's own objects.
    pub parent: Option<usize>,
    pub is_list: bool,
    /// Its objects stand for the value of their only field.
    pub is_single_value: bool,
    /// A hidden integer field that changes with each of its objects, and is NULL in a row without one.
    pub key: usize,
    /// Its own fields, without those of the branches inside it.
    pub fields: Vec<usize>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fields {
    pub list: Vec<Field>,
    /// Outermost first. Empty for a flat result.
    pub nesting: Vec<Nest>,
    pub branches: Vec<Branch>,
    /// Whether `unitPrice` finds `unit_price`, as MyBatis can be told to do.
    pub ignores_underscores: bool,
}

impl Fields {
    pub fn flat(list: Vec<Field>) -> Self {
        Self { list, ..Self::default() }
    }

    pub fn visible(&self) -> impl Iterator<Item = (usize, &Field)> + Clone {
        self.list.iter().enumerate().filter(|(_, field)| !field.hidden)
    }

    /// The first field of that name. An exact match wins over one that differs in case.
    pub fn position(&self, name: &str) -> Option<usize> {
        let (name, folded) = (name.trim(), name.trim().to_lowercase());
        let exact = self.visible().find(|(_, field)| field.name == name);
        let in_any_case = || self.visible().find(|(_, field)| field.name.to_lowercase() == folded);
        let is_property =
            |field: &Field| self.ignores_underscores && field.name.replace('_', "").to_lowercase() == folded;
        exact
            .or_else(in_any_case)
            .or_else(|| self.visible().find(|(_, field)| is_property(field)))
            .map(|(index, _)| index)
    }

    /// The field that a definition names. `owner` is who asks, such as `section "Invoices"`.
    pub fn find(&self, name: &str, owner: &str) -> Result<usize> {
        let Some(index) = self.position(name) else {
            let names = self.visible().map(|(_, field)| &field.name);
            return Err(Fault::definition(format!("{owner} has no field \"{name}\"")).help(suggest(
                name,
                "The statement returns",
                names,
            )));
        };
        if self.visible().filter(|(_, field)| field.name == self.list[index].name).count() > 1 {
            return Err(Fault::definition(format!("{owner} has more than one field \"{name}\""))
                .help("give each a name of its own with AS"));
        }
        Ok(index)
    }
}

//! The tree that inline SQL, iBATIS maps and MyBatis mappers all become.

use std::cmp::Ordering;

use super::expr::Expr;
use super::path::Path;
use super::placeholder::Placeholder;
use crate::fault::{At, Place};

#[derive(Debug)]
pub enum Node {
    Text(String),
    Bind(Box<Placeholder>),
    /// `#{ids[${i}]}`: the nodes write the path.
    ComputedBind(Vec<Node>, Box<Placeholder>),
    /// `$x$` or `${x}`.
    Substitute(Written<Expr>),
    /// The body of the first branch whose test holds, or else of the one without a test. An `if` has one branch.
    Choose(Vec<(Option<Written<Expr>>, Vec<Node>)>),
    Trim(Box<Trim>),
    Foreach(Box<Foreach>),
    /// MyBatis's `bind`.
    Let(String, Written<Expr>),
    Tag(Box<Tag>),
}

/// Something parsed from `text`, which lies somewhere in `around`. It is looked for only when there is a fault.
#[derive(Clone, Debug)]
pub struct Written<T> {
    pub value: T,
    pub text: String,
    pub around: Place,
}

impl<T> Written<T> {
    pub fn new(value: T, text: &str, around: &Place) -> Self {
        Self { value, text: text.to_owned(), around: around.clone() }
    }

    pub fn place(&self) -> Place {
        self.around.find(&self.text)
    }
}

/// MyBatis's `trim`, of which `where` and `set` are two settings.
#[derive(Debug, Default)]
pub struct Trim {
    pub prefix: Vec<Node>,
    pub suffix: Vec<Node>,
    pub prefix_overrides: Vec<String>,
    pub suffix_overrides: Vec<String>,
    pub body: Vec<Node>,
}

#[derive(Debug)]
pub struct Foreach {
    pub collection: Written<Expr>,
    pub nullable: bool,
    pub item: Option<String>,
    pub index: Option<String>,
    pub open: Vec<Node>,
    pub separator: Vec<Node>,
    pub close: Vec<Node>,
    pub body: Vec<Node>,
}

/// Any dynamic tag of iBATIS.
#[derive(Debug)]
pub struct Tag {
    pub role: Role,
    pub property: At<Path>,
    /// These three have no nodes when they are absent or empty.
    pub prepend: Vec<Node>,
    pub open: Vec<Node>,
    pub close: Vec<Node>,
    /// iBATIS.NET has rules of its own for which `prepend` is left out.
    pub is_dotnet: bool,
    pub remove_first_prepend: Removal,
    pub body: Vec<Node>,
}

#[derive(Debug)]
pub enum Role {
    Dynamic,
    /// Writes its body when the test gives `expected`.
    When {
        test: Test,
        expected: bool,
    },
    Iterate {
        conjunction: Vec<Node>,
    },
}

#[derive(Debug)]
pub enum Test {
    Null,
    Empty,
    PropertyAvailable,
    ParameterPresent,
    Compare(Operand, fn(Ordering) -> bool),
}

#[derive(Debug)]
pub enum Operand {
    Value(String),
    Property(Path),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Removal {
    Never,
    Once,
    /// Anew for each item of an `iterate`.
    EachItem,
}

//! The tree of an expression, and which terms may stand where.

use crate::fault::{At, Fault, Result};
use crate::value::total::TotalKind;
use crate::value::{Operator, Scalar};

/// An expression whose syntax has been checked.
#[derive(Clone, Debug)]
pub struct Expression {
    pub source: String,
    pub root: Term,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Literal(Scalar),
    /// A field, a parameter or a value.
    Name(String),
    Binary(Operator, Box<[Term; 2]>),
    Call(Function, Vec<Term>),
    /// Over the rows of a total. Without a term, it counts them.
    Aggregate(TotalKind, Option<Box<Term>>),
    Window(Box<Window>),
    /// In a summary: the column's total of the outermost group with this name, or else of all rows.
    Group(Option<String>),
}

/// A figure that a row takes from the rows around it.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub kind: WindowKind,
    pub term: Term,
    /// The field of the group that it stays within.
    pub group: Option<String>,
}

impl Window {
    /// Of the hidden field that holds its figures. Equal windows share one.
    pub fn field_name(&self) -> String {
        format!("{self:?}")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowKind {
    Share,
    Running,
    Previous,
    RowNumber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// The condition, the result if it holds, and the result if not.
    If,
    Not,
    /// A value and then the items of a list.
    OneOf,
    /// A text, and a part to look for.
    Contains,
    Abs,
    Round,
    Coalesce,
    Min,
    Max,
    Upper,
    Lower,
    Trim,
    Length,
}

pub(super) const AGGREGATES: [(&str, TotalKind); 9] = [
    ("sum", TotalKind::Sum),
    ("count", TotalKind::Count),
    ("count_distinct", TotalKind::CountDistinct),
    ("avg", TotalKind::Avg),
    ("average", TotalKind::Avg),
    ("min", TotalKind::Min),
    ("max", TotalKind::Max),
    ("first", TotalKind::First),
    ("last", TotalKind::Last),
];

pub(super) const WINDOWS: [(&str, WindowKind); 4] = [
    ("share", WindowKind::Share),
    ("running", WindowKind::Running),
    ("previous", WindowKind::Previous),
    ("row_number", WindowKind::RowNumber),
];

/// What an expression is computed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// `value` and `when`.
    Row,
    Total,
    /// The argument of an aggregate.
    Aggregated,
    Summary,
}

impl Term {
    pub fn children(&self) -> &[Self] {
        match self {
            Self::Binary(_, sides) => &sides[..],
            Self::Call(_, arguments) => arguments,
            Self::Aggregate(_, Some(term)) => std::slice::from_ref(term),
            Self::Window(window) => std::slice::from_ref(&window.term),
            Self::Literal(_) | Self::Name(_) | Self::Aggregate(_, None) | Self::Group(_) => &[],
        }
    }

    /// Itself and all below it, with each term after those that it is made of.
    pub fn all(&self) -> Vec<&Self> {
        self.children().iter().flat_map(Self::all).chain([self]).collect()
    }

    /// Itself and all below it, with each call before its arguments.
    fn as_written(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children().iter().flat_map(Self::as_written)).collect()
    }

    /// The names that stand in no aggregate.
    pub fn names_outside_aggregates(&self) -> Vec<&str> {
        match self {
            Self::Name(name) => vec![name],
            Self::Aggregate(..) => Vec::new(),
            _ => self.children().iter().flat_map(Self::names_outside_aggregates).collect(),
        }
    }

    /// With `own` in place of the name `value`.
    pub fn with_value(&self, own: &Self) -> Self {
        match self {
            Self::Name(name) if name == "value" => own.clone(),
            Self::Binary(operator, sides) => {
                Self::Binary(*operator, sides.each_ref().map(|it| it.with_value(own)).into())
            }
            Self::Call(function, terms) => Self::Call(*function, terms.iter().map(|it| it.with_value(own)).collect()),
            Self::Aggregate(kind, Some(term)) => Self::Aggregate(*kind, Some(term.with_value(own).into())),
            Self::Window(window) => {
                Self::Window(Window { term: window.term.with_value(own), ..(**window).clone() }.into())
            }
            _ => self.clone(),
        }
    }

    /// The name of the function, for the terms that not every expression may have.
    fn function_name(&self) -> Option<&'static str> {
        match self {
            Self::Aggregate(kind, _) => AGGREGATES.iter().find(|it| it.1 == *kind).map(|it| it.0),
            Self::Window(window) => WINDOWS.iter().find(|it| it.1 == window.kind).map(|it| it.0),
            Self::Group(_) => Some("group"),
            _ => None,
        }
    }

    /// The first term that may not stand where it does, with the reason and a hint.
    fn misplaced(&self, usage: Usage) -> Option<(&Self, &'static str, &'static str)> {
        let (reason, hint) = match (self, usage) {
            (Self::Aggregate(..), Usage::Aggregated) => {
                ("cannot stand inside another aggregate", "aggregate a field or an expression of the row")
            }
            (Self::Aggregate(..), Usage::Row) => {
                ("adds up rows, so it belongs in `total`", "for each row, use share(x) or running(x)")
            }
            (Self::Aggregate(..), Usage::Summary) => {
                ("cannot stand in a summary", "group('Name') is the column's total of a group")
            }
            (Self::Window(_), Usage::Total | Usage::Summary) => {
                ("needs a row", "use it in `value` or `when`, or inside an aggregate such as last(…)")
            }
            (Self::Group(_), Usage::Row | Usage::Total | Usage::Aggregated) => {
                ("belongs in a `summary`", "name a field")
            }
            _ => {
                let inner = if matches!(self, Self::Aggregate(..)) { Usage::Aggregated } else { usage };
                return self.children().iter().find_map(|child| child.misplaced(inner));
            }
        };
        Some((self, reason, hint))
    }
}

impl At<Expression> {
    pub fn check_usage(&self, usage: Usage) -> Result<()> {
        let Some((term, reason, hint)) = self.root.misplaced(usage) else { return Ok(()) };
        let name = term.function_name().unwrap_or_default();
        let calls = self.root.as_written().into_iter().filter(|other| other.function_name() == Some(name));
        let earlier = calls.take_while(|other| !std::ptr::eq(*other, term)).count();
        let call = self.place.find_nth(&format!("{name}("), earlier);
        let place = if call == self.place { self.place.find(name) } else { call.find(name) };
        Err(Fault::definition(format!("`{name}` {reason}")).at(&place).help(hint))
    }
}

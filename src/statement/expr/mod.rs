//! The part of OGNL that mappers use.

mod evaluate;
mod methods;
mod operators;
mod parse;
mod patterns;
mod statics;
mod tokens;

pub use evaluate::Evaluation;
pub use parse::{DatabaseId, parse};

use super::path::Path;
use crate::value::Scalar;

/// Runs of operators and of suffixes are lists, so that the tree is no deeper than the brackets in its text.
#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Scalar),
    Path(Path),
    List(Vec<Expr>),
    Not(Box<Expr>),
    /// Operators of one precedence, applied from the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Access(Box<Expr>, Vec<Suffix>),
    /// `test ? then : otherwise`.
    Conditional(Box<[Expr; 3]>),
    /// `@class@method(…)`.
    Static(statics::Function, Vec<Expr>),
}

impl Expr {
    /// Every path that it may read.
    pub fn paths(&self) -> Vec<&Path> {
        let inner: Vec<&Self> = match self {
            Self::Literal(_) => Vec::new(),
            Self::Path(path) => return vec![path],
            Self::List(items) | Self::Static(_, items) => items.iter().collect(),
            Self::Not(inner) => vec![inner],
            Self::Chain(first, rest) => [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect(),
            Self::Access(base, suffixes) => {
                let arguments = suffixes.iter().flat_map(|suffix| match suffix {
                    Suffix::Index(key) => std::slice::from_ref(key),
                    Suffix::Call(_, arguments) => arguments,
                    Suffix::Property(_) | Suffix::InstanceOf(_) => &[],
                });
                [&**base].into_iter().chain(arguments).collect()
            }
            Self::Conditional(parts) => parts.iter().collect(),
        };
        inner.into_iter().flat_map(Self::paths).collect()
    }
}

#[derive(Clone, Debug)]
pub enum Suffix {
    Index(Expr),
    Property(String),
    Call(methods::Method, Vec<Expr>),
    InstanceOf(statics::Class),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    NotIn,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    BitOr,
    BitXor,
    BitAnd,
    ShiftLeft,
    ShiftRight,
}

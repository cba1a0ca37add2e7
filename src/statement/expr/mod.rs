//! The part of OGNL that mappers use.

mod evaluate;
mod methods;
mod operators;
mod parse;
mod tokens;

pub use evaluate::Evaluation;
pub use parse::parse;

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
}

#[derive(Clone, Debug)]
pub enum Suffix {
    Index(Expr),
    Call(methods::Method, Vec<Expr>),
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
}

//! An expression and the parameters into a value.

use std::borrow::Cow;

use super::methods::{Method, item};
use super::operators::{apply, is_true};
use super::{Expr, Operator, Suffix};
use crate::fault::Result;
use crate::statement::build::Scope;
use crate::statement::path::{Path, Step};
use crate::value::{Data, Scalar};

pub struct Evaluation<'s> {
    scope: &'s Scope<'s>,
    /// Whether every parameter that was read may be substituted as text.
    pub trusted: bool,
}

impl<'s> Evaluation<'s> {
    pub fn new(scope: &'s Scope<'s>) -> Self {
        Self { scope, trusted: true }
    }

    /// MyBatis's idea of truth, in which any text holds.
    pub fn test(&mut self, expression: &Expr) -> Result<bool> {
        let value = self.value(expression)?;
        Ok(matches!(*value, Data::Scalar(Scalar::Text(_))) || is_true(&value))
    }

    pub fn value(&mut self, expression: &Expr) -> Result<Cow<'s, Data>> {
        let value = match expression {
            Expr::Literal(value) => Cow::Owned(value.clone().into()),
            Expr::Path(path) => self.path(path)?,
            Expr::List(items) => {
                let values = items.iter().map(|item| self.value(item).and_then(|value| self.scope.keep(value)));
                Cow::Owned(Data::List(values.collect::<Result<_>>()?))
            }
            Expr::Not(inner) => Cow::Owned(Scalar::Bool(!is_true(&*self.value(inner)?)).into()),
            Expr::Chain(first, rest) => self.chain(first, rest)?,
            Expr::Access(base, suffixes) => {
                let base = self.value(base)?;
                suffixes.iter().try_fold(base, |target, suffix| self.access(target, suffix))?
            }
            Expr::Conditional(parts) => {
                let [test, then, otherwise] = &**parts;
                // What the test reads only chooses, and is no part of the value.
                let chosen = if is_true(&*Self::new(self.scope).value(test)?) { then } else { otherwise };
                self.value(chosen)?
            }
        };
        self.scope.spend(1).map(|()| value)
    }

    fn path(&mut self, path: &Path) -> Result<Cow<'s, Data>> {
        // OGNL shows these methods of a list as properties too.
        if let [list @ .., Step::Key(name)] = &path.0[..]
            && matches!(name.as_str(), "size" | "length" | "isEmpty" | "empty")
            && !list.is_empty()
            && let Some(list @ Data::List(_)) = self.scope.find(list).map(|found| found.data)
            && let Ok(method) = Method::find(if name == "empty" { "isEmpty" } else { name }, 0)
        {
            return method.call(list, &[]).map(Cow::Owned);
        }
        let found = self.scope.get(path)?;
        self.trusted &= found.trusted;
        Ok(Cow::Borrowed(found.data))
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Result<Cow<'s, Data>> {
        let mut left = self.value(first)?;
        for (operator, right) in rest {
            left = match operator {
                Operator::And | Operator::Or if is_true(&left) == (*operator == Operator::Or) => break,
                Operator::And | Operator::Or => self.value(right)?,
                _ => {
                    let right = self.value(right)?;
                    self.scope.spend_on(&right)?;
                    Cow::Owned(self.scope.keep(Cow::Owned(apply(*operator, &left, &right)?.into()))?)
                }
            };
        }
        Ok(left)
    }

    fn access(&mut self, target: Cow<'s, Data>, suffix: &Suffix) -> Result<Cow<'s, Data>> {
        match (suffix, target) {
            (Suffix::Index(key), Cow::Borrowed(target)) => item(target, &*self.value(key)?).map(Cow::Borrowed),
            (Suffix::Index(key), Cow::Owned(target)) => Ok(Cow::Owned(item(&target, &*self.value(key)?)?.clone())),
            (Suffix::Call(method, arguments), target) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>>>()?;
                let arguments: Vec<&Data> = arguments.iter().map(AsRef::as_ref).collect();
                self.scope.keep(Cow::Owned(method.call(&target, &arguments)?)).map(Cow::Owned)
            }
        }
    }
}

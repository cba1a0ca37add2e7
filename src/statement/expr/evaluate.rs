//! An expression and the parameters into a value.

use std::borrow::Cow;

use super::methods::{flag, item, property};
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
            // Without parameters MyBatis is given null, though a method such as `containsKey` still sees a map.
            Expr::Path(path) if path.is_whole_parameter() && !self.scope.has_argument() => Cow::Owned(Data::NULL),
            Expr::Path(path) => self.path(path)?,
            Expr::Static(function, arguments) => self.call(arguments, |arguments| function.call(arguments))?,
            Expr::List(items) => {
                let values = items.iter().map(|item| self.value(item).and_then(|value| self.scope.keep(value)));
                Cow::Owned(Data::List(values.collect::<Result<_>>()?))
            }
            Expr::Not(inner) => Cow::Owned(Scalar::Bool(!is_true(&*self.value(inner)?)).into()),
            Expr::Chain(first, rest) => self.chain(first, rest)?,
            Expr::Access(base, suffixes) => {
                let base = match &**base {
                    Expr::Path(path) => self.path(path)?,
                    other => self.value(other)?,
                };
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
        if let [owner @ .., Step::Key(name)] = &path.0[..]
            && !owner.is_empty()
            && self.scope.find(&path.0).is_none()
            && let Some(owner) = self.scope.find(owner)
            && let Some(value) = property(owner.data, name)
        {
            // A count carries no text of the parameter's, but its keys and values do.
            let value = value?;
            self.trusted &= owner.trusted || matches!(value, Data::Scalar(_));
            return self.scope.keep(Cow::Owned(value)).map(Cow::Owned);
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
            (Suffix::Property(name), target) => {
                let value = property(&target, name).unwrap_or_else(|| item(&target, &Data::text(name)).cloned());
                self.scope.keep(Cow::Owned(value?)).map(Cow::Owned)
            }
            (Suffix::Call(method, arguments), target) => {
                self.call(arguments, |arguments| method.call(&target, arguments))
            }
            (Suffix::InstanceOf(class), target) => class.has_instance(&target).map(flag).map(Cow::Owned),
        }
    }

    fn call(&mut self, arguments: &[Expr], call: impl FnOnce(&[&Data]) -> Result<Data>) -> Result<Cow<'s, Data>> {
        let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>>>()?;
        let arguments: Vec<&Data> = arguments.iter().map(AsRef::as_ref).collect();
        self.scope.keep(Cow::Owned(call(&arguments)?)).map(Cow::Owned)
    }
}

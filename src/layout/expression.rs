//! The expressions of `value` and `when`, bound to a result and computed exactly.

use std::cmp::Ordering;

use jiff::tz::TimeZone;

use super::{Context, Record};
use crate::fault::{At, Fault, Result, suggest};
use crate::project::{Expression, Function, Term};
use crate::value::{Data, Operand, Operator, Scalar, Value};

pub struct Calculation<'a> {
    expression: &'a At<Expression>,
    /// One for each of the expression's names.
    bindings: Vec<Binding>,
    zone: TimeZone,
}

enum Binding {
    Field(usize),
    /// `value` in a rule.
    Own,
    Constant(Scalar),
}

impl<'a> Calculation<'a> {
    pub fn value(expression: &'a At<Expression>, context: &Context<'_>) -> Result<Self> {
        Self::new(expression, context, |name| bind(name, context))
    }

    /// In a condition, `value` is the cell's own value.
    pub fn condition(expression: &'a At<Expression>, context: &Context<'_>) -> Result<Self> {
        Self::new(expression, context, |name| if name == "value" { Ok(Binding::Own) } else { bind(name, context) })
    }

    fn new(
        expression: &'a At<Expression>,
        context: &Context<'_>,
        bind: impl Fn(&str) -> Result<Binding>,
    ) -> Result<Self> {
        let bind = |name: &String| bind(name).map_err(|fault| fault.at(&expression.place.find(name)));
        Ok(Self {
            expression,
            zone: context.inputs.clock.as_of.time_zone().clone(),
            bindings: expression.names.iter().map(bind).collect::<Result<_>>()?,
        })
    }

    /// The fields that it reads.
    pub fn fields(&self) -> impl Iterator<Item = usize> {
        self.bindings.iter().filter_map(|binding| if let Binding::Field(field) = binding { Some(*field) } else { None })
    }

    /// Computed text and digits are left in `buffer`.
    pub fn compute<'v>(&self, record: Record<'_>, buffer: &'v mut String) -> Result<Value<'v>> {
        Ok(self.run(record, Value::Null)?.into_value(buffer))
    }

    pub fn holds(&self, record: Record<'_>, own: Value<'_>) -> Result<bool> {
        Ok(self.run(record, own)?.is_true())
    }

    fn run<'v>(&'v self, record: Record<'v>, own: Value<'v>) -> Result<Operand<'v>> {
        let result = Scope { bindings: &self.bindings, record, own, zone: &self.zone }.term(&self.expression.root);
        result.map_err(|fault| fault.context(format_args!("`{}`", self.expression.source)).at(&self.expression.place))
    }
}

/// A field wins over a parameter of the same name.
fn bind(name: &str, context: &Context<'_>) -> Result<Binding> {
    if context.fields.position(name).is_some() {
        return context.fields.find(name, &context.owner()).map(Binding::Field);
    }
    let params = &context.inputs.params.values;
    match params.get(name) {
        Some(Data::Scalar(value)) => Ok(Binding::Constant(value.clone())),
        Some(Data::Unset(_)) => Ok(Binding::Constant(Scalar::Null)),
        Some(_) => Err(Fault::definition(format!("parameter \"{name}\" is a list, which an expression cannot use"))),
        None if name == "today" => Ok(Binding::Constant(Scalar::Date(context.inputs.clock.as_of.date()))),
        None => {
            let known = context.fields.visible().map(|(_, field)| &field.name).chain(params.keys());
            let hint = suggest(name, "The fields and parameters are", known);
            Err(Fault::definition(format!("{} has no field \"{name}\"", context.owner())).help(hint))
        }
    }
}

/// The values of the names, for one row.
struct Scope<'v> {
    bindings: &'v [Binding],
    record: Record<'v>,
    own: Value<'v>,
    zone: &'v TimeZone,
}

impl<'v> Scope<'v> {
    fn term(&self, term: &'v Term) -> Result<Operand<'v>> {
        match term {
            Term::Literal(value) => Ok(Operand::Given(value.as_value())),
            Term::Name(name) => Ok(Operand::Given(match &self.bindings[*name] {
                Binding::Field(field) => self.record.get(*field),
                Binding::Own => self.own,
                Binding::Constant(value) => value.as_value(),
            })),
            Term::Binary(operator, sides) => self.binary(*operator, self.term(&sides[0])?, &sides[1]),
            Term::Call(function, arguments) => self.call(*function, self.term(&arguments[0])?, &arguments[1..]),
        }
    }

    fn binary(&self, operator: Operator, left: Operand<'v>, right: &'v Term) -> Result<Operand<'v>> {
        let right = match operator {
            Operator::Or if left.is_true() => return Ok(left),
            Operator::And if !left.is_true() => return Ok(left),
            _ => self.term(right)?,
        };
        if matches!(operator, Operator::Or | Operator::And) {
            Ok(right)
        } else {
            left.apply(operator, &right, self.zone)
        }
    }

    /// The parser has checked how many arguments there are.
    fn call(&self, function: Function, first: Operand<'v>, rest: &'v [Term]) -> Result<Operand<'v>> {
        let mut others = rest.iter().map(|term| self.term(term));
        Ok(match function {
            Function::If => self.term(&rest[usize::from(!first.is_true())])?,
            Function::Not => (!first.is_true()).into(),
            Function::OneOf => {
                others.try_fold(false, |found, item| item.map(|it| found || first.equals(&it, self.zone)))?.into()
            }
            Function::Contains => first.text().contains(&*self.term(&rest[0])?.text()).into(),
            Function::Coalesce if first.is_null() => {
                others.find(|other| !other.as_ref().is_ok_and(Operand::is_null)).unwrap_or(Ok(first))?
            }
            Function::Coalesce => first,
            Function::Min => others.try_fold(first, |best, other| best.or_better(other?, Ordering::Less, self.zone))?,
            Function::Max => {
                others.try_fold(first, |best, other| best.or_better(other?, Ordering::Greater, self.zone))?
            }
            _ if first.is_null() => first,
            Function::Abs => first.abs()?,
            Function::Round => first.round(&others.next().unwrap_or(Ok(Operand::Given(Value::Int(0))))?)?,
            Function::Upper => Operand::Text(first.text().to_uppercase()),
            Function::Lower => Operand::Text(first.text().to_lowercase()),
            Function::Trim => Operand::Text(first.text().trim().to_owned()),
            Function::Length => Operand::Given(Value::Int(first.text().chars().count() as i64)),
        })
    }
}

//! Expressions, bound to a result and computed exactly.

use std::cmp::Ordering;

use jiff::tz::TimeZone;

use super::{Context, Record};
use crate::fault::{At, Fault, Place, Result, suggest};
use crate::project::{Expression, Function, Term};
use crate::value::{Data, Operand, Operator, Scalar, Value};

/// Where the values of a column come from.
pub enum Source {
    Field(usize),
    Calculation(Calculation),
}

pub struct Calculation {
    pub root: Node,
    source: String,
    place: Place,
    zone: TimeZone,
}

/// A term whose names have been looked up.
pub enum Node {
    Constant(Scalar),
    Field(usize),
    /// One of the values that it is computed with: a rule's own cell, the aggregates of a total, a summary's groups.
    Given(usize),
    Binary(Operator, Box<[Node; 2]>),
    Call(Function, Vec<Node>),
}

impl Source {
    /// `term` is a part of `expression`, or all of it.
    pub fn new(term: &Term, expression: &At<Expression>, context: &Context<'_>) -> Result<Self> {
        Ok(match Calculation::new(term, expression, context, &mut |_| Ok(None))? {
            Calculation { root: Node::Field(field), .. } if !context.fields.list[field].hidden => Self::Field(field),
            calculation => Self::Calculation(calculation),
        })
    }

    #[inline]
    pub fn get<'v>(&self, record: Record<'v>, buffer: &'v mut String) -> Result<Value<'v>> {
        match self {
            Self::Field(field) => Ok(record.get(*field)),
            Self::Calculation(calculation) => calculation.compute(record, &[], buffer),
        }
    }

    /// The level over whose groups the value cannot change, given the fields of each level.
    pub fn level<'f>(&self, levels: impl Iterator<Item = &'f [usize]> + Clone) -> Option<usize> {
        let level_of = |field: usize| levels.clone().position(|fields| fields.contains(&field));
        match self {
            Self::Field(field) => level_of(*field),
            Self::Calculation(it) => it.fields().map(level_of).collect::<Option<Vec<_>>>()?.into_iter().max(),
        }
    }
}

/// Gives the position of a term among the values that a calculation will be given, if it is one of them.
pub type Given<'g> = &'g mut dyn FnMut(&Term) -> Result<Option<usize>>;

impl Calculation {
    /// `term` is a part of `expression`, or all of it.
    pub fn new(term: &Term, expression: &At<Expression>, context: &Context<'_>, given: Given<'_>) -> Result<Self> {
        Ok(Self {
            root: bind(term, &expression.place, context, given).map_err(|fault| fault.at(&expression.place))?,
            source: expression.source.clone(),
            place: expression.place.clone(),
            zone: context.inputs.clock.as_of.time_zone().clone(),
        })
    }

    /// In a condition, `value` is the cell's own value. `own` computes it, for the rows around the cell.
    pub fn condition(expression: &At<Expression>, own: &Term, context: &Context<'_>) -> Result<Self> {
        let is_value = |term: &Term| Ok(matches!(term, Term::Name(name) if name == "value").then_some(0));
        let root = with_value_in_windows(&expression.root, own);
        Self::new(&root, expression, context, &mut { is_value })
    }

    /// The fields that it reads.
    pub fn fields(&self) -> impl Iterator<Item = usize> + use<> {
        let (mut fields, mut waiting) = (Vec::new(), vec![&self.root]);
        while let Some(node) = waiting.pop() {
            match node {
                Node::Field(field) => fields.push(*field),
                Node::Binary(_, sides) => waiting.extend(&sides[..]),
                Node::Call(_, arguments) => waiting.extend(arguments),
                Node::Constant(_) | Node::Given(_) => {}
            }
        }
        fields.into_iter()
    }

    /// Refuses fields, for an expression that has no row.
    pub fn without_fields(self, hint: &str, context: &Context<'_>) -> Result<Self> {
        let Some(name) = self.fields().next().map(|field| &context.fields.list[field].name) else { return Ok(self) };
        let fault = Fault::definition(format!("the field \"{name}\" has no single value here"));
        Err(fault.at(&self.place.find_last(name)).help(hint))
    }

    /// Computed text and digits are left in `buffer`.
    pub fn compute<'v>(&self, record: Record<'_>, given: &[Value<'_>], buffer: &'v mut String) -> Result<Value<'v>> {
        Ok(self.run(record, given)?.into_value(buffer))
    }

    /// For an expression without fields.
    pub fn compute_from(&self, given: &[Scalar]) -> Result<Scalar> {
        let (given, no_rows): (Vec<_>, _) =
            (given.iter().map(Scalar::as_value).collect(), crate::value::RowBatch::new(0));
        Ok(self.compute(Record { batch: &no_rows, index: 0 }, &given, &mut String::new())?.to_scalar())
    }

    pub fn holds(&self, record: Record<'_>, own: Value<'_>) -> Result<bool> {
        Ok(self.run(record, &[own])?.is_true())
    }

    fn run<'v>(&'v self, record: Record<'v>, given: &'v [Value<'v>]) -> Result<Operand<'v>> {
        let result = Evaluation { record, given, zone: &self.zone }.term(&self.root);
        result.map_err(|fault| fault.context(format_args!("`{}`", self.source)).at(&self.place))
    }
}

fn with_value_in_windows(term: &Term, own: &Term) -> Term {
    let inner = |term| with_value_in_windows(term, own);
    match term {
        Term::Binary(operator, sides) => Term::Binary(*operator, sides.each_ref().map(inner).into()),
        Term::Call(function, terms) => Term::Call(*function, terms.iter().map(inner).collect()),
        Term::Window(_) => term.with_value(own),
        _ => term.clone(),
    }
}

fn bind(term: &Term, place: &Place, context: &Context<'_>, given: Given<'_>) -> Result<Node> {
    if let Some(index) = given(term)? {
        return Ok(Node::Given(index));
    }
    let mut inner = |term| bind(term, place, context, given);
    Ok(match term {
        Term::Literal(value) => Node::Constant(value.clone()),
        Term::Name(name) => bind_name(name, context).map_err(|fault| fault.at(&place.find(name)))?,
        Term::Binary(operator, sides) => Node::Binary(*operator, [inner(&sides[0])?, inner(&sides[1])?].into()),
        Term::Call(function, terms) => Node::Call(*function, terms.iter().map(inner).collect::<Result<_>>()?),
        Term::Window(window) => {
            let field = context.fields.list.iter().position(|field| field.name == window.field_name());
            Node::Field(field.ok_or_else(|| Fault::definition("a figure across rows cannot be computed here"))?)
        }
        Term::Aggregate(..) | Term::Group(_) => return Err(Fault::definition("a total cannot be computed here")),
    })
}

/// A field wins over a parameter of the same name.
fn bind_name(name: &str, context: &Context<'_>) -> Result<Node> {
    if context.fields.position(name).is_some() {
        return context.fields.find(name, &context.owner()).map(Node::Field);
    }
    let (params, values) = (&context.inputs.params.values, &context.inputs.known.values);
    let of_value = name.split_once('.').and_then(|(value, field)| match values.get(value)? {
        Data::Map(fields) => fields.get(field),
        _ => None,
    });
    match params.get(name).or(of_value) {
        Some(Data::Scalar(value)) => Ok(Node::Constant(value.clone())),
        Some(Data::Unset(_)) => Ok(Node::Constant(Scalar::Null)),
        Some(_) => Err(Fault::definition(format!("parameter \"{name}\" is a list, which an expression cannot use"))),
        None if name == "today" => Ok(Node::Constant(Scalar::Date(context.inputs.clock.as_of.date()))),
        None => {
            let known = context.fields.visible().map(|(_, field)| &field.name).chain(params.keys());
            let hint = suggest(name, "The fields and parameters are", known);
            Err(Fault::definition(format!("{} has no field \"{name}\"", context.owner())).help(hint))
        }
    }
}

/// The values of the names, for one row.
struct Evaluation<'v> {
    record: Record<'v>,
    given: &'v [Value<'v>],
    zone: &'v TimeZone,
}

impl<'v> Evaluation<'v> {
    fn term(&self, node: &'v Node) -> Result<Operand<'v>> {
        match node {
            Node::Constant(value) => Ok(Operand::Given(value.as_value())),
            Node::Field(field) => Ok(Operand::Given(self.record.get(*field))),
            Node::Given(index) => Ok(Operand::Given(self.given[*index])),
            Node::Binary(operator, sides) => self.binary(*operator, self.term(&sides[0])?, &sides[1]),
            Node::Call(function, arguments) => self.call(*function, self.term(&arguments[0])?, &arguments[1..]),
        }
    }

    fn binary(&self, operator: Operator, left: Operand<'v>, right: &'v Node) -> Result<Operand<'v>> {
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
    fn call(&self, function: Function, first: Operand<'v>, rest: &'v [Node]) -> Result<Operand<'v>> {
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

//! Texts made from a row: links, tooltips and labels.

use std::collections::BTreeMap;

use minijinja::Environment;

use super::{Context, Record, link};
use crate::fault::{At, Fault, Place, Result, Warnings, suggest};
use crate::limits;
use crate::project::template::{environment, to_jinja};
use crate::project::{Scope, Template};
use crate::value::Fields;

/// A key that is a field's name or a template over the row, compiled once.
pub struct RowText<'a> {
    place: &'a Place,
    body: Body<'a>,
    purpose: Purpose,
    scope: &'a Scope,
    warnings: &'a Warnings,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Text,
    /// The template starts the address, so every value is a part of it.
    Link,
    /// A value brings the start of the address.
    LinkFromValue,
}

enum Body<'a> {
    /// Nearly every template only inserts fields, which needs no engine.
    Segments(Vec<Segment<'a>>),
    Jinja {
        engine: Box<Environment<'static>>,
        names: Vec<(String, Variable)>,
    },
}

enum Segment<'a> {
    Text(&'a str),
    Field(usize),
}

enum Variable {
    Field(usize),
    /// The fields of a nested result, by the rest of their names.
    Object(BTreeMap<String, Variable>),
    Constant(minijinja::Value),
}

const NAME: &str = "row";

impl<'a> RowText<'a> {
    pub fn text(template: &'a At<Template>, context: &Context<'a>) -> Result<Self> {
        Self::new(template, &template.place, context, Purpose::Text)
    }

    pub fn link(template: &'a Template, place: &'a Place, context: &Context<'a>) -> Result<Self> {
        let purpose = if link::names_scheme(template.source()) { Purpose::Link } else { Purpose::LinkFromValue };
        Self::new(template, place, context, purpose)
    }

    fn new(template: &'a Template, place: &'a Place, context: &Context<'a>, purpose: Purpose) -> Result<Self> {
        let source = template.source();
        let is_word = !source.is_empty() && source.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        let body = if is_word || context.fields.position(source).is_some() {
            context.fields.find(source, &context.owner()).map(|field| Body::Segments(vec![Segment::Field(field)]))
        } else {
            segments(source, context.fields)
                .map_or_else(|| compile(template, context, purpose), |it| Ok(Body::Segments(it)))
        };
        Ok(Self {
            place,
            body: body.map_err(|fault| fault.at(place))?,
            purpose,
            scope: &context.inputs.scope,
            warnings: context.warnings,
        })
    }

    /// `None` when the text is blank, or is meant as a link and is none.
    pub fn fill(&self, record: Record<'_>) -> Result<Option<String>> {
        let mut text = String::new();
        self.write(record, &mut text)?;
        Ok(match self.purpose {
            Purpose::Text => Some(text).filter(|text| !text.trim().is_empty()),
            _ => link::checked(&text, self.warnings),
        })
    }

    pub fn write(&self, record: Record<'_>, out: &mut String) -> Result<()> {
        match &self.body {
            Body::Segments(segments) => {
                let mut value = String::new();
                for piece in segments {
                    match *piece {
                        Segment::Text(text) => out.push_str(text),
                        Segment::Field(field) => {
                            value.clear();
                            record.get(field).write_exact(&mut value);
                            self.purpose.write(&value, out);
                        }
                    }
                }
            }
            Body::Jinja { engine, names } => {
                let values = self.scope.context(names.iter().map(|(name, it)| (name.as_str(), it.get(record))));
                let text = engine.get_template(NAME).and_then(|template| template.render(values));
                let text = text.map_err(|error| self.failure(error.detail().unwrap_or(&error.kind().to_string())))?;
                if text.len() > limits::TEMPLATE_BYTES {
                    return Err(self.failure(&format!("it writes more than {} bytes", limits::TEMPLATE_BYTES)));
                }
                out.push_str(&text);
            }
        }
        Ok(())
    }

    fn failure(&self, cause: &str) -> Fault {
        Fault::failure(format!("the template fails: {cause}")).at(self.place)
    }
}

impl Purpose {
    fn write(self, value: &str, out: &mut String) {
        if self == Self::Text || (self == Self::LinkFromValue && link::is_address(value)) {
            out.push_str(value);
        } else {
            link::write_part(value, out);
        }
    }
}

/// `None` when the template does more than insert fields.
fn segments<'a>(mut source: &'a str, fields: &Fields) -> Option<Vec<Segment<'a>>> {
    let mut segments = Vec::new();
    while let Some((text, rest)) = source.split_once('{') {
        let (name, rest) = rest.strip_prefix('{')?.split_once("}}")?;
        segments.extend([Segment::Text(text), Segment::Field(fields.find(name, "").ok()?)]);
        source = rest;
    }
    segments.push(Segment::Text(source));
    Some(segments)
}

fn compile<'a>(template: &Template, context: &Context<'_>, purpose: Purpose) -> Result<Body<'a>> {
    let bind = |name: String| Variable::named(&name, context).map(|variable| (name, variable));
    let names = template.variables().into_iter().map(bind).collect::<Result<_>>()?;
    let mut engine = Box::new(environment());
    if purpose != Purpose::Text {
        // Values are encoded as they are written, and twice would be wrong.
        engine.add_filter("urlencode", |value: minijinja::Value| value);
    }
    engine.set_formatter(move |out, _, value| {
        let mut text = String::new();
        if !value.is_none() && !value.is_undefined() {
            (if value.is_safe() { Purpose::Text } else { purpose }).write(&value.to_string(), &mut text);
        }
        Ok(out.write_str(&text)?)
    });
    let added = engine.add_template_owned(NAME, template.exact_source().to_owned());
    added.map_err(|error| Fault::definition(format!("the template has a fault: {error}")))?;
    Ok(Body::Jinja { engine, names })
}

impl Variable {
    /// A field wins over a parameter of the same name.
    fn named(name: &str, context: &Context<'_>) -> Result<Self> {
        if context.fields.position(name).is_some() {
            return context.fields.find(name, &context.owner()).map(Self::Field);
        }
        let constant = || context.inputs.scope.iter().find(|it| it.0 == name).map(|it| Self::Constant(it.1.clone()));
        Self::object(&format!("{name}."), context.fields).or_else(constant).ok_or_else(|| {
            let fields = context.fields.visible().map(|(_, field)| field.name.as_str());
            let known = fields.chain(context.inputs.scope.iter().map(|(name, _)| name));
            Fault::definition(format!("the template has no value \"{name}\"")).help(suggest(name, "It has", known))
        })
    }

    fn object(prefix: &str, fields: &Fields) -> Option<Self> {
        let mut members = BTreeMap::new();
        for (index, field) in fields.visible() {
            let split = field.name.split_at_checked(prefix.len());
            let Some((_, rest)) = split.filter(|(head, _)| head.eq_ignore_ascii_case(prefix)) else { continue };
            match rest.split_once('.') {
                None => members.insert(rest.to_owned(), Self::Field(index)),
                Some((inner, _)) if members.contains_key(inner) => None,
                Some((inner, _)) => {
                    members.insert(inner.to_owned(), Self::object(&format!("{prefix}{inner}."), fields)?)
                }
            };
        }
        (!members.is_empty()).then_some(Self::Object(members))
    }

    fn get(&self, record: Record<'_>) -> minijinja::Value {
        match self {
            Self::Field(field) => to_jinja(record.get(*field)),
            Self::Constant(value) => value.clone(),
            Self::Object(members) => {
                minijinja::Value::from_pairs(members.iter().map(|(name, member)| (name.as_str(), member.get(record))))
            }
        }
    }
}

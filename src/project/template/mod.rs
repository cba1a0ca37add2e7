//! Jinja templates in keys and files.
//!
//! A [`Template`] is filled from a [`Scope`]. `values` says how Jinja holds our values, `operators` and `filters`
//! compute with them exactly, and `syntax` makes a template call those operators.

mod filters;
mod operators;
mod scope;
mod syntax;
#[cfg(test)]
mod tests;
mod values;

use std::borrow::Cow;
use std::io;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use minijinja::value::ValueKind;
use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior};

pub use self::scope::{Audience, Scope};
pub use self::syntax::{includes, with_exact_operators};
pub use self::values::to_jinja;
use self::values::{from_jinja, plain_text};
use super::keys::key_from_text;
use crate::fault::{At, Fault, Result, suggest};
use crate::limits;
use crate::value::{Scalar, read};

/// A misspelt name is an error in it, and work is bounded. It escapes nothing.
fn bounded_environment() -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(limits::TEMPLATE_STEPS));
    environment.set_debug(false);
    environment
}

static SHARED: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = bounded_environment();
    operators::add_to(&mut environment);
    filters::add_to(&mut environment);
    environment
});

/// For templates that have been through [`with_exact_operators`], and a [`Scope::context`].
pub fn environment() -> Environment<'static> {
    SHARED.clone()
}

/// A template whose syntax has been checked.
#[derive(Clone, Debug)]
pub struct Template {
    source: Arc<str>,
    /// What is compiled.
    exact: Arc<str>,
}

key_from_text!(Template);

impl FromStr for Template {
    type Err = Fault;

    fn from_str(source: &str) -> Result<Self> {
        check_chains(source)?;
        let exact = with_exact_operators(source);
        SHARED.template_from_str(&exact).map_err(|error| template_fault(&error))?;
        Ok(Self { source: source.into(), exact: exact.into() })
    }
}

/// Jinja bounds brackets, but compiles `1 + 1 + …` and `elif` after `elif` by a recursion that nothing bounds.
pub fn check_chains(source: &str) -> Result<()> {
    let tags = source
        .split("{{")
        .skip(1)
        .map(|tag| tag.split("}}"))
        .chain(source.split("{%").skip(1).map(|tag| tag.split("%}")));
    let links = |tag: &str| {
        let code = tag.split(['"', '\'']).step_by(2);
        let signs = code.clone().map(|code| code.matches(|sign| "+-*/%~|.([".contains(sign)).count());
        let words = code.flat_map(str::split_whitespace).filter(|word| ["and", "or", "not", "if", "is"].contains(word));
        signs.sum::<usize>() + words.count()
    };
    let longest = tags.filter_map(|mut parts| parts.next()).map(links).max().unwrap_or(0);
    if longest.max(source.matches("elif ").count()) > limits::TEMPLATE_CHAIN {
        let limit = limits::TEMPLATE_CHAIN;
        return Err(Fault::definition(format!("the template has more than {limit} operators in one tag, or `elif`s")));
    }
    Ok(())
}

fn template_fault(error: &minijinja::Error) -> Fault {
    if error.kind() == ErrorKind::OutOfFuel {
        return Fault::definition(format!("the template takes more than {} steps", limits::TEMPLATE_STEPS));
    }
    let cause = match (error.kind(), error.detail()) {
        (ErrorKind::InvalidOperation, Some(detail)) => detail.to_owned(),
        (kind, Some(detail)) => format!("{kind}: {detail}"),
        (kind, None) => kind.to_string(),
    };
    let (cause, hint) =
        cause.split_once("\nhelp: ").map_or((cause.as_str(), None), |(cause, hint)| (cause, Some(hint)));
    hint.into_iter().fold(Fault::definition(format!("the template has a fault: {cause}")), Fault::help)
}

impl Template {
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The text to compile in an [`environment`].
    pub fn exact_source(&self) -> &str {
        &self.exact
    }

    /// The names that it takes from its scope, sorted.
    pub fn variables(&self) -> Vec<String> {
        let names = SHARED.template_from_str(&self.exact).map(|template| template.undeclared_variables(false));
        let mut names: Vec<String> = names.unwrap_or_default().into_iter().collect();
        // A parameter or a field may be called `t` too.
        let is_own_t = |name: &str| name == "t" && !self.source.contains("t(");
        names.retain(|name| is_own_t(name) || SHARED.globals().all(|(global, _)| global != name));
        names.sort();
        names
    }

    pub fn render(&self, scope: &Scope) -> Result<String> {
        self.render_escaped(scope, str::to_owned)
    }

    /// The value of a template that is one `{{ … }}` and nothing else, with ISO text as a date.
    pub fn value(&self, scope: &Scope) -> Result<Option<Scalar>> {
        // Its faults are worded there.
        self.render(scope)?;
        let inner = self.exact.trim().strip_prefix("{{").and_then(|rest| rest.strip_suffix("}}"));
        let value = inner.and_then(|inner| SHARED.compile_expression(inner).ok()?.eval(context_of(scope)).ok());
        Ok(value.as_ref().and_then(from_jinja).map(|value| match &value {
            Scalar::Text(text) => read::moment(text).map_or(value.clone(), |moment| moment.to_scalar()),
            _ => value,
        }))
    }

    /// Passes what each `{{ … }}` writes through `escape`, and the template's own text as it is.
    pub fn render_escaped(&self, scope: &Scope, escape: fn(&str) -> String) -> Result<String> {
        if !self.source.contains('{') {
            return Ok(self.source.to_string());
        }
        let mut environment = environment();
        environment.set_formatter(move |out, _, value| Ok(out.write_str(&escape(&plain_text(value)))?));
        let mut text = Bounded(Vec::new());
        let template = environment.template_from_str(&self.exact).map_err(|error| template_fault(&error))?;
        match template.render_captured_to(context_of(scope), &mut text) {
            Ok(_) => Ok(String::from_utf8_lossy(&text.0).into_owned()),
            Err(error) => Err(match error.kind() {
                ErrorKind::WriteFailure => {
                    Fault::definition(format!("the template writes more than {} bytes", limits::TEMPLATE_BYTES))
                }
                ErrorKind::UndefinedError => self
                    .unknown_name(&scope.iter().map(|(name, _)| name).collect::<Vec<_>>())
                    .or_else(|| self.unknown_field(scope))
                    .map_or_else(|| template_fault(&error), |(_, fault)| fault),
                _ => template_fault(&error),
            }),
        }
    }

    fn unknown_name(&self, known: &[&str]) -> Option<(String, Fault)> {
        let name = self.variables().into_iter().find(|name| !known.contains(&name.as_str()))?;
        let hint = suggest(&name, "It has", known);
        let fault = Fault::definition(format!("the template has no value \"{name}\"")).help(hint);
        Some((name, fault))
    }

    /// The fault of a `name.field` whose name has no such field.
    fn unknown_field(&self, scope: &Scope) -> Option<(String, Fault)> {
        let mut paths: Vec<_> =
            SHARED.template_from_str(&self.exact).ok()?.undeclared_variables(true).into_iter().collect();
        paths.sort();
        paths.iter().find_map(|path| {
            let mut steps = path.split('.');
            let (name, field) = (steps.next()?, steps.next()?);
            let (_, value) = scope.iter().find(|(known, _)| *known == name)?;
            let fields: Vec<String> = value.as_object()?.try_iter_pairs()?.map(|(key, _)| key.to_string()).collect();
            let fault = Fault::definition(format!("\"{name}\" has no field \"{field}\""));
            let hint = match value.kind() {
                ValueKind::Seq => format!("it is a list of rows: write {{% for row in {name} %}}"),
                _ => suggest(field, "It has", &fields),
            };
            fields.iter().all(|known| known != field).then(|| (format!("{name}.{field}"), fault.help(hint)))
        })
    }
}

impl At<Template> {
    /// Renders with the template's place on any fault.
    pub fn fill(&self, scope: &Scope) -> Result<String> {
        self.render(scope).map_err(|fault| fault.at(&self.place))
    }

    /// Faults a `name.field` that the scope lacks, in any branch.
    pub fn check_fields(&self, scope: &Scope) -> Result<()> {
        self.unknown_field(scope).map_or(Ok(()), |unknown| Err(self.marked(unknown)))
    }

    /// Faults a name that the template's scope will not have.
    pub fn check_names(&self, known: &[&str]) -> Result<()> {
        self.unknown_name(known).map_or(Ok(()), |unknown| Err(self.marked(unknown)))
    }

    /// Marks a name where it first stands inside a tag.
    fn marked(&self, (name, fault): (String, Fault)) -> Fault {
        let is_in_tag = |(at, _): (usize, &str)| {
            let last = |marks: [&str; 2]| marks.map(|mark| self.source[..at].rfind(mark)).into_iter().max();
            last(["{{", "{%"]) > last(["}}", "%}"])
        };
        fault.at(&self.place.find_nth(&name, self.source.match_indices(&name).position(is_in_tag).unwrap_or(0)))
    }
}

impl Scope {
    /// A text that is a template only if it asks for a word, as `{{ t('paid') }}` does.
    pub fn translated<'t>(&self, text: &'t str) -> Result<Cow<'t, str>> {
        match text.contains("{{") && text.contains("t(") {
            true => text.parse::<Template>()?.render(self).map(Cow::Owned),
            false => Ok(Cow::Borrowed(text)),
        }
    }
}

fn context_of(scope: &Scope) -> minijinja::Value {
    scope.context(scope.iter().map(|(name, value)| (name, value.clone())))
}

struct Bounded(Vec<u8>);

impl io::Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > limits::TEMPLATE_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

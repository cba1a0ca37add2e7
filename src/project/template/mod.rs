//! Jinja templates in keys, and the values that they see.

use std::collections::BTreeMap;
use std::io;
use std::str::FromStr;
use std::sync::{Arc, LazyLock};

use jiff::civil::DateTime;
use minijinja::{AutoEscape, Environment, ErrorKind, UndefinedBehavior};

use super::keys::key_from_text;
use crate::fault::{At, Fault, Result, suggest};
use crate::limits;
use crate::value::{Data, Scalar, Value};

/// A Jinja environment in which a misspelt name is an error and work is bounded. It escapes nothing.
pub fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment.set_fuel(Some(limits::TEMPLATE_STEPS));
    environment.set_debug(false);
    environment.add_filter("strftime", strftime);
    environment
}

static SHARED: LazyLock<Environment<'static>> = LazyLock::new(environment);

fn strftime(moment: &str, pattern: &str) -> Result<String, minijinja::Error> {
    let text = moment.parse::<DateTime>().and_then(|moment| jiff::fmt::strtime::format(pattern, moment));
    text.map_err(|error| minijinja::Error::new(ErrorKind::InvalidOperation, error.to_string()))
}

/// A value as templates see it. Decimals and dates are their exact text.
pub fn to_jinja(value: Value<'_>) -> minijinja::Value {
    match value {
        Value::Null => ().into(),
        Value::Bool(flag) => flag.into(),
        Value::Int(number) => number.into(),
        Value::Float(number) => number.into(),
        Value::Text(text) => text.into(),
        other => other.to_string().into(),
    }
}

fn data_to_jinja(data: &Data) -> minijinja::Value {
    match data {
        Data::Scalar(scalar) => to_jinja(scalar.as_value()),
        Data::Unset(_) => ().into(),
        Data::List(items) => items.iter().map(data_to_jinja).collect::<Vec<_>>().into(),
        Data::Map(entries) => {
            minijinja::Value::from_pairs(entries.iter().map(|(key, data)| (key, data_to_jinja(data))))
        }
    }
}

/// The names that a template may use: `report`, `title`, `date` and the parameters.
#[derive(Clone, Debug, Default)]
pub struct Scope(BTreeMap<String, minijinja::Value>);

impl Scope {
    pub fn with(mut self, name: &str, data: &Data) -> Self {
        self.0.insert(name.to_owned(), data_to_jinja(data));
        self
    }

    pub fn with_text(self, name: &str, text: &str) -> Self {
        self.with(name, &Data::Scalar(Scalar::Text(text.to_owned())))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &minijinja::Value)> + Clone {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

/// A template whose syntax has been checked.
#[derive(Clone, Debug)]
pub struct Template(Arc<str>);

key_from_text!(Template);

impl FromStr for Template {
    type Err = Fault;

    fn from_str(source: &str) -> Result<Self> {
        check_chains(source)?;
        SHARED.template_from_str(source).map_err(|error| template_fault(&error))?;
        Ok(Self(source.into()))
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
    let detail = error.detail().map(|detail| format!(": {detail}")).unwrap_or_default();
    Fault::definition(format!("the template has a fault: {}{detail}", error.kind()))
}

impl Template {
    pub fn source(&self) -> &str {
        &self.0
    }

    /// The names that it takes from its scope, sorted.
    pub fn variables(&self) -> Vec<String> {
        let names = SHARED.template_from_str(&self.0).map(|template| template.undeclared_variables(false));
        let mut names: Vec<String> = names.unwrap_or_default().into_iter().collect();
        names.retain(|name| SHARED.globals().all(|(global, _)| global != name));
        names.sort();
        names
    }

    pub fn render(&self, scope: &Scope) -> Result<String> {
        self.render_escaped(scope, str::to_owned)
    }

    /// Passes what each `{{ … }}` writes through `escape`, and the template's own text as it is.
    pub fn render_escaped(&self, scope: &Scope, escape: fn(&str) -> String) -> Result<String> {
        if !self.0.contains('{') {
            return Ok(self.0.to_string());
        }
        let mut environment = SHARED.clone();
        environment.set_formatter(move |out, _, value| Ok(out.write_str(&escape(&plain_text(value)))?));
        let mut text = Bounded(Vec::new());
        let template = environment.template_from_str(&self.0).map_err(|error| template_fault(&error))?;
        match template.render_captured_to(minijinja::Value::from_pairs(scope.iter()), &mut text) {
            Ok(_) => Ok(String::from_utf8_lossy(&text.0).into_owned()),
            Err(error) => Err(match error.kind() {
                ErrorKind::WriteFailure => {
                    Fault::definition(format!("the template writes more than {} bytes", limits::TEMPLATE_BYTES))
                }
                ErrorKind::UndefinedError => self
                    .unknown_name(&scope.iter().map(|(name, _)| name).collect::<Vec<_>>())
                    .unwrap_or_else(|| template_fault(&error)),
                _ => template_fault(&error),
            }),
        }
    }

    fn unknown_name(&self, known: &[&str]) -> Option<Fault> {
        let name = self.variables().into_iter().find(|name| !known.contains(&name.as_str()))?;
        Some(Fault::definition(format!("the template has no value \"{name}\"")).help(suggest(&name, "It has", known)))
    }
}

impl At<Template> {
    /// Renders with the template's place on any fault.
    pub fn fill(&self, scope: &Scope) -> Result<String> {
        self.render(scope).map_err(|fault| fault.at(&self.place))
    }

    /// Faults a name that the template's scope will not have.
    pub fn check_names(&self, known: &[&str]) -> Result<()> {
        self.unknown_name(known).map_or(Ok(()), |fault| Err(fault.at(&self.place)))
    }
}

/// Nothing for NULL, and a list without brackets and quotes.
fn plain_text(value: &minijinja::Value) -> String {
    match value.kind() {
        minijinja::value::ValueKind::None | minijinja::value::ValueKind::Undefined => String::new(),
        minijinja::value::ValueKind::Bool => value.is_true().to_string(),
        minijinja::value::ValueKind::Seq => {
            value.try_iter().into_iter().flatten().map(|item| plain_text(&item)).collect::<Vec<_>>().join(", ")
        }
        _ => value.to_string(),
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    fn render(source: &str) -> Result<String> {
        let scope = Scope::default()
            .with_text("who", "../x")
            .with("from", &Scalar::Date(jiff::civil::date(2027, 2, 1)).into())
            .with("cities", &Data::List(vec![Data::text("Oslo"), Data::text("Rome")]))
            .with("none_given", &Data::NULL);
        source.parse::<Template>()?.render_escaped(&scope, |text| text.replace('/', "_"))
    }

    #[test]
    fn only_values_are_escaped() {
        assert_eq!(render("out/{{ who }}/{{ who | safe }}").unwrap(), "out/.._x/.._x");
    }

    #[test]
    fn values_read_as_prose() {
        assert_eq!(
            render("{{ from | strftime('%B %Y') }}: {{ cities }}{{ none_given }}").unwrap(),
            "February 2027: Oslo, Rome"
        );
    }

    #[test]
    fn a_misspelt_name_is_named() {
        assert!(render("{{ form }}").unwrap_err().to_string().contains("did you mean \"from\"?"));
    }

    #[test]
    fn work_and_output_are_bounded() {
        let loops = "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}";
        assert!(render(loops).unwrap_err().message().contains("steps"));
        assert!(
            render("{% for a in range(9999) %}{{ 'x' * 1000 }}{% endfor %}").unwrap_err().message().contains("bytes")
        );
    }
}

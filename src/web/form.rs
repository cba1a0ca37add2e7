//! A report's parameters as a form, and a request's values for them.

use axum::http::StatusCode;
use serde::Serialize;

use super::address::Address;
use super::principal::Principal;
use super::problem::{Answer, Problem};
use crate::fault::{Fault, suggest};
use crate::project::{Audience, Inputs, Param, ParamType, Report, Scope};
use crate::run::{Choice, Choices};
use crate::value::{Data, Scalar};

/// More choices than these are searched for, and not listed.
const MOST_LISTED: usize = 300;

/// Names and typed text, as `-p` gives them.
pub type Given = Vec<(String, String)>;

/// The values under `p.`. A list may also come as the lines of one value, as a text area sends it.
pub fn given(report: &Report, address: &Address, principal: &Principal) -> Answer<Given> {
    let mut given = from_user(report, principal);
    for (name, text) in address.under("p.") {
        let is_list = allowed(report, name)?.list;
        let items: Vec<&str> =
            if is_list { text.lines().filter(|line| !line.trim().is_empty()).collect() } else { vec![text] };
        given.extend(items.into_iter().map(|item| (name.to_owned(), item.to_owned())));
    }
    Ok(given)
}

/// The parameters that every request of this principal has.
pub fn from_user(report: &Report, principal: &Principal) -> Given {
    let own = report.params.iter().filter(|(_, param)| param.from_user);
    own.map(|(name, _)| (name.clone(), principal.name.clone())).collect()
}

/// Given text is read in the report's locale, where a plain number's point may separate thousands.
pub fn as_typed(plain: &str, param: &str, report: &Report) -> String {
    let is_number =
        report.params.get(param).is_some_and(|it| matches!(it.kind, ParamType::Integer | ParamType::Decimal));
    match report.fixed_locale().filter(|_| is_number) {
        Some(locale) => plain.replace('.', &locale.decimal_mark().to_string()),
        None => plain.to_owned(),
    }
}

/// The parameter `name`, if a request may set it.
pub fn allowed<'a>(report: &'a Report, name: &str) -> Answer<&'a Param> {
    match report.params.get(name) {
        None => Err(Problem::field(
            name,
            format!("there is no such parameter; {}", suggest(name, "The report has", report.params.keys())),
        )),
        Some(param) if param.raw => Err(Problem {
            status: StatusCode::FORBIDDEN,
            ..Problem::field(name, "a raw parameter goes into SQL as text, so it cannot be set over HTTP")
        }),
        Some(param) if param.from_user => Err(Problem {
            status: StatusCode::FORBIDDEN,
            ..Problem::field(name, "this is the signed-in name, so no request can set it")
        }),
        Some(param) => Ok(param),
    }
}

/// A fault of a parameter's value lies at the parameter's declaration, which gives its name.
pub fn blame(report: &Report, fault: Fault) -> Problem {
    let field =
        report.params.iter().find(|(_, param)| fault.place() == Some(&param.place)).map(|(name, _)| name.clone());
    match field {
        Some(_) => {
            let hints = fault
                .notes()
                .iter()
                .filter(|note| !note.contains("-p "))
                .filter_map(|note| note.strip_prefix("help: "));
            let error = std::iter::once(fault.message()).chain(hints).collect::<Vec<_>>().join("; ");
            Problem { field, ..Problem::new(StatusCode::BAD_REQUEST, error) }
        }
        None => fault.into(),
    }
}

#[derive(Debug, Serialize)]
pub struct Input {
    name: String,
    label: String,
    kind: ParamType,
    is_list: bool,
    is_raw: bool,
    is_required: bool,
    is_secret: bool,
    has_choices: bool,
    choices: Vec<Choice>,
    is_searched: bool,
    /// The parameters that its choices change with.
    depends_on: Vec<String>,
    /// What the reader has set. Defaults stay out of the URL, so that a saved link keeps rolling with the date.
    values: Vec<String>,
    /// What an empty field stands for.
    default: String,
}

pub fn inputs(report: &Report, address: &Address, resolved: Option<&Inputs>, mut queried: Vec<Choices>) -> Vec<Input> {
    let secret = report.secret_names();
    let plain = || Scope::default().for_audience(Audience { words: report.plain_words(), ..Audience::default() });
    let scope = resolved.map_or_else(plain, |inputs| inputs.scope.clone());
    let inputs = report.params.iter().filter(|(_, param)| !param.from_user).map(|(name, param)| {
        let is_secret = secret.contains(name);
        let typed = address.under("p.").filter(|(key, _)| key == name && !is_secret);
        let values: Vec<String> = typed.map(|(_, text)| text.to_owned()).collect();
        let written = || {
            param
                .default
                .iter()
                .flat_map(|default| default.iter())
                .map(|literal| literal.0.as_str())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let default = match resolved.filter(|_| values.is_empty()).and_then(|inputs| inputs.params.values.get(name)) {
            _ if is_secret => String::new(),
            Some(Data::Scalar(Scalar::Date(day))) => day.to_string(),
            _ => written(),
        };
        let listed = |text: &str| Choice { value: as_typed(text, name, report), label: text.to_owned() };
        let (mut choices, depends_on) = match queried.iter_mut().find(|choices| choices.param == *name) {
            Some(found) => (std::mem::take(&mut found.list), std::mem::take(&mut found.depends_on)),
            None if param.kind == ParamType::Boolean => (["true", "false"].map(listed).into(), Vec::new()),
            None => (param.listed_choices().map(|(text, _)| listed(text)).collect(), Vec::new()),
        };
        let default =
            choices.iter().find(|choice| choice.value == default).map_or(default.clone(), |it| it.label.clone());
        let is_searched = param.has_choice_query() && !param.list && choices.len() > MOST_LISTED;
        if is_searched {
            choices.truncate(super::choices::MOST_FOUND);
        }
        Input {
            name: name.clone(),
            label: scope.translated(&param.label(name)).map_or_else(|_| name.clone(), String::from),
            kind: param.kind,
            is_list: param.list,
            is_raw: param.raw,
            is_required: param.required && param.default.is_none() && report.burst.is_none(),
            is_secret,
            has_choices: param.has_choice_query() || !choices.is_empty(),
            choices,
            is_searched,
            depends_on,
            values,
            default,
        }
    });
    inputs.collect()
}

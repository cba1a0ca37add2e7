//! A report's parameters as a form, and a request's values for them.

use axum::http::StatusCode;
use serde::Serialize;

use super::address::Address;
use super::problem::{Answer, Problem};
use crate::fault::{Fault, suggest};
use crate::project::{Inputs, Param, ParamType, Report};
use crate::value::{Data, Scalar};

/// Names and typed text, as `-p` gives them.
pub type Given = Vec<(String, String)>;

/// The values under `p.`. A list may also come as the lines of one value, as a text area sends it.
pub fn given(report: &Report, address: &Address) -> Answer<Given> {
    let mut given = Given::new();
    for (name, text) in address.under("p.") {
        let is_list = allowed(report, name)?.list;
        let items: Vec<&str> =
            if is_list { text.lines().filter(|line| !line.trim().is_empty()).collect() } else { vec![text] };
        given.extend(items.into_iter().map(|item| (name.to_owned(), item.to_owned())));
    }
    Ok(given)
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
            Problem { status: StatusCode::BAD_REQUEST, error, field }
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
    choices: Vec<String>,
    /// What the reader has set. Defaults stay out of the URL, so that a saved link keeps rolling with the date.
    values: Vec<String>,
    /// What an empty field stands for.
    default: String,
}

pub fn inputs(report: &Report, address: &Address, resolved: Option<&Inputs>) -> Vec<Input> {
    let secret = report.secret_names();
    let inputs = report.params.iter().map(|(name, param)| {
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
        let choices = match param.kind {
            ParamType::Boolean => vec!["true".to_owned(), "false".to_owned()],
            _ => param.choices.iter().map(|choice| choice.0.clone()).collect(),
        };
        Input {
            name: name.clone(),
            label: param.label(name),
            kind: param.kind,
            is_list: param.list,
            is_raw: param.raw,
            is_required: param.required && param.default.is_none() && report.burst.is_none(),
            is_secret,
            choices,
            values,
            default,
        }
    });
    inputs.collect()
}

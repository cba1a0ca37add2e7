//! The choices of parameters that take them from queries.

use std::collections::HashSet;

use serde::Serialize;

use super::feed::{FeedRequest, Reader, Refine};
use super::{Watch, Workspace};
use crate::fault::{At, Fault, Result, suggest};
use crate::limits;
use crate::project::{ChoiceKey, Clock, Param, ParamType, Params, Query, Reading, Report};
use crate::value::{Data, Scalar};

#[derive(Clone, Debug, Serialize)]
pub struct Choice {
    pub value: String,
    pub label: String,
}

/// What one parameter can be, given those before it.
pub struct Choices {
    pub param: String,
    pub list: Vec<Choice>,
    /// The earlier parameters that its queries use.
    pub depends_on: Vec<String>,
    /// Set when the parameter's value is not among them.
    refusal: Option<Fault>,
}

/// Refuses a value that is not among its parameter's choices. Blocks.
pub fn check_choices(
    workspace: &Workspace,
    report: &Report,
    params: &Params,
    clock: &Clock,
    watch: &Watch,
) -> Result<()> {
    let is_set = |name: &str| params.values.get(name).is_some_and(|value| !value.is_null());
    let choices = read_choices(workspace, report, params, clock, watch, is_set)?;
    choices.into_iter().find_map(|choices| choices.refusal).map_or(Ok(()), Err)
}

/// A value that is refused counts as unset for the later queries, which so reveal nothing through it. Blocks.
pub fn read_choices(
    workspace: &Workspace,
    report: &Report,
    params: &Params,
    clock: &Clock,
    watch: &Watch,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Vec<Choices>> {
    let mut wanted =
        report.params.iter().filter(|(name, param)| param.has_choice_query() && is_wanted(name)).peekable();
    if wanted.peek().is_none() {
        return Ok(Vec::new());
    }
    watch.within(report.timeout, |watch| {
        let mut lookup = Lookup { workspace, report, params: params.clone(), reader: workspace.reader(report, watch) };
        let read = |(name, param): (&String, &At<Param>)| {
            let in_context = |fault: Fault| fault.context(format_args!("parameter \"{name}\""));
            let mut choices = lookup.choices_of(name, param).map_err(in_context)?;
            choices.refusal = refusal(&choices.list, param.kind, params.values.get(name), report, clock)
                .map(|fault| in_context(fault).at(&param.place));
            if choices.refusal.is_some() {
                lookup.params.values.insert(name.clone(), Data::Unset(param.kind.value_kind()));
            }
            Ok(choices)
        };
        wanted.map(read).collect()
    })
}

struct Lookup<'a> {
    workspace: &'a Workspace,
    report: &'a Report,
    params: Params,
    reader: Reader,
}

impl Lookup<'_> {
    fn choices_of(&mut self, name: &str, param: &Param) -> Result<Choices> {
        let mut choices = Choices { param: name.to_owned(), list: Vec::new(), depends_on: Vec::new(), refusal: None };
        for key in &param.choices {
            match &key.value {
                ChoiceKey::Value(text) => choices.list.push(Choice { value: text.0.clone(), label: text.0.clone() }),
                ChoiceKey::Query(keys) => {
                    let query = keys.query(&key.place)?;
                    self.read(&query, keys.datasource.as_ref(), &mut choices)
                        .map_err(|fault| fault.at(&query.place))?;
                }
            }
        }
        let mut seen = HashSet::new();
        choices.list.retain(|choice| seen.insert(choice.value.clone()));
        Ok(choices)
    }

    fn read(&mut self, query: &At<Query>, datasource: Option<&At<String>>, choices: &mut Choices) -> Result<()> {
        let (datasource, refine) = (self.workspace.datasource(self.report, datasource)?, &Refine::default());
        let dialect = self.workspace.sources.get(datasource).map(|source| source.dialect());
        let statement = self.workspace.catalog.resolve(query, dialect)?;
        let earlier = self.report.params.keys().take_while(|name| **name != choices.param);
        choices.depends_on.extend(earlier.filter(|name| statement.reads(name)).cloned());

        let request = FeedRequest { datasource, query, params: &self.params, skip: 0, max: None, keyset: None, refine };
        let mut feed = self.reader.open(&request)?;
        let columns: Vec<usize> = feed.fields().visible().map(|(index, _)| index).take(2).collect();
        while let Some(batch) = feed.next_batch()? {
            for row in 0..batch.len() {
                let mut texts =
                    columns.iter().map(|at| batch.get(row, *at)).map(|it| (!it.is_null()).then(|| it.to_string()));
                let Some(value) = texts.next().flatten() else { continue };
                choices.list.push(Choice { label: texts.next().flatten().unwrap_or_else(|| value.clone()), value });
            }
            if choices.list.len() > limits::CHOICES {
                return Err(Fault::failure(format!("it has more choices than the limit of {}", limits::CHOICES)));
            }
        }
        Ok(())
    }
}

fn refusal(list: &[Choice], kind: ParamType, value: Option<&Data>, report: &Report, clock: &Clock) -> Option<Fault> {
    let reading = Reading { clock, calendar: report.calendar(), decimal_mark: None, date_of: &|_| None };
    let allowed: HashSet<String> =
        list.iter().filter_map(|choice| kind.read(&choice.value, &reading).ok()).map(|it| spelling(&it)).collect();
    let values = match value? {
        Data::List(values) => values.as_slice(),
        value => std::slice::from_ref(value),
    };
    let stray = values.iter().find_map(|value| match value {
        Data::Scalar(value) if !allowed.contains(&spelling(value)) => Some(value.to_string()),
        _ => None,
    })?;
    let hint = suggest(&stray, "They are", list.iter().map(|choice| &choice.value));
    Some(Fault::definition(format!("\"{stray}\" is not among its choices")).help(hint))
}

/// The same for equal values.
fn spelling(value: &Scalar) -> String {
    match value {
        Scalar::Decimal(digits) if digits.contains('.') => {
            digits.trim_end_matches('0').trim_end_matches('.').to_owned()
        }
        Scalar::Instant(moment, offset) => {
            offset.to_timestamp(*moment).map_or_else(|_| value.to_string(), |it| it.to_string())
        }
        _ => value.to_string(),
    }
}

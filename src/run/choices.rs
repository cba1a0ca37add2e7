//! The choices of parameters that take them from queries.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use serde::Serialize;

use super::feed::{FeedRequest, Reader, Refine};
use super::{Job, Watch, Workspace};
use crate::fault::{At, Fault, Result, suggest};
use crate::limits;
use crate::project::{ChoiceKey, Clock, Inputs, Param, ParamType, Params, Query, Reading, Report};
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
    /// The labels of the parameter's values, or the fault of one that is not among them.
    chosen: Result<Vec<String>>,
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
    choices.into_iter().try_for_each(|choices| choices.chosen.map(drop))
}

impl Job<'_> {
    /// The labels of the chosen values, for the parameters that a document shows. Blocks.
    pub(super) fn chosen_labels(&self) -> Result<IndexMap<String, Vec<String>>> {
        let Inputs { params, clock, .. } = self.inputs;
        let is_shown = |name: &str| !self.report.params[name].hidden && !params.values[name].is_null();
        let choices = read_choices(self.workspace, self.report, params, clock, self.watch, is_shown)?;
        Ok(choices.into_iter().filter_map(|choices| Some((choices.param, choices.chosen.ok()?))).collect())
    }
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
            choices.chosen = chosen(&choices.list, param.kind, params.values.get(name), report, clock)
                .map_err(|fault| in_context(fault).at(&param.place));
            if choices.chosen.is_err() {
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
        let mut choices =
            Choices { param: name.to_owned(), list: Vec::new(), depends_on: Vec::new(), chosen: Ok(Vec::new()) };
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

fn chosen(
    list: &[Choice],
    kind: ParamType,
    value: Option<&Data>,
    report: &Report,
    clock: &Clock,
) -> Result<Vec<String>> {
    let reading = Reading { clock, calendar: report.calendar(), decimal_mark: None, date_of: &|_| None };
    let labels: HashMap<String, &String> =
        list.iter().filter_map(|it| Some((spelling(&kind.read(&it.value, &reading).ok()?), &it.label))).collect();
    let values = match value {
        Some(Data::List(values)) => values.as_slice(),
        value => value.map_or(&[][..], std::slice::from_ref),
    };
    let label = |value: &Scalar| {
        labels.get(&spelling(value)).map(|label| (*label).clone()).ok_or_else(|| {
            let named = |it: &Choice| {
                if it.label == it.value { it.label.clone() } else { format!("{} ({})", it.value, it.label) }
            };
            let hint = suggest(&value.to_string(), "They are", list.iter().map(named));
            Fault::definition(format!("\"{value}\" is not among its choices")).help(hint)
        })
    };
    values.iter().filter_map(|value| if let Data::Scalar(value) = value { Some(label(value)) } else { None }).collect()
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

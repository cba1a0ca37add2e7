//! What can be known of a report without a database: that its parts fit each other and the project.

use jiff::ZonedDateTime;

use super::Workspace;
use crate::fault::{At, Fault, Result};
use crate::project::{Clock, Format, Inputs, LayoutKeys, LocaleKey, Output, Query, Report, When, Words};
use crate::statement::Dialect;
use crate::{deliver, layout, render};

pub fn check_report(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    let clock = Clock { as_of: ZonedDateTime::now().with_time_zone(report.zone()), last_success: None };
    let mut faults = report.check_params(&clock);
    // A burst and `[repeat]` bring names of their own, which only their queries know.
    let declared: Vec<&str> = report.params.keys().map(String::as_str).collect();
    let of_document = report.burst.is_none().then_some(declared.as_slice());
    let of_part = of_document.filter(|_| report.repeat.is_none());
    faults.extend(check_names(workspace, report, of_document, of_part));
    for used in queries(report) {
        let checked = used.and_then(|used| {
            let known = match used.purpose {
                Purpose::Burst | Purpose::Setup => Some(declared.as_slice()),
                Purpose::Choices(index) => Some(&declared[..index]),
                Purpose::Section(_) | Purpose::Marks | Purpose::Value => of_part,
                _ => of_document,
            };
            check_query(workspace, report, &used, known)
        });
        faults.extend(checked.unwrap_or_else(|fault| vec![fault]));
    }
    faults.extend(check_document_keys(report));

    let inputs =
        Inputs::resolve(report, &[], None, clock).ok().filter(|_| of_part.is_some() && report.values.is_empty());
    for section in &report.sections {
        faults.extend(layout::check(section, inputs.as_ref()));
        if let Some(page) = section.page.as_ref().filter(|page| page.key.is_empty()) {
            faults.push(
                Fault::definition("`page` has no key").at(&page.place).help("name fields that are unique together"),
            );
        }
    }
    faults.extend(deliver::check_on_failure(report.on_failure.as_deref().unwrap_or_default(), &workspace.config));
    // One wrong `datasource` is met by every query that relies on it.
    faults.dedup_by_key(|fault| fault.to_string());
    faults
}

fn check_document_keys(report: &Report) -> Vec<Fault> {
    let mut faults = Vec::new();
    for (name, value) in &report.values {
        let is_name = !name.starts_with(char::is_numeric) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_name || report.params.contains_key(name) || OWN_NAMES.contains(&name.as_str()) {
            let fault = Fault::definition(format!("templates cannot know a value as \"{name}\"")).at(&value.place);
            faults.push(fault.help("give it a name of letters, digits and _ that no parameter has"));
        }
    }
    if let Some(first) = report.sections.first().filter(|first| first.placement.beside) {
        faults.push(Fault::definition("the first section has none to stand beside").at(&first.place.find("beside")));
    }
    if let Some(repeat) = report.repeat.as_ref().filter(|_| report.xlsx.template.is_some()) {
        let fault = Fault::definition("a workbook template cannot be filled for each row of [repeat]");
        faults.push(fault.at(&repeat.place).help("use [burst], which gives each row its own file"));
    }
    for delivery in &report.deliveries {
        let is_empty = |format: &Format| !report.sections.iter().any(|section| section.is_in(Output::File(*format)));
        if let Some(format) = delivery.formats().into_iter().find(is_empty) {
            let fault = Fault::definition(format!("no section is shown in {}", format.extension())).at(&delivery.place);
            faults.push(fault.help("deliver another format, or add this one to a section's `only`"));
        }
    }
    let language = report.language.as_ref().filter(|language| !language.source().contains('{'));
    match Words::new(language.map_or("", |language| language.source()), &report.bundles, Default::default()) {
        Ok(words) => faults.extend(words.check_replaced(&report.words)),
        Err(fault) => faults.push(language.iter().fold(fault, |fault, language| fault.at(&language.place))),
    }
    faults
}

/// What every template sees. The title is last, since it cannot see itself.
const OWN_NAMES: [&str; 4] = ["report", "date", "time", "title"];

/// Checks the templates and deliveries, given the parameters of the document and of a part where they are known.
pub(super) fn check_names(
    workspace: &Workspace,
    report: &Report,
    of_document: Option<&[&str]>,
    of_part: Option<&[&str]>,
) -> Vec<Fault> {
    let values: Vec<&str> = report.values.keys().map(String::as_str).collect();
    let [names, part_names] = [of_document, of_part].map(|params| Some([params?, &values, &OWN_NAMES].concat()));
    let mut faults = Vec::new();
    if let Some(names) = &names {
        faults.extend(report.title.iter().filter_map(|title| title.check_names(&names[..names.len() - 1]).err()));
        faults.extend(report.description.iter().filter_map(|template| template.check_names(names).err()));
        if let Some(At { value: LocaleKey::Template(template), place }) = &report.locale {
            let fault = At { value: template.clone(), place: place.clone() }.check_names(names).err();
            faults.extend(fault.map(|fault| fault.note("a document has one locale; [burst] gives each row its own")));
        }
    }
    if let Some(names) = &part_names {
        let of_sections = report.sections.iter().flat_map(|section| {
            let text = if let LayoutKeys::Text(text) = &section.layout { Some(text) } else { None };
            section.title.iter().chain(&section.placement.sheet).chain(text)
        });
        let others =
            report.repeat.iter().flat_map(|repeat| &repeat.title).chain(&report.language).chain(report.words.values());
        faults.extend(of_sections.chain(others).filter_map(|template| template.check_names(names).err()));
    }
    for delivery in &report.deliveries {
        faults.extend(deliver::check(delivery, &workspace.config, &workspace.root, names.as_deref()));
    }
    faults.extend(render::rows::check(report, names.as_deref()));
    faults
}

/// A query of a report, and what it is for.
pub(super) struct Use<'a> {
    pub query: At<Query>,
    pub datasource: Option<&'a At<String>>,
    pub purpose: Purpose,
    /// The write statements before it in its list.
    earlier: &'a [At<Query>],
    /// Whether it sees the list `exported`.
    has_exported: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// With the position of their parameter.
    Choices(usize),
    Burst,
    Repeat,
    Setup,
    Value,
    Marks,
    /// With its position.
    Section(usize),
    /// `when`, `before` and `after`.
    Other,
}

impl<'a> Use<'a> {
    fn of(query: At<Query>, datasource: Option<&'a At<String>>, purpose: Purpose) -> Self {
        Self { query, datasource, purpose, earlier: &[], has_exported: false }
    }

    /// The parameters that earlier statements add by `selectKey`.
    pub fn key_names(&self, workspace: &Workspace, dialect: Option<Dialect>) -> Vec<String> {
        let earlier = self.earlier.iter().filter_map(|query| workspace.catalog.resolve(query, dialect).ok());
        let keys = earlier.flat_map(|statement| statement.key_names().map(str::to_owned).collect::<Vec<_>>());
        keys.chain(self.has_exported.then(|| "exported".to_owned())).collect()
    }
}

/// Every query of a report, in the order in which a run needs their results.
pub(super) fn queries(report: &Report) -> Vec<Result<Use<'_>>> {
    let choices = report.params.values().enumerate().flat_map(|(index, param)| {
        let queries = param.choice_queries();
        queries.map(move |(it, place)| Ok(Use::of(it.query(place)?, it.datasource.as_ref(), Purpose::Choices(index))))
    });
    let burst = report.burst.iter().map(|it| Ok(Use::of(it.query()?, it.datasource.as_ref(), Purpose::Burst)));
    let when = report.when.iter().filter_map(|when| match &when.value {
        When::Query(query) => {
            Some(Ok(Use::of(At { value: query.clone(), place: when.place.clone() }, None, Purpose::Other)))
        }
        When::Always | When::Rows | When::Changed => None,
    });
    let setup = report.setup.iter().map(|query| Ok(Use::of(query.clone(), None, Purpose::Setup)));
    let repeat = report.repeat.iter().map(|it| Ok(Use::of(it.query()?, it.datasource.as_ref(), Purpose::Repeat)));
    let values = report.values.values().map(|it| Ok(Use::of(it.query()?, it.datasource.as_ref(), Purpose::Value)));
    let sections = report.sections.iter().enumerate().filter_map(|(index, section)| {
        Some(Ok(Use::of(section.query.clone()?, section.datasource.as_ref(), Purpose::Section(index))))
    });
    let marks = report.sections.iter().flat_map(|section| {
        let marks = section.timeline().into_iter().flat_map(|keys| &keys.marks);
        marks.map(|it| Ok(Use::of(it.query()?, it.datasource.as_ref().or(section.datasource.as_ref()), Purpose::Marks)))
    });
    let (before, after) = (writes(&report.before, false), writes(&report.after, report.exported.is_some()));
    choices
        .chain(burst)
        .chain(when)
        .chain(before)
        .chain(setup)
        .chain(repeat)
        .chain(values)
        .chain(sections)
        .chain(marks)
        .chain(after)
        .collect()
}

fn writes(list: &[At<Query>], has_exported: bool) -> impl Iterator<Item = Result<Use<'_>>> {
    let write = move |(index, query): (usize, &At<Query>)| {
        Ok(Use { earlier: &list[..index], has_exported, ..Use::of(query.clone(), None, Purpose::Other) })
    };
    list.iter().enumerate().map(write)
}

pub(super) fn check_query(
    workspace: &Workspace,
    report: &Report,
    used: &Use<'_>,
    params: Option<&[&str]>,
) -> Result<Vec<Fault>> {
    let place = &used.query.place;
    let source = workspace.datasource(report, used.datasource).map_err(|fault| fault.at(place))?;
    let dialect = workspace.sources.get(source).map(|source| source.dialect());
    let statement = workspace.catalog.resolve(&used.query, dialect).map_err(|fault| fault.at(place))?;
    let keys = used.key_names(workspace, dialect);
    let keys: Vec<&str> = keys.iter().map(String::as_str).collect();
    Ok(params.map(|params| statement.check_params(&[params, &keys].concat())).unwrap_or_default())
}

//! The checks that cost more than reading files, and so only `reportd check` makes them.

use jiff::ZonedDateTime;
use jiff::civil::Time;

use super::check::{Purpose, Use, check_names, check_query, queries};
use super::feed::{FeedRequest, Reader, Refine};
use super::{Job, Watch, Workspace};
use crate::fault::{At, Fault, Result, suggest};
use crate::project::{
    BurstRow, Clock, Format, Inputs, LayoutKeys, LinkKey, Listing, NamedValue, Output, ParamType, Report, ReportLink,
    load_report,
};
use crate::source::Source;
use crate::value::{Data, Field, Fields, Kind, Scalar};
use crate::{document, layout, render};

/// Faults of the logo, the images, the fonts, the page's header and footer, the workbook's template, and keys that have no effect.
pub fn check_outputs(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    let of_section = |section| [layout::unused_keys(section), layout::check_images(section, &workspace.root)];
    let mut faults: Vec<Fault> = report.sections.iter().flat_map(|section| of_section(section)).flatten().collect();
    faults.extend(check_links(workspace, report));
    faults.extend(report.bundles.faults().filter(|_| report.language.is_some()));
    let mut report = report.clone();
    // Without its data, a report cannot fill the templates that use it.
    if report.burst.is_some() || report.repeat.is_some() || !report.values.is_empty() {
        (report.description, report.paper.header, report.paper.footer) = (None, None, None);
    }
    let document = sample_inputs(&report, None)
        .and_then(|inputs| Job { workspace, report: &report, inputs: &inputs, watch: &Watch::default() }.document());
    let sections =
        report.sections.iter().map(|it| document::Section { into: it.placement.into.clone(), ..Default::default() });
    let sections: Vec<_> = sections.collect();
    match document {
        Ok(document) => {
            faults.extend([render::pdf::check(&document), render::xlsx::check(&document, &sections)].concat())
        }
        Err(fault) => faults.push(fault),
    }
    faults
}

/// Faults of links to sections with plain titles, and to other reports.
fn check_links(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    let titles: Vec<&str> =
        report.sections.iter().filter_map(|section| Some(section.title.as_ref()?.source())).collect();
    let check = |link: &At<LinkKey>| match &link.value {
        LinkKey::Text(text) => match text.source().strip_prefix('#') {
            Some(title) if !titles.iter().chain([&title]).any(|title| title.contains('{')) => {
                layout::section_titled(title, titles.iter().map(|title| Some(*title)))
                    .map(drop)
                    .map_err(|it| it.at(&link.place))
            }
            _ => Ok(()),
        },
        LinkKey::Report(ReportLink { report: name, params }) => {
            let reports = Listing::scan(&workspace.root).reports;
            let paths = reports.get(name.trim()).ok_or_else(|| {
                let fault = Fault::definition(format!("there is no report \"{name}\" to link to")).at(&name.place);
                fault.help(suggest(name, "The reports are", reports.keys()))
            })?;
            // Its own faults are reported under its own name.
            let Ok(target) = load_report(&workspace.root, name, paths, &workspace.config) else { return Ok(()) };
            params.iter().try_for_each(|(name_there, text)| match target.params.get(name_there) {
                None => Err(Fault::definition(format!("report \"{name}\" has no parameter \"{name_there}\""))
                    .at(&text.place)
                    .help(suggest(name_there, "Its parameters are", target.params.keys()))),
                Some(param) if param.raw || param.from_user => {
                    Err(Fault::definition(format!("no request can set \"{name_there}\" of report \"{name}\""))
                        .at(&text.place))
                }
                Some(_) => Ok(()),
            })
        }
    };
    let links = report.sections.iter().flat_map(|section| {
        section
            .columns
            .iter()
            .flat_map(|column| &column.link)
            .chain(section.timeline().and_then(|keys| keys.link.as_ref()))
    });
    links.filter_map(|link| check(link).err()).collect()
}

/// Has the database prepare every query, and matches the fields that come back to the columns.
pub fn check_connections(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    dry_run(workspace, report).unwrap_or_else(|fault| vec![fault])
}

fn dry_run(workspace: &Workspace, report: &Report) -> Result<Vec<Fault>> {
    let watch = Watch::default();
    let uses = queries(report).into_iter().collect::<Result<Vec<_>>>()?;
    let for_purpose = |purpose| uses.iter().filter(move |used| used.purpose == purpose);
    // A database that refuses one statement may refuse the rest of its transaction, so each gets its own.
    let describe = |used: &Use<'_>, inputs: &Inputs| {
        describe(&mut workspace.reader(report, &watch), workspace, report, used, inputs)
    };
    let sample_row = |used, inputs: &Inputs| -> Result<BurstRow> {
        let sample = |(_, field): (usize, &Field)| (field.name.clone(), sample_value(field.kind, &inputs.clock));
        Ok(describe(used, inputs)?.visible().map(sample).collect())
    };

    let mut inputs = sample_inputs(report, None)?;
    let burst_row = for_purpose(Purpose::Burst).next().map(|used| sample_row(used, &inputs)).transpose()?;
    let mut names: Vec<String> =
        report.params.keys().chain(burst_row.iter().flat_map(BurstRow::keys)).cloned().collect();
    let of_document = names.len();
    // The sample is no language or locale.
    let mut plain = report.clone();
    (plain.language, plain.locale) = (None, None);
    inputs = sample_inputs(&plain, burst_row)?;
    if let Some(used) = for_purpose(Purpose::Repeat).next() {
        let mut row = sample_row(used, &inputs)?;
        row.retain(|column, _| !report.params.keys().any(|name| name.eq_ignore_ascii_case(column)));
        names.extend(row.keys().cloned());
        inputs = inputs.for_part(&plain, row)?;
    }
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let mut faults = check_names(workspace, report, Some(&names[..of_document]), Some(&names));
    for used in uses.iter().filter(|used| !matches!(used.purpose, Purpose::Burst | Purpose::Setup)) {
        let in_part = matches!(used.purpose, Purpose::Section(_) | Purpose::Marks | Purpose::Value);
        faults.extend(check_query(
            workspace,
            report,
            used,
            Some(if in_part { &names } else { &names[..of_document] }),
        )?);
    }
    if !faults.is_empty() {
        return Ok(faults);
    }
    let sample_value = |((name, value), used): ((&String, &At<NamedValue>), _)| {
        let row =
            Data::Map(sample_row(used, &inputs)?.into_iter().map(|(field, value)| (field, value.into())).collect());
        Ok((name.clone(), if value.rows { Data::List(vec![row]) } else { row }))
    };
    let values = report.values.iter().zip(for_purpose(Purpose::Value)).map(sample_value).collect::<Result<_>>()?;
    let inputs = inputs.with_values(&plain, values)?;

    let job = Job { workspace, report, inputs: &inputs, watch: &watch };
    let texts =
        report.sections.iter().filter_map(|it| if let LayoutKeys::Text(text) = &it.layout { Some(text) } else { None });
    faults.extend(texts.filter_map(|text| text.check_fields(&inputs.scope).err()));
    for used in uses.iter().filter(|used| {
        matches!(used.purpose, Purpose::Section(_) | Purpose::Marks | Purpose::Choices(_) | Purpose::Other)
    }) {
        let matched = describe(used, &inputs).and_then(|fields| match used.purpose {
            // A procedure tells its columns only when it runs.
            Purpose::Section(index) if !fields.list.is_empty() => {
                let delivered = report.deliveries.iter().flat_map(|delivery| delivery.formats());
                let mut outputs = Format::USUAL.into_iter().chain(delivered).map(Output::File);
                outputs.try_for_each(|it| {
                    if report.sections[index].is_in(it) { job.match_fields(index, &fields, it) } else { Ok(()) }
                })
            }
            Purpose::Marks if !fields.list.is_empty() => match_marks(report, used, &fields),
            _ => Ok(()),
        });
        let note = "`check` does not run `before`, so what that creates is missing here";
        faults.extend(matched.err().map(|fault| if report.before.is_empty() { fault } else { fault.note(note) }));
    }
    Ok(faults)
}

fn match_marks(report: &Report, used: &Use<'_>, fields: &Fields) -> Result<()> {
    let mut all = report.sections.iter().filter_map(|section| section.timeline()).flat_map(|keys| &keys.marks);
    let Some(marks) = all.find(|marks| marks.query().is_ok_and(|query| query.place == used.query.place)) else {
        return Ok(());
    };
    let label = marks.label.iter().map(|label| (label.source(), &label.place)).filter(|(text, _)| !text.contains('{'));
    let mut named = [&marks.start].into_iter().chain(&marks.end).map(|name| (name.as_str(), &name.place)).chain(label);
    named.try_for_each(|(name, place)| fields.find(name, "the marks' query").map(drop).map_err(|fault| fault.at(place)))
}

fn describe(
    reader: &mut Reader,
    workspace: &Workspace,
    report: &Report,
    used: &Use<'_>,
    inputs: &Inputs,
) -> Result<Fields> {
    let datasource = workspace.datasource(report, used.datasource)?;
    let mut params = inputs.params.clone();
    for name in used.key_names(workspace, workspace.sources.get(datasource).map(Source::dialect)) {
        params.values.entry(name).or_insert(Data::NULL);
    }
    let request = FeedRequest {
        datasource,
        query: &used.query,
        params: &params,
        skip: 0,
        max: None,
        keyset: if let Purpose::Section(index) = used.purpose { report.sections[index].page.as_ref() } else { None },
        refine: &Refine::default(),
    };
    reader.describe(&request).map_err(|fault| fault.at(&used.query.place))
}

/// Inputs in which every required parameter has some value of its type.
fn sample_inputs(report: &Report, mut row: Option<BurstRow>) -> Result<Inputs> {
    let lacking = report.params.iter().filter(|(_, param)| param.required && param.default.is_none());
    let given = lacking.map(|(name, param)| {
        let by_type = match param.kind {
            ParamType::Text | ParamType::Integer | ParamType::Decimal | ParamType::Boolean => "1",
            ParamType::Date | ParamType::Timestamp => "today",
        };
        (name.clone(), param.listed_choices().next().map_or(by_type, |(choice, _)| choice).to_owned())
    });
    if let Some(row) = &mut row {
        row.retain(|column, _| !report.params.keys().any(|name| name.eq_ignore_ascii_case(column)));
    }
    let clock = Clock { as_of: ZonedDateTime::now(), last_success: None };
    Inputs::resolve(report, &given.collect::<Vec<_>>(), row.as_ref(), clock)
}

fn sample_value(kind: Option<Kind>, clock: &Clock) -> Scalar {
    let now = &clock.as_of;
    match kind {
        Some(Kind::Bool) => Scalar::Bool(true),
        Some(Kind::Int) => Scalar::Int(1),
        Some(Kind::Float) => Scalar::Float(1.0),
        Some(Kind::Decimal) => Scalar::Decimal("1".to_owned()),
        Some(Kind::Bytes) => Scalar::Bytes(Vec::new()),
        Some(Kind::Date) => Scalar::Date(now.date()),
        Some(Kind::Time) => Scalar::Time(Time::midnight()),
        Some(Kind::DateTime) => Scalar::DateTime(now.datetime()),
        Some(Kind::Instant) => Scalar::Instant(now.datetime(), now.offset()),
        Some(Kind::Duration) => Scalar::Duration("01:00:00".to_owned()),
        Some(Kind::Money) => Scalar::Money("1".to_owned(), 0),
        Some(Kind::Text) | None => Scalar::Text("1".to_owned()),
    }
}

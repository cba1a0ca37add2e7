//! The checks that cost more than reading files, and so only `reportd check` makes them.

use jiff::ZonedDateTime;
use jiff::civil::Time;

use super::check::{Use, check_names, check_query, queries};
use super::feed::{FeedRequest, Reader, Refine};
use super::{Job, Watch, Workspace};
use crate::fault::{Fault, Result};
use crate::project::{BurstRow, Clock, Format, Inputs, ParamType, Report};
use crate::render;
use crate::source::Source;
use crate::value::{Data, Fields, Kind, Scalar};

/// Faults of the logo, the fonts and the page's header and footer.
pub fn check_outputs(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    let watch = Watch::default();
    let document = sample_inputs(report, None)
        .and_then(|inputs| Job { workspace, report, inputs: &inputs, watch: &watch }.document());
    match document {
        Ok(document) => render::pdf::check(&document),
        // Without its row, a burst cannot fill its templates.
        Err(_) if report.burst.is_some() && report.description.is_some() => Vec::new(),
        Err(fault) => vec![fault],
    }
}

/// Has the database prepare every query, and matches the fields that come back to the columns.
pub fn check_connections(workspace: &Workspace, report: &Report) -> Vec<Fault> {
    rehearse(workspace, report).unwrap_or_else(|fault| vec![fault])
}

fn rehearse(workspace: &Workspace, report: &Report) -> Result<Vec<Fault>> {
    let watch = Watch::default();
    let mut inputs = sample_inputs(report, None)?;
    let mut uses = queries(report).into_iter().collect::<Result<Vec<_>>>()?;
    // A database that refuses one statement may refuse the rest of its transaction, so each gets its own.
    let describe = |used: &Use<'_>, inputs: &Inputs| {
        describe(&mut workspace.reader(report, &watch), workspace, report, used, inputs)
    };

    if report.burst.is_some() {
        let fields = describe(&uses.remove(0), &inputs)?;
        let row: BurstRow =
            fields.visible().map(|(_, field)| (field.name.clone(), sample_value(field.kind, &inputs.clock))).collect();
        let names: Vec<&str> = report.params.keys().chain(row.keys()).map(String::as_str).collect();
        let mut faults = check_names(workspace, report, Some(&names));
        for used in &uses {
            faults.extend(check_query(workspace, report, used, Some(&names))?);
        }
        if !faults.is_empty() {
            return Ok(faults);
        }
        inputs = sample_inputs(report, Some(row))?;
    }

    let job = Job { workspace, report, inputs: &inputs, watch: &watch };
    let mut faults = Vec::new();
    for used in &uses {
        let fitted = describe(used, &inputs).and_then(|fields| match used.section {
            // A procedure tells its columns only when it runs.
            Some(index) if !fields.list.is_empty() => {
                let delivered = report.deliveries.iter().flat_map(|delivery| delivery.formats());
                Format::USUAL.into_iter().chain(delivered).try_for_each(|format| job.fit(index, &fields, format))
            }
            _ => Ok(()),
        });
        let note = "`check` does not run `before`, so what that creates is missing here";
        faults.extend(fitted.err().map(|fault| if report.before.is_empty() { fault } else { fault.note(note) }));
    }
    Ok(faults)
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
        keyset: used.section.and_then(|index| report.sections[index].page.as_ref()),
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
        (name.clone(), param.choices.first().map_or(by_type, |choice| &choice.0).to_owned())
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

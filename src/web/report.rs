//! One report's page: its form, its preview, its downloads and "Run now".

use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::{Path, RawQuery};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Redirect};
use minijinja::value::Serde;
use minijinja::{Value, context};
use serde_json::json;

use super::address::{Address, segment};
use super::download::attachment;
use super::guard::cookie;
use super::preview::{Request, Shown};
use super::problem::{Answer, Problem};
use super::templates::Page;
use super::{Console, Visit, form, operator, runs};
use crate::fault::OrFail;
use crate::project::{Can, Format, Inputs, Output, Report, Words};
use crate::run::{Job, lifecycle};

/// Holds the page's last query string. Its path keeps each report's own apart.
const VIEW_COOKIE: &str = "reportd_view";
const VIEW_SECONDS: i64 = 90 * 24 * 3600;
/// Browsers drop a cookie of more than 4 KB.
const LONGEST_VIEW: usize = 3500;

struct Preview {
    inputs: Inputs,
    tables: Vec<Shown>,
    values: Value,
}

pub async fn page(visit: Visit, Path(name): Path<String>, RawQuery(query): RawQuery) -> Answer {
    let (report, path) = (visit.report(&name)?, format!("/reports/{}", segment(&name)));
    let remembered = cookie(&visit.headers, VIEW_COOKIE).map(Address::parse).filter(|address| !address.0.is_empty());
    if let (None, Some(address)) = (&query, remembered) {
        return Ok(Redirect::to(&format!("{path}?{}", address.query())).into_response());
    }
    let secrets = report.secret_names();
    let address = Address::parse(&query.unwrap_or_default())
        .without(|key| key.strip_prefix("p.").is_some_and(|name| secrets.iter().any(|secret| secret == name)));
    let preview = async { visit.query(Request::new(&report, address.clone())?, show).await }.await;

    // A form without its choices must say why, even where the preview needs none.
    let (preview, choices) = match visit.choices(&report, &address).await {
        Ok(choices) => (preview, choices),
        Err(problem) => (preview.and(Err(problem)), Vec::new()),
    };

    let (inputs, shown, css, status) = match preview.map_err(|problem| problem.told_to(&visit.principal)) {
        Ok(Preview { inputs, tables, values }) => {
            let css = tables.iter().map(|table| table.css.as_str()).collect();
            (Some(inputs), context! { tables => Serde(tables), ..values }, css, StatusCode::OK)
        }
        Err(problem) => {
            // The box of a mistyped filter goes with its table, so the reader needs another way to take it back.
            let culprit = problem.field.as_deref().filter(|key| address.get(key).is_some());
            let undo = culprit.map(|culprit| address.without(|key| key == culprit).query());
            (None, context! { undo, problem => Serde(problem.clone()) }, String::new(), problem.status)
        }
    };
    // New parameters bring other rows, so they keep a table's order and filters but not its page.
    let kept = address.without(|key| key.starts_with("p.") || key.ends_with(".page") || !status.is_success());
    // The preview needs no ledger, so it still shows while that is down.
    let is_paused = visit.engine.ledger().paused_reports().await.is_ok_and(|paused| paused.contains(report.id()));
    let is_admin = visit.principal.may(Can::Admin);
    let watermark = match is_admin && lifecycle::Request::now(&report, Vec::new()).needs_last_success(&report) {
        true => operator::last_success(&visit, &report)
            .await
            .ok()
            .map(|time| time.unwrap_or_else(|| "1970-01-01".to_owned())),
        false => None,
    };
    let values = context! {
        is_paused,
        watermark,
        mails => report.deliveries.iter().filter(|delivery| delivery.is_mail()).count(),
        area => "reports",
        name => &name,
        path => &path,
        query => address.query(),
        kept => Serde(kept.0),
        schedule => report.schedule.as_ref().map(|schedule| schedule.describe()),
        edit_faults => if is_admin { visit.faults_of(&name) } else { Vec::new() },
        inputs => Serde(form::inputs(&report, &address, inputs.as_ref(), choices)),
        is_burst => report.burst.is_some(),
        ..shown
    };
    let words = inputs.map_or_else(|| report.plain_words(), |inputs| Arc::new(Words::clone(inputs.scope.words())));
    let page = Page { part: Some("preview.html"), status, css, words, ..Page::new("report.html", values) };
    let mut response = visit.show(page)?;
    response.headers_mut().extend(remember(&visit, &address, &path, status).map(|cookie| (header::SET_COOKIE, cookie)));
    Ok(response)
}

/// A view that has failed is forgotten, so that the reader does not come back to it.
fn remember(console: &Console, address: &Address, path: &str, status: StatusCode) -> Option<HeaderValue> {
    let query = address.query();
    let is_kept = status.is_success() && !address.0.is_empty() && query.len() <= LONGEST_VIEW;
    let (value, seconds) = if is_kept { (query.as_str(), VIEW_SECONDS) } else { ("", 0) };
    console.guard.set_cookie(VIEW_COOKIE, value, path, seconds).parse().ok()
}

fn show(request: &Request, job: &Job<'_>) -> Answer<Preview> {
    let (document, part, tables) = request.show(job)?;
    let values = context! {
        title => &document.title,
        subtitle => &document.subtitle,
        warnings => job.watch.warnings.to_vec(),
        downloads => downloads(&request.report, &tables),
        part => Serde(part),
    };
    Ok(Preview { inputs: job.inputs.clone(), tables, values })
}

/// CSV has one file for each section, so each gets a link: `csv-0`, `csv-1`.
fn downloads(report: &Report, tables: &[Shown]) -> Vec<Value> {
    let whole = [("Excel", "xlsx"), ("PDF", "pdf"), ("HTML", "html")].map(|(label, path)| context! { label, path });
    let with_rows: Vec<usize> =
        (0..report.sections.len()).filter(|at| report.sections[*at].is_in(Output::File(Format::Csv))).collect();
    let title_of = |section| tables.iter().find(|table| table.index == section).and_then(|table| table.title.as_ref());
    let csv = with_rows.iter().enumerate().map(|(index, section)| match (with_rows.len(), title_of(*section)) {
        (1, _) => context! { label => "CSV", path => "csv" },
        (_, title) => {
            let label = title.map_or_else(|| format!("CSV {}", index + 1), |title| format!("CSV: {title}"));
            context! { label, path => format!("csv-{index}") }
        }
    });
    // The feeds that the report delivers, each with a file for each section as well.
    let delivered: indexmap::IndexSet<Format> =
        report.deliveries.iter().flat_map(|delivery| delivery.formats()).collect();
    let feeds =
        delivered.into_iter().filter(|format| format.gives_rows() && *format != Format::Csv).flat_map(|format| {
            let files = report.sections.iter().filter(|section| section.is_in(Output::File(format))).count();
            let (extension, name) = (format.extension(), format.extension().to_uppercase());
            (0..files).map(move |index| {
                let label = if files == 1 { name.clone() } else { format!("{name} {}", index + 1) };
                context! { label, path => format!("{extension}-{index}") }
            })
        });
    whole.into_iter().chain(csv).chain(feeds).collect()
}

fn request(report: &Report, query: Option<String>) -> Answer<Request> {
    Request::new(report, Address::parse(&query.unwrap_or_default()))
}

pub async fn count(visit: Visit, Path((name, table)): Path<(String, usize)>, RawQuery(query): RawQuery) -> Answer {
    let request = request(&*visit.report(&name)?, query)?;
    let rows = visit.query(request, move |request, job| request.count(job, table)).await?;
    Ok(axum::Json(json!({ "rows": rows })).into_response())
}

pub async fn download(visit: Visit, Path((name, file)): Path<(String, String)>, RawQuery(query): RawQuery) -> Answer {
    let request = request(&*visit.report(&name)?, query)?;
    let (format, index) = file.split_once('-').unwrap_or((&file, "0"));
    let format: Format = format.parse().map_err(|fault| Problem::field("format", fault))?;
    let shown = request.report.sections.iter().filter(|section| section.is_in(Output::File(format)));
    let files = if format.gives_rows() { shown.count() } else { 1 };
    let index = index
        .parse()
        .ok()
        .filter(|index| *index < files)
        .ok_or_else(|| Problem::not_found(format!("download \"{file}\"")))?;
    let folder = visit.engine.worker().scratch_folder()?;
    let write = move |request: &Request, job: &Job<'_>| {
        let written = job.write(&[format], &request.slices(job)?, folder.path())?;
        let path = written.files.into_iter().nth(index).ok_or(std::io::Error::from(std::io::ErrorKind::NotFound));
        Ok((path.or_fail(|| "cannot make the download")?, folder))
    };
    let (path, folder) = visit.query(request, write).await?;
    attachment(&path, folder).await
}

pub async fn run_now(visit: Visit, Path(name): Path<String>, body: Bytes) -> Answer {
    let report = visit.report(&name)?;
    let fields = Address::parse(&String::from_utf8_lossy(&body));
    let to =
        fields.get("test").map(|_| fields.get("to").ok_or_else(|| Problem::field("to", "a test needs an address")));
    let to = to.transpose()?.or(fields.get("to"));
    let request = lifecycle::Request::now(&report, form::given(&report, &fields, &visit.principal)?);
    let run = runs::start(&visit, &report, operator::narrow(request, to, fields.get("only").into_iter())?).await?;
    Ok(Redirect::to(&format!("/runs/{}", run.id)).into_response())
}

//! The faults of these formats that show without a database.

use super::control::{TRAILER_NAMES, no_such_total, totalled_names};
use super::{csv, txt};
use crate::fault::{At, Fault, Result};
use crate::project::{Column, Format, LayoutKeys, Output, Report, Section, Template};

/// Checks the formats that the report delivers. `names` are those that its templates see, where they are known.
pub fn check(report: &Report, names: Option<&[&str]>) -> Vec<Fault> {
    let mut outcomes = Vec::new();
    let (csv, txt) = (&report.csv, &report.txt);
    if let Some(names) = names {
        let for_trailer = [names, &TRAILER_NAMES].concat();
        outcomes.extend([&csv.header_line, &txt.header_line].into_iter().flatten().map(|line| line.check_names(names)));
        let trailers = [&csv.trailer_line, &txt.trailer_line].into_iter().flatten();
        outcomes.extend(trailers.map(|line| line.check_names(&for_trailer)));
    }
    for format in Format::ALL {
        let Some(delivery) = report.deliveries.iter().find(|delivery| delivery.formats().contains(&format)) else {
            continue;
        };
        let mut own = Vec::new();
        let tables = report
            .sections
            .iter()
            .filter(|section| matches!(section.layout, LayoutKeys::Table(_)) && section.is_in(Output::File(format)));
        match format {
            Format::Csv => {
                own.push(csv::check_shape(csv, &report.fixed_locale().cloned().unwrap_or_default()));
                own.extend(tables.map(|section| check_totals(section, format, csv.trailer_line.as_ref())));
            }
            Format::Txt => {
                own.push(txt::check_encoding(txt.encoding));
                own.extend(tables.clone().flat_map(check_widths));
                own.extend(tables.map(|section| check_totals(section, format, txt.trailer_line.as_ref())));
            }
            Format::Parquet if !cfg!(feature = "parquet") => own.push(Err(no_parquet())),
            _ => {}
        }
        outcomes.extend(own.into_iter().map(|outcome| outcome.map_err(|fault| fault.at(&delivery.place))));
    }
    outcomes.into_iter().filter_map(Result::err).collect()
}

pub fn no_parquet() -> Fault {
    Fault::definition("this build of reportd cannot write Parquet").help("build it with the cargo feature `parquet`")
}

/// The listed columns that a file of data has.
fn written(section: &Section, format: Format) -> impl Iterator<Item = &At<Column>> + Clone {
    let is_shown = move |column: &Column| column.only.as_ref().is_none_or(|only| only.contains(&Output::File(format)));
    section.columns.iter().filter(move |column| column.per.is_none() && is_shown(column))
}

fn check_widths(section: &At<Section>) -> Vec<Result<()>> {
    if section.columns.is_empty() {
        let refusal = txt::whole_width(None).map_err(|fault| fault.context("each column").at(&section.place));
        return vec![refusal.map(drop)];
    }
    let widths = written(section, Format::Txt).map(|column| {
        let named = column.field.as_ref().map_or("a computed column".to_owned(), |name| format!("column \"{name}\""));
        let width = txt::whole_width(column.width.as_ref().map(|width| width.value));
        width.map(drop).map_err(|fault| fault.context(named).at(&column.place))
    });
    widths.collect()
}

/// Possible where `field` names every column.
fn check_totals(section: &Section, format: Format, trailer: Option<&At<Template>>) -> Result<()> {
    let fields: Option<Vec<&str>> =
        written(section, format).map(|column| Some(column.field.as_ref()?.trim())).collect();
    let (Some(trailer), Some(fields @ [_, ..])) = (trailer, fields.as_deref()) else { return Ok(()) };
    let is_known = |name: &&str| fields.iter().any(|field| field.to_lowercase() == name.to_lowercase());
    let unknown = totalled_names(trailer.source()).into_iter().find(|name| !is_known(name));
    unknown.map_or(Ok(()), |name| Err(no_such_total(name, fields).at(&trailer.place)))
}

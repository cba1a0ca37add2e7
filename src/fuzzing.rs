//! The ways in for `fuzz/`. Each reads any input as reportd would, uses what it accepts, and draws what it refuses.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use jiff::civil::{date, time};
use jiff::tz::TimeZone;

use crate::document::{CellRows, Document, Sink, Table};
use crate::fault::{At, Fault, Result, SourceFile, Warnings};
use crate::project::keys::{self, Node};
use crate::project::{
    Clock, Config, Datasource, DateExpr, Expression, Inputs, from_properties, parse_report, text_file,
};
use crate::source::Source;
use crate::statement::fuzz;
pub use crate::statement::fuzz::{configuration as map_settings, expression as map_expressions, placeholders};
use crate::value::{DisplayFormat, Field, Fields, Locale, RowBatch, Scalar, read};
use crate::{layout, render};

/// A map in any encoding.
pub fn map_files(bytes: &[u8]) {
    if let Some(text) = accepted(text_file::decode(bytes, "m.xml")) {
        fuzz::map(&text);
    }
}

/// A column's `value`, computed for fields `a` and `b` with values at the edges of each type.
pub fn column_expressions(text: &str) {
    if accepted(text.parse::<Expression>()).is_none() {
        return;
    }
    let value = serde_json::Value::from(text);
    let values = edge_values();
    let pairs = values.iter().zip(values.iter().cycle().skip(text.len()));
    lay_out(&format!("sql = 'SELECT a, b'\ncolumns = [{{ title = 'c', value = {value} }}]"), pairs);
}

/// The Markdown of a text section, with its template tags.
pub fn markdown(text: &str) {
    let section = format!("layout = 'text'\ntext = {}", serde_json::Value::from(text));
    lay_out(&section, [(&Scalar::Null, &Scalar::Null)].into_iter());
}

/// A workbook's template, filled with a few rows.
pub fn workbook_templates(bytes: &[u8]) {
    accepted(render::xlsx::fill_any(bytes.to_vec(), &Arc::new(Document::sample())));
}

/// A file of the files source. A ZIP archive is taken for a workbook.
pub fn data_files(bytes: &[u8]) {
    accepted(crate::source::load_any(bytes, if bytes.starts_with(b"PK") { "xlsx" } else { "csv" }));
}

/// A data source's `url`, for any kind of source. Nothing is connected to.
pub fn data_source_urls(text: &str) {
    let file = SourceFile::new("reportd.toml", format!("source.url = {}", serde_json::Value::from(text)));
    let keys: Result<IndexMap<String, At<Datasource>>, _> = Node::parse(&file).and_then(keys::read);
    for (name, keys) in keys.iter().flatten() {
        accepted(Source::new(name, keys, Path::new("no-such-project")));
    }
}

/// A report's file, with the checks that need no database.
pub fn reports(text: &str) {
    match parse_report(Path::new("no-such-project"), "r", &SourceFile::new("r.toml", text), &Config::default()) {
        Ok(report) => {
            let inputs = accepted(Inputs::resolve(&report, &[], None, clock()));
            report.sections.iter().flat_map(|section| layout::check(section, inputs.as_ref())).for_each(|it| draw(&it));
        }
        Err(faults) => faults.iter().for_each(draw),
    }
}

pub fn word_bundles(text: &str) {
    accepted(from_properties(&SourceFile::new("de.properties", text)));
}

/// Lays out a section with these keys once for each row, since a fault ends a layout.
fn lay_out<'a>(section: &str, rows: impl Iterator<Item = (&'a Scalar, &'a Scalar)>) {
    let (root, file) = (Path::new("no-such-project"), SourceFile::new("r.toml", format!("[[section]]\n{section}")));
    let Ok(report) = parse_report(root, "r", &file, &Config::default()) else { return };
    let inputs = Inputs::resolve(&report, &[], None, clock()).expect("the report has no parameters");
    let context = layout::Context {
        section: &report.sections[0],
        heading: Arc::default(),
        titles: &[None],
        fields: &Fields::flat(vec![Field::new("a", None), Field::new("b", None)]),
        inputs: &inputs,
        locale: &Locale::default(),
        theme: &report.theme,
        root,
        images: &layout::TextImages::default(),
        spill_dir: &std::env::temp_dir(),
        warnings: &Warnings::default(),
        view: layout::View::default(),
    };
    for (a, b) in rows {
        let Some(mut layout) = accepted(layout::start(context.clone())) else { return };
        let mut row = RowBatch::new(2);
        row.push(a.as_value());
        row.push(b.as_value());
        accepted(layout.push(&row, &mut Discard).and_then(|()| layout.finish(&mut Discard)));
    }
}

struct Discard;

impl Sink for Discard {
    fn begin_table(&mut self, _: &Arc<Table>) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, _: &Arc<CellRows>) -> Result<()> {
        Ok(())
    }

    fn end_table(&mut self) -> Result<()> {
        Ok(())
    }
}

/// What a user types for a date or a number.
pub fn dates(text: &str) {
    if let Some(day) = accepted(read::parse_date(text)) {
        assert_eq!(read::parse_date(&day.to_string()).ok(), Some(day));
    }
    if let Some(number) = accepted(read::parse_number(text, Some('.'))) {
        assert_eq!(read::parse_number(&number, Some('.')).ok(), Some(number));
    }
    if let Some(expression) = accepted(text.parse::<DateExpr>()) {
        accepted(expression.evaluate(&clock(), |_| None));
    }
}

/// Noon of a day on which the zone's clocks skip midnight.
fn clock() -> Clock {
    let zone = TimeZone::get("America/Santiago").expect("the zones are built in");
    Clock { as_of: date(2027, 9, 5).at(12, 0, 0, 0).to_zoned_datetime(zone).expect("noon exists"), last_success: None }
}

/// An Excel format code, applied to values at the edges of each type.
pub fn display_formats(code: &str) {
    let Some(format) = accepted(code.parse::<DisplayFormat>()) else { return };
    for locale in [Locale::default(), "fr-FR".parse().expect("French is built in")] {
        for value in edge_values() {
            format.write(value.as_value(), &locale, &mut String::new());
            format.color(value.as_value());
        }
    }
}

fn edge_values() -> Vec<Scalar> {
    let integers = [0, -1, 45_000, i64::MIN, i64::MAX].map(Scalar::Int);
    let floats = [0.5, -0.999_999_999, 5e-324, f64::MAX, f64::NAN, f64::NEG_INFINITY].map(Scalar::Float);
    let decimals = ["-0.00", "99999999999999999999999999999999999999999.995"].map(|text| Scalar::Decimal(text.into()));
    let others = [
        Scalar::Null,
        Scalar::Bool(true),
        Scalar::Text("é".into()),
        Scalar::Date(date(1, 1, 1)),
        Scalar::Time(time(23, 59, 59, 999_999_999)),
        Scalar::DateTime(date(9999, 12, 31).at(23, 59, 59, 999_999_999)),
    ];
    [&integers[..], &floats, &decimals, &others].concat()
}

fn accepted<T>(outcome: Result<T>) -> Option<T> {
    outcome.inspect_err(draw).ok()
}

/// Drawing cuts the source at the fault's place, which must lie between characters.
fn draw(fault: &Fault) {
    assert!(!fault.message().is_empty() && !fault.to_report().is_empty());
}

#[cfg(test)]
mod tests {
    use std::fs;

    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;

    fn run(target: &str, bytes: &[u8]) {
        let text = &String::from_utf8_lossy(bytes);
        match target {
            "column_expressions" => column_expressions(text),
            "data_files" => data_files(bytes),
            "dates" => dates(text),
            "display_formats" => display_formats(text),
            "map_expressions" => map_expressions(text),
            "map_files" => map_files(bytes),
            "map_settings" => map_settings(text),
            "markdown" => markdown(text),
            "placeholders" => placeholders(text),
            "workbook_templates" => workbook_templates(bytes),
            "data_source_urls" => data_source_urls(text),
            "reports" => reports(text),
            "word_bundles" => word_bundles(text),
            other => panic!("fuzz/seeds/{other} is for no target"),
        }
    }

    /// Each with its target.
    fn seeds() -> Vec<(String, Vec<u8>)> {
        let listed = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let folders = listed(&Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds"));
        let target_of = |seed: &Path| seed.parent().unwrap().file_name().unwrap().to_str().unwrap().to_owned();
        let files = folders.flat_map(|folder| listed(&folder));
        let mut seeds: Vec<_> = files.map(|seed| (target_of(&seed), fs::read(seed).unwrap())).collect();
        seeds.sort();
        seeds
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        /// Each edit puts a few bytes from elsewhere in the seed in the place of a few others.
        #[test]
        fn every_target_takes_its_seeds_with_small_edits(
            (target, mut bytes) in prop::sample::select(seeds()),
            edits in prop::collection::vec((any::<Index>(), 0..6_usize, any::<Index>(), 0..12_usize), 0..4),
        ) {
            for (at, removed, from, copied) in edits {
                let (at, from) = (at.index(bytes.len() + 1), from.index(bytes.len() + 1));
                let copy: Vec<u8> = bytes[from..].iter().take(copied).copied().collect();
                bytes.splice(at..bytes.len().min(at + removed), copy);
            }
            run(&target, &bytes);
        }
    }
}

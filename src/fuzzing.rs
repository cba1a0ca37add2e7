//! The ways in for `fuzz/`. Each reads any input as reportd would, uses what it accepts, and draws what it refuses.

use std::sync::Arc;

use jiff::civil::{date, time};
use jiff::tz::TimeZone;

use crate::fault::{Fault, Result, SourceFile, Warnings};
use crate::layout;
use crate::project::{Clock, DateExpr, Expression, Inputs, Report, keys, text_file};
use crate::statement::fuzz;
pub use crate::statement::fuzz::{configuration as map_settings, expression as map_expressions, placeholders};
use crate::value::{DisplayFormat, Field, Fields, Locale, RowBatch, Scalar, read};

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
    let file = format!("[[section]]\nsql = 'SELECT a, b'\ncolumns = [{{ title = 'c', value = {value} }}]");
    let Ok(report) = keys::Node::parse(&SourceFile::new("r.toml", file)).and_then(keys::read::<Report>) else { return };
    let inputs = Inputs::resolve(&report, &[], None, clock()).expect("the report has no parameters");
    let context = layout::Context {
        section: &report.sections[0],
        index: 0,
        title: None,
        fields: &Fields::flat(vec![Field::new("a", None), Field::new("b", None)]),
        inputs: &inputs,
        locale: &Locale::default(),
        theme: &report.theme,
        root: &std::env::temp_dir(),
        spill_dir: &std::env::temp_dir(),
        warnings: &Warnings::default(),
        view: layout::View::default(),
    };
    let values = edge_values();
    // A fault ends a layout, so each row has its own.
    for (a, b) in values.iter().zip(values.iter().cycle().skip(text.len())) {
        let Some(mut table) = accepted(layout::start(context.clone())) else { return };
        let mut row = RowBatch::new(2);
        row.push(a.as_value());
        row.push(b.as_value());
        let _a_wrong_type_is_no_finding = table.push(&row, &mut Discard).and_then(|()| table.finish(&mut Discard));
    }
}

struct Discard;

impl layout::Sink for Discard {
    fn begin(&mut self, _: &Arc<layout::Table>) -> Result<()> {
        Ok(())
    }

    fn rows(&mut self, _: &Arc<layout::CellRows>) -> Result<()> {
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

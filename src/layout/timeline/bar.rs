//! One row of the result as a bar.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::window::{Days, Window};
use crate::document::Extra;
use crate::fault::{At, Fault, Result};
use crate::layout::cell_link::CellLink;
use crate::layout::row_text::RowText;
use crate::layout::{Context, Record};
use crate::project::dates::parse_date;
use crate::project::{Template, TimelineKeys};
use crate::value::Value;

pub struct Bar {
    /// The true dates. A milestone has the same day at both ends.
    pub days: Days,
    /// A position in the palette.
    pub color: Option<usize>,
    pub extra: Extra,
    label: Option<String>,
    is_milestone: bool,
}

impl Bar {
    /// The first and the last column that it touches.
    pub fn columns(&self, window: Window) -> (u32, u32) {
        let Days { first, last } = self.days;
        (window.column_of(first.unwrap_or(window.first)), window.column_of(last.unwrap_or(window.last)))
    }

    /// The label, with a mark at each end that lies beyond the window. A mark never wraps away from its word.
    pub fn text(&self, window: Window) -> String {
        let parts = [
            self.days.first.is_none_or(|first| first < window.first).then_some("◀"),
            self.is_milestone.then_some("◆"),
            self.label.as_deref(),
            self.days.last.is_none_or(|last| last > window.last).then_some("▶"),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("\u{a0}")
    }
}

/// A key that names a field, and that field's position.
type Bound<'a> = (&'a At<String>, usize);

/// The timeline's keys, matched to the fields of its result.
pub struct BarReader<'a> {
    start: Bound<'a>,
    end: Option<Bound<'a>>,
    milestone: Option<Bound<'a>>,
    color_by: Option<Bound<'a>>,
    label: Option<RowText<'a>>,
    tooltip: Option<RowText<'a>>,
    link: Option<CellLink<'a>>,
    zone: TimeZone,
}

/// When a row takes place.
#[derive(Clone, Copy)]
pub struct Timing {
    pub days: Days,
    pub is_milestone: bool,
}

impl<'a> BarReader<'a> {
    pub fn new(context: &Context<'a>, keys: &'a TimelineKeys) -> Result<Self> {
        let field = |name: &'a At<String>| context.field(name).map(|position| (name, position));
        let text = |key: &'a Option<At<Template>>| key.as_ref().map(|key| RowText::text(key, context)).transpose();
        Ok(Self {
            start: field(&keys.start)?,
            end: keys.end.as_ref().map(field).transpose()?,
            milestone: keys.milestone.as_ref().map(field).transpose()?,
            color_by: keys.color_by.as_ref().map(field).transpose()?,
            label: text(&keys.label)?,
            tooltip: text(&keys.tooltip)?,
            link: keys.link.as_ref().map(|key| CellLink::new(key, context)).transpose()?,
            zone: context.inputs.clock.as_of.time_zone().clone(),
        })
    }

    pub fn timing(&self, record: Record<'_>) -> Result<Timing> {
        let first = self.day(self.start, "-infinity", record)?;
        let Some(end) = self.end else { return Ok(Timing { days: Days { first, last: first }, is_milestone: true }) };
        let days = Days { first, last: self.day(end, "infinity", record)? };
        if let (Some(first), Some(last), true) = (days.first, days.last, days.is_backwards()) {
            return Err(Fault::failure(format!("the bar ends on {last}, before it starts on {first}"))
                .at(&end.0.place)
                .help("mend the row, or leave it out with WHERE"));
        }
        let is_milestone = self.milestone.map_or(Ok(false), |flag| is_set(flag, record.get(flag.1)))?;
        let day = days.first.or(days.last);
        Ok(Timing { days: if is_milestone { Days { first: day, last: day } } else { days }, is_milestone })
    }

    /// `open` is how PostgreSQL writes this end when it has no date.
    fn day(&self, (key, field): Bound<'_>, open: &str, record: Record<'_>) -> Result<Option<Date>> {
        let value = record.get(field);
        let day = match value {
            Value::Null => return Ok(None),
            Value::Text(text) if text.trim().is_empty() || text == open => return Ok(None),
            Value::Text(text) => self.parse_day(text.trim()),
            Value::Date(day) => Some(day),
            Value::DateTime(moment) | Value::Instant(moment, _) => Some(moment.date()),
            _ => None,
        };
        day.map(Some).ok_or_else(|| {
            Fault::failure(format!("\"{:.80}\" in the field \"{key}\" is not a date", value))
                .at(&key.place)
                .help("select a date, a timestamp, or text such as 2027-03-04")
        })
    }

    fn parse_day(&self, text: &str) -> Option<Date> {
        if let Ok(instant) = text.parse::<Timestamp>() {
            return Some(self.zone.to_datetime(instant).date());
        }
        text.parse::<DateTime>().map(DateTime::date).ok().or_else(|| parse_date(text).ok())
    }

    /// The row's value of `color_by`, unless that is NULL or empty.
    pub fn category(&self, record: Record<'_>) -> Option<String> {
        self.color_by.map(|(_, field)| record.get(field).to_string()).filter(|value| !value.is_empty())
    }

    pub fn label(&self, record: Record<'_>) -> Result<Option<String>> {
        fill(self.label.as_ref(), record)
    }

    /// The bar without its colour.
    pub fn bar(&self, timing: Timing, record: Record<'_>) -> Result<Bar> {
        let Timing { days, is_milestone } = timing;
        let label = self.label(record)?;
        let category = self.category(record).filter(|category| Some(category) != label.as_ref());
        let lines = [label.clone(), Some(describe(days)), category, fill(self.tooltip.as_ref(), record)?];
        let tooltip = Some(lines.into_iter().flatten().collect::<Vec<_>>().join("\n"));
        let extra =
            Extra { link: self.link.as_ref().map_or(Ok(None), |link| link.fill(record))?, tooltip, ..Extra::default() };
        Ok(Bar { days, color: None, extra, label, is_milestone })
    }
}

fn fill(text: Option<&RowText<'_>>, record: Record<'_>) -> Result<Option<String>> {
    text.map_or(Ok(None), |text| text.fill(record))
}

fn describe(days: Days) -> String {
    match (days.first, days.last) {
        (Some(first), Some(last)) if first == last => first.to_string(),
        (Some(first), Some(last)) => format!("{first} – {last}"),
        (Some(first), None) => format!("from {first}"),
        (None, Some(last)) => format!("until {last}"),
        (None, None) => "no dates".to_owned(),
    }
}

fn is_set((key, _): Bound<'_>, value: Value<'_>) -> Result<bool> {
    match value.to_string().trim().to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "1" => Ok(true),
        "false" | "f" | "no" | "n" | "0" | "" => Ok(false),
        _ => Err(Fault::failure(format!("\"{value:.80}\" in the field \"{key}\" is neither true nor false"))
            .at(&key.place)
            .help("select a condition, such as `kind = 'milestone' AS is_milestone`")),
    }
}

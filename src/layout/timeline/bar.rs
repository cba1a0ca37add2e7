//! One row of the result as a bar.

use super::dates::{Bound, DateFields, bound, describe};
use super::window::{Days, Window, day_number};
use crate::document::{self, Link};
use crate::fault::{At, Fault, Result};
use crate::layout::cell_link::CellLink;
use crate::layout::heat::finite;
use crate::layout::row_text::RowText;
use crate::layout::{Context, Record};
use crate::project::{Color, Scope, Template, TimelineKeys, Word};
use crate::value::{Value, read};

#[derive(Default)]
pub struct Bar {
    /// The true dates. A milestone has the same day at both ends.
    pub days: Days,
    pub is_milestone: bool,
    /// A position in the palette.
    pub color: Option<usize>,
    pub label: Option<String>,
    pub tooltip: String,
    pub link: Option<Link>,
    /// From 0 to 1.
    pub progress: Option<f64>,
    pub id: Option<String>,
    /// The ids of the bars that it follows.
    pub depends_on: Vec<String>,
}

impl Bar {
    /// Its first and last day inside the window.
    pub fn days_in(&self, window: Window) -> [jiff::civil::Date; 2] {
        [self.days.first.unwrap_or(window.first), self.days.last.unwrap_or(window.last)]
            .map(|day| day.clamp(window.first, window.last))
    }

    /// In columns from the window's first.
    pub fn extent(&self, window: Window) -> (f32, f32) {
        let [first, last] = self.days_in(window);
        (window.position(first).0, window.position(last).1)
    }

    fn is_cut(&self, window: Window) -> [bool; 2] {
        [self.days.first.is_none_or(|first| first < window.first), self.days.last.is_none_or(|last| last > window.last)]
    }

    /// The label, with a mark at each end that lies beyond the window. A mark never wraps away from its word.
    pub fn text(&self, window: Window) -> String {
        let [starts_earlier, ends_later] = self.is_cut(window);
        let parts = [
            starts_earlier.then_some("◀"),
            self.is_milestone.then_some("◆"),
            self.label.as_deref(),
            ends_later.then_some("▶"),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("\u{a0}")
    }

    /// As a table with this many columns before its calendar shows it.
    pub fn placed(&self, window: Window, labels: u32, fill: Color) -> document::Bar {
        let (from, to) = self.extent(window);
        let done = self.progress.filter(|_| !self.is_milestone).map(|progress| {
            // The part that is done counts from the true start, which may lie before the window.
            let [first, last] = [self.days.first.unwrap_or(window.first), self.days.last.unwrap_or(window.last)];
            let days = progress * f64::from(day_number(last) - day_number(first) + 1);
            let day = first.saturating_add(jiff::Span::new().days(days as i64));
            let (start, end) = window.position(day);
            let inside = start + (end - start) * days.fract() as f32;
            if day < window.first {
                from
            } else if day > window.last {
                to
            } else {
                inside.clamp(from, to)
            }
        });
        document::Bar {
            from: labels as f32 + from,
            to: labels as f32 + to,
            label: self.label.clone().unwrap_or_default(),
            fill,
            is_milestone: self.is_milestone,
            is_cut: self.is_cut(window),
            done: done.map(|done| labels as f32 + done),
            link: self.link.clone(),
            tooltip: self.tooltip.clone(),
        }
    }
}

/// The timeline's keys, matched to the fields of its result.
pub struct BarReader<'a> {
    pub dates: DateFields<'a>,
    milestone: Option<Bound<'a>>,
    color_by: Option<Bound<'a>>,
    progress: Option<Bound<'a>>,
    id: Option<Bound<'a>>,
    depends_on: Option<Bound<'a>>,
    label: Option<RowText<'a>>,
    tooltip: Option<RowText<'a>>,
    link: Option<CellLink<'a>>,
    scope: &'a Scope,
}

impl<'a> BarReader<'a> {
    pub fn new(context: &Context<'a>, keys: &'a TimelineKeys) -> Result<Self> {
        let field = |key: &'a Option<At<String>>| bound(key.as_ref(), context);
        let text = |key: &'a Option<At<Template>>| key.as_ref().map(|key| RowText::text(key, context)).transpose();
        Ok(Self {
            dates: DateFields::new(&keys.start, keys.end.as_ref(), context)?,
            milestone: field(&keys.milestone)?,
            color_by: field(&keys.color_by)?,
            progress: field(&keys.progress)?,
            id: field(&keys.id)?,
            depends_on: field(&keys.depends_on)?,
            label: text(&keys.label)?,
            tooltip: text(&keys.tooltip)?,
            link: keys.link.as_ref().map(|key| CellLink::new(key, context)).transpose()?,
            scope: &context.inputs.scope,
        })
    }

    /// A bar that has no more than its days.
    pub fn timing(&self, record: Record<'_>) -> Result<Bar> {
        let days = self.dates.days(record)?;
        let is_flagged = self.milestone.map_or(Ok(false), |flag| is_set(flag, record.get(flag.1)))?;
        let (is_milestone, day) = (self.dates.end.is_none() || is_flagged, days.first.or(days.last));
        Ok(Bar {
            days: if is_milestone { Days { first: day, last: day } } else { days },
            is_milestone,
            ..Bar::default()
        })
    }

    /// The row's value of `color_by`, unless that is NULL or empty.
    pub fn category(&self, record: Record<'_>) -> Option<String> {
        text_of(self.color_by, record)
    }

    pub fn id(&self, record: Record<'_>) -> Option<String> {
        text_of(self.id, record).map(|id| id.trim().to_owned())
    }

    pub fn label(&self, record: Record<'_>) -> Result<Option<String>> {
        fill(self.label.as_ref(), record)
    }

    /// The bar without its colour.
    pub fn complete(&self, timing: Bar, record: Record<'_>) -> Result<Bar> {
        let (label, progress) = (self.label(record)?, self.progress(record)?);
        let category = self.category(record).filter(|category| Some(category) != label.as_ref());
        let done = progress.map(|done| {
            self.scope.words().fill(
                Word::Done,
                &[("percent", &format!("{:.0}%", (done * 100.0).min(if done < 1.0 { 99.0 } else { 100.0 })))],
            )
        });
        let lines = [
            label.clone(),
            Some(describe(timing.days, self.scope)),
            category,
            done,
            fill(self.tooltip.as_ref(), record)?,
        ];
        // An array of PostgreSQL or JSON serves as well as a plain list.
        let ids = text_of(self.depends_on, record).unwrap_or_default();
        let ids =
            ids.split([',', ';']).map(|id| id.trim_matches([' ', '{', '}', '[', ']', '"'])).filter(|id| !id.is_empty());
        Ok(Bar {
            tooltip: lines.into_iter().flatten().collect::<Vec<_>>().join("\n"),
            link: self.link.as_ref().map_or(Ok(None), |link| link.fill(record))?,
            id: self.id(record),
            depends_on: ids.map(str::to_owned).collect(),
            label,
            progress,
            ..timing
        })
    }

    fn progress(&self, record: Record<'_>) -> Result<Option<f64>> {
        let Some((key, value)) = self.progress.map(|(key, field)| (key, record.get(field))) else { return Ok(None) };
        match finite(value) {
            Some(done) if (0.0..=1.0).contains(&done) => Ok(Some(done)),
            _ if matches!(value, Value::Null | Value::Text("")) => Ok(None),
            _ => Err(Fault::failure(format!("\"{value:.80}\" in the field \"{key}\" is not a share from 0 to 1"))
                .at(&key.place)
                .help("divide a percentage by 100.0 in the query")),
        }
    }
}

fn text_of(field: Option<Bound<'_>>, record: Record<'_>) -> Option<String> {
    field.map(|(_, field)| record.get(field).to_string()).filter(|value| !value.is_empty())
}

fn fill(text: Option<&RowText<'_>>, record: Record<'_>) -> Result<Option<String>> {
    text.map_or(Ok(None), |text| text.fill(record))
}

fn is_set((key, _): Bound<'_>, value: Value<'_>) -> Result<bool> {
    read::truth(value).ok_or_else(|| {
        Fault::failure(format!("\"{value:.80}\" in the field \"{key}\" is neither true nor false"))
            .at(&key.place)
            .help("select a condition, such as `kind = 'milestone' AS is_milestone`")
    })
}

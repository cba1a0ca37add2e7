//! How the values of one field are titled and shown.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::Context;
use crate::document::{Role, Style, Track, Width};
use crate::fault::Result;
use crate::project::{Align, Column, VerticalAlign, Word};
use crate::value::total::{Number, TotalKind};
use crate::value::{DisplayFormat, Locale, Value};

#[derive(Clone, Default)]
pub struct Presentation<'a> {
    pub title: String,
    pub format: DisplayFormat,
    pub align: Option<Align>,
    valign: Option<VerticalAlign>,
    pub indent: u8,
    pub bold: bool,
    width: Option<f32>,
    null: Option<Cow<'a, str>>,
    /// Never empty.
    labels: Option<Cow<'a, IndexMap<String, String>>>,
}

impl<'a> Presentation<'a> {
    /// `name` is the title of a column that sets none.
    pub fn of_column(context: &Context<'a>, column: &'a Column, name: &str) -> Result<Self> {
        let title = column.title.as_ref().map(|title| title.fill(&context.inputs.scope)).transpose()?;
        Ok(Self {
            title: title.unwrap_or_else(|| name.to_owned()),
            format: column.format.clone().unwrap_or_default(),
            align: column.align,
            valign: column.valign,
            indent: 0,
            bold: false,
            width: column.width.as_ref().map(|width| width.value),
            null: column.null.as_deref().map(|text| context.inputs.scope.translated(text)).transpose()?,
            labels: Some(column.labels_in(&context.inputs.scope)?).filter(|labels| !labels.is_empty()),
        })
    }

    /// Follows the first of the section's `columns` that shows the field as it is, if there is one.
    pub fn of_field(context: &Context<'a>, field: usize) -> Result<Self> {
        let name = &context.fields.list[field].name;
        let shows_field = |column: &Column| {
            let named = column.field.as_ref().and_then(|name| context.fields.position(name));
            named == Some(field) && column.value.is_none() && column.per.is_none()
        };
        match context.section.columns.iter().find(|column| shows_field(column)) {
            Some(column) => Self::of_column(context, column, name),
            None => Ok(Self::titled(name)),
        }
    }

    pub fn titled(title: &str) -> Self {
        Self { title: title.to_owned(), ..Self::default() }
    }

    /// For totals of these values that are not among them. A count of dates or prices is neither.
    pub fn of_totals(&self, kind: Option<TotalKind>) -> Self {
        let mut totals = Self { labels: None, ..self.clone() };
        if kind.is_some_and(TotalKind::is_count) {
            totals.format = self.format.code().and_then(|_| "#,##0".parse().ok()).unwrap_or_default();
            totals.align = self.align.or(Some(Align::Right));
        }
        totals
    }

    /// For a column that shows nothing but such totals, so that a format for numbers was written for them.
    pub fn of_own_totals(&self, kind: Option<TotalKind>) -> Self {
        self.of_totals(kind.filter(|_| self.is_for_dates()))
    }

    fn is_for_dates(&self) -> bool {
        matches!(self.format.read(Value::Text("2000-01-01")), Value::Date(_))
    }

    /// Whether its format names a day or a year, and so cannot show a length of time.
    pub fn shows_days(&self) -> bool {
        self.is_for_dates() && self.format.code().is_some_and(|code| code.contains(['d', 'D', 'y', 'Y']))
    }

    pub fn has_labels(&self) -> bool {
        self.labels.is_some()
    }

    pub fn has_null_text(&self) -> bool {
        self.null.is_some()
    }

    pub fn style(&self, role: Role) -> Style {
        Style {
            role,
            align: self.align,
            valign: self.valign,
            indent: self.indent,
            bold: self.bold,
            format: self.format.clone(),
            ..Style::default()
        }
    }

    pub fn track(&self) -> Track {
        Track { width: self.width.map_or(Width::Fit, Width::Fixed), ..Track::default() }
    }

    /// The value, or the text that stands for it.
    #[inline]
    pub fn show<'v>(&'v self, value: Value<'v>) -> Value<'v> {
        let text = match value {
            Value::Null => self.null.as_deref(),
            _ => self.labels.as_ref().and_then(|labels| label(labels, value)),
        };
        text.map_or(value, Value::Text)
    }

    /// Appends the value as it is displayed.
    pub fn write(&self, value: Value<'_>, locale: &Locale, out: &mut String) {
        self.format.write(self.show(value), locale, out);
    }

    /// Appends the caption of the totals of a group that has this value.
    pub fn write_subtotal(&self, value: Value<'_>, context: &Context<'_>, out: &mut String) {
        let mut name = String::new();
        self.write(value, context.locale, &mut name);
        match name.trim_end() {
            "" => out.push_str(context.words().get(Word::Subtotal)),
            name => out.push_str(&context.words().fill(Word::GroupTotal, &[("group", name)])),
        }
    }
}

/// Databases spell one value in several ways: a flag as 1, a number with zeros at its end, a `CHAR` with padding.
fn label<'a>(labels: &'a IndexMap<String, String>, value: Value<'_>) -> Option<&'a str> {
    let get = |key: &str| labels.get(key).map(String::as_str);
    match value {
        Value::Text(text) => get(text).or_else(|| get(text.trim_end())),
        Value::Bool(true) | Value::Int(1) => get("true").or_else(|| get("1")),
        Value::Bool(false) | Value::Int(0) => get("false").or_else(|| get("0")),
        Value::Int(number) => get(itoa::Buffer::new().format(number)),
        Value::Decimal(_) | Value::Float(_) => {
            let number = Number::of(value)?;
            let is_equal = |key: &str| Number::of(Value::Text(key)).is_some_and(|key| key.compare(&number).is_eq());
            labels.iter().find(|(key, _)| is_equal(key)).map(|(_, label)| label.as_str())
        }
        _ => get(&value.to_string()),
    }
}

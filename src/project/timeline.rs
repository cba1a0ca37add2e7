//! The keys of a roadmap.

use indexmap::IndexMap;
use jiff::civil::Date;
use jiff::{Span, ToSpan};
use schemars::JsonSchema;
use serde::Deserialize;

use super::report::one_query;
use super::{Color, DateExpr, Inputs, LinkKey, Query, Template};
use crate::fault::{At, Result};

/// A roadmap. Each row is a bar in the lane of its innermost group.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TimelineKeys {
    /// The field with a bar's first day. NULL runs from the window's edge.
    pub start: At<String>,
    /// The field with a bar's last day. NULL runs to the window's edge. Without this key every row is a milestone.
    pub end: Option<At<String>>,
    /// A field that is true for a milestone, which is marked at its start.
    pub milestone: Option<At<String>>,
    /// The text of a bar: a field, or a template over the row.
    pub label: Option<At<Template>>,
    /// A field whose values get a colour each, and a legend.
    pub color_by: Option<At<String>>,
    /// Colours for values of `color_by`: `{ done = "green" }`.
    #[serde(default)]
    pub colors: IndexMap<String, Color>,
    /// Shown beneath the bar's true dates: a field, or a template over the row.
    pub tooltip: Option<At<Template>>,
    /// An http, https or mailto address: a field, or a template over the row. Or any other link of a column.
    pub link: Option<At<LinkKey>>,
    /// What one column stands for. The default is a month.
    #[serde(default)]
    pub unit: TimeUnit,
    /// The window's first day: a date or a date parameter. The default fits the bars.
    pub from: Option<At<DateExpr>>,
    /// The window's last day. The default fits the bars.
    pub to: Option<At<DateExpr>>,
    /// Makes one table for each year or quarter.
    pub split: Option<Split>,
    /// Whether the column of the run's day is marked. The default is true.
    pub today: Option<bool>,
    /// Whether the header is repeated at the foot. The default does so beneath more than 30 rows.
    pub footer: Option<bool>,
    /// With `days`, bars that meet inside one column share a row in a workbook and a mail too, as they do elsewhere.
    #[serde(default)]
    pub pack: BarPacking,
    /// A field with the part of the bar that is done, from 0 to 1.
    pub progress: Option<At<String>>,
    /// The field by which `depends_on` knows a bar.
    pub id: Option<At<String>>,
    /// A field with the `id` of the bar that this one follows, or several with commas between them.
    pub depends_on: Option<At<String>>,
    #[serde(default)]
    pub marks: Vec<At<Marks>>,
    /// The steps by which a reader in the console has moved the edges that are no parameters.
    #[serde(skip)]
    pub shift: i32,
    /// And by so many days.
    #[serde(skip)]
    pub shift_days: i32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BarPacking {
    #[default]
    Columns,
    Days,
}

/// Days or periods from a query of their own, drawn across all lanes.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Marks {
    sql: Option<At<String>>,
    statement: Option<At<String>>,
    pub datasource: Option<At<String>>,
    /// The field with the day, or with a period's first day.
    pub start: At<String>,
    /// The field with a period's last day.
    pub end: Option<At<String>>,
    /// A field, or a template over the row.
    pub label: Option<At<Template>>,
}

impl At<Marks> {
    pub fn query(&self) -> Result<At<Query>> {
        one_query(self.sql.as_ref(), self.statement.as_ref()).map_err(|fault| fault.at(&self.place))
    }
}

impl TimelineKeys {
    /// The first and the last day that `from` and `to` fix in this run.
    pub fn window(&self, inputs: &Inputs) -> Result<[Option<Date>; 2]> {
        let (days, mut moved) = (self.written_window(inputs)?, [None; 2]);
        for (index, (key, day)) in [&self.from, &self.to].into_iter().zip(days).enumerate() {
            let follows_parameter = key.as_ref().is_some_and(|key| key.parameter().is_some());
            let shifted = |day| Step(self.step(days)).apply(day, index == 1, self.shift);
            let shifted = |day| Step(1.day()).apply(shifted(day), false, self.shift_days);
            moved[index] = if follows_parameter { day } else { day.map(shifted) };
        }
        Ok(moved)
    }

    pub fn written_window(&self, inputs: &Inputs) -> Result<[Option<Date>; 2]> {
        let day = |key: &Option<At<DateExpr>>| key.as_ref().map_or(Ok(None), |key| inputs.date(key));
        Ok([day(&self.from)?, day(&self.to)?])
    }

    /// Where only one edge is a parameter, the window as written has no steady length.
    pub fn has_unlike_edges(&self) -> bool {
        let [from, to] = [&self.from, &self.to].map(|key| key.as_ref().map(|key| key.parameter().is_some()));
        from.zip(to).is_some_and(|(from, to)| from != to)
    }

    /// Never longer than the window, in any month, so that moving it skips no day.
    pub fn step(&self, [first, last]: [Option<Date>; 2]) -> Span {
        let steps: &[Span] = match self.unit {
            TimeUnit::Day => &[1.week()],
            TimeUnit::Week => &[4.weeks()],
            TimeUnit::Month | TimeUnit::Quarter => &[3.months(), 2.months(), 1.month()],
        };
        let Some((first, last)) = first.zip(last) else { return steps[0] };
        if self.has_unlike_edges() {
            return 1.week();
        }
        let days = last.duration_since(first).as_hours() / 24 + 1;
        let edges = [&self.from, &self.to].map(|key| key.as_ref().and_then(|key| key.parameter()));
        let keeps_its_days = edges[0].is_some()
            && edges[0] == edges[1]
            && [&self.from, &self.to].into_iter().flatten().all(|key| !key.counts_months());
        let is_of_months = first.day() == 1 && last == last.last_of_month() && !keeps_its_days;
        let fits = |step: &&Span| match is_of_months {
            true => first.saturating_add(**step).duration_since(first).as_hours() / 24 <= days,
            false => i64::from(step.get_months()) * 31 + i64::from(step.get_weeks()) * 7 <= days,
        };
        steps.iter().find(fits).copied().unwrap_or(days.max(1).days())
    }
}

/// How far Earlier and Later move a window.
#[derive(Clone, Copy)]
pub struct Step(pub Span);

impl Step {
    /// A day, some steps later. An end moves by the day after it, so that the last of a month stays the last.
    pub fn apply(self, day: Date, is_end: bool, count: i32) -> Date {
        let Some(span) = self.0.checked_mul(count.into()).ok().filter(|_| count != 0) else { return day };
        let one = Span::new().days(i64::from(is_end));
        day.checked_add(one).map_or(day, |next| next.saturating_add(span).saturating_sub(one))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum TimeUnit {
    Day,
    /// From Monday to Sunday, unless `week_starts` says otherwise.
    Week,
    #[default]
    Month,
    Quarter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Split {
    Year,
    Quarter,
}

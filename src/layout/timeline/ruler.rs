//! The calendar above a roadmap: years over months over the columns' own units.

use jiff::civil::{Date, Weekday};

use super::window::Window;
use crate::document::{Cell, CellRows, Extra, Role, RowKind, Style};
use crate::layout::Context;
use crate::layout::styles::Styles;
use crate::project::{Align, Color, TimeUnit, Word};
use crate::value::{Scalar, Value};

#[derive(Clone, Copy, PartialEq)]
enum Tier {
    Year,
    Quarter,
    Month,
    Week,
    Day,
}

impl Tier {
    fn above(unit: TimeUnit) -> &'static [Self] {
        match unit {
            TimeUnit::Day => &[Self::Year, Self::Month, Self::Day],
            TimeUnit::Week => &[Self::Year, Self::Month, Self::Week],
            TimeUnit::Month => &[Self::Year, Self::Month],
            TimeUnit::Quarter => &[Self::Year, Self::Quarter],
        }
    }

    fn name(self, day: Date, window: Window, context: &Context<'_>) -> Scalar {
        let words = context.words();
        match self {
            Self::Year if window.calendar.is_fiscal() => Scalar::Text(window.year_name(day, words)),
            Self::Year => Scalar::Int(day.year().into()),
            Self::Quarter => Scalar::Text(window.quarter_name(day, words)),
            Self::Month => Scalar::Text(context.locale.month_name(day.month(), true).to_owned()),
            Self::Week => Scalar::Text(words.fill(Word::Week, &[("number", &window.calendar.week(day).to_string())])),
            Self::Day => Scalar::Int(day.day().into()),
        }
    }
}

pub struct Ruler<'a> {
    pub context: &'a Context<'a>,
    pub window: Window,
    /// Of the columns before the calendar, each with its side.
    pub titles: Vec<(String, Align)>,
    /// The day to mark, which is inside the window.
    pub today: Option<Date>,
}

impl Ruler<'_> {
    pub fn header(&self, styles: &mut Styles) -> CellRows {
        self.rows(Tier::above(self.window.unit).iter().copied(), styles)
    }

    /// The header upside down, so that the units touch the bars here too.
    pub fn footer(&self, styles: &mut Styles) -> CellRows {
        self.rows(Tier::above(self.window.unit).iter().copied().rev(), styles)
    }

    fn rows(&self, tiers: impl ExactSizeIterator<Item = Tier>, styles: &mut Styles) -> CellRows {
        let days: Vec<Date> = (0..self.window.columns()).map(|column| self.window.day_of(column)).collect();
        let mut out = CellRows::default();
        for (col, (title, side)) in (0..).zip(&self.titles) {
            out.push(Cell::new(col, Value::Text(title), styles.header(*side)).spanning(tiers.len() as u32, 1));
        }
        for tier in tiers {
            self.write_tier(tier, &days, styles, &mut out);
            out.end_row(RowKind::Header);
        }
        out
    }

    fn write_tier(&self, tier: Tier, days: &[Date], styles: &mut Styles, out: &mut CellRows) {
        let name = |day: &Date| tier.name(*day, self.window, self.context);
        let is_finest = Tier::above(self.window.unit).last() == Some(&tier);
        let mut column = 0;
        for run in days.chunk_by(|one, next| name(one) == name(next)) {
            let today = self.today.filter(|today| is_finest && self.window.column_of(*today) == column);
            let extra = today.map(|today| Extra {
                tooltip: Some(
                    self.context.words().fill(Word::Today, &[("date", &self.context.inputs.scope.day_in_words(today))]),
                ),
                ..Extra::default()
            });
            let is_weekend = tier == Tier::Day && matches!(run[0].weekday(), Weekday::Saturday | Weekday::Sunday);
            let lightness = today.map(|_| 0.8).or(is_weekend.then_some(0.2));
            let fill = lightness.map(|share| self.context.theme.accent().towards(Color::WHITE, share));
            let style = styles.id(Style { role: Role::Header, align: Some(Align::Center), fill, ..Style::default() });
            let (name, cols) = (name(&run[0]), run.len() as u32);
            let cell = Cell::new(self.titles.len() as u32 + column, name.as_value(), style).spanning(1, cols);
            out.push(Cell { extra: extra.as_ref(), ..cell });
            column += cols;
        }
    }
}

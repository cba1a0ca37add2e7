//! Colour scales and data bars: looks that depend on all the values of a column.

use super::styles::Styles;
use crate::document::Style;
use crate::project::{Color, Heat, Theme};
use crate::value::Value;
use crate::value::duration::Duration;
use crate::value::total::Number;

/// Odd, so that the middle colour of three is a step.
const STEPS: usize = 33;

/// Picks a fill by where a value lies between the least and the greatest.
pub struct Scale<'a> {
    keys: &'a Heat,
    /// From low to high.
    styles: Vec<u32>,
    least: f64,
    greatest: f64,
}

impl<'a> Scale<'a> {
    pub fn new(keys: &'a Heat, base: &Style, theme: &Theme, styles: &mut Styles) -> Self {
        let colors = match keys.colors[..] {
            [] => vec![Color::WHITE, Color::WHITE.towards(theme.accent(), 0.45)],
            [high] => vec![Color::WHITE, high],
            _ => keys.colors.clone(),
        };
        let fill = |step: usize| {
            let position = (step * (colors.len() - 1)) as f32 / (STEPS - 1) as f32;
            let below = (position as usize).min(colors.len() - 2);
            colors[below].towards(colors[below + 1], position - below as f32)
        };
        let styles = (0..STEPS).map(|step| styles.id(Style { fill: Some(fill(step)), ..base.clone() })).collect();
        Self { keys, styles, least: f64::INFINITY, greatest: f64::NEG_INFINITY }
    }

    /// Whether every value must be seen before the first is coloured.
    pub fn needs_all_values(&self) -> bool {
        self.keys.min.is_none() || self.keys.max.is_none()
    }

    pub fn see(&mut self, value: Value<'_>) {
        if let Some(number) = size(value) {
            (self.least, self.greatest) = (self.least.min(number), self.greatest.max(number));
        }
    }

    /// `None` for what is not a number.
    pub fn style(&self, value: Value<'_>) -> Option<u32> {
        let (low, high) = (self.keys.min.unwrap_or(self.least), self.keys.max.unwrap_or(self.greatest));
        let number = size(value)?;
        let share = if high > low { ((number - low) / (high - low)).clamp(0.0, 1.0) } else { 0.5 };
        Some(self.styles[(share * (STEPS - 1) as f64).round() as usize])
    }
}

/// Measures bars from zero, so that their lengths compare as their values do.
#[derive(Default)]
pub struct DataBars {
    least: f64,
    greatest: f64,
}

impl DataBars {
    pub fn see(&mut self, value: Value<'_>) {
        if let Some(number) = size(value) {
            (self.least, self.greatest) = (self.least.min(number), self.greatest.max(number));
        }
    }

    /// From and to which shares of its cell's width.
    pub fn bar(&self, value: Value<'_>) -> Option<(f32, f32)> {
        let number = size(value).filter(|number| *number != 0.0)?;
        let share = |at: f64| ((at / 2.0 - self.least / 2.0) / (self.greatest / 2.0 - self.least / 2.0)) as f32;
        Some((share(number.min(0.0)), share(number.max(0.0))))
    }
}

pub fn finite(value: Value<'_>) -> Option<f64> {
    Number::of(value).map(|number| number.to_float()).filter(|number| number.is_finite())
}

fn size(value: Value<'_>) -> Option<f64> {
    finite(value).or_else(|| Duration::of(value).map(|length| length.seconds().to_float()))
}

//! A colour for each value of `color_by`, and the legend that explains them.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::fault::Warnings;
use crate::project::{Color, Theme, TimelineKeys};

/// [`Color::of_series`] has no more colours than this.
const LEGEND_ENTRIES: usize = 30;
/// So many values get their colour even from a bar outside the window, and keep it as the window slides.
const STEADY_VALUES: usize = 10;
/// For a bar whose value is NULL.
const NO_VALUE: Color = Color::hex(0xc5ccd6);

pub struct Palette {
    /// First the values that `colors` names, then the others in the order of their rows.
    values: IndexMap<String, Color>,
    /// How many of the series' colours are handed out.
    taken: usize,
    plain: Color,
}

impl Palette {
    pub fn new(keys: &TimelineKeys, theme: &Theme) -> Self {
        let plain = if keys.color_by.is_some() { NO_VALUE } else { theme.accent().towards(Color::WHITE, 0.15) };
        Self { values: keys.colors.clone(), taken: 0, plain }
    }

    /// The value's position. One that names a colour, as a status "green" does, gets that colour.
    pub fn add(&mut self, value: &str) -> usize {
        self.values.get_index_of(value).unwrap_or_else(|| {
            let color = named_color(value).unwrap_or_else(|| self.next_color());
            self.values.insert_full(value.to_owned(), color).0
        })
    }

    /// Passes over the colours that other values have, for as long as there are free ones.
    fn next_color(&mut self) -> Color {
        loop {
            let color = Color::of_series(self.taken);
            self.taken += 1;
            if self.taken > LEGEND_ENTRIES || self.values.values().all(|used| *used != color) {
                return color;
            }
        }
    }

    /// For the value of a bar that is not shown.
    pub fn reserve(&mut self, value: &str) {
        if self.taken < STEADY_VALUES && named_color(value).is_none() {
            self.add(value);
        }
    }

    pub fn color(&self, position: Option<usize>) -> Color {
        position.map_or(self.plain, |position| self.values[position])
    }

    /// The values that a table uses, apart from those that are only a colour's code.
    pub fn legend(&self, used: impl Iterator<Item = usize>, warnings: &Warnings) -> Vec<(Color, String)> {
        let used: BTreeSet<usize> = used.collect();
        let entries = used.into_iter().filter_map(|position| self.values.get_index(position));
        let mut entries = entries.filter(|(value, _)| !value.starts_with('#') || named_color(value).is_none());
        let legend = entries.by_ref().take(LEGEND_ENTRIES).map(|(value, color)| (*color, value.clone())).collect();
        if entries.next().is_some() {
            warnings.add(format!(
                "`color_by` has more than {LEGEND_ENTRIES} values: colours repeat, and the legend lists only the first"
            ));
        }
        legend
    }
}

/// A word such as "green", or `#rrggbb`. Values such as "100", "bad" and "#123" only look like codes.
fn named_color(value: &str) -> Option<Color> {
    let is_code = value.len() == 7 && value.starts_with('#');
    let is_word = !value.trim().chars().all(|c| c.is_ascii_hexdigit() || c == '#');
    (is_code || is_word).then(|| value.parse().ok())?
}

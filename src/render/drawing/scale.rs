//! An axis of numbers, with round ticks whose labels are true.

use jiff::civil::{Date, date};
use jiff::{SignedDuration, Span};

use super::display;
use crate::value::format::serial_day;
use crate::value::{DisplayFormat, Locale};

/// Beyond it, steps would overflow.
const EXTREME: f64 = 1e300;
const DAY_SECONDS: f64 = 86_400.0;

/// The least and the greatest of some values.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    low: f64,
    high: f64,
    is_whole: bool,
}

impl Extent {
    /// `None` without values.
    pub fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let single = |value: f64| {
            let value = value.clamp(-EXTREME, EXTREME);
            Self { low: value, high: value, is_whole: value.fract() == 0.0 }
        };
        values.map(single).reduce(|all, one| Self {
            low: all.low.min(one.low),
            high: all.high.max(one.high),
            is_whole: all.is_whole && one.is_whole,
        })
    }

    /// A bar is only as true as its length from zero.
    pub fn with_zero(self) -> Self {
        Self { low: self.low.min(0.0), high: self.high.max(0.0), ..self }
    }

    /// Round steps from the least that covers it in `count` steps, ascending.
    fn steps(self, count: f64, format: &DisplayFormat) -> impl Iterator<Item = f64> {
        const SECONDS: [u16; 17] = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
        let size = self.high.abs().max(self.low.abs());
        let span = if self.high > self.low { self.high - self.low } else { size.min(count) };
        let least = (span / count).max(size * 1e-12).max(if self.is_whole { 1.0 } else { 1.0 / EXTREME });
        let of_clock = SECONDS.into_iter().filter(|_| format.is_of_time()).map(|step| f64::from(step) / DAY_SECONDS);
        let first_power = (least.log10().floor() as i32).max(if format.is_of_time() { 0 } else { i32::MIN });
        let round = (first_power..308).flat_map(|power| [1.0, 2.0, 5.0].map(|factor| factor * 10f64.powi(power)));
        of_clock.chain(round).filter(move |step| *step >= least * (1.0 - 1e-9))
    }
}

/// Runs from tick `first` to tick `last`, counted in steps from zero.
#[derive(Clone, Debug)]
pub struct Scale {
    step: f64,
    first: i64,
    last: i64,
    format: DisplayFormat,
}

impl Scale {
    /// Covers `extent` in about `count` steps, or in fewer where the format would round two ticks to one label.
    pub fn covering(extent: Extent, count: f64, format: &DisplayFormat, locale: &Locale) -> Self {
        let in_steps = |step: f64, format: &DisplayFormat| {
            let first = (extent.low / step + 1e-9).floor() as i64;
            let last = ((extent.high / step - 1e-9).ceil() as i64).max(first + 1);
            Self { step, first, last, format: format.clone() }
        };
        // A much wider step would leave nothing to see, so a format that needs one gives way to plain numbers.
        let mut candidates = extent.steps(count, format).take(5).map(|step| in_steps(step, format));
        candidates.find(|scale| scale.has_true_labels(locale)).unwrap_or_else(|| {
            let plain = DisplayFormat::default();
            in_steps(extent.steps(count, &plain).next().unwrap_or(EXTREME), &plain)
        })
    }

    /// A step that is finer than the format repeats a label, if not on the axis then just beyond it.
    fn has_true_labels(&self, locale: &Locale) -> bool {
        let ticks = self.first..=self.last.max(self.first + 4);
        let labels: Vec<_> = ticks.map(|tick| display(tick as f64 * self.step, &self.format, locale)).collect();
        labels.iter().enumerate().all(|(index, label)| !labels[..index].contains(label))
    }

    /// Gives both the same grid lines and the same zero.
    pub fn align(&mut self, other: &mut Self) {
        (self.first, self.last) = (self.first.min(other.first), self.last.max(other.last));
        (other.first, other.last) = (self.first, self.last);
    }

    pub fn ticks(&self, locale: &Locale) -> Ticks {
        let values = (self.first..=self.last).map(|tick| tick as f64 * self.step);
        Ticks {
            low: self.first as f64 * self.step,
            high: self.last as f64 * self.step,
            labels: values.map(|value| (value, display(value, &self.format, locale))).collect(),
        }
    }
}

/// The step that another program must be given for these values, where its own choice could repeat a label.
pub fn forced_step(values: impl Iterator<Item = f64>, format: &DisplayFormat, locale: &Locale) -> Option<f64> {
    /// A spreadsheet draws no more.
    const STEPS: f64 = 12.0;
    let extent = Extent { is_whole: false, ..Extent::of(values)?.with_zero() };
    let scale = Scale::covering(extent, STEPS, format, locale);
    Some(scale.step).filter(|step| extent.high > extent.low && Some(*step) > extent.steps(STEPS, format).next())
}

/// An axis as it is drawn.
#[derive(Clone, Debug)]
pub struct Ticks {
    /// Less than `high`.
    low: f64,
    high: f64,
    pub labels: Vec<(f64, String)>,
}

impl Ticks {
    /// Ticks on the first days of months or years. `None` for dates that lie too close together.
    pub fn of_months(days: Extent, count: f64, format: &DisplayFormat, locale: &Locale) -> Option<Self> {
        const MONTHS: [i32; 13] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 6000, 24_000];
        if days.high - days.low < 60.0 || days.low < 61.0 || days.high > 2_958_465.0 {
            return None;
        }
        let start = date(1899, 12, 30).checked_add(SignedDuration::from_hours(24 * days.low as i64)).ok()?;
        let month = i32::from(start.year()) * 12 + i32::from(start.month()) - 1;
        MONTHS.into_iter().filter(|step| f64::from(*step) * 30.4 * count >= days.high - days.low).find_map(|step| {
            let first = month / step * step;
            let first = Date::new((first / 12) as i16, (first % 12 + 1) as i8, 1).ok()?;
            let mut labels: Vec<(f64, String)> = Vec::new();
            for day in first.series(Span::new().months(step)).filter_map(serial_day).map(|day| day as f64) {
                labels.push((day, display(day, format, locale)));
                if day >= days.high {
                    break;
                }
            }
            let (low, high) = (labels.first()?.0.min(days.low), labels.last()?.0.max(days.high));
            labels.windows(2).all(|pair| pair[0].1 != pair[1].1).then_some(Self { low, high, labels })
        })
    }

    /// 0 at the start of the axis and 1 at its end.
    pub fn share(&self, value: f64) -> f32 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) as f32
    }
}

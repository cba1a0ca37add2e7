//! A value axis with round ticks.

/// Runs from tick `first` to tick `last`, counted in steps from zero.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    step: f64,
    first: i32,
    last: i32,
}

impl Scale {
    /// Covers zero and all `values`, in whole steps if they are all whole. `None` without values.
    pub fn covering(values: impl Iterator<Item = f64>) -> Option<Self> {
        const STEPS: f64 = 6.0;
        const EXTREME: f64 = 1e300;
        let mut values = values.map(|value| value.clamp(-EXTREME, EXTREME)).peekable();
        values.peek()?;
        let (low, high, whole) = values.fold((0f64, 0f64, true), |(low, high, whole), value| {
            (low.min(value), high.max(value), whole && value.fract() == 0.0)
        });
        let least = ((high - low) / STEPS).max(if whole { 1.0 } else { 1.0 / EXTREME });
        let power = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|factor| factor * power).into_iter().find(|step| *step >= least);
        let step = step.unwrap_or(10.0 * power);
        let first = (low / step + 1e-9).floor() as i32;
        Some(Self { step, first, last: ((high / step - 1e-9).ceil() as i32).max(first + 1) })
    }

    pub fn ticks(self) -> impl Iterator<Item = f64> {
        (self.first..=self.last).map(move |tick| f64::from(tick) * self.step)
    }

    /// 0 at the lowest tick and 1 at the highest.
    pub fn share(self, value: f64) -> f32 {
        ((value / self.step - f64::from(self.first)) / f64::from(self.last - self.first)).clamp(0.0, 1.0) as f32
    }
}

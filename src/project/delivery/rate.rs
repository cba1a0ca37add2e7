//! The most sends that a server takes.

use std::str::FromStr;
use std::time::Duration;

use crate::fault::{Fault, Result};
use crate::project::Interval;
use crate::project::keys::key_from_text;

/// `30/minute`, `5/second` or `100/10m`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    /// The time from one send to the next.
    pub gap: Duration,
}

key_from_text!(Rate);

impl FromStr for Rate {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self> {
        let read = || {
            let (count, period) = text.split_once('/').or_else(|| text.split_once(" per "))?;
            let count = count.trim().parse::<u32>().ok().filter(|count| *count > 0)?;
            let period: Interval = period.parse().or_else(|_| format!("1 {}", period.trim()).parse()).ok()?;
            // The ledger counts whole milliseconds, and rounding down would send too fast.
            let gap = u64::try_from(period.0.as_millis().div_ceil(count.into())).ok()?;
            Some(Self { gap: Duration::from_millis(gap) })
        };
        read().ok_or_else(|| {
            Fault::definition(format!("\"{text}\" is not a rate"))
                .help("write a whole number above zero and a period, such as \"30/minute\" or \"100/10m\"")
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rate_is_a_count_in_a_period() {
        let gap = |text: &str| text.parse::<Rate>().map(|rate| rate.gap.as_millis()).ok();
        let good = ["30/minute", "3 / Second", "100/10m", "24 per day", "2/h"].map(gap);
        assert_eq!(good, [2000, 334, 6000, 3_600_000, 1_800_000].map(Some));
        assert_eq!(["30", "0/minute", "1.5/s", "30/", "30/month"].map(gap), [None; 5]);
    }
}

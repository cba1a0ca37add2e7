//! The line on a terminal that shows a run's rows and their rate.

use std::time::Duration;

use indicatif::{HumanCount, ProgressBar, ProgressState, ProgressStyle};

pub const TICK: Duration = Duration::from_millis(100);

/// Draws nothing unless standard error is a terminal, and leaves nothing behind.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        let rate = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            let _ = write!(out, "{}", HumanCount(state.per_sec() as u64));
        };
        let style = ProgressStyle::with_template("{spinner} {human_pos} rows, {rate}/s, {elapsed}");
        Self(
            ProgressBar::no_length()
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()).with_key("rate", rate)),
        )
    }

    pub fn show(&self, rows: u64) {
        self.0.set_position(rows);
        self.0.tick();
    }

    /// Makes room for lines of the log.
    pub fn hide(&mut self) {
        *self = Self::new();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

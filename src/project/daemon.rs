//! How the daemon runs, and what the ledger keeps.

use std::num::NonZeroU16;
use std::time::Duration;

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Interval, Secret};
use crate::fault::At;

const DAY: u64 = 86_400;

/// How `reportd serve` runs. A change takes effect at its next start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DaemonSettings {
    /// The most runs that one process works on at once. The default is 4.
    pub concurrency: NonZeroU16,
    /// The most due times of one report that `missed = "all"` makes up for. The default is 1,000.
    pub catch_up: NonZeroU16,
    /// How long running work may take to finish after SIGTERM. The default is 20s.
    pub grace: Interval,
    /// How long a process may be silent before others take over its runs. The default is 30s, and the least 3s.
    pub lease: Interval,
    pub log_format: LogFormat,
    pub log_level: LogLevel,
}

impl Default for DaemonSettings {
    fn default() -> Self {
        Self {
            concurrency: NonZeroU16::MIN.saturating_add(3),
            catch_up: NonZeroU16::MIN.saturating_add(999),
            grace: Interval(Duration::from_secs(20)),
            lease: Interval(Duration::from_secs(30)),
            log_format: LogFormat::Text,
            log_level: LogLevel::Info,
        }
    }
}

/// The form of the daemon's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum LogFormat {
    /// Lines for people
    Text,
    /// One object on each line
    Json,
}

/// The least grave events that are logged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LogLevel {
    Error,
    Warn,
    Info,
    Debug,
}

/// How long the ledger keeps finished runs. Unfinished runs and each report's last success always stay.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Retention {
    /// The record of a run, and its files if a delivery failed. The default is 90 days.
    pub runs: Interval,
    /// The files of a run that delivered everything. The default is 7 days.
    pub files: Interval,
    /// The console's audit. The default is as long as `runs`.
    pub audit: Option<Interval>,
}

impl Default for Retention {
    fn default() -> Self {
        Self {
            runs: Interval(Duration::from_secs(90 * DAY)),
            files: Interval(Duration::from_secs(7 * DAY)),
            audit: None,
        }
    }
}

/// Who hears of trouble besides `on_failure`, and when a run counts as late.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Alerts {
    /// A URL that gets a JSON POST for each failed, partial, late or broken report.
    pub webhook: Option<At<Secret>>,
    /// How long after its due time a run may still be unfinished. The default is 1h.
    pub late: Interval,
}

impl Default for Alerts {
    fn default() -> Self {
        Self { webhook: None, late: Interval(Duration::from_secs(3600)) }
    }
}

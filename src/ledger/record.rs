//! A run as the ledger tells it.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use indexmap::IndexMap;
use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};
use serde::{Serialize, Serializer};

use super::db::{Row, damaged, time_of};
use crate::fault::{Fault, Result, suggest};
use crate::project::rfc3339;

/// An enum with one word for each variant, in the ledger, in JSON and on the command line.
macro_rules! words {
    ($(#[$doc:meta])* $name:ident $what:literal { $($(#[$variant_doc:meta])* $variant:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
        pub enum $name { $($(#[$variant_doc])* #[serde(rename = $word)] $variant,)+ }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn as_str(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }
        }

        impl FromStr for $name {
            type Err = Fault;

            fn from_str(text: &str) -> Result<Self> {
                Self::ALL.iter().copied().find(|known| known.as_str().eq_ignore_ascii_case(text.trim())).ok_or_else(|| {
                    Fault::definition(format!("\"{text}\" is not {}", $what)).help(suggest(text, "Write one of", [$($word),+]))
                })
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.pad(self.as_str())
            }
        }
    };
}

words! {
    RunStatus "a run's status" {
        /// Also while it waits for its turn or for another try.
        Running = "running",
        Succeeded = "succeeded",
        Skipped = "skipped",
        /// Some deliveries are made, and some are not.
        Partial = "partial",
        Failed = "failed",
    }
}

words! {
    DeliveryStatus "a delivery's status" {
        Delivered = "delivered",
        Pending = "pending",
        /// Its file would have replaced one that must stay. Its `error` says which.
        Skipped = "skipped",
        Failed = "failed",
    }
}

words! {
    /// What started a run.
    Cause "a cause" {
        Schedule = "schedule",
        Command = "command",
        Http = "http",
        Backfill = "backfill",
    }
}

words! {
    AlertKind "a kind of alert" {
        Failed = "failed",
        Partial = "partial",
        Late = "late",
        Broken = "broken",
        /// Every place of a daemon is held by a run that gets nowhere.
        Stuck = "stuck",
        /// A ping.
        Succeeded = "succeeded",
    }
}

words! {
    /// How an alert is told.
    Channel "a channel" {
        Log = "log",
        Mail = "mail",
        Webhook = "webhook",
        Ping = "ping",
    }
}

words! {
    /// What a run does next. A worker that takes it over starts here.
    Stage "a stage" {
        /// Waits until no other run holds its report.
        Queued = "queued",
        /// Runs `when` and `before`, or reads the rows of a burst.
        Prepare = "prepare",
        Produce = "produce",
        Deliver = "deliver",
        After = "after",
        /// Waits for the runs of its rows.
        Burst = "burst",
        /// Has its last status, and raises its alert.
        Alert = "alert",
        Done = "done",
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct RunRecord {
    pub id: i64,
    pub report: String,
    /// With the offset that the report's zone had then.
    #[serde(serialize_with = "to_the_second")]
    pub scheduled_for: ZonedDateTime,
    pub status: RunStatus,
    pub rows: u64,
    /// A skipped run has its reason here.
    pub warnings: Vec<String>,
    /// Why it failed, or why it waits for another try.
    pub error: Option<String>,
    pub deliveries: Vec<DeliveryRecord>,
    /// Empty once they have expired.
    pub files: Vec<KeptFile>,
    pub cause: Cause,
    pub stage: Stage,
    /// The parameters that were given, as typed.
    pub params: IndexMap<String, Vec<String>>,
    /// The one address of a test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_to: Option<String>,
    /// The user whose rows it has, by `from_user`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub owner: Option<String>,
    pub started_at: Option<Timestamp>,
    pub finished_at: Option<Timestamp>,
    /// The run that read the burst of which this run is one row.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burst: Option<i64>,
    /// That row's first column, as `name=value`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burst_label: Option<String>,
    /// The runs of this run's burst. Only `Ledger::run` fills them in.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub runs: Vec<RunRecord>,
}

#[derive(Clone, Debug, Serialize)]
pub struct DeliveryRecord {
    pub via: String,
    pub target: String,
    pub status: DeliveryStatus,
    pub tries: u64,
    /// Of the last try.
    pub error: Option<String>,
    pub next_try_at: Option<Timestamp>,
    pub delivered_at: Option<Timestamp>,
}

#[derive(Clone, Debug, Serialize)]
pub struct KeptFile {
    pub name: String,
    pub size: u64,
}

fn to_the_second<S: Serializer>(time: &ZonedDateTime, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(&rfc3339(time))
}

pub(super) fn scheduled_time(run: &Row) -> Result<ZonedDateTime> {
    let seconds = i32::try_from(run.get::<i64>("utc_offset")?).map_err(damaged)?;
    let zone = TimeZone::fixed(Offset::from_seconds(seconds).map_err(damaged)?);
    Ok(time_of(run.get("scheduled_for")?)?.to_zoned_datetime(zone))
}

impl RunRecord {
    pub(super) fn read(run: &Row) -> Result<Self> {
        let mut params: IndexMap<String, Vec<String>> = IndexMap::new();
        for (name, text) in run.json::<Vec<(String, String)>>("params")? {
            params.entry(name).or_default().push(text);
        }
        Ok(Self {
            id: run.get("id")?,
            report: run.get("report")?,
            scheduled_for: scheduled_time(run)?,
            status: run.word("status")?,
            rows: run.count("row_count")?,
            warnings: run.json("warnings")?,
            error: run.get("error")?,
            deliveries: Vec::new(),
            files: Vec::new(),
            cause: run.word("cause")?,
            stage: run.word("stage")?,
            params,
            test_to: run.get("test_to")?,
            owner: run.get("owner")?,
            started_at: run.time("started_at")?,
            finished_at: run.time("finished_at")?,
            burst: run.get("burst")?,
            burst_label: run.get("burst_label")?,
            runs: Vec::new(),
        })
    }

    /// From its first start to its end, with every wait between tries.
    pub fn duration(&self) -> Option<Duration> {
        let milliseconds = self.finished_at?.as_millisecond() - self.started_at?.as_millisecond();
        u64::try_from(milliseconds).ok().map(Duration::from_millis)
    }
}

impl DeliveryRecord {
    pub(super) fn read(delivery: &Row) -> Result<Self> {
        Ok(Self {
            via: delivery.get("via")?,
            target: delivery.get("target")?,
            status: delivery.word("status")?,
            tries: delivery.count("tries")?,
            error: delivery.get("error")?,
            next_try_at: delivery.time("next_try_at")?,
            delivered_at: delivery.time("delivered_at")?,
        })
    }
}

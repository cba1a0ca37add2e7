//! Who did what in the console.

use jiff::Timestamp;
use serde::Serialize;

use super::Ledger;
use super::db::{Row, args};
use crate::fault::Result;

#[derive(Clone, Debug, Serialize)]
pub struct Event {
    pub user: String,
    pub address: String,
    pub action: String,
    /// The report's id.
    pub report: Option<String>,
    pub run: Option<i64>,
    /// The file, and the parameters that hold no secret.
    pub detail: String,
    /// The answer's HTTP status.
    pub status: i64,
}

#[derive(Clone, Debug, Serialize)]
pub struct RecordedEvent {
    pub id: i64,
    pub at: Option<Timestamp>,
    #[serde(flatten)]
    pub event: Event,
}

pub struct EventFilter<'a> {
    pub user: Option<&'a str>,
    pub action: Option<&'a str>,
    pub report: Option<&'a str>,
    /// Only events with a lower id.
    pub before: Option<i64>,
    pub limit: u64,
}

impl Ledger {
    pub async fn record_event(&self, event: &Event) -> Result<()> {
        let Event { user, address, action, report, run, detail, status } = event;
        let sql = "INSERT INTO reportd_audit (happened_at, who, address, action, report, run, detail, status)
            VALUES ({now}, $1, $2, $3, $4, $5, $6, $7)";
        let values = args![user, address, action, report.as_deref(), *run, detail, *status];
        self.pool.connect().await?.execute(sql, values).await.map(drop)
    }

    /// Newest first.
    pub async fn events(&self, filter: &EventFilter<'_>) -> Result<Vec<RecordedEvent>> {
        let sql =
            "SELECT * FROM reportd_audit WHERE id < $1 AND who = coalesce($2, who) AND action = coalesce($3, action)
            AND coalesce(report, '') = coalesce($4, report, '') ORDER BY id DESC LIMIT $5";
        let values = args![filter.before.unwrap_or(i64::MAX), filter.user, filter.action, filter.report, filter.limit];
        self.pool.connect().await?.rows(sql, values).await?.iter().map(read).collect()
    }
}

fn read(row: &Row) -> Result<RecordedEvent> {
    let event = Event {
        user: row.get("who")?,
        address: row.get("address")?,
        action: row.get("action")?,
        report: row.get("report")?,
        run: row.get("run")?,
        detail: row.get("detail")?,
        status: row.get("status")?,
    };
    Ok(RecordedEvent { id: row.get("id")?, at: row.time("happened_at")?, event })
}

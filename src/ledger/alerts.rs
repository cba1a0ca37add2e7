//! Alerts and pings, from when they are raised until they are sent.

use std::time::Duration;

use super::Ledger;
use super::db::{Row, args};
use super::record::{AlertKind, Channel};
use crate::fault::Result;

/// One trouble, as people are told of it.
#[derive(Clone, Debug)]
pub struct Alert {
    pub kind: AlertKind,
    pub report: Option<String>,
    pub run: Option<i64>,
    pub recipients: Vec<String>,
    pub subject: String,
    pub text: String,
}

/// An alert on one channel, whose next try is due.
pub struct DueAlert {
    pub id: i64,
    pub alert: Alert,
    pub channel: Channel,
    pub tries: u64,
    pub age: Duration,
}

impl Ledger {
    /// Queues the alert on each channel. False, with nothing queued, if `trouble` has been raised and is not over.
    pub async fn raise(&self, trouble: &str, alert: &Alert, channels: &[Channel]) -> Result<bool> {
        let sql = "INSERT INTO reportd_alerts (trouble, channel, kind, report, run, recipients, subject, body, created_at, next_try_at)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, {now}, CASE WHEN $2 <> 'log' THEN {now} END) ON CONFLICT DO NOTHING";
        let Alert { kind, report, run, recipients, subject, text } = alert;
        let recipients = serde_json::json!(recipients).to_string();
        let (mut db, mut raised) = (self.pool.begin().await?, 0);
        for channel in channels {
            let values =
                args![trouble, channel.as_str(), kind.as_str(), report.as_deref(), *run, &recipients, subject, text];
            raised += db.execute(sql, values).await?;
        }
        db.commit().await.map(|()| raised > 0)
    }

    pub async fn open_troubles(&self, kind: AlertKind) -> Result<Vec<String>> {
        let sql = "SELECT DISTINCT trouble FROM reportd_alerts WHERE kind = $1 AND trouble IS NOT NULL";
        self.pool.connect().await?.column(sql, args![kind.as_str()]).await
    }

    /// Lets the trouble be raised anew.
    pub async fn end_trouble(&self, trouble: &str) -> Result<()> {
        let sql = "UPDATE reportd_alerts SET trouble = NULL WHERE trouble = $1";
        self.pool.connect().await?.execute(sql, args![trouble]).await.map(drop)
    }

    /// The oldest that are due, of one report or of all.
    pub async fn due_alerts(&self, report: Option<&str>, most: usize) -> Result<Vec<DueAlert>> {
        let sql = "SELECT *, {now} - created_at AS age FROM reportd_alerts
            WHERE next_try_at IS NOT NULL AND next_try_at <= {now} AND ($1 = '' OR report = $1) ORDER BY next_try_at, id LIMIT $2";
        self.pool.connect().await?.rows(sql, args![report.unwrap_or_default(), most]).await?.iter().map(read).collect()
    }

    /// Counts a try, and keeps other workers off for `lease`. False if one of them came first.
    pub async fn claim_alert(&self, due: &DueAlert, lease: Duration) -> Result<bool> {
        let sql = "UPDATE reportd_alerts SET tries = tries + 1, next_try_at = {now} + $3 WHERE id = $1 AND tries = $2";
        Ok(self.pool.connect().await?.execute(sql, args![due.id, due.tries, lease]).await? == 1)
    }

    /// Records a try. Without `again`, it was the last.
    pub async fn record_alert(
        &self,
        id: i64,
        left: &[String],
        error: Option<&str>,
        again: Option<Duration>,
    ) -> Result<()> {
        let sql = "UPDATE reportd_alerts SET recipients = $2, error = $3, next_try_at = {now} + $4 WHERE id = $1";
        let again = again.map_or(super::db::Arg::Int(None), Into::into);
        self.pool
            .connect()
            .await?
            .execute(sql, args![id, &serde_json::json!(left).to_string(), error, again])
            .await
            .map(drop)
    }
}

fn read(row: &Row) -> Result<DueAlert> {
    let alert = Alert {
        kind: row.word("kind")?,
        report: row.get("report")?,
        run: row.get("run")?,
        recipients: row.json("recipients")?,
        subject: row.get("subject")?,
        text: row.get("body")?,
    };
    let age = Duration::from_millis(row.count("age")?);
    Ok(DueAlert { id: row.get("id")?, alert, channel: row.word("channel")?, tries: row.count("tries")?, age })
}

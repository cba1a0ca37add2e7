//! What a run made, and what became of each delivery.

use std::time::Duration;

use super::db::{Arg, Db, args};
use super::files::Staged;
use super::{Claim, DeliveryRecord, Lease, Ledger, Stage};
use crate::fault::{Fault, Result};

pub struct NewParcel {
    /// JSON that the ledger does not read.
    pub content: String,
    pub via: &'static str,
    pub targets: Vec<String>,
    /// No other run of the same burst may write there.
    pub exclusive_path: Option<String>,
}

/// All that a run needs to deliver without its data source.
pub struct RunOutput {
    pub rows: u64,
    pub warnings: Vec<String>,
    pub parcels: Vec<NewParcel>,
    pub files: Staged,
    pub needs_after: bool,
    pub rows_digest: Option<String>,
}

/// A parcel with those of its deliveries whose next try is due.
pub struct DueParcel {
    pub content: String,
    pub deliveries: Vec<DueDelivery>,
}

pub struct DueDelivery {
    pub number: i64,
    pub target: String,
    /// All earlier tries.
    tries: i64,
    /// The earlier tries that count against `retry.attempts`.
    pub counted_tries: u64,
    pub throttled_tries: u64,
}

/// How one try of a delivery ended.
#[derive(Clone)]
pub enum TryOutcome {
    Delivered,
    /// It is not to be made.
    Skipped {
        reason: String,
    },
    /// No try was made, and one is due after `wait`.
    Waiting {
        wait: Duration,
    },
    /// The try does not count against `retry.attempts`.
    Throttled {
        error: String,
        wait: Duration,
    },
    Again {
        error: String,
        wait: Duration,
    },
    Failed {
        error: String,
    },
}

impl Ledger {
    /// Records files and deliveries, all or none. False if the lease has lapsed.
    pub async fn record_output(&self, lease: Lease, output: &RunOutput) -> Result<bool> {
        let mut db = self.pool.begin().await?;
        // A commit whose answer was lost is tried again.
        let recorded = "SELECT id FROM reportd_runs WHERE id = $1 AND fence = $2 AND folder = $3";
        if db.row(recorded, args![lease.run, lease.fence, &output.files.name]).await?.is_some() {
            return db.commit().await.map(|()| true);
        }
        // The long part comes before the lock. Only rows that write files need the one that a whole burst shares.
        self.store_bytes(&mut db, lease.run, &output.files).await?;
        let writes_files = output.parcels.iter().any(|parcel| parcel.exclusive_path.is_some());
        let to_lock = Lease { burst: lease.burst.filter(|_| writes_files), ..lease };
        if to_lock.lock(&mut db).await?.is_none() {
            return Ok(false);
        }
        for file in &output.files.list {
            db.execute("INSERT INTO reportd_files VALUES ($1, $2, $3)", args![lease.run, &file.name, file.size])
                .await?;
        }
        insert_parcels(&mut db, lease, &output.parcels).await?;
        let sql = "UPDATE reportd_runs SET stage = $2, row_count = $3, warnings = $4, folder = $5, needs_after = $6, rows_digest = $7,
                burst_row = CASE WHEN $6 = 1 THEN burst_row END, produced_at = {now}, tries = 0, deaths = 0, error = NULL
            WHERE id = $1";
        let (stage, warnings) = (Stage::Deliver.as_str(), serde_json::json!(output.warnings).to_string());
        let RunOutput { rows, files, needs_after, rows_digest, .. } = output;
        db.execute(sql, args![lease.run, stage, *rows, &warnings, &files.name, *needs_after, rows_digest.as_deref()])
            .await?;
        db.commit().await.map(|()| true)
    }

    pub async fn due_parcels(&self, run: i64) -> Result<Vec<DueParcel>> {
        let mut db = self.pool.connect().await?;
        let sql = "SELECT * FROM reportd_deliveries WHERE run = $1 AND status = 'pending' AND next_try_at <= {now} ORDER BY number";
        let mut due: indexmap::IndexMap<i64, Vec<DueDelivery>> = indexmap::IndexMap::new();
        for row in db.rows(sql, args![run]).await? {
            let counted_tries = row.count("tries")?.saturating_sub(row.count("forgiven_tries")?);
            let delivery = DueDelivery {
                number: row.get("number")?,
                target: row.get("target")?,
                tries: row.get("tries")?,
                counted_tries,
                throttled_tries: row.count("throttled_tries")?,
            };
            due.entry(row.get("parcel")?).or_default().push(delivery);
        }
        let mut parcels = Vec::new();
        for (parcel, deliveries) in due {
            let content = db
                .value("SELECT content FROM reportd_parcels WHERE run = $1 AND parcel = $2", args![run, parcel])
                .await?;
            parcels.push(DueParcel { content: content.unwrap_or_default(), deliveries });
        }
        Ok(parcels)
    }

    /// A delivery that was made is recorded even when the lease has lapsed, so that nobody makes it again.
    pub async fn record_tries(&self, claim: &Claim, tries: &[(&DueDelivery, TryOutcome)]) -> Result<()> {
        let lease = claim.lease;
        let delivered = "UPDATE reportd_deliveries SET status = 'delivered', tries = tries + 1, error = NULL,
                next_try_at = NULL, delivered_at = {now}
            WHERE run = $1 AND number = $2 AND status <> 'delivered'";
        // `tries` tells whether a commit whose answer was lost has been made.
        let not_delivered =
            "UPDATE reportd_deliveries SET status = $4, error = coalesce($6, error), next_try_at = {now} + $7,
                tries = tries + $8, forgiven_tries = forgiven_tries + $9, throttled_tries = throttled_tries + $9
            WHERE run = $1 AND number = $2 AND status = 'pending' AND tries = $5
              AND EXISTS (SELECT 1 FROM reportd_runs WHERE id = $1 AND fence = $3)";
        let mut db = self.pool.begin().await?;
        if claim.is_export && tries.iter().any(|(_, outcome)| matches!(outcome, TryOutcome::Delivered)) {
            db.execute("UPDATE reportd_runs SET covers = 1 WHERE id = $1", args![lease.run]).await?;
        }
        for (delivery, outcome) in tries {
            let (status, error, wait) = match outcome {
                TryOutcome::Delivered => {
                    db.execute(delivered, args![lease.run, delivery.number]).await?;
                    continue;
                }
                TryOutcome::Skipped { reason } => ("skipped", Some(reason), None),
                TryOutcome::Waiting { wait } => ("pending", None, Some(*wait)),
                TryOutcome::Throttled { error, wait } | TryOutcome::Again { error, wait } => {
                    ("pending", Some(error), Some(*wait))
                }
                TryOutcome::Failed { error } => ("failed", Some(error), None),
            };
            let (error, wait) = (error.map(String::as_str), wait.map_or(Arg::Int(None), Arg::from));
            let is_try = !matches!(outcome, TryOutcome::Skipped { .. } | TryOutcome::Waiting { .. });
            let is_throttled = matches!(outcome, TryOutcome::Throttled { .. });
            let DueDelivery { number, tries, .. } = **delivery;
            let values = args![lease.run, number, lease.fence, status, tries, error, wait, is_try, is_throttled];
            db.execute(not_delivered, values).await?;
        }
        db.commit().await
    }

    pub async fn deliveries(&self, run: i64) -> Result<Vec<DeliveryRecord>> {
        let sql = "SELECT * FROM reportd_deliveries WHERE run = $1 ORDER BY number";
        self.pool.connect().await?.rows(sql, args![run]).await?.iter().map(DeliveryRecord::read).collect()
    }
}

async fn insert_parcels(db: &mut Db, lease: Lease, parcels: &[NewParcel]) -> Result<()> {
    let mut number = 0_i64;
    for (index, parcel) in parcels.iter().enumerate() {
        let path = parcel.exclusive_path.as_deref();
        if let (Some(burst), Some(path)) = (lease.burst, path) {
            let owner = "SELECT run FROM reportd_parcels WHERE burst = $1 AND exclusive_path = $2 AND run <> $3";
            if let Some(other) = db.value::<i64>(owner, args![burst, path, lease.run]).await? {
                return Err(Fault::definition(format!("run {other} of the same burst also writes {path}")).help(
                    "put a column of the burst in the path, such as {{ id }}, so that each row has its own file",
                ));
            }
        }
        let insert = "INSERT INTO reportd_parcels VALUES ($1, $2, $3, $4, $5)";
        db.execute(insert, args![lease.run, index, &parcel.content, lease.burst, path]).await?;
        for target in &parcel.targets {
            let insert = "INSERT INTO reportd_deliveries (run, number, parcel, via, target, status, next_try_at)
                VALUES ($1, $2, $3, $4, $5, 'pending', {now})";
            db.execute(insert, args![lease.run, number, index, parcel.via, target]).await?;
            number += 1;
        }
    }
    Ok(())
}

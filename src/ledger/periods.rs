//! The periods of an incremental export, which must meet exactly.
//!
//! A run *covers* its period from its first delivery on, since the next run would otherwise send those rows there again.
//! The deliveries that it then fails to make, it *owes*.

use jiff::Timestamp;

use super::db::{args, time_of};
use super::series::{self, series_of, whole_series};
use super::{Claim, Ledger};
use crate::fault::Result;

/// Owing runs that one run is told of.
const MOST_OWING: u64 = 20;

/// Where a run starts, and what earlier runs have left.
pub struct Period {
    pub since: Option<Timestamp>,
    /// `since` is that of the whole burst, because this row has never run.
    pub is_inherited: bool,
    pub covered_by: Option<i64>,
    pub owing: Vec<OwingRun>,
}

pub struct OwingRun {
    pub id: i64,
    /// Its `after` has not been committed.
    pub needs_after: bool,
}

impl Ledger {
    /// What `last_success` means for a run of `report` with these parameters at `as_of`.
    pub async fn last_success(
        &self,
        report: &str,
        given: &[(String, String)],
        as_of: Timestamp,
    ) -> Result<Option<Timestamp>> {
        series::last_success(&mut self.pool.connect().await?, report, &series_of(given), as_of).await
    }

    /// Makes `time` the `last_success` of the series and of every row of its bursts.
    pub async fn set_last_success(&self, report: &str, given: &[(String, String)], time: Timestamp) -> Result<()> {
        let (mut db, series) = (self.pool.begin().await?, series_of(given));
        let uncover = "UPDATE reportd_runs SET covers = 0
            WHERE covers = 1 AND report = $1 AND (series = $2 OR series LIKE $2 || '/%') AND scheduled_for > $3";
        db.execute(uncover, args![report, &series, time]).await?;
        let set = "INSERT INTO reportd_watermarks VALUES ($1, $2, $3, {now})
            ON CONFLICT (report, series) DO UPDATE SET watermark = $3, set_at = {now}";
        db.execute(set, args![report, &series, time]).await?;
        db.commit().await
    }

    /// Fixes the start of an incremental run's period. With `inherits`, a row that has never run starts where its burst does.
    /// A test learns its period, and does not become part of the export.
    pub async fn begin_period(&self, claim: &Claim, export: &str, inherits: bool) -> Result<Period> {
        let Claim { lease, report, series, .. } = claim;
        let (mut db, as_of) = (self.pool.connect().await?, claim.scheduled_for.timestamp());
        let mark = series::watermark(&mut db, report, series).await?;
        let set = mark.map(|mark| mark.time);
        let (mut since, mut is_inherited) = (series::newest_covered(&mut db, report, series, as_of).await?, false);
        if since.is_none() && inherits {
            let first = "SELECT last_success FROM reportd_runs
                WHERE export IS NOT NULL AND report = $1 AND series = $2 AND id < $3 AND created_at > $4 ORDER BY id LIMIT 1";
            match db.row(first, args![report, series, lease.run, mark.map_or(0, |mark| mark.set_at)]).await? {
                Some(first) => since = first.get("last_success")?,
                None => {
                    since = series::newest_covered(&mut db, report, whole_series(series), as_of).await?;
                    is_inherited = since > set;
                }
            }
        }
        let since = since.max(set);
        let record = "UPDATE reportd_runs SET last_success = $3, export = CASE WHEN test_to IS NULL THEN $4 END
            WHERE id = $1 AND fence = $2";
        db.execute(record, args![lease.run, lease.fence, since, export]).await?;

        let owing = "SELECT id, needs_after FROM reportd_runs WHERE covers = 1 AND status <> 'succeeded'
            AND report = $1 AND series = $2 ORDER BY needs_after DESC, id LIMIT $3";
        let owing = db.rows(owing, args![report, series, MOST_OWING]).await?;
        let owing = owing.iter().map(|run| Ok(OwingRun { id: run.get("id")?, needs_after: run.flag("needs_after")? }));
        let owing = owing.collect::<Result<_>>()?;
        let covered_by = series::overlapping_run(&mut db, lease.run).await?;
        Ok(Period { since: since.map(time_of).transpose()?, is_inherited, covered_by, owing })
    }

    /// Owing runs of the series that failed where `run` has just delivered, and that have not been retried.
    pub async fn owing_like(&self, claim: &Claim) -> Result<Vec<i64>> {
        let sql = "SELECT id FROM reportd_runs run WHERE covers = 1 AND status <> 'succeeded' AND status <> 'running'
            AND report = $1 AND series = $2 AND retried_at IS NULL AND cancel_reason IS NULL AND EXISTS (
                SELECT 1 FROM reportd_deliveries owed JOIN reportd_deliveries made
                    ON made.run = $3 AND made.status = 'delivered' AND made.via = owed.via
                    AND (made.target = owed.target OR (made.via <> 'mail' AND made.parcel = owed.parcel))
                WHERE owed.run = run.id AND owed.status = 'failed')
            ORDER BY id";
        self.pool.connect().await?.column(sql, args![&claim.report, &claim.series, claim.lease.run]).await
    }

    /// Nothing if `report` has a history of its own. Otherwise each other report that has one, with its `export` if known.
    pub async fn possible_old_names(&self, report: &str) -> Result<Vec<(String, Option<String>)>> {
        let mut db = self.pool.connect().await?;
        let own = "SELECT report FROM reportd_runs WHERE covers = 1 AND report = $1
            UNION ALL SELECT report FROM reportd_watermarks WHERE report = $1 LIMIT 1";
        if db.row(own, args![report]).await?.is_some() {
            return Ok(Vec::new());
        }
        let newest = "SELECT report, export FROM reportd_runs
            WHERE id IN (SELECT max(id) FROM reportd_runs WHERE covers = 1 GROUP BY report) ORDER BY report";
        db.rows(newest, args![]).await?.iter().map(|run| Ok((run.get("report")?, run.get("export")?))).collect()
    }

    /// The digest of the rows that the series last delivered, and the time that run was for.
    pub async fn last_delivered(&self, claim: &Claim) -> Result<Option<(Option<String>, Timestamp)>> {
        let sql = "SELECT rows_digest, scheduled_for FROM reportd_runs WHERE covers = 1 AND report = $1 AND series = $2
            ORDER BY scheduled_for DESC, id DESC LIMIT 1";
        let run = self.pool.connect().await?.row(sql, args![&claim.report, &claim.series]).await?;
        run.map(|run| Ok((run.get("rows_digest")?, time_of(run.get("scheduled_for")?)?))).transpose()
    }
}

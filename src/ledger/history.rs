//! Reading what happened.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::db::{Arg, Db, args, time_of};
use super::{DeliveryRecord, KeptFile, Ledger, RunRecord, RunStatus, Stage};
use crate::fault::Result;

#[derive(Clone, Debug, Default)]
pub struct RunFilter {
    pub report: Option<String>,
    pub status: Option<RunStatus>,
    /// Only runs with a lower id. The last id of one page gives the next.
    pub before: Option<i64>,
    pub limit: Option<u64>,
}

/// One report's figures, over the runs that the ledger still keeps. A burst counts as one run.
#[derive(Clone, Debug, Default)]
pub struct ReportFigures {
    pub runs: BTreeMap<RunStatus, u64>,
    /// When the last successful run finished.
    pub last_success: Option<Timestamp>,
    /// The newest run that started and has finished, without its deliveries and files.
    pub last_finished: Option<RunRecord>,
    pub pending_deliveries: u64,
}

impl Ledger {
    /// Newest first. A burst appears as the runs of its rows.
    pub async fn runs(&self, filter: &RunFilter) -> Result<Vec<RunRecord>> {
        let mut values = vec![Arg::from(filter.before.unwrap_or(i64::MAX)), filter.limit.unwrap_or(u64::MAX).into()];
        let mut condition =
            "id < $1 AND NOT EXISTS (SELECT 1 FROM reportd_runs part WHERE part.burst = run.id)".to_owned();
        for (column, wanted) in [("report", filter.report.as_deref()), ("status", filter.status.map(RunStatus::as_str))]
        {
            if let Some(wanted) = wanted {
                values.push(wanted.into());
                condition.push_str(&format!(" AND {column} = ${}", values.len()));
            }
        }
        read_whole(&mut self.pool.connect().await?, &format!("{condition} ORDER BY id DESC LIMIT $2"), &values).await
    }

    /// One run. A burst has the runs of its rows, and all their deliveries as its own.
    pub async fn run(&self, id: i64) -> Result<Option<RunRecord>> {
        let mut db = self.pool.connect().await?;
        let Some(mut run) = read_whole(&mut db, "id = $1", args![id]).await?.pop() else { return Ok(None) };
        run.runs = read_whole(&mut db, "burst = $1 ORDER BY id", args![id]).await?;
        run.deliveries.extend(run.runs.iter().flat_map(|row| row.deliveries.iter().cloned()));
        Ok(Some(run))
    }

    /// A run's stage, and how many tries of that stage have failed.
    pub async fn progress(&self, id: i64) -> Result<Option<(Stage, u64)>> {
        let run =
            self.pool.connect().await?.row("SELECT stage, tries FROM reportd_runs WHERE id = $1", args![id]).await?;
        run.map(|run| Ok((run.word("stage")?, run.count("tries")?))).transpose()
    }

    /// Each report's newest run. A burst counts as one, without deliveries.
    pub async fn last_runs(&self) -> Result<BTreeMap<String, RunRecord>> {
        let newest = "id IN (SELECT max(id) FROM reportd_runs WHERE burst IS NULL GROUP BY report)";
        let runs = read_whole(&mut self.pool.connect().await?, newest, args![]).await?;
        Ok(runs.into_iter().map(|run| (run.report.clone(), run)).collect())
    }

    pub async fn figures(&self) -> Result<BTreeMap<String, ReportFigures>> {
        let mut db = self.pool.connect().await?;
        let mut figures: BTreeMap<String, ReportFigures> = BTreeMap::new();
        let by_status = "SELECT report, status, count(*) AS runs, max(finished_at) AS newest
            FROM reportd_runs WHERE burst IS NULL GROUP BY report, status";
        for group in db.rows(by_status, args![]).await? {
            let (report, status) = (figures.entry(group.get("report")?).or_default(), group.word("status")?);
            report.runs.insert(status, group.count("runs")?);
            if status == RunStatus::Succeeded {
                report.last_success = group.time("newest")?;
            }
        }
        let finished = "SELECT * FROM reportd_runs WHERE id IN (SELECT max(id) FROM reportd_runs
            WHERE burst IS NULL AND started_at IS NOT NULL AND finished_at IS NOT NULL GROUP BY report)";
        for run in db.rows(finished, args![]).await? {
            figures.entry(run.get("report")?).or_default().last_finished = Some(RunRecord::read(&run)?);
        }
        let pending = "SELECT report, count(*) AS pending FROM reportd_deliveries delivery
            JOIN reportd_runs run ON run.id = delivery.run WHERE delivery.status = 'pending' GROUP BY report";
        for group in db.rows(pending, args![]).await? {
            figures.entry(group.get("report")?).or_default().pending_deliveries = group.count("pending")?;
        }
        Ok(figures)
    }

    /// What `last_success` means for a run of `report` with these parameters at `as_of`.
    pub async fn last_success(
        &self,
        report: &str,
        given: &[(String, String)],
        as_of: Timestamp,
    ) -> Result<Option<Timestamp>> {
        last_success(&mut self.pool.connect().await?, report, &super::series::series_of(given), as_of).await
    }
}

/// The newest scheduled time up to `as_of` that succeeded in the series or, for a burst's row, in the whole burst.
///
/// A run that was made for a time still to come saw none of the rows until then, so it counts only for runs like it.
pub(super) async fn last_success(
    db: &mut Db,
    report: &str,
    series: &str,
    as_of: Timestamp,
) -> Result<Option<Timestamp>> {
    let sql = "SELECT scheduled_for FROM reportd_runs
        WHERE status = 'succeeded' AND report = $1 AND series = $2 AND scheduled_for <= $3
          AND (scheduled_for <= created_at + 60000 OR $3 > {now} + 60000)
        ORDER BY scheduled_for DESC LIMIT 1";
    let mut newest: Option<i64> = db.value(sql, args![report, series, as_of]).await?;
    if let Some((whole_burst, _)) = series.split_once('/') {
        newest = newest.max(db.value(sql, args![report, whole_burst, as_of]).await?);
    }
    newest.map(time_of).transpose()
}

/// The runs that meet `condition`, with their deliveries and files.
async fn read_whole(db: &mut Db, condition: &str, values: &[Arg<'_>]) -> Result<Vec<RunRecord>> {
    const RUNS_AT_ONCE: usize = 500;
    let rows = db.rows(&format!("SELECT * FROM reportd_runs run WHERE {condition}"), values).await?;
    let mut runs = rows.into_iter().map(|row| RunRecord::read(&row)).collect::<Result<Vec<_>>>()?;
    for page in runs.chunks_mut(RUNS_AT_ONCE) {
        let ids: Vec<Arg> = page.iter().map(|run| run.id.into()).collect();
        let list = (1..=ids.len()).map(|number| format!("${number}")).collect::<Vec<_>>().join(", ");
        let mut by_id: BTreeMap<i64, &mut RunRecord> = page.iter_mut().map(|run| (run.id, run)).collect();
        for row in db
            .rows(&format!("SELECT * FROM reportd_deliveries WHERE run IN ({list}) ORDER BY run, number"), &ids)
            .await?
        {
            if let Some(run) = by_id.get_mut(&row.get("run")?) {
                run.deliveries.push(DeliveryRecord::read(&row)?);
            }
        }
        for row in
            db.rows(&format!("SELECT * FROM reportd_files WHERE run IN ({list}) ORDER BY run, name"), &ids).await?
        {
            if let Some(run) = by_id.get_mut(&row.get("run")?) {
                run.files.push(KeptFile { name: row.get("name")?, size: row.count("size")? });
            }
        }
    }
    Ok(runs)
}

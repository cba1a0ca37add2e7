//! Reading what happened.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::db::{Arg, Db, args};
use super::{DeliveryRecord, KeptFile, Ledger, RunRecord, RunStatus, Stage};
use crate::fault::Result;

#[derive(Clone, Debug, Default)]
pub struct RunFilter {
    pub report: Option<String>,
    pub status: Option<RunStatus>,
    /// Only runs with a lower id. The last id of one page gives the next.
    pub before: Option<i64>,
    pub limit: Option<u64>,
    /// `None` for all runs.
    pub visible: Option<VisibleRuns>,
}

/// The runs that one user sees, by the ids of their reports.
#[derive(Clone, Debug, Default)]
pub struct VisibleRuns {
    /// Those without an owner.
    pub shared: Vec<String>,
    /// Those that `owner` owns.
    pub own: Vec<String>,
    pub owner: String,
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

/// What a list of reports shows of the ledger, by the reports' ids.
#[derive(Default)]
pub struct LedgerState {
    /// Each report's newest run. A burst counts as one, without deliveries.
    pub last_runs: BTreeMap<String, RunRecord>,
    pub paused: BTreeSet<String>,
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
        if let Some(VisibleRuns { shared, own, owner }) = &filter.visible {
            let [shared, own, owner] = [shared, own, std::slice::from_ref(owner)].map(|names: &[String]| {
                let first = values.len() + 1;
                values.extend(names.iter().map(Arg::from));
                (first..=values.len()).fold("NULL".to_owned(), |list, number| format!("{list}, ${number}"))
            });
            condition.push_str(&format!(
                " AND (owner IS NULL AND report IN ({shared}) OR owner IN ({owner}) AND report IN ({own}))"
            ));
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

    /// A run's report and its owner, which decide who sees it.
    pub async fn origin(&self, id: i64) -> Result<Option<(String, Option<String>)>> {
        let run =
            self.pool.connect().await?.row("SELECT report, owner FROM reportd_runs WHERE id = $1", args![id]).await?;
        run.map(|run| Ok((run.get("report")?, run.get("owner")?))).transpose()
    }

    pub async fn stage_of(&self, id: i64) -> Result<Option<Stage>> {
        let run = self.pool.connect().await?.row("SELECT stage FROM reportd_runs WHERE id = $1", args![id]).await?;
        run.map(|run| run.word("stage")).transpose()
    }

    pub async fn state(&self) -> Result<LedgerState> {
        let newest = "id IN (SELECT max(id) FROM reportd_runs WHERE burst IS NULL GROUP BY report)";
        let runs = read_whole(&mut self.pool.connect().await?, newest, args![]).await?;
        let last_runs = runs.into_iter().map(|run| (run.report.clone(), run)).collect();
        Ok(LedgerState { last_runs, paused: self.paused_reports().await? })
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

    /// The runs and bursts that failed in whole or in part, oldest first, each with its report. Tests are left out.
    pub async fn failed_runs(&self, report: Option<&str>, since: Option<Timestamp>) -> Result<Vec<(i64, String)>> {
        let sql = "SELECT id, report FROM reportd_runs WHERE status IN ('failed', 'partial') AND burst IS NULL
            AND test_to IS NULL AND report = coalesce($1, report) AND scheduled_for >= $2 ORDER BY scheduled_for, id";
        let since = since.map_or(i64::MIN, Timestamp::as_millisecond);
        let runs = self.pool.connect().await?.rows(sql, args![report, since]).await?;
        runs.iter().map(|run| Ok((run.get("id")?, run.get("report")?))).collect()
    }

    /// Each report with runs that are unfinished `late` after they were queued, and the first of those.
    pub async fn late_runs(&self, late: std::time::Duration) -> Result<Vec<(String, i64)>> {
        let sql = "SELECT report, min(id) AS id FROM reportd_runs WHERE status = 'running' AND burst IS NULL
            AND cause <> 'backfill' AND test_to IS NULL AND coalesce(retried_at, created_at) < {now} - $1 GROUP BY report";
        let runs = self.pool.connect().await?.rows(sql, args![late]).await?;
        runs.iter().map(|run| Ok((run.get("report")?, run.get("id")?))).collect()
    }

    /// A run's report and status, without reading the rows of its burst.
    pub async fn status(&self, id: i64) -> Result<Option<(String, RunStatus)>> {
        let run =
            self.pool.connect().await?.row("SELECT report, status FROM reportd_runs WHERE id = $1", args![id]).await?;
        run.map(|run| Ok((run.get("report")?, run.word("status")?))).transpose()
    }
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

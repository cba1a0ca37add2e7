//! The stages that use the data source: `when`, `before`, a burst's rows, the files, and `after`.

use std::sync::Arc;

use super::attempt::Attempt;
use super::engine::locked;
use super::request::WITHHELD;
use super::rows::{self, KeptRow};
use crate::fault::{At, Fault, OrFail, Result};
use crate::ledger::{Checkout, NewParcel, RunOutput, RunStatus, Stage};
use crate::project::{BurstRow, Clock, Inputs, Query, Report, When};
use crate::run::feed::{FeedRequest, Refine};
use crate::run::{Produced, Watch, Workspace, produce};
use crate::value::Value;

/// A report that uses up the machine's memory would otherwise kill every worker in turn, for ever.
const MOST_DEATHS: u64 = 20;
/// Bursts whose passwords are held in memory.
const REMEMBERED_BURSTS: usize = 8;

impl Attempt {
    /// Makes and records the run's files. `None` when the run has been given back with nothing to deliver.
    pub(super) async fn make(&mut self) -> Result<Option<Checkout>> {
        if self.claim.deaths >= MOST_DEATHS {
            return Err(Fault::failure(format!("{MOST_DEATHS} processes died while they worked on this run")));
        }
        let report = self.report()?;
        if report.burst.is_some() && self.claim.lease.burst.is_none() {
            return self.expand_burst(&report).await.map(|()| None);
        }
        let inputs = Arc::new(self.inputs(&report).await?);
        if self.claim.stage == Stage::Prepare && !self.prepare(&report, &inputs).await? {
            return self.skip("its `when` query is not true").await.map(|()| None);
        }
        let Some(output) = self.produce(inputs).await? else {
            return self.skip("it has no rows").await.map(|()| None);
        };
        let (engine, lease) = (&self.engine, self.claim.lease);
        let is_held = engine.retry_ledger(|| engine.ledger.record_output(lease, &output)).await?;
        (self.claim.rows, self.claim.needs_after) = (output.rows, output.needs_after);
        self.reached(Stage::Deliver, is_held).map(|()| Some(output.files.folder))
    }

    /// False if `when` says that the run is not wanted.
    async fn prepare(&mut self, report: &Report, inputs: &Arc<Inputs>) -> Result<bool> {
        if let Some(At { value: When::Query(query), place }) = &report.when {
            let (query, inputs) = (At { value: query.clone(), place: place.clone() }, Arc::clone(inputs));
            if !self
                .blocking(move |workspace, report, watch| is_true(workspace, report, &query, &inputs, watch))
                .await?
            {
                return Ok(false);
            }
        }
        if !report.before.is_empty() {
            let inputs = Arc::clone(inputs);
            let written =
                self.blocking(move |workspace, report, watch| write(workspace, report, &report.before, &inputs, watch));
            written.await.map_err(|fault| fault.context("`before` failed"))?;
            self.advance(Stage::Produce).await?;
        }
        Ok(true)
    }

    /// `None` when the report is not wanted without rows, and has none.
    async fn produce(&self, inputs: Arc<Inputs>) -> Result<Option<RunOutput>> {
        let (engine, run) = (Arc::clone(&self.engine), self.claim.lease.run);
        self.blocking(move |workspace, report, watch| {
            let folder = engine.worker.scratch_folder()?;
            let Produced { rows, parcels, files } = produce(workspace, report, &inputs, folder.path(), watch)?;
            if rows == 0 && report.when.as_deref() == Some(&When::Rows) {
                return Ok(None);
            }
            let finished = files.iter().filter_map(|file| Some(file.path.file_name()?.to_str()?.to_owned()));
            let names = parcels.iter().flat_map(|parcel| parcel.kept_files()).chain(finished).collect();
            let parcels = parcels.iter().map(|parcel| {
                let content = serde_json::to_string(parcel).or_fail(|| "cannot record a delivery")?;
                Ok(NewParcel {
                    content,
                    via: parcel.via(),
                    targets: parcel.targets(),
                    exclusive_path: parcel.exclusive_path(),
                })
            });
            Ok(Some(RunOutput {
                rows,
                warnings: watch.warnings.to_vec(),
                parcels: parcels.collect::<Result<_>>()?,
                files: engine.ledger.stage(run, folder, names)?,
                needs_after: !report.after.is_empty(),
            }))
        })
        .await
    }

    pub(super) async fn run_after(&self) -> Result<()> {
        let written = async {
            let inputs = self.inputs(&*self.report()?).await?;
            self.blocking(move |workspace, report, watch| write(workspace, report, &report.after, &inputs, watch)).await
        };
        written.await.map_err(|fault| fault.context("every delivery is made, but `after` failed"))?;
        self.finish(RunStatus::Succeeded, None).await
    }

    async fn skip(&self, reason: &str) -> Result<()> {
        self.watch.warnings.add(reason);
        self.finish(RunStatus::Skipped, None).await
    }

    async fn expand_burst(&self, report: &Report) -> Result<()> {
        let (rows, secrets) = (self.burst_rows(report).await?, report.secret_names());
        if rows.is_empty() {
            return self.skip("its burst has no rows").await;
        }
        let kept = rows.iter().enumerate().map(|(position, row)| KeptRow::new(position, row, &secrets).to_new_row());
        let kept = kept.collect::<Result<Vec<_>>>()?;
        self.engine.retry_ledger(|| self.engine.ledger.expand_burst(self.claim.lease, &kept)).await
    }

    /// Rows with passwords are remembered, since each of their runs needs them and the ledger lacks them.
    async fn burst_rows(&self, report: &Report) -> Result<Arc<Vec<BurstRow>>> {
        let inputs = self.resolve(report, None)?;
        let read = self.blocking(move |workspace, report, watch| rows::read(workspace, report, &inputs, None, watch));
        if report.secret_names().is_empty() {
            return read.await.map(Arc::new);
        }
        let mut remembered = self.engine.burst_rows.lock().await;
        if let Some(rows) = self.claim.lease.burst.and_then(|burst| remembered.get(&burst)) {
            return Ok(Arc::clone(rows));
        }
        let rows = Arc::new(read.await?);
        if remembered.len() >= REMEMBERED_BURSTS {
            remembered.pop_first();
        }
        remembered.insert(self.root_run(), Arc::clone(&rows));
        Ok(rows)
    }

    async fn inputs(&self, report: &Report) -> Result<Inputs> {
        if self.claim.lease.burst.is_none() {
            return self.resolve(report, None);
        }
        let kept = KeptRow::parse(self.claim.burst_row.as_deref().unwrap_or_default())?;
        let row = match kept.to_row() {
            Some(row) => row,
            None => kept.find_in(&self.burst_rows(report).await?)?,
        };
        self.resolve(report, Some(&row))
    }

    fn resolve(&self, report: &Report, row: Option<&BurstRow>) -> Result<Inputs> {
        let clock = Clock { as_of: self.claim.scheduled_for.clone(), last_success: self.claim.last_success };
        let secrets = report.secret_names();
        let Some((name, _)) = self.claim.given.iter().find(|(name, text)| text == WITHHELD && secrets.contains(name))
        else {
            return Inputs::resolve(report, &self.claim.given, row, clock);
        };
        let given = locked(&self.engine.withheld).get(&self.root_run()).cloned().ok_or_else(|| {
            Fault::failure(format!("the parameter \"{name}\" fills a password, so the ledger did not keep it"))
                .help("start the report again")
        })?;
        Inputs::resolve(report, &given, row, clock)
    }

    /// The run that was asked for: this one, or its burst.
    fn root_run(&self) -> i64 {
        self.claim.lease.burst.unwrap_or(self.claim.lease.run)
    }
}

fn write(workspace: &Workspace, report: &Report, queries: &[At<Query>], inputs: &Inputs, watch: &Watch) -> Result<()> {
    let datasource = workspace.datasource(report, None)?;
    watch.within(report.timeout, |watch| workspace.reader(report, watch).write(datasource, queries, &inputs.params))
}

/// Whether the query's first value is true. No row is false.
fn is_true(workspace: &Workspace, report: &Report, query: &At<Query>, inputs: &Inputs, watch: &Watch) -> Result<bool> {
    let (datasource, refine) = (workspace.datasource(report, None)?, &Refine::default());
    let request = FeedRequest { datasource, query, params: &inputs.params, skip: 0, max: None, keyset: None, refine };
    let answer = watch.within(report.timeout, |watch| {
        let mut reader = workspace.reader(report, watch);
        let mut feed = reader.open(&request)?;
        let first = feed.fields().visible().next().map(|(index, _)| index);
        while let (Some(batch), Some(field)) = (feed.next_batch()?, first) {
            if !batch.is_empty() {
                return truth_of(batch.get(0, field));
            }
        }
        Ok(false)
    });
    answer.map_err(|fault| fault.at(&query.place))
}

fn truth_of(value: Value<'_>) -> Result<bool> {
    let text = value.to_string().trim().to_lowercase();
    match (value, text.as_str(), text.parse::<f64>()) {
        (Value::Bytes([bit]), ..) => Ok(*bit != 0),
        (_, "true" | "t" | "yes" | "y" | "on", _) => Ok(true),
        (_, "" | "false" | "f" | "no" | "n" | "off", _) => Ok(false),
        (_, _, Ok(number)) if !number.is_nan() => Ok(number != 0.0),
        _ => Err(Fault::definition(format!("the `when` query gave \"{value:.40}\", which is neither true nor false"))
            .help("select a condition or a count, such as count(*) > 0")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_database_spells_truth_its_own_way() {
        let truths = [Value::Bool(true), Value::Int(-1), Value::Decimal("0.5"), Value::Text(" Y"), Value::Bytes(&[1])];
        let untruths = [Value::Null, Value::Bool(false), Value::Float(0.0), Value::Decimal("0.00"), Value::Text("0")];
        assert!(truths.into_iter().all(|value| truth_of(value).unwrap()));
        assert!(untruths.into_iter().all(|value| !truth_of(value).unwrap()));
        assert!(truth_of(Value::Text("perhaps")).unwrap_err().message().contains("\"perhaps\""));
    }
}

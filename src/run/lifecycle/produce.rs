//! The stages that use the data source: `when`, `before`, a burst's rows and the files.

use std::sync::Arc;

use super::after::write;
use super::attempt::Attempt;
use super::changed::RowsDigest;
use super::exported::{KEYS_FILE, KeyWriter};
use super::request::is_incremental;
use super::rows::{self, KeptRow};
use crate::fault::{At, Fault, OrFail, Result};
use crate::ledger::{Checkout, NewParcel, RunOutput, RunStatus, Stage};
use crate::project::{Inputs, Query, Report, When};
use crate::run::feed::{FeedRequest, Refine};
use crate::run::{Produced, Watch, Workspace, produce};
use crate::value::Value;

/// A report that uses up the machine's memory would otherwise kill every worker in turn, for ever.
const MOST_DEATHS: u64 = 20;

impl Attempt {
    /// Makes and records the run's files. `None` when the run has been given back with nothing to deliver.
    pub(super) async fn make(&mut self) -> Result<Option<Checkout>> {
        if self.claim.deaths >= MOST_DEATHS {
            return Err(Fault::failure(format!("{MOST_DEATHS} processes died while they worked on this run")));
        }
        let report = self.report()?;
        if let Some(unset) = report.unset.first() {
            return Err(unset.clone());
        }
        if self.claim.stage == Stage::Prepare && self.claim.lease.burst.is_none() {
            self.check_choices(&report).await?;
        }
        if self.claim.stage == Stage::Prepare
            && is_incremental(&report, &self.claim.given)
            && let Some(reason) = self.begin_period(&report).await?
        {
            return self.skip(&reason).await.map(|()| None);
        }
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
        if let Some(digest) = &output.rows_digest
            && self.is_unchanged(&report, digest).await?
        {
            output.files.discard();
            return self.skip("its rows are those that were last delivered").await.map(|()| None);
        }
        let (engine, lease) = (&self.engine, self.claim.lease);
        let is_held = engine.retry_ledger(|| engine.ledger.record_output(lease, &output)).await?;
        (self.claim.rows, self.claim.needs_after) = (output.rows, output.needs_after);
        self.reached(Stage::Deliver, is_held).map(|()| Some(output.files.folder))
    }

    /// False if `when` says that the run is not wanted.
    async fn prepare(&mut self, report: &Report, inputs: &Arc<Inputs>) -> Result<bool> {
        if let Some(At { value: When::Query(query), place }) = &report.when
            && !self.claim.is_wanted
        {
            let (query, inputs) = (At { value: query.clone(), place: place.clone() }, Arc::clone(inputs));
            if !self
                .blocking(move |workspace, report, watch| is_true(workspace, report, &query, &inputs, watch))
                .await?
            {
                return Ok(false);
            }
        }
        if !report.before.is_empty() {
            if report.when.is_some() {
                self.engine.retry_ledger(|| self.engine.ledger.record_wanted(self.claim.lease)).await?;
            }
            let inputs = Arc::clone(inputs);
            let written = self.blocking(move |workspace, report, watch| {
                write(workspace, report, &report.before, &inputs.params, watch)
            });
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
            let digest = (report.when.as_deref() == Some(&When::Changed)).then(Arc::<RowsDigest>::default);
            let keys = report
                .exported
                .as_ref()
                .map(|field| KeyWriter::create(field, folder.path()).map(Arc::new))
                .transpose()?;
            let mut watch = watch.clone();
            watch.observers.extend(digest.clone().map(|digest| digest as _));
            watch.observers.extend(keys.clone().map(|keys| keys as _));
            let Produced { rows, parcels, files } = produce(workspace, report, &inputs, folder.path(), &watch)?;
            let keys_file = keys.map(|keys| keys.finish(rows).map(|()| KEYS_FILE.to_owned())).transpose()?;
            if rows == 0 && report.when.as_deref() == Some(&When::Rows) {
                return Ok(None);
            }
            let finished = files.iter().filter_map(|file| Some(file.path.file_name()?.to_str()?.to_owned()));
            let names =
                parcels.iter().flat_map(|parcel| parcel.kept_files()).chain(finished).chain(keys_file).collect();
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
                rows_digest: digest.map(|digest| digest.finish()),
            }))
        })
        .await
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
        let key = rows::key_columns(&rows, report.burst.as_ref().map_or(&[], |burst| &burst.key), &secrets)?;
        let picked = rows::pick(&rows, &self.claim.only)?.into_iter();
        let kept = picked.map(|(position, row)| KeptRow::new(position, row, &secrets).with_key(&key).to_new_row());
        let kept = kept.collect::<Result<Vec<_>>>()?;
        self.engine.retry_ledger(|| self.engine.ledger.expand_burst(self.claim.lease, &kept)).await
    }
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
    crate::value::read::truth(value).ok_or_else(|| {
        Fault::definition(format!("the `when` query gave \"{value:.40}\", which is neither true nor false"))
            .help("select a condition or a count, such as count(*) > 0")
    })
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

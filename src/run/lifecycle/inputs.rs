//! A run's inputs, from what the ledger keeps and from what it must not keep.

use std::sync::Arc;

use super::attempt::Attempt;
use super::engine::locked;
use super::request::WITHHELD;
use super::rows::{self, KeptRow};
use crate::fault::{Fault, Result};
use crate::project::{BurstRow, Clock, Inputs, Report};
use crate::run::check_choices;

/// Bursts whose passwords are held in memory.
const REMEMBERED_BURSTS: usize = 8;

impl Attempt {
    /// Rows with passwords are remembered, since each of their runs needs them and the ledger lacks them.
    pub(super) async fn burst_rows(&self, report: &Report) -> Result<Arc<Vec<BurstRow>>> {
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

    pub(super) async fn check_choices(&self, report: &Report) -> Result<()> {
        if !report.params.values().any(|param| param.has_choice_query()) {
            return Ok(());
        }
        let Inputs { params, clock, .. } = self.resolve(report, None)?;
        self.blocking(move |workspace, report, watch| check_choices(workspace, report, &params, &clock, watch)).await
    }

    pub(super) async fn inputs(&self, report: &Report) -> Result<Inputs> {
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
}

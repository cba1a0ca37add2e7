//! One worker's turn with one run: from the recorded stage to the end, or to the next wait.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;

use super::engine::locked;
use super::liveness::ActiveRun;
use super::request::as_test;
use super::{Definitions, Engine};
use crate::fault::{Deferral, Fault, FaultKind, Result};
use crate::ledger::{Claim, Role, RunStatus, Stage};
use crate::project::{Interval, Report};
use crate::run::{Watch, Workspace};

/// How long a run waits for a daemon that has its definition. A rolling deploy is over by then.
const DEFINITION_WAIT: Duration = Duration::from_secs(3600);
pub const PASS_ON_WAIT: Duration = Duration::from_secs(1);

pub struct Attempt {
    pub(super) engine: Arc<Engine>,
    /// Kept up to date as the run advances.
    pub(super) claim: Claim,
    /// An edit does not change an attempt that has begun.
    pub(super) definitions: Arc<Definitions>,
    pub(super) watch: Watch,
    pub(super) active: ActiveRun,
}

impl Attempt {
    pub(super) fn new(engine: Arc<Engine>, claim: Claim, active: ActiveRun) -> Self {
        let watch = active.watch.clone();
        if claim.stage > Stage::Produce {
            claim.warnings.iter().for_each(|warning| watch.warnings.add(warning));
        }
        Self { definitions: engine.definitions(), engine, claim, watch, active }
    }

    pub(super) async fn fail(&self, fault: Fault) -> Result<()> {
        let gives_up = fault.kind() == FaultKind::Passing && self.fails_fast();
        let fault =
            if gives_up { fault.help("add [retry] to the config, and a command waits and tries again") } else { fault };
        let (engine, Claim { lease, report, tries, .. }, error) = (&self.engine, &self.claim, fault.to_string());
        if self.awaits_definition(&fault).await {
            return engine.retry_ledger(|| engine.ledger.pass_on(*lease, PASS_ON_WAIT, &error)).await;
        }
        if let Some(wait) = self.wait_after(&fault, *tries).filter(|_| !gives_up) {
            tracing::warn!(run = lease.run, report, "{}; trying again in {}", fault.message(), Interval(wait));
            let error = (self.claim.stage != Stage::Alert).then_some(error.as_str());
            return engine.retry_ledger(|| engine.ledger.postpone(*lease, wait, error)).await;
        }
        if self.claim.stage == Stage::Alert {
            tracing::error!(run = lease.run, report, "{fault}");
            self.watch.warnings.add(error);
            return self.close().await;
        }
        locked(&engine.first_fault).get_or_insert((*lease, fault));
        self.finish(RunStatus::Failed, Some(&error)).await
    }

    /// Whether the fault lies in this daemon's definitions, while another daemon or the next edit may have better ones.
    pub(super) async fn awaits_definition(&self, fault: &Fault) -> bool {
        let engine = &self.engine;
        fault.deferral() == Some(Deferral::MissingDefinition)
            && engine.worker.role == Role::Daemon
            && self.claim.age < DEFINITION_WAIT
            && (fault.kind() == FaultKind::Passing
                || engine.ledger.has_other_daemons(&engine.worker).await.unwrap_or(true))
    }

    /// The run that was asked for: this one, or its burst.
    pub(super) fn root_run(&self) -> i64 {
        self.claim.lease.burst.unwrap_or(self.claim.lease.run)
    }

    /// Before the files are made nothing can be lost, so a command waits only if the config asks for it.
    fn fails_fast(&self) -> bool {
        self.engine.worker.role == Role::Command
            && self.claim.stage <= Stage::Produce
            && self.definitions.workspace.config.retry.is_none()
    }

    /// The wait before the next try, if there is to be one.
    pub(super) fn wait_after(&self, fault: &Fault, earlier_tries: u64) -> Option<Duration> {
        let tries = u32::try_from(earlier_tries.saturating_add(1)).unwrap_or(u32::MAX);
        // Whoever typed a command can make room and type it again. A due time comes only once.
        let may_pass =
            fault.kind() == FaultKind::Passing || (self.engine.worker.role == Role::Daemon && is_full_disk(fault));
        self.definitions.workspace.config.retry.unwrap_or_default().wait_after(tries).filter(|_| may_pass)
    }

    pub(super) async fn finish(&self, status: RunStatus, error: Option<&str>) -> Result<()> {
        let (engine, Claim { lease, report, rows, .. }) = (&self.engine, &self.claim);
        let warnings = self.watch.warnings.to_vec();
        engine.retry_ledger(|| engine.ledger.finish(*lease, status, error, &warnings)).await?;
        // A command prints its own summary.
        if engine.worker.role == Role::Daemon {
            warnings
                .iter()
                .filter(|_| status != RunStatus::Skipped)
                .for_each(|warning| tracing::warn!(run = lease.run, report, "{warning}"));
            match error {
                Some(error) => tracing::error!(run = lease.run, report, %status, "{error}"),
                None => tracing::info!(run = lease.run, report, %status, rows, "run finished"),
            }
        }
        Ok(())
    }

    pub(super) async fn close(&self) -> Result<()> {
        let warnings = self.watch.warnings.to_vec();
        self.engine.retry_ledger(|| self.engine.ledger.close_run(self.claim.lease, &warnings)).await
    }

    pub(super) async fn advance(&mut self, stage: Stage) -> Result<()> {
        let is_held = self.engine.retry_ledger(|| self.engine.ledger.advance(self.claim.lease, stage)).await?;
        self.reached(stage, is_held)
    }

    /// Takes note of a stage that the ledger has recorded, or has refused.
    pub(super) fn reached(&mut self, stage: Stage, is_held: bool) -> Result<()> {
        if !is_held {
            self.active.lost.cancel();
        }
        (self.claim.stage, self.claim.tries) = (stage, 0);
        self.active.note_progress();
        self.ensure_running()
    }

    pub(super) fn ensure_running(&self) -> Result<()> {
        if self.watch.cancel.is_cancelled() { Err(interrupted()) } else { Ok(()) }
    }

    /// Today's definition. One that is missing may be on its way to this machine.
    pub(super) fn report(&self) -> Result<Arc<Report>> {
        let report = self.definitions.workspace.report_with_id(&self.claim.report).map_err(|faults| {
            let cause = faults.first().map(Fault::to_string).unwrap_or_default();
            let kind = if self.engine.worker.role == Role::Daemon { FaultKind::Passing } else { FaultKind::Definition };
            Fault::new(kind, format!("the report cannot be loaded: {cause}")).deferred(Deferral::MissingDefinition)
        })?;
        match &self.claim.test_to {
            Some(address) => as_test(&report, address).map(Arc::new),
            None => Ok(report),
        }
    }
    /// Runs database and CPU work off the async threads, once the run is surely this worker's.
    pub(super) async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Workspace, &Report, &Watch) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (report, watch) = (self.report()?, self.watch.clone());
        let workspace = self.definitions.workspace_for(&report.name);
        self.engine.while_held(&self.watch.cancel, async {}).await.ok_or_else(interrupted)?;
        let done = tokio::task::spawn_blocking(move || work(&workspace, &report, &watch)).await;
        done.map_err(|error| error.try_into_panic().map_or_else(|_| interrupted(), |panic| panic_fault(&*panic)))?
    }
}

fn is_full_disk(fault: &Fault) -> bool {
    fault.io_kind() == Some(std::io::ErrorKind::StorageFull)
}

pub(super) fn interrupted() -> Fault {
    Fault::failure("the run was interrupted")
}

/// A bug in one report's way fails that report alone.
pub(super) async fn without_panic<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    AssertUnwindSafe(work).catch_unwind().await.map_err(|panic| panic_fault(&*panic))?
}

fn panic_fault(panic: &(dyn Any + Send)) -> Fault {
    let message = panic.downcast_ref::<&str>().copied().or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    Fault::failure(format!("a bug in reportd stopped this run: {}", message.unwrap_or("no message")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fault::OrFail;

    #[tokio::test]
    async fn a_panic_becomes_a_failure_that_is_not_tried_again() {
        let fault = without_panic::<()>(async { panic!("row {} is odd", 7) }).await.unwrap_err();
        assert_eq!(fault.message(), "a bug in reportd stopped this run: row 7 is odd");
        assert_eq!(fault.kind(), FaultKind::Failure);
    }

    #[test]
    fn a_full_disk_is_told_from_other_failures() {
        let write = |path| std::fs::write(path, "x").or_fail(|| "cannot write").unwrap_err();
        assert!(is_full_disk(&write("/dev/full")));
        assert!(!is_full_disk(&write("/")));
    }
}

//! What commands and the console ask of runs: start, backfill, cancel and retry them.

use std::time::Duration;

use jiff::{Timestamp, ZonedDateTime};

use super::engine::{Engine, locked};
use super::request::{Request, is_incremental};
use crate::fault::{Fault, FaultKind, Result};
use crate::ledger::{Cause, NewRun, Retry, Role, RunRecord, no_such_run};
use crate::project::{Clock, Report, rfc3339};
use crate::run::{Watch, check_choices};

const MOST_WITHHELD: usize = 10_000;
const MOST_BACKFILLED: usize = 10_000;

/// What came of retrying many runs.
#[derive(Default)]
pub struct Retried {
    pub queued: Vec<i64>,
    pub refused: Vec<(i64, Fault)>,
}

/// Waits for it. A period that ended inside a second would lose the later rows of a table that keeps whole seconds.
async fn whole_second(moment: &ZonedDateTime) -> ZonedDateTime {
    let rest =
        Duration::from_nanos(((1_000_000_000 - moment.subsec_nanosecond()) % 1_000_000_000).unsigned_abs().into());
    tokio::time::sleep(rest).await;
    moment.saturating_add(rest)
}

impl Engine {
    /// Records a run, which then goes on in the background. Wrong parameters record nothing.
    pub async fn submit(&self, report: &Report, request: &Request, cause: Cause) -> Result<RunRecord> {
        request.check(report)?;
        self.refuse_stray_choices(report, request).await?;
        let given = request.recordable(report);
        let has_secrets = given != request.given;
        let as_of =
            if request.needs_last_success(report) { whole_second(&request.as_of).await } else { request.as_of.clone() };
        let run = NewRun {
            report: report.id(),
            cause,
            as_of: &as_of,
            given: &given,
            test_to: request.test_to.as_deref(),
            only: &request.only,
            owner: request.owner(report),
            reserved: has_secrets || self.worker.role == Role::Command,
        };
        let claiming = self.claiming.lock().await;
        let id = self.ledger.submit(&run, &self.worker).await?;
        if has_secrets {
            let mut withheld = locked(&self.withheld);
            withheld.insert(id, request.given.clone());
            if withheld.len() > MOST_WITHHELD {
                withheld.pop_first();
            }
        }
        let record = self.run(id).await;
        drop(claiming);
        self.wake();
        record
    }

    /// If the queries fail, the run is recorded, and asks them again.
    async fn refuse_stray_choices(&self, report: &Report, request: &Request) -> Result<()> {
        if !request.given.iter().any(|(name, _)| report.params.get(name).is_some_and(|param| param.has_choice_query()))
        {
            return Ok(());
        }
        let (workspace, report, watch) =
            (self.definitions().workspace_for(&report.name), report.clone(), Watch::default());
        let clock = Clock { as_of: request.as_of.clone(), last_success: None };
        let (params, _cancel_on_leaving) =
            (report.draft_params(&request.given, &clock), watch.cancel.clone().drop_guard());
        match tokio::task::spawn_blocking(move || check_choices(&workspace, &report, &params, &clock, &watch)).await {
            Ok(Err(fault)) if fault.kind() == FaultKind::Definition => Err(fault),
            _ => Ok(()),
        }
    }

    /// Records one run for each of `times`, which then run in that order.
    pub async fn backfill(&self, report: &Report, request: &Request, times: Vec<ZonedDateTime>) -> Result<Vec<i64>> {
        let mut ids = Vec::new();
        for as_of in times {
            ids.push(self.submit(report, &Request { as_of, ..request.clone() }, Cause::Backfill).await?.id);
        }
        Ok(ids)
    }

    /// Cancels a run or a whole burst, on whichever machine it is. False if it had already ended.
    pub async fn cancel(&self, id: i64) -> Result<bool> {
        let was_running = self.ledger.cancel(id, "the run was cancelled").await?;
        self.watches_of(id).iter().for_each(|watch| watch.cancel.cancel());
        self.wake();
        Ok(was_running)
    }

    /// Does again in the background what a run has left undone. False if that is nothing.
    pub async fn retry(&self, id: i64, force: bool) -> Result<bool> {
        let (report, _) = self.ledger.status(id).await?.ok_or_else(|| no_such_run(id))?;
        self.definitions().sender.forget_refused_sign_ins();
        let is_queued =
            self.ledger.retry(id, Retry { is_export: self.is_export(&report), force }, &self.worker).await?;
        self.wake();
        Ok(is_queued)
    }

    /// Retries every failed or partial run. `report` is an id, and `since` bounds the runs' due times.
    pub async fn retry_failed(&self, report: Option<&str>, since: Option<Timestamp>, force: bool) -> Result<Retried> {
        let failed = self.ledger.failed_runs(report, since).await?.into_iter();
        let (exports, others): (Vec<_>, Vec<_>) = failed.partition(|(_, report)| self.is_export(report));
        let mut retried = Retried::default();
        // The newest failed run of an export has the rows of the older ones too.
        for (id, _) in others.into_iter().chain(exports.into_iter().rev()) {
            match self.retry(id, force).await {
                Ok(true) => retried.queued.push(id),
                Ok(false) => {}
                Err(fault) => retried.refused.push((id, fault)),
            }
        }
        retried.queued.sort_unstable();
        Ok(retried)
    }

    fn is_export(&self, report: &str) -> bool {
        self.workspace().report_with_id(report).is_ok_and(|report| is_incremental(&report, &[]))
    }
}

/// The report's due times from `from` to `to`, both included, without its holidays.
pub fn due_times_between(report: &Report, from: &ZonedDateTime, to: &ZonedDateTime) -> Result<Vec<ZonedDateTime>> {
    if report.schedule.is_none() {
        return Err(Fault::definition(format!("report \"{}\" has no schedule", report.name))
            .help("`run-now --as-of TIME` runs it for one past time"));
    }
    let just_before = Timestamp::from_millisecond(from.timestamp().as_millisecond() - 1).unwrap_or(Timestamp::MIN);
    let all = std::iter::successors(report.next_run(just_before), |time| report.next_run(time.timestamp()));
    let times: Vec<_> = all.take_while(|time| time <= to).take(MOST_BACKFILLED + 1).collect();
    let span = format!("from {} to {}", rfc3339(from), rfc3339(to));
    match times.last() {
        None => Err(Fault::definition(format!("report \"{}\" has no due time {span}", report.name))),
        Some(_) if times.len() > MOST_BACKFILLED => {
            Err(Fault::definition(format!("there are more than {MOST_BACKFILLED} due times {span}"))
                .help("take a shorter span"))
        }
        Some(last) if last.timestamp() > Timestamp::now() => {
            Err(Fault::definition(format!("the due time {} is still to come", rfc3339(last)))
                .help("end the span at `now`"))
        }
        Some(_) => Ok(times),
    }
}

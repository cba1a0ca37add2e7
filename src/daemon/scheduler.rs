//! Records each due time in the ledger. Every daemon does, and the ledger keeps one of each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;

use super::due::{self, Moment};
use super::timer::Timer;
use crate::fault::Result;
use crate::project::Report;
use crate::run::Workspace;
use crate::run::lifecycle::Engine;

/// A due time that is noticed later than this was missed, as when the machine slept or the ledger was down.
const LATENESS_SECONDS: i64 = 60;
const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// Reports in one transaction, so that the first ones start while the rest are being recorded.
const BATCH: usize = 100;

struct Scheduler<'a> {
    engine: &'a Engine,
    /// By the reports' ids.
    entries: BTreeMap<String, Entry>,
    /// From when on some daemon has been running, as far as this one knows.
    watched_since: Timestamp,
    catch_up: usize,
}

struct Entry {
    report: Arc<Report>,
    /// When to look at it next. `None` if it never fires again.
    wake_at: Option<Timestamp>,
    recorded_until: Timestamp,
}

/// Ends only if the timer fails.
pub async fn run(engine: &Engine) -> Result<()> {
    let mut definitions = engine.subscribe();
    let catch_up = definitions.borrow().workspace.config.daemon.catch_up.get().into();
    let mut scheduler = Scheduler { engine, entries: BTreeMap::new(), watched_since: Timestamp::now(), catch_up };
    if engine.ledger().has_other_daemons(engine.worker()).await.unwrap_or(false) {
        scheduler.watched_since = Timestamp::UNIX_EPOCH;
    }
    let (mut timer, mut is_adopted, mut is_troubled) = (Timer::start().await?, false, false);
    loop {
        let turn = async {
            if !is_adopted {
                let workspace = Arc::clone(&definitions.borrow_and_update().workspace);
                scheduler.adopt(&workspace, Timestamp::now()).await?;
                is_adopted = true;
            }
            scheduler.record_due(Timestamp::now()).await
        };
        if let Err(fault) = turn.await {
            if !std::mem::replace(&mut is_troubled, true) {
                tracing::warn!("due times wait to be recorded: {fault}");
            }
            tokio::time::sleep(RETRY_PAUSE).await;
            continue;
        }
        is_troubled = false;
        tokio::select! {
            slept = timer.sleep_until(scheduler.entries.values().filter_map(|entry| entry.wake_at).min()) => slept?,
            _ = definitions.changed() => is_adopted = false,
        }
    }
}

impl Scheduler<'_> {
    /// Takes over the workspace's schedules. A broken report keeps its place, and catches up once it is mended.
    async fn adopt(&mut self, workspace: &Workspace, now: Timestamp) -> Result<()> {
        let mut schedules = self.engine.ledger().schedules().await?;
        let mut entries = BTreeMap::new();
        let reports: BTreeMap<&str, _> =
            workspace.reports.iter().map(|(name, report)| (workspace.id_of(name), report)).collect();
        let ids: BTreeSet<&str> = reports.keys().copied().chain(self.entries.keys().map(String::as_str)).collect();
        for id in ids {
            match reports.get(id) {
                Some(Ok(report)) if report.schedule.is_some() => {
                    let known = self.entries.get(id).filter(|known| rule_of(&known.report) == rule_of(report));
                    if known.is_none_or(|known| operators(&known.report) != operators(report)) {
                        schedules.adopt(id, &rule_of(report), &operators(report), now).await?;
                    }
                    let (wake_at, recorded_until) =
                        known.map_or((Some(now), now), |known| (known.wake_at, known.recorded_until));
                    entries.insert(id.to_owned(), Entry { report: Arc::clone(report), wake_at, recorded_until });
                }
                Some(Err(_)) => {}
                Some(Ok(_)) | None => schedules.forget(id).await?,
            }
        }
        schedules.commit().await?;
        self.entries = entries;
        Ok(())
    }

    async fn record_due(&mut self, now: Timestamp) -> Result<()> {
        let late = Timestamp::from_second(now.as_second() - LATENESS_SECONDS).unwrap_or(now);
        let moment = Moment { now, watched_since: self.watched_since.max(late), catch_up: self.catch_up };
        let mut due: Vec<&mut Entry> =
            self.entries.values_mut().filter(|entry| entry.wake_at.is_some_and(|time| time <= now)).collect();
        for batch in due.chunks_mut(BATCH) {
            let (mut schedules, mut recorded) = (self.engine.ledger().schedules().await?, Vec::new());
            for Entry { report, recorded_until, .. } in batch.iter().map(|entry| &**entry) {
                let known = schedules.recorded_until(report.id(), &rule_of(report)).await?;
                if known.is_none() {
                    // A daemon with another definition has changed or forgotten it. Each one's due times get their runs.
                    schedules.adopt(report.id(), &rule_of(report), &operators(report), *recorded_until).await?;
                }
                let from = known.unwrap_or(*recorded_until);
                let times = due::due_times(report, from, moment);
                schedules.record(report.id(), &times, due::backlog(report, moment.catch_up)).await?;
                if let skipped @ 1.. = times.iter().filter(|time| time.skipped.is_some()).count() {
                    tracing::info!(report = report.name, skipped, "due times skipped");
                }
                recorded.push(times.last().map_or(from, |time| time.at.timestamp()));
            }
            schedules.commit().await?;
            self.engine.wake();
            for (entry, until) in batch.iter_mut().zip(recorded) {
                entry.recorded_until = until;
                entry.wake_at = entry.report.next_due(until).map(|due| due.timestamp());
            }
        }
        Ok(())
    }
}

fn operators(report: &Report) -> Vec<&str> {
    report.on_failure.iter().flatten().map(|address| address.as_str()).collect()
}

/// What decides the due times. When it changes, the old times are not made up for.
fn rule_of(report: &Report) -> String {
    let schedule = report.schedule.as_ref().map(ToString::to_string).unwrap_or_default();
    format!("{schedule} in {}", report.zone().iana_name().unwrap_or("UTC"))
}

//! Sleeping until a time on the wall clock.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use tokio::sync::Notify;
use tokio_cron_scheduler::{Job, JobScheduler};

use crate::fault::{OrFail, Result};

/// The library drops a wake-up when its channels lag, so no sleep relies on it for longer than this.
const LONGEST_SLEEP: Duration = Duration::from_secs(30);

/// One-shot jobs of tokio-cron-scheduler, which follow the wall clock through a suspend or a step.
/// Its cron jobs are not used: they freeze the zone's offset, and need both day fields to match.
pub struct Timer {
    jobs: JobScheduler,
    rung: Arc<Notify>,
    /// The time of the newest job.
    set_for: Option<Timestamp>,
}

impl Timer {
    pub async fn start() -> Result<Self> {
        let jobs = JobScheduler::new().await.or_fail(|| "cannot make the timer")?;
        jobs.start().await.or_fail(|| "cannot start the timer")?;
        Ok(Self { jobs, rung: Arc::default(), set_for: None })
    }

    /// May end early, so the caller looks at the clock.
    pub async fn sleep_until(&mut self, time: Option<Timestamp>) -> Result<()> {
        let now = Timestamp::now();
        // The library counts in whole seconds of the wall clock.
        let seconds = time.map_or(i64::MAX, |time| time.as_second() - now.as_second());
        let Ok(wait @ 1..) = u64::try_from(seconds) else { return Ok(()) };
        let wait = Duration::from_secs(wait);
        if wait <= LONGEST_SLEEP && self.set_for != time {
            let rung = Arc::clone(&self.rung);
            let job = Job::new_one_shot(wait, move |_, _| rung.notify_one()).or_fail(|| "cannot set the timer")?;
            self.jobs.add(job).await.or_fail(|| "cannot set the timer")?;
            self.set_for = time;
        }
        let _ = tokio::time::timeout(wait.min(LONGEST_SLEEP), self.rung.notified()).await;
        Ok(())
    }
}

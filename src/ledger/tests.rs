//! Each rule of the ledger, on both databases.

use std::time::Duration;

use jiff::ZonedDateTime;
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

use super::*;
use crate::project::{Interval, Retention, Secret};

const LONG: Duration = Duration::from_secs(3600);

macro_rules! on_both_databases {
    ($($rule:ident),+ $(,)?) => {
        mod sqlite {$(
            #[tokio::test]
            async fn $rule() {
                super::$rule(super::Fixture::open(None).await).await;
            }
        )+}
        mod postgres {$(
            #[tokio::test]
            #[ignore = "needs PostgreSQL"]
            async fn $rule() {
                super::$rule(super::Fixture::open(Some(super::postgres_state().await)).await).await;
            }
        )+}
    };
}

on_both_databases!(
    a_due_time_has_one_run_and_a_backlog_is_bounded,
    racing_workers_start_one_run_of_a_report,
    a_lapsed_lease_writes_nothing_but_a_made_delivery,
    files_come_back_whole_until_they_expire,
    last_success_is_of_the_same_parameters_and_not_of_the_future,
    a_burst_holds_its_report_and_sums_up_its_rows,
    a_cancelled_run_can_be_retried,
);

async fn postgres_state() -> Secret {
    let server = std::env::var("TEST_POSTGRES_URL").expect("run scripts/test");
    let name = format!("ledger_{}", worker::random_word().unwrap());
    let mut connection = PgConnection::connect(&server).await.unwrap();
    sqlx::raw_sql(AssertSqlSafe(format!("CREATE DATABASE {name}"))).execute(&mut connection).await.unwrap();
    let mut url = url::Url::parse(&server).unwrap();
    url.set_path(&name);
    Secret::new(url.as_str())
}

struct Fixture {
    ledger: Ledger,
    worker: Worker,
    _root: TempDir,
}

impl Fixture {
    async fn open(url: Option<Secret>) -> Self {
        let root = tempfile::tempdir().unwrap();
        let ledger = Ledger::open(Location::new(url.as_ref(), root.path()).unwrap()).await.unwrap();
        Self { worker: join(&ledger).await, ledger, _root: root }
    }

    async fn submit(&self, as_of: &ZonedDateTime, given: &[(String, String)]) -> i64 {
        let run = NewRun {
            report: "r",
            cause: Cause::Http,
            as_of,
            given,
            test_to: None,
            only: &[],
            owner: None,
            reserved: false,
        };
        self.ledger.submit(&run, &self.worker).await.unwrap()
    }

    async fn claim(&self) -> Option<Claim> {
        self.ledger.claim(&self.worker, &[]).await.unwrap()
    }

    async fn start(&self, as_of: &ZonedDateTime, given: &[(String, String)]) -> Claim {
        self.submit(as_of, given).await;
        self.claim().await.unwrap()
    }

    /// Records one file and a mail to two readers.
    async fn produce(&self, lease: Lease, bytes: &[u8]) -> bool {
        let folder = self.worker.scratch_folder().unwrap();
        std::fs::write(folder.path().join("r.csv"), bytes).unwrap();
        let files = self.ledger.stage(lease.run, folder, ["r.csv".to_owned()].into()).unwrap();
        let targets = vec!["a".into(), "b".into()];
        let parcels = vec![NewParcel { content: "{}".into(), via: "mail", targets, exclusive_path: None }];
        let output = RunOutput { rows: 2, warnings: Vec::new(), parcels, files, needs_after: false, rows_digest: None };
        self.ledger.record_output(lease, &output).await.unwrap()
    }

    async fn finish(&self, lease: Lease, status: RunStatus) {
        self.ledger.finish(lease, status, None, &[]).await.unwrap();
    }

    async fn run(&self, id: i64) -> RunRecord {
        self.ledger.run(id).await.unwrap().unwrap()
    }
}

async fn join(ledger: &Ledger) -> Worker {
    let worker = ledger.new_worker(Role::Daemon).unwrap();
    ledger.heartbeat(&worker, LONG).await.unwrap();
    worker
}

fn day(number: u8) -> ZonedDateTime {
    format!("2020-01-{number:02}T00:00Z[UTC]").parse().unwrap()
}

/// The ledger's clock counts milliseconds.
async fn let_the_clock_move() {
    tokio::time::sleep(Duration::from_millis(5)).await;
}

async fn a_due_time_has_one_run_and_a_backlog_is_bounded(fixture: Fixture) {
    for days in [1..=3, 2..=4] {
        let mut schedules = fixture.ledger.schedules().await.unwrap();
        schedules.adopt("r", "daily", &[], day(1).timestamp()).await.unwrap();
        let times: Vec<_> = days.map(|number| DueTime { at: day(number), skipped: None }).collect();
        schedules.record("r", &times, 2).await.unwrap();
        assert_eq!(schedules.recorded_until("r", "daily").await.unwrap(), times.last().map(|time| time.at.timestamp()));
        schedules.commit().await.unwrap();
    }
    let runs = fixture.ledger.runs(&RunFilter::default()).await.unwrap();
    let statuses: Vec<_> = runs.iter().rev().map(|run| run.status.as_str()).collect();
    assert_eq!(statuses, ["skipped", "skipped", "running", "running"]);
    assert_eq!(fixture.claim().await.unwrap().scheduled_for.timestamp(), day(3).timestamp());
}

async fn racing_workers_start_one_run_of_a_report(fixture: Fixture) {
    let mut workers = Vec::new();
    for _ in 0..6 {
        fixture.submit(&day(1), &[]).await;
        workers.push(join(&fixture.ledger).await);
    }
    for _ in 0..6 {
        let claims =
            futures_util::future::join_all(workers.iter().map(|worker| fixture.ledger.claim(worker, &[]))).await;
        let claims: Vec<Claim> = claims.into_iter().filter_map(Result::unwrap).collect();
        assert_eq!(claims.len(), 1);
        fixture.finish(claims[0].lease, RunStatus::Succeeded).await;
    }
    assert!(fixture.claim().await.is_none());
}

async fn a_lapsed_lease_writes_nothing_but_a_made_delivery(fixture: Fixture) {
    let claim = fixture.start(&day(1), &[]).await;
    let old = claim.lease;
    assert!(fixture.produce(old, b"first").await);
    let due = fixture.ledger.due_parcels(old.run).await.unwrap().remove(0).deliveries;
    assert_eq!(fixture.ledger.free_silent_workers().await.unwrap(), 0);
    fixture.ledger.heartbeat(&fixture.worker, Duration::ZERO).await.unwrap();
    let_the_clock_move().await;
    assert_eq!(fixture.ledger.free_silent_workers().await.unwrap(), 1);
    let new = fixture.ledger.claim(&join(&fixture.ledger).await, &[]).await.unwrap().unwrap();
    assert_eq!((new.stage, new.deaths), (Stage::Deliver, 1));

    assert!(!fixture.produce(old, b"a second try").await && !fixture.ledger.advance(old, Stage::After).await.unwrap());
    fixture.finish(old, RunStatus::Failed).await;
    let tries = [(&due[0], TryOutcome::Delivered), (&due[1], TryOutcome::Failed { error: "no".into() })];
    fixture.ledger.record_tries(&claim, &tries).await.unwrap();
    let run = fixture.run(old.run).await;
    assert_eq!((run.status, run.stage, run.files[0].size), (RunStatus::Running, Stage::Deliver, 5));
    let statuses: Vec<_> = run.deliveries.iter().map(|delivery| delivery.status).collect();
    assert_eq!(statuses, [DeliveryStatus::Delivered, DeliveryStatus::Pending]);
}

async fn files_come_back_whole_until_they_expire(fixture: Fixture) {
    let bytes: Vec<u8> = (0..2_500_000_u32).map(|index| (index % 251) as u8).collect();
    let lease = fixture.start(&day(1), &[]).await.lease;
    fixture.produce(lease, &bytes).await;
    let check_out = async |name| fixture.ledger.check_out(lease.run, Some(name), &fixture.worker).await.unwrap();
    let at_once = Retention { runs: Interval(Duration::ZERO), files: Interval(Duration::ZERO), audit: None };
    fixture.ledger.prune(&at_once).await.unwrap();
    assert!(std::fs::read(check_out("r.csv").await.unwrap().path().join("r.csv")).unwrap() == bytes);
    assert!(check_out("other.csv").await.is_none());

    fixture.finish(lease, RunStatus::Succeeded).await;
    let newer = fixture.start(&day(2), &[]).await.lease;
    fixture.produce(newer, b"newer").await;
    fixture.finish(newer, RunStatus::Succeeded).await;
    let_the_clock_move().await;
    fixture.ledger.prune(&at_once).await.unwrap();
    let runs = fixture.ledger.runs(&RunFilter::default()).await.unwrap();
    assert_eq!(runs.iter().map(|run| (run.id, run.files.len())).collect::<Vec<_>>(), [(newer.run, 0)]);
}

async fn last_success_is_of_the_same_parameters_and_not_of_the_future(fixture: Fixture) {
    let other = [("country".to_owned(), "DE".to_owned())];
    let future: ZonedDateTime = "2999-01-01T00:00Z[UTC]".parse().unwrap();
    for (as_of, given) in [(day(1), &[][..]), (day(2), &other), (day(9), &[]), (future, &[])] {
        fixture.finish(fixture.start(&as_of, given).await.lease, RunStatus::Succeeded).await;
    }
    fixture.finish(fixture.start(&day(3), &[]).await.lease, RunStatus::Skipped).await;
    let period = fixture.ledger.begin_period(&fixture.start(&day(5), &[]).await, "", false).await.unwrap();
    assert_eq!(period.since, Some(day(1).timestamp()));
    let last = async |given| fixture.ledger.last_success("r", given, jiff::Timestamp::now()).await.unwrap();
    assert_eq!([last(&[]).await, last(&other).await], [day(9), day(2)].map(|time| Some(time.timestamp())));
}

async fn a_burst_holds_its_report_and_sums_up_its_rows(fixture: Fixture) {
    let burst = fixture.start(&day(1), &[]).await.lease;
    let row =
        |key: &str| NewRow { label: key.into(), content: key.into(), identity: key.into(), keyless_identity: None };
    for _repeated_after_a_lost_answer in 0..2 {
        fixture.ledger.expand_burst(burst, &[row("a"), row("b")]).await.unwrap();
    }
    fixture.submit(&day(2), &[]).await;
    let rows = [fixture.claim().await.unwrap(), fixture.claim().await.unwrap()];
    assert_eq!(rows.each_ref().map(|row| row.burst_row.as_deref()), [Some("a"), Some("b")]);
    fixture.produce(rows[0].lease, b"a").await;
    fixture.finish(rows[0].lease, RunStatus::Succeeded).await;
    assert!(fixture.claim().await.is_none());
    fixture.finish(rows[1].lease, RunStatus::Failed).await;
    let whole = fixture.run(burst.run).await;
    assert_eq!((whole.status, whole.stage, whole.rows, whole.runs.len()), (RunStatus::Partial, Stage::Alert, 2, 2));
    let figures = fixture.ledger.figures().await.unwrap();
    assert_eq!(figures["r"].runs, [(RunStatus::Running, 1), (RunStatus::Partial, 1)].into());
}

async fn a_cancelled_run_can_be_retried(fixture: Fixture) {
    let lease = fixture.start(&day(1), &[]).await.lease;
    fixture.produce(lease, b"kept").await;
    assert!(fixture.ledger.retry(lease.run, Retry::default(), &fixture.worker).await.is_err());
    assert!(fixture.ledger.cancel(lease.run, "stop\0it").await.unwrap());
    assert_eq!(fixture.ledger.leases(&fixture.worker).await.unwrap(), [(lease, true)]);
    fixture.ledger.put_back(lease).await.unwrap();
    let run = fixture.run(lease.run).await;
    assert_eq!((run.status, run.error.as_deref()), (RunStatus::Failed, Some("stop\u{fffd}it")));
    assert!(
        fixture.claim().await.is_none()
            && fixture.ledger.retry(lease.run, Retry::default(), &fixture.worker).await.unwrap()
    );
    assert_eq!(fixture.claim().await.unwrap().stage, Stage::Deliver);
    assert_eq!(fixture.ledger.due_parcels(lease.run).await.unwrap()[0].deliveries.len(), 2);
}

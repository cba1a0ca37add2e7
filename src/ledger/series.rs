//! Runs with equal parameters and an equal burst row form a series, and share their `last_success`.

use jiff::Timestamp;
use sha2::{Digest, Sha256};

use super::db::{Db, args, time_of};
use crate::fault::Result;

/// `last_success` as an operator set it.
#[derive(Clone, Copy)]
pub(super) struct Watermark {
    pub time: i64,
    pub set_at: i64,
}

/// The series of the burst that a row's series belongs to, and any other series itself.
pub(super) fn whole_series(series: &str) -> &str {
    series.split_once('/').map_or(series, |(whole, _)| whole)
}

pub(super) async fn watermark(db: &mut Db, report: &str, series: &str) -> Result<Option<Watermark>> {
    let sql = "SELECT watermark, set_at FROM reportd_watermarks WHERE report = $1 AND series = $2";
    let row = db.row(sql, args![report, whole_series(series)]).await?;
    row.map(|row| Ok(Watermark { time: row.get("watermark")?, set_at: row.get("set_at")? })).transpose()
}

/// The newest scheduled time up to `as_of` that a run of the series covers.
///
/// A run that was made for a time still to come saw none of the rows until then, so it counts only for runs like it.
pub(super) async fn newest_covered(db: &mut Db, report: &str, series: &str, as_of: Timestamp) -> Result<Option<i64>> {
    let sql = "SELECT scheduled_for FROM reportd_runs
        WHERE covers = 1 AND report = $1 AND series = $2 AND scheduled_for <= $3
          AND (scheduled_for <= created_at + 60000 OR $3 > {now} + 60000)
        ORDER BY scheduled_for DESC LIMIT 1";
    db.value(sql, args![report, series, as_of]).await
}

pub(super) async fn last_success(
    db: &mut Db,
    report: &str,
    series: &str,
    as_of: Timestamp,
) -> Result<Option<Timestamp>> {
    let set = watermark(db, report, series).await?.map(|mark| mark.time);
    newest_covered(db, report, series, as_of).await?.max(set).map(time_of).transpose()
}

/// Another run of the series of `id` that has sent, or is sending, some of the rows that `id` would send.
///
/// A run that has no files yet starts where the runs before its time have ended, so only a later one overlaps it.
pub(super) async fn overlapping_run(db: &mut Db, id: i64) -> Result<Option<i64>> {
    let overlaps = "other.report = run.report AND other.series = run.series AND other.id <> run.id
        AND other.scheduled_for > CASE WHEN run.produced_at IS NULL THEN run.scheduled_for ELSE coalesce(run.last_success, 0) END
        AND coalesce(other.last_success, 0) < run.scheduled_for AND other.scheduled_for <= other.created_at + 60000";
    let sql = format!(
        "SELECT other.id FROM reportd_runs run JOIN reportd_runs other ON other.covers = 1 AND {overlaps} WHERE run.id = $1
        UNION ALL SELECT other.id FROM reportd_runs run JOIN reportd_runs other
            ON other.export IS NOT NULL AND other.status = 'running' AND other.id > run.id AND {overlaps} WHERE run.id = $1
        LIMIT 1"
    );
    db.value(&sql, args![id]).await
}

/// A run with other parameters exported other rows, so it must not move the schedule's `last_success`.
pub(super) fn series_of(given: &[(String, String)]) -> String {
    let mut sorted = given.to_vec();
    sorted.sort();
    if sorted.is_empty() { String::new() } else { digest(&serde_json::json!(sorted).to_string()) }
}

pub(super) fn digest(text: &str) -> String {
    Sha256::digest(text).iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

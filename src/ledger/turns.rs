//! The pace of sends to a server, which all daemons keep together.
//!
//! One row for each server says when the next send may start. A send that is far from its turn reserves nothing, so that
//! a long burst keeps no other report waiting. It is only told when to ask again, one gap after the last that was told.

use std::time::Duration;

use super::Ledger;
use super::db::{Db, args};
use crate::fault::Result;

/// A worker keeps its run through a wait up to this long.
const LONGEST_HELD_WAIT: i64 = 1000;
/// Between the sends that come back after a server without a `rate` has throttled.
const THROTTLED_GAP: i64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// The turn is taken, and begins after this wait.
    Granted(Duration),
    /// Ask again after this wait.
    Later(Duration),
}

impl Ledger {
    /// `gap` is the time between sends that `rate` asks for. The rows of a `burst` queue apart from other runs.
    pub async fn take_turn(&self, server: &str, gap: Option<Duration>, burst: Option<i64>) -> Result<Turn> {
        let is_closed = "SELECT name FROM reportd_turns WHERE name = $1 AND next_at > {now}";
        if gap.is_none() && self.pool.connect().await?.row(is_closed, args![server]).await?.is_none() {
            return Ok(Turn::Granted(Duration::ZERO));
        }
        let gap = gap.map(|gap| i64::try_from(gap.as_millis()).unwrap_or(i64::MAX));
        let mut db = self.pool.begin().await?;
        let (now, next) = lock(&mut db, server).await?;
        let wait = |until: i64| Duration::from_millis((until - now).unsigned_abs());
        let turn = if next - now <= LONGEST_HELD_WAIT {
            set(&mut db, server, next.saturating_add(gap.unwrap_or(0))).await?;
            Turn::Granted(wait(next))
        } else {
            let queue = format!("{server}, queue {}", burst.unwrap_or(0));
            let place = lock(&mut db, &queue).await?.1.max(next);
            set(&mut db, &queue, place.saturating_add(gap.unwrap_or(THROTTLED_GAP))).await?;
            Turn::Later(wait(place))
        };
        db.commit().await.map(|()| turn)
    }

    /// Lets no send to the server start for `wait`.
    pub async fn hold_turns(&self, server: &str, wait: Duration) -> Result<()> {
        let sql = "INSERT INTO reportd_turns VALUES ($1, {now} + $2)
            ON CONFLICT (name) DO UPDATE SET next_at = {now} + $2 WHERE reportd_turns.next_at < {now} + $2";
        self.pool.connect().await?.execute(sql, args![server, wait]).await.map(drop)
    }
}

/// Locks a row. Gives the present time, and the row's own unless that is past.
async fn lock(db: &mut Db, name: &str) -> Result<(i64, i64)> {
    db.execute("INSERT INTO reportd_turns VALUES ($1, 0) ON CONFLICT (name) DO UPDATE SET name = $1", args![name])
        .await?;
    let row = db.row("SELECT {now} AS present, next_at FROM reportd_turns WHERE name = $1", args![name]).await?;
    let row = row.ok_or_else(|| super::db::damaged("a turn has gone"))?;
    let now: i64 = row.get("present")?;
    Ok((now, now.max(row.get("next_at")?)))
}

async fn set(db: &mut Db, name: &str, next_at: i64) -> Result<()> {
    db.execute("UPDATE reportd_turns SET next_at = $2 WHERE name = $1", args![name, next_at]).await.map(drop)
}

//! Connections that wait a moment for the next parcel, so that a burst signs in only a few times.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::future::{BoxFuture, join_all};

const IDLE_TIME: Duration = Duration::from_secs(10);

pub trait Connection: Any + Send {
    /// Tells the server that the connection ends.
    fn quit(self: Box<Self>) -> BoxFuture<'static, ()> {
        Box::pin(async {})
    }
}

impl Connection for reqwest::Client {}

/// The idle connections of every kind of destination.
#[derive(Clone, Default)]
pub struct Pool(Arc<Mutex<Vec<Idle>>>);

struct Idle {
    /// Everything that the connection was made with.
    settings: String,
    connection: Box<dyn Connection>,
    since: Instant,
}

impl Pool {
    pub fn take<C: Connection>(&self, settings: &str) -> Option<C> {
        let mut all = self.idle();
        let fits = |idle: &Idle| idle.settings == settings && (&*idle.connection as &dyn Any).is::<C>();
        let newest = all.iter().rposition(fits)?;
        let connection: Box<dyn Any> = all.remove(newest).connection;
        connection.downcast().ok().map(|connection| *connection)
    }

    pub fn put(&self, settings: &str, connection: impl Connection) {
        let idle = Idle { settings: settings.to_owned(), connection: Box::new(connection), since: Instant::now() };
        self.idle().push(idle);
        let pool = self.clone();
        tokio::spawn(async move {
            tokio::time::sleep(IDLE_TIME).await;
            pool.quit_those_idle_for(IDLE_TIME).await;
        });
    }

    pub async fn close(&self) {
        self.quit_those_idle_for(Duration::ZERO).await;
    }

    async fn quit_those_idle_for(&self, time: Duration) {
        let stale: Vec<_> = self.idle().extract_if(.., |idle| idle.since.elapsed() >= time).collect();
        let quitting = join_all(stale.into_iter().map(|idle| idle.connection.quit()));
        let _nothing_depends_on_it = tokio::time::timeout(Duration::from_secs(1), quitting).await;
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Idle>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

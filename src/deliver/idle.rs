//! Connections that wait a moment for the next parcel, so that a burst signs in only a few times.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

const IDLE_TIME: Duration = Duration::from_secs(10);

pub trait Connection: Send + Sized + 'static {
    /// Takes leave of the server.
    fn quit(self) -> impl Future<Output = ()> + Send {
        async {}
    }
}

impl Connection for reqwest::Client {}

pub struct Idle<C>(Arc<Mutex<Vec<Waiting<C>>>>);

struct Waiting<C> {
    /// Everything that the connection was made with.
    settings: String,
    connection: C,
    since: Instant,
}

impl<C> Default for Idle<C> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<C: Connection> Idle<C> {
    pub fn take(&self, settings: &str) -> Option<C> {
        let mut waiting = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let newest = waiting.iter().rposition(|waiting| waiting.settings == settings)?;
        Some(waiting.remove(newest).connection)
    }

    pub fn put(&self, settings: &str, connection: C) {
        let waiting = Waiting { settings: settings.to_owned(), connection, since: Instant::now() };
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(waiting);
        let shared = Self(Arc::clone(&self.0));
        tokio::spawn(async move {
            tokio::time::sleep(IDLE_TIME).await;
            shared.quit_those_idle_for(IDLE_TIME).await;
        });
    }

    pub async fn close(&self) {
        self.quit_those_idle_for(Duration::ZERO).await;
    }

    async fn quit_those_idle_for(&self, time: Duration) {
        let stale: Vec<_> = {
            let mut waiting = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            waiting.extract_if(.., |waiting| waiting.since.elapsed() >= time).collect()
        };
        let partings = futures_util::future::join_all(stale.into_iter().map(|waiting| waiting.connection.quit()));
        let _nothing_depends_on_it = tokio::time::timeout(Duration::from_secs(1), partings).await;
    }
}

//! Tells systemd that the daemon is ready, alive and stopping. Without `NOTIFY_SOCKET` it does nothing.

use sd_notify::NotifyState;

pub fn ready() {
    notify(&[NotifyState::Ready, NotifyState::Status("serving")]);
}

pub fn waiting(cause: &str) {
    notify(&[NotifyState::Status(&cause.replace('\n', " "))]);
}

pub fn stopping() {
    notify(&[NotifyState::Stopping, NotifyState::Status("stopping")]);
}

/// Belongs in the scheduler's task, so that the watchdog bites when that can no longer run.
pub async fn feed_watchdog_for_ever() {
    let Some(limit) = sd_notify::watchdog_enabled() else { return std::future::pending().await };
    loop {
        notify(&[NotifyState::Watchdog]);
        tokio::time::sleep(limit / 3).await;
    }
}

fn notify(states: &[NotifyState<'_>]) {
    if let Err(error) = sd_notify::notify(states) {
        tracing::warn!("systemd cannot be told: {error}");
    }
}

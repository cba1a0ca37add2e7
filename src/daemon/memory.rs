//! Gives the memory of finished runs back to the system.

use std::time::Duration;

use crate::run::lifecycle::Engine;

const QUIET: Duration = Duration::from_secs(3);

pub async fn release_after_work(engine: &Engine) {
    loop {
        engine.progressed().await;
        while tokio::time::timeout(QUIET, engine.progressed()).await.is_ok() {}
        release_free_pages();
    }
}

/// glibc keeps what each thread has freed, so an idle daemon would stay as large as its busiest moment.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "`malloc_trim` has no preconditions, and std does not offer it")]
fn release_free_pages() {
    unsafe extern "C" {
        safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
    }
    malloc_trim(0);
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn release_free_pages() {}

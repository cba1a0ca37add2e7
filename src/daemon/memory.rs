//! Gives freed memory back to the system.

use std::time::Duration;

const PAUSE: Duration = Duration::from_secs(10);

/// By the clock, since idle threads and connections let go of theirs long after the work.
pub async fn release_for_ever() {
    loop {
        tokio::time::sleep(PAUSE).await;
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

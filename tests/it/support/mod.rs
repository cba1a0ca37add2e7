//! A scratch project around the real binary, readers of its outputs, and the servers that tests talk to.

mod mailbox;
mod outputs;
mod project;
mod servers;
mod tables;

use std::net::TcpListener;
use std::time::{Duration, Instant};

pub use mailbox::*;
pub use outputs::*;
pub use project::*;
pub use servers::*;
pub use tables::*;

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Polls until `probe` gives a value. The limit only ends a hung test, so it is generous.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "timed out waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// SQLite's way to select `columns` for i from 1 to `count`.
pub fn series(count: usize, columns: &str) -> String {
    format!("WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < {count}) SELECT {columns} FROM s")
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

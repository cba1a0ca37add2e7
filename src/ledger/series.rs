//! Runs with equal parameters and an equal burst row form a series, and share their `last_success`.

use sha2::{Digest, Sha256};

/// A run with other parameters exported other rows, so it must not move the schedule's `last_success`.
pub(super) fn series_of(given: &[(String, String)]) -> String {
    let mut sorted = given.to_vec();
    sorted.sort();
    if sorted.is_empty() { String::new() } else { digest(&serde_json::json!(sorted).to_string()) }
}

pub(super) fn digest(text: &str) -> String {
    Sha256::digest(text).iter().take(16).map(|byte| format!("{byte:02x}")).collect()
}

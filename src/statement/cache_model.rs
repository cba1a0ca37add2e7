//! How a map wants the results of its look-ups kept.

use std::time::Duration;

#[derive(Debug)]
pub struct CacheModel {
    pub id: String,
    pub eviction: Eviction,
    /// Results that it holds at most.
    pub size: usize,
    pub flush_interval: Option<Duration>,
    /// The ids of the statements that empty it.
    pub flushed_by: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Eviction {
    Lru,
    Fifo,
}

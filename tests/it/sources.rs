//! The binary's sources.

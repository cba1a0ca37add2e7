//! The binary's daemon.

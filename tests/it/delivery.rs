//! The binary's delivery.

//! The binary's xlsx.

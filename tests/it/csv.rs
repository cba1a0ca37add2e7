//! The binary's csv.
